// A material's factors and textures.

import package::constants::SLOT_COUNT;
import package::common::mapping::Mapping;

struct Material {
    base_color: vec4f,
    emissive: vec3f,
    alpha_cutoff: f32,
    // A dielectric's reflectance at normal incidence (f0), before `specular` scales it.
    specular_color: vec3f,
    specular: f32,
    sheen_color: vec3f,
    sheen_roughness: f32,
    metallic: f32,
    roughness: f32,
    normal_scale: f32,
    occlusion_strength: f32,
    clearcoat: f32,
    clearcoat_roughness: f32,
    clearcoat_normal_scale: f32,
    transmission: f32,
    // A volume passes exp2(-absorption * distance) of each colour. Its thickness is in the mesh's units.
    absorption_per_m: vec3f,
    thickness: f32,
    diffuse_transmission_color: vec3f,
    diffuse_transmission: f32,
    iridescence: f32,
    iridescence_ior: f32,
    iridescence_thickness_nm: vec2f,
    // The direction is in tangent space.
    anisotropy_direction: vec2f,
    anisotropy: f32,
    inverse_ior: f32,
    // A matte material has the split sum's two terms as cubics, and its lobe's first two bands.
    split_sum_curves: array<vec4f, 2>,
    gloss_bands: vec2f,
    // A planar fill's depth bias toward the eye.
    fill_bias_px: f32,
    // How much the surface's roughness blurs what is behind it.
    blur: f32,
    // The slot whose levels the debug channel shows.
    lod_slot: u32,
    // The material's index in its model.
    index: u32,
    // The fraction by which blue light is refracted more than green, and red less.
    dispersion: f32,
    shows_vertex_colors: u32,
}

@group(2) @binding(0) var<uniform> material: Material;
@group(2) @binding(1) var<uniform> mappings: array<Mapping, SLOT_COUNT>;
@if(!image_layers) @group(2) @binding(2) var base_color_image: texture_2d<f32>;
@if(image_layers) @group(2) @binding(2) var base_color_image: texture_2d_array<f32>;
@group(2) @binding(3) var base_color_sampler: sampler;
@group(2) @binding(4) var metallic_roughness_image: texture_2d<f32>;
@group(2) @binding(5) var metallic_roughness_sampler: sampler;
@group(2) @binding(6) var normal_image: texture_2d<f32>;
@group(2) @binding(7) var normal_sampler: sampler;
@group(2) @binding(8) var occlusion_image: texture_2d<f32>;
@group(2) @binding(9) var occlusion_sampler: sampler;
@group(2) @binding(10) var emissive_image: texture_2d<f32>;
@group(2) @binding(11) var emissive_sampler: sampler;
@group(2) @binding(12) var specular_image: texture_2d<f32>;
@group(2) @binding(13) var specular_sampler: sampler;
@group(2) @binding(14) var specular_color_image: texture_2d<f32>;
@group(2) @binding(15) var specular_color_sampler: sampler;
@group(2) @binding(16) var clearcoat_image: texture_2d<f32>;
@group(2) @binding(17) var clearcoat_sampler: sampler;
@group(2) @binding(18) var clearcoat_roughness_image: texture_2d<f32>;
@group(2) @binding(19) var clearcoat_roughness_sampler: sampler;
@group(2) @binding(20) var clearcoat_normal_image: texture_2d<f32>;
@group(2) @binding(21) var clearcoat_normal_sampler: sampler;
@group(2) @binding(22) var sheen_color_image: texture_2d<f32>;
@group(2) @binding(23) var sheen_color_sampler: sampler;
@group(2) @binding(24) var sheen_roughness_image: texture_2d<f32>;
@group(2) @binding(25) var sheen_roughness_sampler: sampler;
@group(2) @binding(26) var transmission_image: texture_2d<f32>;
@group(2) @binding(27) var transmission_sampler: sampler;
@group(2) @binding(28) var thickness_image: texture_2d<f32>;
@group(2) @binding(29) var thickness_sampler: sampler;
@group(2) @binding(30) var diffuse_transmission_image: texture_2d<f32>;
@group(2) @binding(31) var diffuse_transmission_sampler: sampler;
@group(2) @binding(32) var diffuse_transmission_color_image: texture_2d<f32>;
@group(2) @binding(33) var diffuse_transmission_color_sampler: sampler;
@group(2) @binding(34) var iridescence_image: texture_2d<f32>;
@group(2) @binding(35) var iridescence_sampler: sampler;
@group(2) @binding(36) var iridescence_thickness_image: texture_2d<f32>;
@group(2) @binding(37) var iridescence_thickness_sampler: sampler;
@group(2) @binding(38) var anisotropy_image: texture_2d<f32>;
@group(2) @binding(39) var anisotropy_sampler: sampler;
