//! Textures and samplers, with mip levels made in linear light.

use std::sync::LazyLock;

use image::RgbaImage;
use rayon::prelude::*;
use wgpu::{TextureFormat, TextureUsages};

use super::Gpu;
use crate::scene::style::{linear_from_srgb, srgb_from_linear};
use crate::scene::texture::{Filter, Sampler, Wrap};

/// What a texture is, besides its size.
#[derive(Clone, Copy, Debug)]
pub struct TextureSpec {
    pub format: TextureFormat,
    pub usage: TextureUsages,
    pub levels: u32,
    pub samples: u32,
    pub layers: u32,
}

impl TextureSpec {
    pub fn sampled(format: TextureFormat) -> Self {
        Self {
            format,
            usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
            levels: 1,
            samples: 1,
            layers: 1,
        }
    }

    pub fn attachment(format: TextureFormat, samples: u32) -> Self {
        Self { format, usage: TextureUsages::RENDER_ATTACHMENT, levels: 1, samples, layers: 1 }
    }

    pub fn create(self, gpu: &Gpu, width: u32, height: u32) -> wgpu::Texture {
        gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: self.layers },
            mip_level_count: self.levels,
            sample_count: self.samples,
            dimension: wgpu::TextureDimension::D2,
            format: self.format,
            usage: self.usage,
            view_formats: &[],
        })
    }
}

pub fn level_count(width: u32, height: u32) -> u32 {
    width.max(height).ilog2() + 1
}

/// Fills one mip level, all its layers, from tightly packed texels.
pub fn write_level(gpu: &Gpu, texture: &wgpu::Texture, level: u32, bytes: &[u8]) {
    let size = texture.size().mip_level_size(level, wgpu::TextureDimension::D2);
    let row_bytes = (bytes.len() / (size.height * size.depth_or_array_layers) as usize) as u32;
    let layout =
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes), rows_per_image: Some(size.height) };
    gpu.queue.write_texture(
        wgpu::TexelCopyTextureInfo { mip_level: level, ..texture.as_image_copy() },
        bytes,
        layout,
        size,
    );
}

/// An image that is too large for the device is halved until it fits.
pub fn upload(gpu: &Gpu, mut image: RgbaImage, is_srgb: bool) -> wgpu::TextureView {
    let max_texels = gpu.limits.max_buffer_size / 4;
    let too_large = |image: &RgbaImage| {
        image.width().max(image.height()) > gpu.limits.max_texture_dimension_2d
            || u64::from(image.width()) * u64::from(image.height()) > max_texels
    };

    while too_large(&image) {
        image = halved(&image, is_srgb);
    }
    let format = if is_srgb { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm };
    let levels = level_count(image.width(), image.height());
    let texture = TextureSpec { levels, ..TextureSpec::sampled(format) }.create(gpu, image.width(), image.height());
    for level in 0..levels {
        write_level(gpu, &texture, level, &image);
        image = halved(&image, is_srgb);
    }
    texture.create_view(&Default::default())
}

/// The next mip level. Where a side is odd, each texel averages the three that it overlaps.
fn halved(image: &RgbaImage, is_srgb: bool) -> RgbaImage {
    const STEPS: usize = 1 << 14;
    static DECODE: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|level| linear_from_srgb(level as u8)));
    static ENCODE: LazyLock<Vec<u8>> =
        LazyLock::new(|| (0..=STEPS).map(|step| srgb_from_linear(step as f32 / STEPS as f32)).collect());
    let (decode, encode) = (&*DECODE, &*ENCODE);

    let taps = |side: u32| -> Vec<Vec<(u32, f32)>> {
        let (half, whole) = ((side / 2).max(1), side as f32);
        let weights = |k: u32| match side {
            1 => vec![1.0],
            _ if side.is_multiple_of(2) => vec![0.5, 0.5],
            _ => vec![(half - k) as f32 / whole, half as f32 / whole, (k + 1) as f32 / whole],
        };
        (0..half).map(|k| (2 * k..).zip(weights(k)).collect()).collect()
    };
    let (columns, rows) = (taps(image.width()), taps(image.height()));
    let mut half = RgbaImage::new(columns.len() as u32, rows.len() as u32);
    half.par_chunks_mut(columns.len() * 4).zip(&rows).with_min_len(32).for_each(|(out, row_taps)| {
        for (out, column_taps) in out.as_chunks_mut::<4>().0.iter_mut().zip(&columns) {
            let mut sum = glam::Vec4::ZERO;
            for &(y, row_weight) in row_taps {
                for &(x, column_weight) in column_taps {
                    let texel = image.get_pixel(x, y).0;
                    let channel = |k: usize| {
                        if is_srgb && k < 3 { decode[texel[k] as usize] } else { f32::from(texel[k]) / 255.0 }
                    };
                    sum += glam::Vec4::from(std::array::from_fn(channel)) * (row_weight * column_weight);
                }
            }
            let level = |k: usize| {
                if is_srgb && k < 3 {
                    encode[(sum[k] * STEPS as f32 + 0.5) as usize]
                } else {
                    (sum[k] * 255.0 + 0.5) as u8
                }
            };
            *out = std::array::from_fn(level);
        }
    });
    half
}

pub fn sampler(gpu: &Gpu, sampler: Sampler) -> wgpu::Sampler {
    let filter = |filter| if filter == Filter::Linear { wgpu::FilterMode::Linear } else { wgpu::FilterMode::Nearest };
    let [address_mode_u, address_mode_v] = sampler.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    let blends_mips = sampler.between_mips == Some(Filter::Linear);
    // A software rasteriser pays for anisotropic filtering many times over.
    let is_all_linear = blends_mips && sampler.minify == Filter::Linear && sampler.magnify == Filter::Linear;
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        anisotropy_clamp: if is_all_linear && !gpu.is_software { 16 } else { 1 },
        mag_filter: filter(sampler.magnify),
        min_filter: filter(sampler.minify),
        mipmap_filter: if blends_mips { wgpu::MipmapFilterMode::Linear } else { wgpu::MipmapFilterMode::Nearest },
        // A clamp of 0 would always magnify; this one stays on level 0 and still minifies (Vulkan, VkSamplerCreateInfo).
        lod_max_clamp: if sampler.between_mips.is_some() { 32.0 } else { 0.25 },
        ..Default::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_and_white_average_to_half_the_light() {
        let stripes = RgbaImage::from_fn(2, 2, |x, _| image::Rgba([255 * x as u8; 4]));
        assert_eq!(halved(&stripes, true).as_raw(), &[188, 188, 188, 128]);
        assert_eq!(halved(&stripes, false).as_raw(), &[128; 4]);
    }

    #[test]
    fn an_odd_side_loses_no_texel() {
        let last_lit = RgbaImage::from_fn(5, 1, |x, _| image::Rgba([if x == 4 { 250 } else { 0 }; 4]));
        assert_eq!(halved(&last_lit, false).as_raw(), &[0, 0, 0, 0, 100, 100, 100, 100]);
    }
}
