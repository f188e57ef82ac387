//! The bind groups, as the shaders declare them.
//!
//! | Group | Holds | Changes |
//! |---|---|---|
//! | 0 | The frame, and the targets that a phase reads | With the phase |
//! | 1 | A model's placements, stroke styles and display overrides | With the model |
//! | 2 | A material, or whatever else one draw or dispatch needs | With the draw |
//! | 3 | A batch's segments or points, or the clouds' layer | With the draw |

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use wgpu::{BindGroupLayout, BindingType, ShaderStages};

use super::surface_features::Maps;
use crate::render::gpu::Gpu;
use crate::render::gpu::layout::{
    self, CUBE, SAMPLER, STORAGE, TEXTURE, TEXTURE_ARRAY, UNIFORM, UNIFORM_AT_OFFSET, WORDS, WRITABLE_STORAGE,
    WRITTEN_WORDS,
};
use crate::scene::TextureSlot;

/// Group 0 has at most this many textures and samplers in a phase that draws materials.
const FRAME_TEXTURES: u32 = 6;
const FRAME_SAMPLERS: u32 = 2;

pub struct Layouts {
    /// The layouts of group 0, keyed by the inputs that they have.
    frames: Mutex<HashMap<Vec<(u32, BindingType)>, BindGroupLayout>>,
    pub model: BindGroupLayout,
    /// The materials' layouts, keyed by the textures that they have.
    materials: Mutex<HashMap<Maps, BindGroupLayout>>,
    /// The layout of materials that are batched, whose one image is an array.
    pub batched_material: BindGroupLayout,
    /// One texture and its sampler.
    pub image: BindGroupLayout,
    pub cube: BindGroupLayout,
    pub segments: BindGroupLayout,
    pub build: BindGroupLayout,
    pub scan: BindGroupLayout,
    pub cloud_to_pixels: BindGroupLayout,
    pub cloud_to_lists: BindGroupLayout,
    pub cloud_layer: BindGroupLayout,
    pub splat_projection: BindGroupLayout,
    pub splat_sort: BindGroupLayout,
    pub splat_draw: BindGroupLayout,
    pub uniform: BindGroupLayout,
    pub writable: BindGroupLayout,
    pub blur: BindGroupLayout,
}

impl Layouts {
    pub fn new(gpu: &Gpu) -> Self {
        let drawing = ShaderStages::VERTEX_FRAGMENT;
        let compute = ShaderStages::COMPUTE;

        Self {
            frames: Mutex::default(),
            model: layout::group(gpu, "model", drawing | compute, [STORAGE, STORAGE, UNIFORM, STORAGE]),
            materials: Mutex::default(),
            batched_material: layout::group(
                gpu,
                "batched material",
                drawing,
                [UNIFORM_AT_OFFSET, UNIFORM, TEXTURE_ARRAY, SAMPLER],
            ),
            image: layout::group(gpu, "image", drawing | compute, [TEXTURE, SAMPLER]),
            cube: layout::group(gpu, "cube", drawing, [CUBE]),
            segments: layout::group(gpu, "segments", drawing, [STORAGE, STORAGE, STORAGE, UNIFORM]),
            build: layout::group(
                gpu,
                "line build",
                compute,
                [UNIFORM, WRITABLE_STORAGE, STORAGE, STORAGE, STORAGE, WRITABLE_STORAGE],
            ),
            scan: layout::group(
                gpu,
                "line scan",
                compute,
                [UNIFORM, WRITABLE_STORAGE, WRITABLE_STORAGE, WRITABLE_STORAGE],
            ),
            cloud_to_pixels: layout::group(
                gpu,
                "cloud to pixels",
                compute,
                [STORAGE, STORAGE, WRITABLE_STORAGE, WRITABLE_STORAGE],
            ),
            cloud_to_lists: layout::group(gpu, "cloud to lists", compute, [STORAGE, STORAGE, UNIFORM]),
            cloud_layer: layout::group(gpu, "cloud layer", ShaderStages::FRAGMENT, [STORAGE; 2]),
            splat_projection: layout::group(
                gpu,
                "splat projection",
                compute,
                [UNIFORM, STORAGE, WRITABLE_STORAGE, WRITTEN_WORDS],
            ),
            splat_sort: layout::group(
                gpu,
                "splat sort",
                compute,
                [UNIFORM, STORAGE].into_iter().chain([WRITABLE_STORAGE; 4]),
            ),
            splat_draw: layout::group(gpu, "splat draw", ShaderStages::VERTEX, [UNIFORM, STORAGE, WORDS]),
            uniform: layout::group(gpu, "uniform", drawing, [UNIFORM]),
            writable: layout::group(gpu, "writable", drawing | compute, [WRITABLE_STORAGE]),
            blur: layout::group(gpu, "blur", drawing, [TEXTURE, TEXTURE, TEXTURE, UNIFORM, TEXTURE]),
        }
    }

    /// Group 0 has only the inputs that a phase reads, since OpenGL allows a shader no more than 16 textures.
    pub fn frame(&self, gpu: &Gpu, inputs: Vec<(u32, BindingType)>) -> BindGroupLayout {
        let make = |inputs: &Vec<(u32, BindingType)>| {
            let always = (0..).zip([UNIFORM, UNIFORM, CUBE, TEXTURE, SAMPLER]);
            layout::numbered_group(
                gpu,
                "frame",
                ShaderStages::VERTEX_FRAGMENT | ShaderStages::COMPUTE,
                always.chain(inputs.iter().copied()),
            )
        };
        self.frames.lock().unwrap_or_else(PoisonError::into_inner).entry(inputs).or_insert_with_key(make).clone()
    }

    /// A material binds only the textures that it has: all the slots together are more than some devices allow.
    pub fn material(&self, gpu: &Gpu, maps: Maps) -> BindGroupLayout {
        let make = || {
            let images = maps.slots().flat_map(|slot| image_bindings(slot).into_iter().zip([TEXTURE, SAMPLER]));
            let bindings = (0..).zip([UNIFORM_AT_OFFSET, UNIFORM]).chain(images);
            layout::numbered_group(gpu, "material", ShaderStages::VERTEX_FRAGMENT, bindings)
        };
        self.materials.lock().unwrap_or_else(PoisonError::into_inner).entry(maps).or_insert_with(make).clone()
    }
}

/// Returns the bindings of a slot's texture and its sampler, as `shaders/common/material.wgsl` has them.
pub fn image_bindings(slot: TextureSlot) -> [u32; 2] {
    [2, 3].map(|first| first + 2 * slot as u32)
}

pub fn max_material_textures(gpu: &Gpu) -> usize {
    let textures = gpu.limits.max_sampled_textures_per_shader_stage.saturating_sub(FRAME_TEXTURES);
    textures.min(gpu.limits.max_samplers_per_shader_stage.saturating_sub(FRAME_SAMPLERS)) as usize
}
