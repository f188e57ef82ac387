//! What every pass looks up about the model that it is drawing.

use wgpu::BufferUsages;

use super::context::RenderContext;
use super::ink_table::InkTable;
use super::materials::Materials;
use super::placements;
use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError};
use crate::scene::StagedModel;

shader_struct!(ModelUniform = Model { first_placement: u32, padding: [u32; 3] });

pub struct ModelTables {
    pub materials: Materials,
    pub inks: InkTable,
    pub placements: wgpu::Buffer,
    /// Group 1 of every pass.
    pub group: wgpu::BindGroup,
    uniform: wgpu::Buffer,
    first_placement: u32,
}

impl ModelTables {
    /// The placements and the styles are yet to be written.
    pub fn new(context: &RenderContext, staged: &StagedModel, materials: Materials) -> Result<Self, GpuError> {
        let gpu = &context.gpu;
        let (inks, placements) =
            (InkTable::new(gpu, &staged.model)?, placements::new_table(gpu, staged.pose.placements.len())?);
        let uniform = gpu.buffer("model", &[ModelUniform::default()], BufferUsages::UNIFORM);
        let resources = [
            placements::storage_binding(gpu, &placements),
            inks.buffer.as_entire_binding(),
            uniform.as_entire_binding(),
        ];
        let group = gpu.bind_group(&context.layouts.model, resources);
        Ok(Self { materials, inks, placements, group, uniform, first_placement: 0 })
    }

    /// Numbers the model's placements after those of the models before it on the stage.
    pub fn set_first_placement(&mut self, gpu: &Gpu, first_placement: u32) {
        if self.first_placement != first_placement {
            self.first_placement = first_placement;
            gpu.write(&self.uniform, 0, &[ModelUniform { first_placement, ..ModelUniform::default() }]);
        }
    }

    pub fn bytes(&self) -> u64 {
        self.materials.bytes + self.inks.buffer.size() + self.placements.size()
    }
}
