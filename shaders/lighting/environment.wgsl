// Image-based lighting from the studio or a panorama, gathered over each of a surface's lobes.

import package::constants::ENVIRONMENT_LEVELS;
import package::common::camera::{frame, unit};
import package::common::color::max_channel;
import package::lighting::brdf::{PI, Shaded, Surface, dv_charlie, reflected_diffuse_fraction, under_film};
import package::lighting::shadows::shadows;

@group(0) @binding(2) var environment: texture_cube<f32>;
// The DFG table holds the split sum's scale and bias, and the albedo of sheen, for each view angle and roughness.
@group(0) @binding(3) var reflectance_table: texture_2d<f32>;
@group(0) @binding(4) var smooth_sampler: sampler;
@group(0) @binding(10) var diffuse_environment: texture_cube<f32>;

// Returns the environment convolved with a lobe whose first and second bands are given (Ramamoorthi and Hanrahan,
// 2001).
@if(matte)
fn harmonic_light(view_direction: vec3f, bands: vec2f) -> vec3f {
    let grey = frame.grey_harmonics;
    let second = mat3x3f(grey[0].xyz, grey[1].xyz, grey[2].xyz) * view_direction;
    return vec3f(grey[3].w + dot(view_direction, grey[3].xyz * bands.x + second * bands.y));
}

@if(!matte)
fn harmonic_light(view_direction: vec3f, bands: vec2f) -> vec3f {
    let d = frame.studio_from_view * view_direction;
    let first = frame.harmonics[1].rgb * d.x + frame.harmonics[2].rgb * d.y + frame.harmonics[3].rgb * d.z;
    let second = frame.harmonics[4].rgb * (d.x * d.y) + frame.harmonics[5].rgb * (d.y * d.z) + frame.harmonics[6].rgb * (d.z * d.x)
        + frame.harmonics[7].rgb * (3.0 * d.z * d.z - 1.0) + frame.harmonics[8].rgb * (d.x * d.x - d.y * d.y);
    return max(frame.harmonics[0].rgb + first * bands.x + second * bands.y, vec3f(0.0));
}

// Returns the radiance of a white matte surface in the same place that has this normal.
fn diffuse_light(surface: Surface, normal: vec3f) -> vec3f {
    @if(panorama) let light = textureSampleLevel(diffuse_environment, smooth_sampler, frame.studio_from_view * normal, 0.0).rgb;
    @if(!panorama) let light = harmonic_light(normal, vec2f(2.0 / 3.0, 0.25));
    @if(!shadowed) return light;
    @if(shadowed) return max(light - shadows.key_irradiance.rgb * surface.key_shadow * saturate(dot(normal, shadows.to_key)) / PI, vec3f(0.0));
}

// In shadow, a reflection of the key light is no brighter than the rest of the environment round it.
fn with_key_shadow(surface: Surface, gloss: vec3f, direction: vec3f, roughness: f32) -> vec3f {
    @if(!shadowed) return gloss;
    @if(shadowed) {
        let nearness = smoothstep(mix(0.8, -0.6, roughness), mix(0.88, 0.4, roughness), dot(direction, shadows.to_key));
        return mix(gloss, min(gloss, diffuse_light(surface, direction)), nearness * surface.key_shadow);
    }
}

// A rough lobe leans from the mirror direction toward the normal (Lagarde and de Rousiers, 2014).
fn lobe_direction(normal: vec3f, to_viewer: vec3f, roughness: f32) -> vec3f {
    let alpha = roughness * roughness;
    return unit(mix(reflect(-to_viewer, normal), normal, alpha * alpha));
}

fn blurred_light(surface: Surface, direction: vec3f, roughness: f32) -> vec3f {
    let level = sqrt(roughness) * f32(ENVIRONMENT_LEVELS - 1u);
    return with_key_shadow(surface, textureSampleLevel(environment, smooth_sampler, frame.studio_from_view * direction, level).rgb, direction, roughness);
}

fn glossy_light(surface: Surface, normal: vec3f, roughness: f32) -> vec3f {
    return blurred_light(surface, lobe_direction(normal, surface.to_viewer, roughness), roughness);
}

// Sheen takes its light from near the horizon, and mostly on the viewer's side, so no one direction stands for it. This
// returns the mean over two rings of directions, weighted by the lobe.
@if(sheen)
fn sheen_light(surface: Surface) -> vec3f {
    const TURN = mat2x2f(0.5, 0.8660254, -0.8660254, 0.5);
    let across = unit(cross(surface.normal, surface.to_viewer + vec3f(1e-4, 2e-4, 0.0)));
    let axes = mat3x3f(cross(across, surface.normal), across, surface.normal);
    var azimuth = vec2f(1.0, 0.0);
    var sum = vec4f(0.0);
    for (var tap = 0; tap < 9; tap++) {
        // The low ring has six directions, and the high one three that each stand for twice as much.
        let is_low = tap < 6;
        let height = select(0.75, 0.25, is_low);
        let direction = axes * vec3f(azimuth * sqrt(1.0 - height * height), height);
        let weight = dv_charlie(surface.normal, surface.to_viewer, direction, surface.sheen_roughness) * height * select(2.0, 1.0, is_low);
        sum += vec4f(blurred_light(surface, direction, 0.64), 1.0) * (weight + 1e-12);
        azimuth = select(TURN * TURN * azimuth, TURN * azimuth, is_low);
    }
    return sum.rgb / max(sum.a, 1e-30);
}

fn reflectance(normal: vec3f, to_viewer: vec3f, roughness: f32) -> vec3f {
    return textureSampleLevel(reflectance_table, smooth_sampler, vec2f(saturate(dot(normal, to_viewer)), roughness), 0.0).rgb;
}

// One sample of an isotropic map approximates an anisotropic lobe if the normal is bent (McAuley, 2015). The amount is
// that of KHR_materials_anisotropy.
fn reflecting_normal(surface: Surface) -> vec3f {
    @if(!anisotropy) return surface.normal;
    @if(anisotropy) {
        let groove = cross(surface.normal, surface.anisotropic_t);
        let bent = unit(surface.to_viewer - groove * dot(groove, surface.to_viewer));
        let evenness = 1.0 - surface.anisotropy * (1.0 - surface.roughness);
        return unit(mix(bent, surface.normal, evenness * evenness * evenness * evenness));
    }
}

// Returns the base layer's radiance before occlusion, by Karis's split sum.
fn environment_on_base(surface: Surface) -> Shaded {
    // A matte material of one roughness sees only the broad shape of the light, and needs no textures.
    @if(matte) let direction = lobe_direction(surface.normal, surface.to_viewer, surface.roughness);
    @if(matte) let gloss = with_key_shadow(surface, harmonic_light(direction, surface.gloss_bands), direction, surface.roughness);
    @if(matte) let slant = 1.0 - sqrt(saturate(dot(surface.normal, surface.to_viewer)));
    @if(matte) let powers = vec4f(1.0, slant, slant * slant, slant * slant * slant);
    @if(matte) let split = vec2f(dot(surface.split_sum_curves[0], powers), dot(surface.split_sum_curves[1], powers));
    @if(!matte) let gloss = glossy_light(surface, reflecting_normal(surface), surface.roughness);
    @if(!matte) let split = reflectance(surface.normal, surface.to_viewer, surface.roughness).xy;

    var reflected = surface.dielectric_f0 * split.x + surface.dielectric_f90 * split.y;
    @if(iridescence) let view_cosine = dot(surface.normal, surface.to_viewer);
    @if(iridescence) { reflected = mix(reflected, under_film(surface, surface.dielectric_f0, view_cosine) * (split.x + split.y), surface.iridescence); }
    var entering = 1.0 - max_channel(reflected);
    @if(!dielectric) {
        var metal = surface.base_color * split.x + split.y;
        @if(iridescence) { metal = mix(metal, under_film(surface, surface.base_color, view_cosine) * (split.x + split.y), surface.iridescence); }
        // Light that bounces more than once between microfacets is given back (Kulla and Conty, 2017).
        metal *= 1.0 + surface.base_color * (1.0 / (split.x + split.y) - 1.0);
        reflected = mix(reflected, metal, surface.metallic);
        entering *= 1.0 - surface.metallic;
    }
    var diffuse = surface.base_color * reflected_diffuse_fraction(surface) * diffuse_light(surface, surface.normal);
    @if(diffuse_transmission) { diffuse += surface.diffuse_transmission_color * surface.diffuse_transmission * diffuse_light(surface, -surface.normal); }
    var passed = surface.base_color * entering * surface.transmission;
    @if(volume) { passed *= surface.attenuation; }
    return Shaded(diffuse * entering * (1.0 - surface.transmission) + reflected * gloss, passed);
}
