//! The bind groups, as the shaders declare them.
//!
//! | Group | Holds | Changes |
//! |---|---|---|
//! | 0 | The frame, and the targets that a phase reads | With the phase |
//! | 1 | A model's placements, inks and paints | With the model |
//! | 2 | A material, or whatever else one draw or dispatch needs | With the draw |
//! | 3 | A batch's segments | With the draw |

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use wgpu::{BindGroupLayout, BindingType, ShaderStages};

use crate::gpu::Gpu;
use crate::gpu::layout::{self, CUBE, SAMPLER, STORAGE, TEXTURE, UNIFORM, UNIFORM_AT_OFFSET, WRITABLE_STORAGE};
use crate::scene::Slot;

pub struct Layouts {
    /// By the inputs that they have.
    frames: Mutex<HashMap<Vec<(u32, BindingType)>, BindGroupLayout>>,
    pub model: BindGroupLayout,
    pub material: BindGroupLayout,
    /// One texture and its sampler.
    pub image: BindGroupLayout,
    pub segments: BindGroupLayout,
    pub walk: BindGroupLayout,
    pub scan: BindGroupLayout,
    pub uniform: BindGroupLayout,
    pub blur: BindGroupLayout,
}

impl Layouts {
    pub fn new(gpu: &Gpu) -> Self {
        let (drawing, compute) = (ShaderStages::VERTEX_FRAGMENT, ShaderStages::COMPUTE);
        let slots = [TEXTURE, SAMPLER].repeat(Slot::COUNT);
        Self {
            frames: Mutex::default(),
            model: layout::group(gpu, drawing | compute, [STORAGE, STORAGE, UNIFORM, STORAGE]),
            material: layout::group(gpu, drawing, [UNIFORM_AT_OFFSET, UNIFORM].into_iter().chain(slots)),
            image: layout::group(gpu, drawing, [TEXTURE, SAMPLER]),
            segments: layout::group(gpu, drawing, [STORAGE; 3]),
            walk: layout::group(gpu, compute, [UNIFORM, WRITABLE_STORAGE, STORAGE, STORAGE, STORAGE, WRITABLE_STORAGE]),
            scan: layout::group(gpu, compute, [UNIFORM, WRITABLE_STORAGE, WRITABLE_STORAGE]),
            uniform: layout::group(gpu, drawing, [UNIFORM]),
            blur: layout::group(gpu, drawing, [TEXTURE, TEXTURE, TEXTURE, UNIFORM]),
        }
    }

    /// Group 0 has only the inputs that a phase reads, since OpenGL allows a shader no more than 16 textures.
    pub fn frame(&self, gpu: &Gpu, inputs: Vec<(u32, BindingType)>) -> BindGroupLayout {
        let make = |inputs: &Vec<(u32, BindingType)>| {
            let always = (0..).zip([UNIFORM, UNIFORM, CUBE, TEXTURE, SAMPLER]);
            layout::numbered_group(
                gpu,
                ShaderStages::VERTEX_FRAGMENT | ShaderStages::COMPUTE,
                always.chain(inputs.iter().copied()),
            )
        };
        self.frames.lock().unwrap_or_else(PoisonError::into_inner).entry(inputs).or_insert_with_key(make).clone()
    }
}
