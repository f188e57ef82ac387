//! An environment's cube maps on one device. The environment itself outlives a device that is lost.

use std::sync::{Arc, OnceLock};

use super::cube;
use super::environment::Environment;
use crate::render::gpu::Gpu;

pub struct GpuEnvironment {
    pub source: Arc<Environment>,
    gpu: Gpu,
    /// Each cube map is uploaded when it is first needed.
    reflections: OnceLock<wgpu::TextureView>,
    diffuse_light: OnceLock<wgpu::TextureView>,
    sharp_sky: OnceLock<wgpu::TextureView>,
    blurred_sky: OnceLock<wgpu::TextureView>,
}

impl GpuEnvironment {
    pub fn new(gpu: &Gpu, source: Arc<Environment>) -> Self {
        Self {
            source,
            gpu: gpu.clone(),
            reflections: OnceLock::new(),
            diffuse_light: OnceLock::new(),
            sharp_sky: OnceLock::new(),
            blurred_sky: OnceLock::new(),
        }
    }

    /// Returns the prefiltered cube map, which is blurred more at each mip level.
    pub fn reflections(&self) -> &wgpu::TextureView {
        let source = &self.source;
        // Sampling would scatter a sun into blotches, so a panorama is integrated. The studio has no sun.
        let integral =
            (!source.is_studio()).then_some(|normal, roughness| source.patches().rough_reflection(normal, roughness));
        self.reflections.get_or_init(|| cube::upload_for_reflections(&self.gpu, source.sharp(), integral))
    }

    pub fn diffuse_light(&self) -> &wgpu::TextureView {
        self.diffuse_light.get_or_init(|| cube::upload(&self.gpu, &[&self.source.diffuse_light()]))
    }

    pub fn sharp_sky(&self) -> &wgpu::TextureView {
        self.sharp_sky.get_or_init(|| cube::upload(&self.gpu, &[&self.source.sharp_sky()]))
    }

    pub fn blurred_sky(&self) -> &wgpu::TextureView {
        self.blurred_sky.get_or_init(|| cube::upload(&self.gpu, &[&self.source.blurred_sky()]))
    }
}
