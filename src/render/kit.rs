//! What every renderer on one device shares: layouts, pipelines, stand-in resources and the studio.

use std::sync::OnceLock;

use wgpu::ShaderStages;

use super::environment::Environment;
use super::pipelines::Pipelines;
use super::reflectance;
use crate::gpu::Gpu;
use crate::gpu::layout::{
    self, CUBE, SAMPLER, STORAGE, TEXTURE, UNFILTERED_TEXTURE, UNIFORM, UNIFORM_AT_OFFSET, WRITABLE_STORAGE,
};
use crate::gpu::textures::Kind;
use crate::scene::Slot;

pub struct Kit {
    pub gpu: Gpu,
    pub(super) layouts: Layouts,
    pub(super) pipelines: Pipelines,
    pub(super) studio: Environment,
    /// Linear, with mip levels, and clamped.
    pub(super) smooth_sampler: wgpu::Sampler,
    /// These stand in for what a shader does not read.
    pub(super) blank_texture: wgpu::TextureView,
    pub(super) blank_cube: wgpu::TextureView,
    pub(super) blank_storage: wgpu::Buffer,
    reflectance_table: OnceLock<wgpu::TextureView>,
}

/// The bind groups, as the shaders declare them.
pub(super) struct Layouts {
    pub frame: wgpu::BindGroupLayout,
    pub material: wgpu::BindGroupLayout,
    /// One texture and its sampler.
    pub image: wgpu::BindGroupLayout,
    pub ink_surroundings: wgpu::BindGroupLayout,
    pub segments: wgpu::BindGroupLayout,
    pub walk: wgpu::BindGroupLayout,
    pub scan: wgpu::BindGroupLayout,
    pub backdrop: wgpu::BindGroupLayout,
    pub uniform: wgpu::BindGroupLayout,
}

impl Kit {
    pub fn new(gpu: Gpu) -> Self {
        let (drawing, compute) = (ShaderStages::VERTEX_FRAGMENT, ShaderStages::COMPUTE);
        let slots = [TEXTURE, SAMPLER].repeat(Slot::COUNT);
        let layouts = Layouts {
            frame: layout::group(&gpu, drawing | compute, [UNIFORM, STORAGE, STORAGE, UNIFORM, CUBE, TEXTURE, SAMPLER]),
            material: layout::group(&gpu, drawing, [UNIFORM_AT_OFFSET, UNIFORM].into_iter().chain(slots)),
            image: layout::group(&gpu, drawing, [TEXTURE, SAMPLER]),
            ink_surroundings: layout::group(&gpu, drawing, [UNFILTERED_TEXTURE; 2]),
            segments: layout::group(&gpu, drawing, [STORAGE; 2]),
            walk: layout::group(
                &gpu,
                compute,
                [UNIFORM, WRITABLE_STORAGE, STORAGE, STORAGE, STORAGE, WRITABLE_STORAGE],
            ),
            scan: layout::group(&gpu, compute, [UNIFORM, WRITABLE_STORAGE, WRITABLE_STORAGE]),
            backdrop: layout::group(&gpu, drawing, [TEXTURE]),
            uniform: layout::group(&gpu, drawing, [UNIFORM]),
        };
        let blank = |layers, dimension| {
            let texture = Kind { layers, ..Kind::sampled(wgpu::TextureFormat::Rgba8Unorm) }.create(&gpu, 1, 1);
            texture.create_view(&wgpu::TextureViewDescriptor { dimension: Some(dimension), ..Default::default() })
        };
        Self {
            layouts,
            pipelines: Pipelines::default(),
            studio: Environment::studio(),
            smooth_sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                mipmap_filter: wgpu::MipmapFilterMode::Linear,
                ..Default::default()
            }),
            blank_texture: blank(1, wgpu::TextureViewDimension::D2),
            blank_cube: blank(6, wgpu::TextureViewDimension::Cube),
            blank_storage: gpu.empty_buffer("blank", 256, wgpu::BufferUsages::STORAGE),
            reflectance_table: OnceLock::new(),
            gpu,
        }
    }

    pub(super) fn reflectance_table(&self) -> &wgpu::TextureView {
        self.reflectance_table.get_or_init(|| reflectance::upload_table(&self.gpu))
    }

    pub(super) fn image_group(&self, view: &wgpu::TextureView, sampler: &wgpu::Sampler) -> wgpu::BindGroup {
        self.gpu.bind_group(
            &self.layouts.image,
            [wgpu::BindingResource::TextureView(view), wgpu::BindingResource::Sampler(sampler)],
        )
    }
}
