//! The textures that the window shows. The painter never draws into one of them, so a picture on screen is always whole.

use std::sync::Arc;

use crate::render::gpu::textures::{self, TextureSpec};
use crate::render::gpu::{Gpu, GpuError, readback};

pub struct PicturePool {
    window_gpu: Gpu,
    /// A texture is free again once the pool alone holds it.
    textures: Vec<Arc<wgpu::Texture>>,
}

impl PicturePool {
    pub fn new(window_gpu: Gpu) -> Self {
        Self { window_gpu, textures: Vec::new() }
    }

    /// Copies a frame's picture to the window's device. `scene_gpu` is the device that drew it, if that is another one.
    pub fn copy_of(&mut self, drawn: &wgpu::Texture, scene_gpu: Option<&Gpu>) -> Result<Arc<wgpu::Texture>, GpuError> {
        let gpu = &self.window_gpu;
        self.textures.retain(|texture| texture.size() == drawn.size());
        let free = self.textures.iter().position(|texture| Arc::strong_count(texture) == 1);
        let free = free.map(|index| self.textures.swap_remove(index));
        let copy = gpu.checked(|| {
            let new = || {
                Arc::new(TextureSpec::sampled(drawn.format()).create(
                    gpu,
                    "shown picture",
                    drawn.width(),
                    drawn.height(),
                ))
            };
            let copy = free.unwrap_or_else(new);
            if let Some(scene_gpu) = scene_gpu {
                textures::write_level(gpu, &copy, 0, &readback::image(scene_gpu, drawn)?);
            } else {
                let mut encoder = gpu.encoder("shown picture");
                encoder.copy_texture_to_texture(drawn.as_image_copy(), copy.as_image_copy(), drawn.size());
                gpu.submit([encoder.finish()]);
            }
            Ok(copy)
        })?;
        self.textures.push(copy.clone());
        Ok(copy)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_texture_is_used_again_only_once_the_window_has_let_go_of_it() {
        let gpu = Gpu::headless().unwrap();
        let spec = TextureSpec::attachment(wgpu::TextureFormat::Rgba8Unorm, 1);
        let drawn =
            TextureSpec { usage: spec.usage | wgpu::TextureUsages::COPY_SRC, ..spec }.create(&gpu, "drawn", 4, 4);
        let mut pool = PicturePool::new(gpu);
        let [shown, next] = [(); 2].map(|()| pool.copy_of(&drawn, None).unwrap());
        assert!(*shown != drawn && shown != next);
        let released = (*shown).clone();
        drop(shown);
        assert!(*pool.copy_of(&drawn, None).unwrap() == released);
    }
}
