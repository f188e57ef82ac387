//! One model's table of placements. It does not depend on the camera, so moving the view uploads none of it.

use glam::Vec3;
use wgpu::{BufferUsages, VertexFormat};

use super::override_table;
use crate::render::gpu::layout::shader_struct;
use crate::render::gpu::{Gpu, GpuError, packing};
use crate::render::resources::pipeline::cache::VertexBuffer;
use crate::scene::StagedModel;
use crate::scene::features::overrides::OverrideFlags;
use crate::scene::pose::Placement;

/// Only this many rows are ever held twice while uploading.
const UPLOAD_ROWS: usize = 1 << 16;

shader_struct!(
    PlacementRow =
        Placement { row_x: [f32; 4], row_y: [f32; 4], row_z: [f32; 4], translation_low_m: Vec3, display: u32 }
);

pub fn new_table(gpu: &Gpu, count: usize) -> Result<wgpu::Buffer, GpuError> {
    // An empty buffer cannot be bound.
    let bytes = count.max(1) * size_of::<PlacementRow>();
    if bytes as u64 > gpu.limits.max_buffer_size {
        return Err(GpuError::TooLarge(format!("a model places {count} meshes")));
    }
    Ok(gpu.empty_buffer("placements", bytes, BufferUsages::VERTEX | BufferUsages::STORAGE | BufferUsages::COPY_DST))
}

/// `selected` has the indices of the selected placements, in order.
pub fn write(gpu: &Gpu, table: &wgpu::Buffer, staged: &StagedModel, selected: &[usize]) -> Result<(), GpuError> {
    let row_of = |(index, placement): (usize, &Placement)| {
        let (high, translation_low_m) = packing::split_position(placement.world_from_mesh.translation);
        let [row_x, row_y, row_z] =
            [0, 1, 2].map(|k| placement.world_from_mesh.matrix3.row(k).as_vec3().extend(high[k]).to_array());
        let mut display = staged.visibility.overrides.of_placement(index);
        display.hide_if(!staged.visibility.placements[index]);
        display.flags.set(OverrideFlags::SELECTED, selected.binary_search(&index).is_ok());
        PlacementRow { row_x, row_y, row_z, translation_low_m, display: override_table::packed(display) }
    };
    let mut rows = staged.pose.placements.iter().enumerate().map(row_of);
    for first in (0..staged.pose.placements.len()).step_by(UPLOAD_ROWS) {
        let some: Vec<PlacementRow> = rows.by_ref().take(UPLOAD_ROWS).collect();
        gpu.write(table, first, &some);
        if some.len() == UPLOAD_ROWS {
            gpu.flush()?;
        }
    }
    Ok(())
}

/// Returns how many placements a shader can look up by index. Instanced draws have no such limit.
pub fn addressable(gpu: &Gpu) -> usize {
    gpu.max_storage_bytes() / size_of::<PlacementRow>()
}

pub fn storage_binding<'a>(gpu: &Gpu, table: &'a wgpu::Buffer) -> wgpu::BindingResource<'a> {
    let size = wgpu::BufferSize::new(table.size().min((addressable(gpu) * size_of::<PlacementRow>()) as u64));
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: table, offset: 0, size })
}

pub fn as_instances() -> VertexBuffer {
    // The last row ends in the display override, whose bits a float attribute need not keep.
    let format = |row| if row < 3 { VertexFormat::Float32x4 } else { VertexFormat::Uint32x4 };
    VertexBuffer::of_instances::<PlacementRow>((0..4).map(|row| (11 + row, row as usize * 16, format(row))))
}
