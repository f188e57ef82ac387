//! One model's table of placements. It does not depend on the camera, so moving the view uploads none of it.

use glam::{DVec3, Vec3};
use wgpu::{BufferUsages, VertexFormat};

use super::constants::PlacementFlags;
use super::pipelines::VertexBuffer;
use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError};
use crate::scene::StagedModel;
use crate::scene::pose::Placement;

/// Only this many rows are ever held twice while uploading.
const UPLOAD_ROWS: usize = 1 << 16;

shader_struct!(
    PlacementRow = Placement { row_x: [f32; 4], row_y: [f32; 4], row_z: [f32; 4], translation_low_m: Vec3, flags: f32 }
);

/// A position as whole metres and the rest. Differences of the whole parts are exact in 32 bits.
pub fn split(position_m: DVec3) -> (Vec3, Vec3) {
    let high = position_m.round().as_vec3();
    (high, (position_m - high.as_dvec3()).as_vec3())
}

pub fn new_table(gpu: &Gpu, count: usize) -> Result<wgpu::Buffer, GpuError> {
    // An empty buffer cannot be bound.
    let bytes = count.max(1) * size_of::<PlacementRow>();
    if bytes as u64 > gpu.limits.max_buffer_size {
        return Err(GpuError::TooLarge(format!("a model places {count} meshes")));
    }
    Ok(gpu.empty_buffer("placements", bytes, BufferUsages::VERTEX | BufferUsages::STORAGE | BufferUsages::COPY_DST))
}

/// `selected` is a node of this model, which is highlighted with all below it.
pub fn write(gpu: &Gpu, table: &wgpu::Buffer, staged: &StagedModel, selected: Option<usize>) -> Result<(), GpuError> {
    let selected_nodes = selected.map(|root| staged.model.subtree(root));
    let row_of = |(placement, &is_visible): (&Placement, &bool)| {
        let (high, translation_low_m) = split(placement.world_from_mesh.translation);
        let [row_x, row_y, row_z] =
            [0, 1, 2].map(|k| placement.world_from_mesh.matrix3.row(k).as_vec3().extend(high[k]).to_array());
        let mut flags = PlacementFlags::empty();
        flags.set(PlacementFlags::HIDDEN, !is_visible);
        flags.set(PlacementFlags::SELECTED, selected_nodes.as_ref().is_some_and(|selected| selected[placement.node()]));
        PlacementRow { row_x, row_y, row_z, translation_low_m, flags: flags.bits().into() }
    };
    let mut rows = staged.pose.placements.iter().zip(&staged.visibility.placements).map(row_of);
    for first in (0..staged.pose.placements.len()).step_by(UPLOAD_ROWS) {
        let some: Vec<PlacementRow> = rows.by_ref().take(UPLOAD_ROWS).collect();
        gpu.write(table, first, &some);
        if some.len() == UPLOAD_ROWS {
            gpu.flush()?;
        }
    }
    Ok(())
}

/// How many placements a shader can look up by number. Instanced draws have no such limit.
pub fn addressable(gpu: &Gpu) -> usize {
    gpu.max_storage_bytes() / size_of::<PlacementRow>()
}

pub fn storage_binding<'a>(gpu: &Gpu, table: &'a wgpu::Buffer) -> wgpu::BindingResource<'a> {
    let size = wgpu::BufferSize::new(table.size().min((addressable(gpu) * size_of::<PlacementRow>()) as u64));
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: table, offset: 0, size })
}

pub fn as_instances() -> VertexBuffer {
    VertexBuffer::of_instances::<PlacementRow>((0..4).map(|row| (11 + row, row as usize * 16, VertexFormat::Float32x4)))
}
