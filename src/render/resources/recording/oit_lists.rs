//! The memory of order-independent transparency (OIT), which keeps a linked list of translucent fragments for each
//! pixel. `shaders/common/oit.wgsl` fills it.
//!
//! How many fragments a frame has is known only once it is drawn. A frame that ran out of room is drawn again with
//! more. Past a budget, it is drawn in *bands* of rows that take turns with the same memory. The picture is the same
//! either way.

use std::ops::Range;

use wgpu::BufferUsages;

use crate::render::gpu::Gpu;
use crate::render::gpu::layout::shader_struct;

const MAX_BYTES: usize = 256 << 20;
/// The lists start with room for a fragment in each pixel, up to this many. Little of a large picture is translucent.
const MAX_FIRST_FRAGMENTS: usize = 2 << 20;
/// If even this many bands cannot hold all the fragments, the rest are left out.
const MAX_BANDS: u32 = 256;

shader_struct!(OitFragment {
    next: u32,
    depth: f32,
    bits: u32,
    shape: u32,
    red_green: u32,
    blue_alpha: u32,
    extra: u32,
    refraction_offset: u32,
    dispersion: f32
});

pub struct OitLists {
    pub size: [u32; 2],
    /// Whether the fragments have the members that only refraction needs.
    pub refracts: bool,
    /// The count of fragments, and then the head of each pixel's list.
    pub heads: wgpu::Buffer,
    pub fragments: wgpu::Buffer,
    /// The number of fragments that each band asked for.
    pub counts: wgpu::Buffer,
    band_count: u32,
}

impl OitLists {
    pub fn new(gpu: &Gpu, size: [u32; 2], refracts: bool) -> Self {
        let pixels = size[0] as usize * size[1] as usize;
        let usage = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        Self {
            size,
            refracts,
            heads: gpu.empty_buffer("OIT heads", (1 + pixels) * size_of::<u32>(), usage | BufferUsages::STORAGE),
            fragments: fragment_buffer(gpu, pixels.min(MAX_FIRST_FRAGMENTS), refracts),
            counts: gpu.empty_buffer("OIT counts", MAX_BANDS as usize * size_of::<u32>(), usage),
            band_count: 1,
        }
    }

    /// Returns how many pixels a region can have on this device.
    pub fn max_pixels(gpu: &Gpu) -> usize {
        gpu.max_storage_bytes() / size_of::<u32>() - 1
    }

    /// Returns the rows of each band.
    pub fn bands(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let height = self.size[1];
        let each = self.size[1].div_ceil(self.band_count);
        (0..height).step_by(each as usize).map(move |first| first..height.min(first + each))
    }

    /// Fits the memory to what a frame's bands asked for. Returns whether that frame must be drawn again.
    pub fn adapt(&mut self, gpu: &Gpu, counts: &[u32]) -> bool {
        let max_count = counts.iter().take(self.bands().count()).max().map_or(0, |&count| count as usize);
        let room = self.fragments.size() as usize / fragment_bytes(self.refracts);
        let max_room = max_fragments(gpu, self.refracts);
        let max_bands = MAX_BANDS.min(self.size[1]);
        if max_count <= room {
            if max_count <= room / 4 {
                self.band_count = self.band_count.div_ceil(2);
            }
            return false;
        }
        if room == max_room && self.band_count == max_bands {
            log::warn!("a band of the picture has {max_count} translucent fragments, and room for only {room}");
            return false;
        }
        if room < max_room {
            self.fragments = fragment_buffer(gpu, max_count + max_count / 4, self.refracts);
        }
        if max_count > max_room {
            // Fragments are seldom spread evenly, so this takes twice the bands that an even spread would need.
            let growth = (2 * max_count).div_ceil(max_room) as u32;
            self.band_count = self.band_count.saturating_mul(growth).min(max_bands);
        }
        log::debug!("drawing again for {max_count} fragments, in {} bands", self.band_count);
        true
    }
}

fn fragment_bytes(refracts: bool) -> usize {
    if refracts { size_of::<OitFragment>() } else { std::mem::offset_of!(OitFragment, refraction_offset) }
}

fn max_fragments(gpu: &Gpu, refracts: bool) -> usize {
    MAX_BYTES.min(gpu.max_storage_bytes()) / fragment_bytes(refracts)
}

fn fragment_buffer(gpu: &Gpu, wanted: usize, refracts: bool) -> wgpu::Buffer {
    gpu.empty_buffer(
        "OIT fragments",
        wanted.min(max_fragments(gpu, refracts)) * fragment_bytes(refracts),
        BufferUsages::STORAGE,
    )
}
