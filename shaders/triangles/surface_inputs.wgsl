// Evaluates a material's factors and textures at one fragment.

import package::constants::{
    SLOT_ANISOTROPY, SLOT_BASE_COLOR, SLOT_CLEARCOAT, SLOT_CLEARCOAT_NORMAL, SLOT_CLEARCOAT_ROUGHNESS,
    SLOT_DIFFUSE_TRANSMISSION, SLOT_DIFFUSE_TRANSMISSION_COLOR, SLOT_EMISSIVE, SLOT_IRIDESCENCE,
    SLOT_IRIDESCENCE_THICKNESS, SLOT_METALLIC_ROUGHNESS, SLOT_NORMAL, SLOT_OCCLUSION, SLOT_SHEEN_COLOR,
    SLOT_SHEEN_ROUGHNESS, SLOT_SPECULAR, SLOT_SPECULAR_COLOR, SLOT_THICKNESS, SLOT_TRANSMISSION,
};
import package::common::camera::{toward_viewer, unit, view_position_at};
import package::common::color::vertex_tint;
import package::common::depth_slope::fragment_depth_slope;
import package::common::mapping::{Mapping, SurfacePoint, identity_mapping, plain_uv, sample_layer, sample_plain};
import package::common::material as maps;
import package::common::material::{mappings, material};
import package::constant_lod::sampling::sample_constant_lod;
import package::lighting::ambient_occlusion::ambient_occlusion_at;
import package::lighting::brdf::Surface;
import package::lighting::shadows::{shadow_at, shadows};
import package::triangles::vertex_stage::MeshFragment;

fn sample_mapped(image: texture_2d<f32>, image_sampler: sampler, mapping: Mapping, point: SurfacePoint) -> vec4f {
    @if(constant_lod && plain_uvs) if mapping.is_constant_lod != 0u {
        return sample_constant_lod(image, image_sampler, mapping, point.position);
    }
    @if(constant_lod && !plain_uvs) return sample_constant_lod(image, image_sampler, mapping, point.position);
    @if(!constant_lod || plain_uvs) return sample_plain(image, image_sampler, mapping, point);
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
    @if(colors) { color *= vertex_tint(in.color, material.shows_vertex_colors != 0u); }
    @if(base_color_map && image_layers) { color *= sample_layer(maps::base_color_image, maps::base_color_sampler, in.layer, mappings[SLOT_BASE_COLOR], point); }
    @if(base_color_map && !image_layers) { color *= sample_mapped(maps::base_color_image, maps::base_color_sampler, mappings[SLOT_BASE_COLOR], point); }
    return color;
}

// Returns the normal of the triangle's front side.
fn geometric_normal(in: MeshFragment, side: f32) -> vec3f {
    @if(normals) return unit(in.normal_and_distance.xyz);
    @if(!normals) return unit(cross(unit(dpdy(in.position)), unit(dpdx(in.position)))) * side;
}

// A mesh without tangents, or a constant-LOD texture, takes its frame from the gradients of u and v (Schüler, 2013).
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
    @if(shadowed && lit) {
        surface.face_normal = unit(cross(unit(dpdy(point.position)), unit(dpdx(point.position))));
        surface.key_shadow = shadow_at(vec2u(0u, shadows.key_map_count), point.position, surface.face_normal);
    }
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
    // A baked map darkens the same corners, so the two are not multiplied.
    @if(ambient_occlusion && lit) { surface.occlusion = min(surface.occlusion, ambient_occlusion_at(in.clip.xy, fragment_depth_slope(in.clip.z))); }
    @if(emissive_map) { surface.emissive *= sample_mapped(maps::emissive_image, maps::emissive_sampler, mappings[SLOT_EMISSIVE], point).rgb; }
    @if(specular_map) { surface.dielectric_f90 *= sample_mapped(maps::specular_image, maps::specular_sampler, mappings[SLOT_SPECULAR], point).a; }
    @if(specular_color_map) {
        let texel = sample_mapped(maps::specular_color_image, maps::specular_color_sampler, mappings[SLOT_SPECULAR_COLOR], point);
        surface.dielectric_f0 *= texel.rgb;
        @if(glossiness) { surface.roughness = 1.0 - (1.0 - surface.roughness) * texel.a; }
    }
    surface.dielectric_f0 = min(surface.dielectric_f0, vec3f(1.0)) * surface.dielectric_f90;
    @if(anisotropy) { surface = with_anisotropy(surface, in, point, normal); }
    return with_coatings(with_transmission(surface, in, point), in, point, normal, side);
}

@if(anisotropy)
fn with_anisotropy(base: Surface, in: MeshFragment, point: SurfacePoint, normal: vec3f) -> Surface {
    var surface = base;
    var direction = material.anisotropy_direction;
    surface.anisotropy = material.anisotropy;
    @if(anisotropy_map) {
        let texel = sample_mapped(maps::anisotropy_image, maps::anisotropy_sampler, mappings[SLOT_ANISOTROPY], point);
        direction = mat2x2f(direction, vec2f(-direction.y, direction.x)) * (texel.rg * 2.0 - 1.0);
        surface.anisotropy *= texel.b;
    }
    @if(normal_map) let mapping = mappings[SLOT_NORMAL];
    @if(!normal_map && anisotropy_map) let mapping = mappings[SLOT_ANISOTROPY];
    @if(!normal_map && !anisotropy_map) let mapping = identity_mapping();
    let along = tangent_frame(in, point, normal, mapping) * vec3f(direction, 0.0);
    surface.anisotropic_t = unit(along - surface.normal * dot(surface.normal, along));
    // A mesh with neither tangents nor texture coordinates has no direction.
    surface.anisotropy *= dot(surface.anisotropic_t, surface.anisotropic_t);
    return surface;
}

fn with_transmission(base: Surface, in: MeshFragment, point: SurfacePoint) -> Surface {
    var surface = base;
    @if(transmission) { surface.transmission = material.transmission; }
    @if(transmission_map) { surface.transmission *= sample_mapped(maps::transmission_image, maps::transmission_sampler, mappings[SLOT_TRANSMISSION], point).r; }
    @if(diffuse_transmission) {
        surface.diffuse_transmission = material.diffuse_transmission;
        surface.diffuse_transmission_color = material.diffuse_transmission_color;
        @if(diffuse_transmission_map) {
            surface.diffuse_transmission *= sample_mapped(maps::diffuse_transmission_image, maps::diffuse_transmission_sampler, mappings[SLOT_DIFFUSE_TRANSMISSION], point).a;
        }
        @if(diffuse_transmission_color_map) {
            let texel = sample_mapped(maps::diffuse_transmission_color_image, maps::diffuse_transmission_color_sampler, mappings[SLOT_DIFFUSE_TRANSMISSION_COLOR], point);
            surface.diffuse_transmission_color *= texel.rgb;
        }
    }
    @if(volume) {
        surface.thickness_m = material.thickness * in.metres_per_unit;
        @if(thickness_map) { surface.thickness_m *= sample_mapped(maps::thickness_image, maps::thickness_sampler, mappings[SLOT_THICKNESS], point).g; }
        // This is the Beer-Lambert law.
        surface.attenuation = exp2(-material.absorption_per_m * surface.thickness_m);
        @if(diffuse_transmission) { surface.diffuse_transmission_color *= surface.attenuation; }
    }
    return surface;
}

fn with_coatings(base: Surface, in: MeshFragment, point: SurfacePoint, normal: vec3f, side: f32) -> Surface {
    var surface = base;
    @if(iridescence) {
        surface.iridescence = material.iridescence;
        surface.film_ior = material.iridescence_ior;
        surface.film_thickness_nm = material.iridescence_thickness_nm.y;
        @if(iridescence_map) { surface.iridescence *= sample_mapped(maps::iridescence_image, maps::iridescence_sampler, mappings[SLOT_IRIDESCENCE], point).r; }
        @if(iridescence_thickness_map) {
            let texel = sample_mapped(maps::iridescence_thickness_image, maps::iridescence_thickness_sampler, mappings[SLOT_IRIDESCENCE_THICKNESS], point);
            surface.film_thickness_nm = mix(material.iridescence_thickness_nm.x, surface.film_thickness_nm, texel.g);
        }
        surface.iridescence *= f32(surface.film_thickness_nm > 0.0);
    }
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
