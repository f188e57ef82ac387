// The fragment stage that the four passes of triangles share: from material to colour.

import package::constants::{
    CHANNEL_EMISSIVE, CHANNEL_LOD_LEVEL, CHANNEL_METALLIC, CHANNEL_NORMAL, CHANNEL_OCCLUSION, CHANNEL_ROUGHNESS, PAINT_HIDDEN, PAINT_SELECTED, PAINT_SOLID,
    SLOT_BASE_COLOR, SLOT_METALLIC_ROUGHNESS, SLOT_NORMAL, SLOT_OCCLUSION, SLOT_EMISSIVE, SLOT_SPECULAR, SLOT_SPECULAR_COLOR,
    SLOT_CLEARCOAT, SLOT_CLEARCOAT_ROUGHNESS, SLOT_CLEARCOAT_NORMAL, SLOT_SHEEN_COLOR, SLOT_SHEEN_ROUGHNESS, SLOT_TRANSMISSION,
};
import package::common::camera::{depth_per_px, frame, toward_viewer, unit, view_position_at};
import package::common::color::{SELECTION_COLOR, SELECTION_SHARE, linear_from_srgb, tone_map};
import package::common::cutout::cutout_samples;
import package::common::layers::{ALL_SAMPLES, LAYER_IS_FILL, add_layer};
import package::common::lighting::{Surface, shade};
import package::common::mapping::{Mapping, SurfacePoint, lod_level_color, plain_uv, sample_mapped};
import package::common::material as maps;
import package::common::material::{mappings, material};
import package::common::mesh::MeshFragment;
import package::common::paint::{cell_in_grid, paint_has, painted, with_cell};
import package::common::planes::{packed_plane, plane_of_fragment, samples_in_sight};
import package::common::sections::is_surface_cut_away;

// A translucent surface adds a layer, and writes to no target.
struct MeshOutput {
    // Premultiplied.
    @if(!planes_only) @location(0) color: vec4f,
    @if(planes && !planes_only) @location(1) plane: vec4u,
    @if(planes_only) @location(0) plane: vec4u,
    @if(sample_mask) @builtin(sample_mask) samples: u32,
}

// What the rasteriser says of a fragment.
struct Raster {
    @builtin(front_facing) is_front: bool,
    @if(sampled_planes) @builtin(sample_mask) samples: u32,
}

fn surface_point(in: MeshFragment) -> SurfacePoint {
    var point: SurfacePoint;
    @if(positioned && faceted) { point.position = view_position_at(in.clip.xy, -in.position.z); }
    @if(positioned && normals) { point.position = view_position_at(in.clip.xy, in.normal_and_distance.w); }
    @if(positioned && !faceted && !normals) { point.position = view_position_at(in.clip.xy, in.distance_m); }
    @if(uv0) { point.uvs[0] = in.uv0; }
    @if(uv1) { point.uvs[1] = in.uv1; }
    @if(uv2) { point.uvs[2] = in.uv2; }
    @if(uv3) { point.uvs[3] = in.uv3; }
    point.inside_uvs = point.uvs;
    @if(centroid_uvs && uv0) { point.inside_uvs[0] = in.inside_uv0; }
    @if(centroid_uvs && uv1) { point.inside_uvs[1] = in.inside_uv1; }
    return point;
}

fn base_color(in: MeshFragment, point: SurfacePoint) -> vec4f {
    var color = material.base_color;
    @if(colors) { color *= in.color; }
    @if(base_color_map) { color *= sample_mapped(maps::base_color_image, maps::base_color_sampler, mappings[SLOT_BASE_COLOR], point); }
    return color;
}

// On the front side.
fn geometric_normal(in: MeshFragment, side: f32) -> vec3f {
    @if(normals) return unit(in.normal_and_distance.xyz);
    @if(!normals) return unit(cross(unit(dpdy(in.position)), unit(dpdx(in.position)))) * side;
}

// Without tangents, or under constant LOD, the frame comes from how u and v grow (Schüler, 2013).
fn tangent_frame(in: MeshFragment, point: SurfacePoint, normal: vec3f, mapping: Mapping) -> mat3x3f {
    @if(tangents) if mapping.is_constant_lod == 0u {
        let tangent = unit(in.tangent.xyz - normal * dot(normal, in.tangent.xyz));
        return mat3x3f(tangent, cross(normal, tangent) * sign(in.tangent.w), normal);
    }
    let uv = plain_uv(mapping, point.uvs);
    let steps = mat2x3f(dpdx(point.position), dpdy(point.position)) * (1.0 / max(length(fwidth(point.position)), 1e-18));
    let duals = mat2x3f(cross(steps[1], normal), cross(normal, steps[0])) * sign(dot(cross(steps[0], steps[1]), normal));
    let generated = mapping.is_constant_lod != 0u;
    let along_u = select(duals * vec2f(dpdx(uv.x), dpdy(uv.x)), mapping.u.xyz, generated);
    let along_v = select(duals * vec2f(dpdx(uv.y), dpdy(uv.y)), mapping.v.xyz, generated);
    // An image's v runs down, and a normal map's green points up.
    return mat3x3f(unit(along_u - normal * dot(normal, along_u)), -unit(along_v - normal * dot(normal, along_v)), normal);
}

fn bumped(axes: mat3x3f, texel: vec4f, scale: f32) -> vec3f {
    return unit(axes * ((texel.xyz * 2.0 - 1.0) * vec3f(scale, scale, 1.0)));
}

fn surface_at(in: MeshFragment, point: SurfacePoint, color: vec3f, is_front: bool) -> Surface {
    let side = select(-1.0, 1.0, is_front);
    let normal = geometric_normal(in, side);
    var surface: Surface;
    surface.position = point.position;
    surface.normal = normal * side;
    surface.to_viewer = toward_viewer(in.clip.xy);
    surface.base_color = color;
    surface.metallic = material.metallic;
    surface.roughness = material.roughness;
    surface.dielectric_f0 = material.specular_color;
    surface.dielectric_f90 = material.specular;
    surface.occlusion = 1.0;
    surface.emissive = material.emissive;
    @if(matte) {
        surface.gloss_bands = material.gloss_bands;
        surface.split_sum_curves = material.split_sum_curves;
    }
    @if(metallic_roughness_map) {
        let texel = sample_mapped(maps::metallic_roughness_image, maps::metallic_roughness_sampler, mappings[SLOT_METALLIC_ROUGHNESS], point);
        surface.metallic *= texel.b;
        surface.roughness *= texel.g;
    }
    @if(normal_map) {
        let texel = sample_mapped(maps::normal_image, maps::normal_sampler, mappings[SLOT_NORMAL], point);
        surface.normal = bumped(tangent_frame(in, point, normal, mappings[SLOT_NORMAL]), texel, material.normal_scale) * side;
    }
    @if(occlusion_map) {
        let texel = sample_mapped(maps::occlusion_image, maps::occlusion_sampler, mappings[SLOT_OCCLUSION], point);
        surface.occlusion = mix(1.0, texel.r, material.occlusion_strength);
    }
    @if(emissive_map) { surface.emissive *= sample_mapped(maps::emissive_image, maps::emissive_sampler, mappings[SLOT_EMISSIVE], point).rgb; }
    @if(specular_map) { surface.dielectric_f90 *= sample_mapped(maps::specular_image, maps::specular_sampler, mappings[SLOT_SPECULAR], point).a; }
    @if(specular_color_map) {
        let texel = sample_mapped(maps::specular_color_image, maps::specular_color_sampler, mappings[SLOT_SPECULAR_COLOR], point);
        surface.dielectric_f0 *= texel.rgb;
        @if(glossiness) { surface.roughness = 1.0 - (1.0 - surface.roughness) * texel.a; }
    }
    surface.dielectric_f0 = min(surface.dielectric_f0, vec3f(1.0)) * surface.dielectric_f90;
    return with_layers(surface, in, point, normal, side);
}

fn with_layers(base: Surface, in: MeshFragment, point: SurfacePoint, normal: vec3f, side: f32) -> Surface {
    var surface = base;
    @if(transmission) { surface.transmission = material.transmission; }
    @if(transmission_map) { surface.transmission *= sample_mapped(maps::transmission_image, maps::transmission_sampler, mappings[SLOT_TRANSMISSION], point).r; }
    @if(sheen) {
        surface.sheen_color = material.sheen_color;
        surface.sheen_roughness = material.sheen_roughness;
        @if(sheen_color_map) { surface.sheen_color *= sample_mapped(maps::sheen_color_image, maps::sheen_color_sampler, mappings[SLOT_SHEEN_COLOR], point).rgb; }
        @if(sheen_roughness_map) {
            surface.sheen_roughness *= sample_mapped(maps::sheen_roughness_image, maps::sheen_roughness_sampler, mappings[SLOT_SHEEN_ROUGHNESS], point).a;
        }
    }
    @if(clearcoat) {
        surface.clearcoat = material.clearcoat;
        surface.clearcoat_roughness = material.clearcoat_roughness;
        surface.clearcoat_normal = normal * side;
        @if(clearcoat_map) { surface.clearcoat *= sample_mapped(maps::clearcoat_image, maps::clearcoat_sampler, mappings[SLOT_CLEARCOAT], point).r; }
        @if(clearcoat_roughness_map) {
            surface.clearcoat_roughness *= sample_mapped(maps::clearcoat_roughness_image, maps::clearcoat_roughness_sampler, mappings[SLOT_CLEARCOAT_ROUGHNESS], point).g;
        }
        @if(clearcoat_normal_map) {
            let texel = sample_mapped(maps::clearcoat_normal_image, maps::clearcoat_normal_sampler, mappings[SLOT_CLEARCOAT_NORMAL], point);
            let axes = tangent_frame(in, point, normal, mappings[SLOT_CLEARCOAT_NORMAL]);
            surface.clearcoat_normal = bumped(axes, texel, material.clearcoat_normal_scale) * side;
        }
    }
    return surface;
}

// What a surface sends toward the eye.
struct Appearance {
    // Premultiplied.
    color: vec4f,
    // What it passes of each colour of the light from behind, and how much it blurs that.
    transmittance: vec3f,
    blur: f32,
    // The samples that a cut-out covers.
    samples: u32,
}

// The wall is thin, so the light from behind comes straight through. That light is already tone mapped.
fn lit_appearance(surface: Surface) -> Appearance {
    let shaded = shade(surface);
    var appearance = Appearance(vec4f(tone_map(shaded.radiance), 1.0), vec3f(0.0), 0.0, ALL_SAMPLES);
    @if(transmission) {
        appearance.transmittance = shaded.transmittance;
        appearance.color.a = 1.0 - dot(shaded.transmittance, vec3f(1.0 / 3.0));
        appearance.blur = surface.roughness * material.blur;
    }
    return appearance;
}

// Values that are not colours are stored in the picture as they are: 0.5 becomes level 128.
fn channel_color(surface: Surface, point: SurfacePoint, pixel: vec2f) -> vec3f {
    var value = vec3f(select(fract(point.uvs[0]), point.uvs[0], saturate(point.uvs[0]) == point.uvs[0]), 0.0);
    switch frame.channel {
        case CHANNEL_NORMAL: { value = (surface.normal * frame.view_from_world) * 0.5 + 0.5; }
        case CHANNEL_METALLIC: { value = vec3f(surface.metallic); }
        case CHANNEL_ROUGHNESS: { value = vec3f(surface.roughness); }
        case CHANNEL_OCCLUSION: { value = vec3f(surface.occlusion); }
        case CHANNEL_EMISSIVE: { return saturate(surface.emissive); }
        case CHANNEL_LOD_LEVEL: {
            let shade_of_grey = 0.45 + 0.55 * dot(surface.base_color, vec3f(1.0 / 3.0));
            @if(constant_lod) return lod_level_color(mappings[material.lod_slot], point.position, pixel) * shade_of_grey;
            @if(!constant_lod) return vec3f(0.4 * shade_of_grey * abs(dot(surface.normal, surface.to_viewer)));
        }
        default: {}
    }
    return linear_from_srgb(saturate(value));
}

fn with_tint(plain: Appearance, tint: vec4f) -> Appearance {
    return Appearance(mix(plain.color, vec4f(tint.rgb, 1.0), tint.a), plain.transmittance * (1.0 - tint.a), plain.blur, plain.samples);
}

fn appearance_of(in: MeshFragment, is_front: bool) -> Appearance {
    let point = surface_point(in);
    var base = base_color(in, point);
    @if(paints) var paint = in.paint;
    @if(grid_cells) { paint = with_cell(paint, cell_in_grid(in.grid, in.grid_uv)); }
    @if(paints) { base = vec4f(painted(base.rgb, paint), base.a); }
    var appearance = Appearance(vec4f(base.rgb, 1.0), vec3f(0.0), 0.0, ALL_SAMPLES);
    @if(lit) { appearance = lit_appearance(surface_at(in, point, base.rgb, is_front)); }
    @if(channel) { appearance.color = vec4f(channel_color(surface_at(in, point, base.rgb, is_front), point, in.clip.xy), 1.0); }
    @if(background) { appearance.color = frame.background; }
    @if(tinted) { appearance = with_tint(appearance, in.tint); }
    @if(paints) { appearance = with_tint(appearance, vec4f(SELECTION_COLOR, select(0.0, SELECTION_SHARE, paint_has(paint, PAINT_SELECTED)))); }
    @if(blended) { appearance = Appearance(appearance.color * base.a, mix(vec3f(1.0), appearance.transmittance, base.a), appearance.blur * base.a, ALL_SAMPLES); }
    @if(masked) {
        var untextured_alpha = material.base_color.a;
        @if(colors) { untextured_alpha *= in.color.a; }
        appearance.samples = cutout_samples(base.a, untextured_alpha, point, in.clip.xy);
        if appearance.samples == 0u {
            discard;
        }
    }
    @if(cells || grid_cells) if paint_has(paint, PAINT_HIDDEN) {
        discard;
    }
    @if(x_ray && paints) if !paint_has(paint, PAINT_SOLID) {
        discard;
    }
    @if(sectioned) if is_surface_cut_away(in.cut_probe) {
        discard;
    }
    return appearance;
}

@if(!layered)
fn shade_fragment(in: MeshFragment, raster: Raster) -> MeshOutput {
    var out: MeshOutput;
    @if(planes) {
        // Ink must show on a planar fill, so the plane is where the fill is, not where it is drawn.
        var plane = plane_of_fragment(in.clip.z);
        plane.depth -= material.lift_px * depth_per_px(plane.depth, 1.0);
        out.plane = packed_plane(plane);
    }
    let appearance = appearance_of(in, raster.is_front);
    @if(!planes_only) { out.color = appearance.color; }
    @if(sample_mask) { out.samples = appearance.samples; }
    return out;
}

// The hardware's depth test comes after a shader that writes to memory, so the test is made here.
@if(layered)
fn shade_fragment(in: MeshFragment, raster: Raster) {
    let plane = plane_of_fragment(in.clip.z);
    let appearance = appearance_of(in, raster.is_front);
    var samples = ALL_SAMPLES;
    @if(sampled_planes) { samples = raster.samples; }
    @if(among_surfaces && sampled_planes) { samples &= samples_in_sight(vec2i(in.clip.xy), plane); }
    @if(among_surfaces && !sampled_planes) { samples *= samples_in_sight(vec2i(in.clip.xy), plane); }
    let is_clear = all(appearance.color == vec4f(0.0)) && appearance.blur == 0.0;
    if samples != 0u && !is_clear {
        let bits = in.order_bits | select(0u, LAYER_IS_FILL, material.lift_px > 0.0) | samples;
        add_layer(in.clip.xy, plane.depth, bits, plane.slope, appearance.color, pack4x8unorm(vec4f(appearance.transmittance, appearance.blur)));
    }
}
