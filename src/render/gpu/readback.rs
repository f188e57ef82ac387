//! Copies buffers and textures from the device to memory. Each copy waits for all the work submitted before it.

use image::RgbaImage;

use super::{Gpu, GpuError};

const READABLE: wgpu::BufferUsages = wgpu::BufferUsages::COPY_DST.union(wgpu::BufferUsages::MAP_READ);

/// Submits `encoder` with the copies at its end, and returns the buffers' contents one after another.
pub fn buffers<T: bytemuck::Pod>(
    gpu: &Gpu,
    mut encoder: wgpu::CommandEncoder,
    sources: &[&wgpu::Buffer],
) -> Result<Vec<T>, GpuError> {
    let staging = gpu.empty_buffer("readback", sources.iter().map(|source| source.size() as usize).sum(), READABLE);
    let mut offset = 0;
    for source in sources {
        encoder.copy_buffer_to_buffer(source, 0, &staging, offset, None);
        offset += source.size();
    }
    read(gpu, encoder, &staging, |bytes| bytemuck::pod_collect_to_vec(bytes))
}

/// The texture must be 8-bit RGBA or BGRA.
pub fn image(gpu: &Gpu, texture: &wgpu::Texture) -> Result<RgbaImage, GpuError> {
    gpu.checked(|| copy_image(gpu, texture))
}

fn copy_image(gpu: &Gpu, texture: &wgpu::Texture) -> Result<RgbaImage, GpuError> {
    let width = texture.width();
    let height = texture.height();
    let padded_row = (width * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let staging = gpu.empty_buffer("readback", padded_row as usize * height as usize, READABLE);
    let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(padded_row), rows_per_image: None };
    let mut encoder = gpu.encoder("readback");
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &staging, layout },
        texture.size(),
    );
    read(gpu, encoder, &staging, |bytes| {
        let mut image = RgbaImage::new(width, height);
        for (row, padded) in image.chunks_mut(width as usize * 4).zip(bytes.chunks(padded_row as usize)) {
            row.copy_from_slice(&padded[..row.len()]);
        }
        if texture.format().remove_srgb_suffix() == wgpu::TextureFormat::Bgra8Unorm {
            for pixel in image.pixels_mut() {
                pixel.0.swap(0, 2);
            }
        }
        image
    })
}

fn read<T>(
    gpu: &Gpu,
    encoder: wgpu::CommandEncoder,
    staging: &wgpu::Buffer,
    copy: impl FnOnce(&[u8]) -> T,
) -> Result<T, GpuError> {
    gpu.checked(|| Ok(gpu.submit([encoder.finish()])))?;
    let (sender, mapped) = std::sync::mpsc::channel();
    staging.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
    gpu.wait()?;
    // Another thread's poll may be the one that runs the callback.
    mapped
        .recv()
        .ok()
        .and_then(Result::ok)
        .ok_or_else(|| GpuError::Lost("a buffer could not be read back".to_owned()))?;
    let bytes = staging.get_mapped_range(..).map_err(|error| GpuError::Refused(error.to_string()))?;
    Ok(copy(&bytes))
}
