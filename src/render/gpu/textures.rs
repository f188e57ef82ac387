//! Textures and samplers.

use image::RgbaImage;
use wgpu::{TextureFormat, TextureUsages};

use super::Gpu;
use super::device::MAX_WRITE_BYTES;
use super::mip_levels::{self, AlphaUse};
use crate::scene::model::texture::{BlockFormat, Filter, Image, Sampler, Wrap};

/// A texture's description, without its size.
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

    pub fn create(self, gpu: &Gpu, label: &str, width: u32, height: u32) -> wgpu::Texture {
        gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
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

/// Fills all the array layers of one mip level from tightly packed texels or blocks.
pub fn write_level(gpu: &Gpu, texture: &wgpu::Texture, level: u32, bytes: &[u8]) {
    let size = texture.size().mip_level_size(level, wgpu::TextureDimension::D2).physical_size(texture.format());
    let rows = size.height / texture.format().block_dimensions().1;
    let row_bytes = (bytes.len() / (rows * size.depth_or_array_layers) as usize) as u32;
    // The layers of an array are small, so only a single image is ever written in several bands.
    let band_rows = if size.depth_or_array_layers > 1 { rows } else { (MAX_WRITE_BYTES as u32 / row_bytes).max(1) };
    let block_height = size.height / rows;
    for (band, texels) in
        (0..).zip(bytes.chunks(band_rows as usize * (row_bytes * size.depth_or_array_layers) as usize))
    {
        let (top, rows) = (band * band_rows, band_rows.min(rows - band * band_rows));
        let origin = wgpu::Origin3d { y: top * block_height, ..wgpu::Origin3d::ZERO };
        gpu.make_staging_room(texels.len());
        gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo { mip_level: level, origin, ..texture.as_image_copy() },
            texels,
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes), rows_per_image: Some(rows) },
            wgpu::Extent3d { height: rows * block_height, ..size },
        );
    }
}

/// An image with all its mip levels, as the device takes them.
pub struct MipChain {
    format: TextureFormat,
    size: [u32; 2],
    levels: Vec<Vec<u8>>,
}

impl MipChain {
    /// Makes the mip levels. An image that is too large for the device is halved until it fits.
    pub fn of_pixels(gpu: &Gpu, mut image: RgbaImage, is_srgb: bool, alpha_use: AlphaUse) -> Self {
        while !fits(gpu, image.dimensions().into()) {
            image = mip_levels::halved(&image, is_srgb, AlphaUse::Other);
        }
        Self {
            format: if is_srgb { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm },
            size: image.dimensions().into(),
            levels: mip_levels::all(image, is_srgb, alpha_use).into_iter().map(RgbaImage::into_raw).collect(),
        }
    }

    /// Keeps an image compressed, with its file's own mip levels. Returns `None` if the image or the device cannot.
    pub fn of_blocks(gpu: &Gpu, image: &Image, is_srgb: bool) -> Option<Self> {
        let (blocks, format) = block_format(gpu).filter(|_| fits(gpu, image.size.into()))?;
        let levels = image.transcode?(&image.encoded(), blocks)?;
        Some(Self { format: if is_srgb { format.add_srgb_suffix() } else { format }, size: image.size.into(), levels })
    }

    pub fn bytes(&self) -> u64 {
        self.levels.iter().map(|level| level.len() as u64).sum()
    }
}

/// Returns the compressed format that images are kept in on this device, if there is one.
pub fn block_format(gpu: &Gpu) -> Option<(BlockFormat, TextureFormat)> {
    let astc = TextureFormat::Astc { block: wgpu::AstcBlock::B4x4, channel: wgpu::AstcChannel::Unorm };
    // UASTC is a subset of ASTC, and so loses nothing in it.
    [
        (BlockFormat::Astc, astc),
        (BlockFormat::Bc7, TextureFormat::Bc7RgbaUnorm),
        (BlockFormat::Etc2, TextureFormat::Etc2Rgba8Unorm),
    ]
    .into_iter()
    .find(|(_, format)| {
        gpu.tuning.keeps_images_compressed && gpu.device.features().contains(format.required_features())
    })
}

fn fits(gpu: &Gpu, [width, height]: [u32; 2]) -> bool {
    width.max(height) <= gpu.limits.max_texture_dimension_2d
        && u64::from(width) * u64::from(height) <= gpu.limits.max_buffer_size / 4
}

/// Uploads a texture with a layer for each chain. There must be at least one, and all must have one format and size.
pub fn upload(gpu: &Gpu, layers: &[MipChain]) -> wgpu::Texture {
    let MipChain { format, size: [width, height], levels } = &layers[0];
    let spec =
        TextureSpec { levels: levels.len() as u32, layers: layers.len() as u32, ..TextureSpec::sampled(*format) };
    let texture = spec.create(gpu, "image", *width, *height);
    for (level, first) in levels.iter().enumerate() {
        let joined =
            (layers.len() > 1).then(|| Vec::from_iter(layers.iter().map(|chain| &chain.levels[level][..])).concat());
        write_level(gpu, &texture, level as u32, joined.as_ref().unwrap_or(first));
    }
    texture
}

pub fn sampler(gpu: &Gpu, sampler: Sampler) -> wgpu::Sampler {
    let filter = |filter| if filter == Filter::Linear { wgpu::FilterMode::Linear } else { wgpu::FilterMode::Nearest };
    let [address_mode_u, address_mode_v] = sampler.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    let blends_mips = sampler.between_mips == Some(Filter::Linear);
    let is_all_linear = blends_mips && sampler.minify == Filter::Linear && sampler.magnify == Filter::Linear;
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        label: Some("image"),
        address_mode_u,
        address_mode_v,
        anisotropy_clamp: if is_all_linear { gpu.tuning.max_anisotropy } else { 1 },
        mag_filter: filter(sampler.magnify),
        min_filter: filter(sampler.minify),
        mipmap_filter: if blends_mips { wgpu::MipmapFilterMode::Linear } else { wgpu::MipmapFilterMode::Nearest },
        // A clamp of 0 would always magnify; this one stays on level 0 and still minifies (Vulkan,
        // VkSamplerCreateInfo).
        lod_max_clamp: if sampler.between_mips.is_some() { 32.0 } else { 0.25 },
        ..Default::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::gpu::readback;

    #[test]
    fn an_image_or_a_buffer_that_is_written_in_pieces_arrives_whole() {
        let gpu = Gpu::headless().unwrap();
        let words: Vec<u32> = (0..4000 * 3100).collect();
        let spec = TextureSpec::sampled(TextureFormat::Rgba8Unorm);
        let texture =
            TextureSpec { usage: spec.usage | TextureUsages::COPY_SRC, ..spec }.create(&gpu, "large", 4000, 3100);
        write_level(&gpu, &texture, 0, bytemuck::cast_slice(&words));
        assert!(readback::image(&gpu, &texture).unwrap().as_raw() == bytemuck::cast_slice::<_, u8>(&words));

        let buffer = gpu.buffer("large", &words, wgpu::BufferUsages::COPY_SRC);
        assert!(readback::buffers::<u32>(&gpu, gpu.encoder("test"), &[&buffer]).unwrap() == words);
    }
}
