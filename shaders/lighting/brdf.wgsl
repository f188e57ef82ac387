// How a surface scatters light: the BRDF of glTF 2.0, appendix B, and the lobes of its material extensions.

import package::constants::{ROUGH_SHEEN_FIT_OFFSET, SHEEN_FITS, SMOOTH_SHEEN_FIT_OFFSET};
import package::common::camera::unit;
import package::common::color::max_channel;
import package::lighting::thin_film::thin_film_reflectance;

const PI = 3.14159265;

// All directions are in view space.
struct Surface {
    position: vec3f,
    normal: vec3f,
    to_viewer: vec3f,
    base_color: vec3f,
    metallic: f32,
    roughness: f32,
    // A dielectric's reflectance at normal incidence, and at grazing incidence.
    dielectric_f0: vec3f,
    dielectric_f90: f32,
    occlusion: f32,
    emissive: vec3f,
    transmission: f32,
    // The triangle's own normal, and the fraction of the environment's key light that does not reach it.
    @if(shadowed) face_normal: vec3f,
    @if(shadowed) key_shadow: f32,
    @if(matte) gloss_bands: vec2f,
    @if(matte) split_sum_curves: array<vec4f, 2>,
    @if(sheen) sheen_color: vec3f,
    @if(sheen) sheen_roughness: f32,
    @if(clearcoat) clearcoat: f32,
    @if(clearcoat) clearcoat_roughness: f32,
    @if(clearcoat) clearcoat_normal: vec3f,
    @if(diffuse_transmission) diffuse_transmission: f32,
    @if(diffuse_transmission) diffuse_transmission_color: vec3f,
    // The distance that light travels through the volume, and the fraction of the light that is left.
    @if(volume) thickness_m: f32,
    @if(volume) attenuation: vec3f,
    @if(iridescence) iridescence: f32,
    @if(iridescence) film_ior: f32,
    @if(iridescence) film_thickness_nm: f32,
    @if(anisotropy) anisotropy: f32,
    // The direction in which highlights are stretched.
    @if(anisotropy) anisotropic_t: vec3f,
}

struct Shaded {
    radiance: vec3f,
    // The factor that the light from behind the surface is multiplied by.
    transmittance: vec3f,
}

fn f_schlick_weight(cosine: f32) -> f32 {
    let x = 1.0 - saturate(cosine);
    return x * x * x * x * x;
}

// The height-correlated Smith visibility (Heitz, 2014), which Filament calls V_SmithGGXCorrelated. `cosines` holds
// NoV and NoL, and `a2` is alpha squared.
fn v_smith_ggx_correlated(cosines: vec2f, a2: f32) -> f32 {
    return 0.5 / dot(cosines.yx, sqrt(a2 + (1.0 - a2) * cosines * cosines));
}

// The specular BRDF without its Fresnel term: the GGX distribution, Filament's D_GGX, times the Smith visibility.
fn dv_ggx(normal: vec3f, to_viewer: vec3f, to_light: vec3f, roughness: f32) -> f32 {
    let alpha = max(roughness * roughness, 2e-3);
    let a2 = alpha * alpha;
    let cosines = max(vec2f(dot(normal, to_viewer), dot(normal, to_light)), vec2f(1e-4));
    let half_cosine = saturate(dot(normal, unit(to_viewer + to_light)));
    let denominator = half_cosine * half_cosine * (a2 - 1.0) + 1.0;
    return v_smith_ggx_correlated(cosines, a2) * a2 / (PI * denominator * denominator);
}

// The anisotropic GGX distribution times its Smith visibility (Burley, 2012; Heitz, 2014). Filament calls them
// D_GGX_Anisotropic and V_SmithGGXCorrelated_Anisotropic.
@if(anisotropy)
fn dv_ggx_anisotropic(surface: Surface, to_light: vec3f) -> f32 {
    let across = max(surface.roughness * surface.roughness, 2e-3);
    let alphas = vec3f(mix(across, 1.0, surface.anisotropy * surface.anisotropy), across, 1.0);
    let axes = mat3x3f(surface.anisotropic_t, cross(surface.normal, surface.anisotropic_t), surface.normal);
    let viewer = surface.to_viewer * axes;
    let light = to_light * axes;
    let half = unit(viewer + light) / alphas;
    let denominator = max(dot(half, half), 1e-9);
    let cosines = max(vec2f(viewer.z, light.z), vec2f(1e-4));
    let visibility = 0.5 / dot(cosines.yx, vec2f(length(viewer * alphas), length(light * alphas)));
    let anisotropic = visibility / (PI * alphas.x * alphas.y * denominator * denominator);
    return select(dv_ggx(surface.normal, surface.to_viewer, to_light, surface.roughness), anisotropic, surface.anisotropy > 0.0);
}

// Estevez and Kulla's (2017) fit of how much of the light at this angle sheen's fibres mask.
fn sheen_masking(cosine: f32, alpha: f32) -> f32 {
    let smoothness = (1.0 - alpha) * (1.0 - alpha);
    let fit = mix(SHEEN_FITS[0], SHEEN_FITS[1], smoothness);
    let cosines = vec2f(max(min(cosine, 1.0 - cosine), 1e-9), 0.5);
    let logarithms = fit.x / (1.0 + fit.y * pow(cosines, fit.zz)) + fit.w * cosines + mix(ROUGH_SHEEN_FIT_OFFSET, SMOOTH_SHEEN_FIT_OFFSET, smoothness);
    return exp(select(2.0 * logarithms.y - logarithms.x, logarithms.x, cosine < 0.5));
}

// Estevez and Kulla's "Charlie" distribution, which Filament calls D_Charlie.
fn d_charlie(half_cosine: f32, alpha: f32) -> f32 {
    return (2.0 + 1.0 / alpha) * pow(max(1.0 - half_cosine * half_cosine, 1e-6), 0.5 / alpha) / (2.0 * PI);
}

// The sheen BRDF of KHR_materials_sheen: the Charlie distribution times its visibility.
fn dv_charlie(normal: vec3f, to_viewer: vec3f, to_light: vec3f, roughness: f32) -> f32 {
    let alpha = max(roughness * roughness, 5e-3);
    let cosines = clamp(vec2f(dot(normal, to_viewer), dot(normal, to_light)), vec2f(1e-3), vec2f(1.0));
    let half_cosine = dot(normal, unit(to_viewer + to_light));
    return d_charlie(half_cosine, alpha) / ((1.0 + sheen_masking(cosines.x, alpha) + sheen_masking(cosines.y, alpha)) * 4.0 * cosines.x * cosines.y);
}

// Returns the fraction of the diffuse light that comes back out on the lit side.
fn reflected_diffuse_fraction(surface: Surface) -> f32 {
    @if(diffuse_transmission) return 1.0 - surface.diffuse_transmission;
    @if(!diffuse_transmission) return 1.0;
}

// Returns the reflectance of a material under a thin film.
@if(iridescence)
fn under_film(surface: Surface, f0: vec3f, cosine: f32) -> vec3f {
    return thin_film_reflectance(surface.film_ior, surface.film_thickness_nm, f0, saturate(cosine));
}

// Returns the base layer's BRDF and BTDF, times the cosine of the angle of incidence.
fn base_scattering(surface: Surface, to_light: vec3f) -> vec3f {
    let light_cosine = dot(surface.normal, to_light);
    // Light from behind meets the surface as its mirror image would from the front.
    let mirrored = to_light - surface.normal * 2.0 * min(light_cosine, 0.0);
    let half_cosine = dot(surface.to_viewer, unit(surface.to_viewer + mirrored));
    var dielectric = mix(surface.dielectric_f0, vec3f(surface.dielectric_f90), f_schlick_weight(half_cosine));
    var metal = mix(surface.base_color, vec3f(1.0), f_schlick_weight(half_cosine));
    @if(iridescence) {
        dielectric = mix(dielectric, under_film(surface, surface.dielectric_f0, half_cosine), surface.iridescence);
        metal = mix(metal, under_film(surface, surface.base_color, half_cosine), surface.iridescence);
    }
    @if(anisotropy) let lobe = dv_ggx_anisotropic(surface, to_light);
    @if(!anisotropy) let lobe = dv_ggx(surface.normal, surface.to_viewer, to_light, surface.roughness);
    let diffuse = (1.0 - surface.metallic) * (1.0 - surface.transmission) * (1.0 - max_channel(dielectric)) / PI;
    let reflected = surface.base_color * diffuse * reflected_diffuse_fraction(surface) + mix(dielectric, metal, surface.metallic) * lobe;
    var scattered = reflected * saturate(light_cosine);
    @if(diffuse_transmission) { scattered += surface.diffuse_transmission_color * diffuse * surface.diffuse_transmission * saturate(-light_cosine); }
    return scattered;
}
