//! One model's table of display overrides, with a word for each feature slot. Rules and selections rewrite the table,
//! and never the geometry.

use wgpu::BufferUsages;

use crate::render::gpu::{Gpu, GpuError};
use crate::scene::StagedModel;
use crate::scene::features::overrides::{self, DisplayOverride, OverrideFlags};
use crate::scene::model::feature_slots::GRID_HEADER_LENGTH;

/// Packs an override as a byte of flags, and then red, green and blue in sRGB.
pub fn packed(DisplayOverride { flags, color: [red, green, blue] }: DisplayOverride) -> u32 {
    u32::from_le_bytes([flags.bits(), red, green, blue])
}

/// Uploads the table, or returns `None` if no feature slot is overridden or selected.
pub fn upload(gpu: &Gpu, staged: &StagedModel, selected_slots: &[usize]) -> Result<Option<wgpu::Buffer>, GpuError> {
    let displays = &staged.visibility.overrides;
    let count = staged.model.feature_slot_count;
    if displays.feature_slots.is_empty() && selected_slots.is_empty() {
        return Ok(None);
    }
    if count * size_of::<u32>() > gpu.max_storage_bytes() {
        return Err(GpuError::TooLarge(format!("{} has {count} features and texels of ids", staged.model.source.name)));
    }
    let mut words: Vec<u32> = (0..count).map(|slot| packed(displays.of_slot(slot))).collect();
    for &slot in selected_slots {
        words[slot] |= u32::from(OverrideFlags::SELECTED.bits());
    }
    for (first, block) in overrides::slot_blocks(&staged.pose.meshes, |_| true) {
        if let Some(grid) = block.grid {
            let wrap = grid.texture.sampler.wrap;
            let header: [u32; GRID_HEADER_LENGTH] = [0, 1].map(|axis| grid.size()[axis] << 2 | wrap[axis] as u32);
            words[first - GRID_HEADER_LENGTH..first].copy_from_slice(&header);
        }
    }
    Ok(Some(gpu.buffer("display overrides", &words, BufferUsages::STORAGE)))
}
