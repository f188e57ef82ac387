//! The table of placements. It does not depend on the camera, so moving the view uploads none of it.

use glam::{DVec3, Vec3};
use wgpu::{BufferUsages, VertexFormat};

use super::pipelines::VertexBuffer;
use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError};
use crate::scene::{NodeId, Stage};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug)]
    pub struct PlacementFlags: u8 {
        const HIDDEN = 1;
        const SELECTED = 2;
    }
}

shader_struct!(Placement { row_x: [f32; 4], row_y: [f32; 4], row_z: [f32; 4], translation_low_m: Vec3, flags: f32 });

/// A position as whole metres and the rest. Differences of the whole parts are exact in 32 bits.
pub fn split(position_m: DVec3) -> (Vec3, Vec3) {
    let high = position_m.round().as_vec3();
    (high, (position_m - high.as_dvec3()).as_vec3())
}

pub fn upload(gpu: &Gpu, stage: &Stage, selection: Option<NodeId>) -> Result<wgpu::Buffer, GpuError> {
    if (stage.placements.len() * size_of::<Placement>()) as u64 > gpu.limits.max_buffer_size {
        return Err(GpuError::TooLarge(format!("the scene places {} meshes", stage.placements.len())));
    }
    let is_selected = selection.map(|root| stage.subtree(root));
    let rows = stage.placements.iter().map(|placement| {
        let (high, translation_low_m) = split(placement.world_from_mesh.translation);
        let [row_x, row_y, row_z] =
            [0, 1, 2].map(|k| placement.world_from_mesh.matrix3.row(k).as_vec3().extend(high[k]).to_array());
        let mut flags = PlacementFlags::empty();
        flags.set(PlacementFlags::HIDDEN, !placement.visible);
        flags
            .set(PlacementFlags::SELECTED, is_selected.as_ref().is_some_and(|is_selected| is_selected(placement.node)));
        Placement { row_x, row_y, row_z, translation_low_m, flags: flags.bits().into() }
    });
    Ok(gpu.buffer("placements", &rows.collect::<Vec<_>>(), BufferUsages::VERTEX | BufferUsages::STORAGE))
}

/// How many placements a shader can look up by number. Instanced draws have no such limit.
pub fn addressable(gpu: &Gpu) -> usize {
    gpu.max_storage_bytes() / size_of::<Placement>()
}

pub fn storage_binding<'a>(gpu: &Gpu, table: &'a wgpu::Buffer) -> wgpu::BindingResource<'a> {
    let size = wgpu::BufferSize::new(table.size().min((addressable(gpu) * size_of::<Placement>()) as u64));
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: table, offset: 0, size })
}

pub fn as_instances() -> VertexBuffer {
    VertexBuffer::of_instances::<Placement>((0..4).map(|row| (11 + row, row as usize * 16, VertexFormat::Float32x4)))
}
