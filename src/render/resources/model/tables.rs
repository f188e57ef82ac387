//! What every pass looks up about the model that it is drawing.

use wgpu::BufferUsages;

use super::materials::Materials;
use super::stroke_table::StrokeTable;
use super::{override_table, placements};
use crate::geometry::Bounds;
use crate::render::gpu::layout::shader_struct;
use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::context::RenderContext;
use crate::scene::features::overrides::{DisplayOverride, Extent, OverrideFlags};
use crate::scene::stage::coplanar;
use crate::scene::{Part, Stage, StagedModel};

shader_struct!(ModelUniform = Model { first_placement: u32, flush_steps: f32, padding: [u32; 2] });

/// What settles ties in depth between models.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rank {
    /// How many placements the models before it have.
    pub first_placement: u32,
    /// How many steps its surfaces are lifted, so that they cover those that they are flush with: of earlier
    /// files, or of the tiles that it is added to.
    pub flush_steps: u8,
}

impl Rank {
    /// Of each of the stage's models.
    pub fn all(stage: &Stage) -> Vec<Self> {
        let mut ranks = Vec::new();
        let mut first_placement = 0;
        for (staged, flush_steps) in stage.staged().iter().zip(coplanar::model_bias_steps(stage)) {
            ranks.push(Self { first_placement, flush_steps });
            first_placement += staged.pose.placements.len() as u32;
        }
        ranks
    }
}

pub struct ModelTables {
    pub materials: Materials,
    pub strokes: StrokeTable,
    pub placements: wgpu::Buffer,
    /// Group 1 of every pass.
    pub group: wgpu::BindGroup,
    uniform: wgpu::Buffer,
    /// `None` while no cell is painted.
    cell_paints: Option<wgpu::Buffer>,
    /// Whether some placement has a colour, or is solid in an x-ray.
    paints_placements: bool,
    /// Whether some placement is highlighted.
    pub has_selected_placements: bool,
    /// Round every placement and cell that is, if there is any.
    pub selection_bounds: Option<Bounds>,
    rank: Rank,
}

impl ModelTables {
    /// The placements and the styles are yet to be written.
    pub fn new(context: &RenderContext, staged: &StagedModel, materials: Materials) -> Result<Self, GpuError> {
        let gpu = &context.gpu;
        let strokes = StrokeTable::new(gpu, &staged.model)?;
        let placements = placements::new_table(gpu, staged.pose.placements.len())?;
        let uniform = gpu.buffer("model", &[ModelUniform::default()], BufferUsages::UNIFORM);
        let group = bind(context, &placements, &strokes, &uniform, None);
        Ok(Self {
            materials,
            strokes,
            placements,
            group,
            uniform,
            cell_paints: None,
            paints_placements: false,
            has_selected_placements: false,
            selection_bounds: None,
            rank: Rank::default(),
        })
    }

    /// Writes the placements and the paints. `selection` is of this model.
    pub fn paint(&mut self, context: &RenderContext, staged: &StagedModel, selection: &[Part]) -> Result<(), GpuError> {
        let selected = Extent::of_parts(&staged.model, &staged.pose, selection);
        placements::write(&context.gpu, &self.placements, staged, &selected.placements)?;
        let cell_paints = override_table::upload(&context.gpu, staged, &selected.feature_slots)?;
        if cell_paints != self.cell_paints {
            self.group = bind(context, &self.placements, &self.strokes, &self.uniform, cell_paints.as_ref());
            self.cell_paints = cell_paints;
        }
        let is_painted = |paint: &DisplayOverride| {
            paint.flags.intersects(OverrideFlags::COLORED | OverrideFlags::TINTED | OverrideFlags::SOLID)
        };
        self.paints_placements = staged.visibility.overrides.placements.iter().any(is_painted);
        self.has_selected_placements = !selected.placements.is_empty();
        let bounds_of = |&number: &usize| staged.pose.mesh_of(number).world_bounds(&staged.pose.placements[number]);
        self.selection_bounds = if selected.feature_slots.is_empty() {
            self.has_selected_placements.then(|| selected.placements.iter().map(bounds_of).collect())
        } else {
            Some(staged.visibility.bounds)
        };
        Ok(())
    }

    /// Whether something within a box may be selected, and so show through what hides it.
    pub fn may_select(&self, bounds: &Bounds) -> bool {
        self.selection_bounds.is_some_and(|selected| selected.overlap(bounds).min_element() >= 0.0)
    }

    pub fn paints_cells(&self) -> bool {
        self.cell_paints.is_some()
    }

    /// Whether shaders must look at paints at all.
    pub fn has_paints(&self) -> bool {
        self.paints_cells() || self.paints_placements
    }

    pub fn rank(&self) -> Rank {
        self.rank
    }

    pub fn set_rank(&mut self, gpu: &Gpu, rank: Rank) {
        if std::mem::replace(&mut self.rank, rank) != rank {
            let uniform = ModelUniform {
                first_placement: rank.first_placement,
                flush_steps: rank.flush_steps.into(),
                padding: [0; 2],
            };
            gpu.write(&self.uniform, 0, &[uniform]);
        }
    }

    pub fn bytes(&self) -> u64 {
        self.materials.bytes
            + self.strokes.buffer.size()
            + self.placements.size()
            + self.cell_paints.as_ref().map_or(0, wgpu::Buffer::size)
    }
}

fn bind(
    context: &RenderContext,
    placements: &wgpu::Buffer,
    strokes: &StrokeTable,
    uniform: &wgpu::Buffer,
    cell_paints: Option<&wgpu::Buffer>,
) -> wgpu::BindGroup {
    let resources = [
        placements::storage_binding(&context.gpu, placements),
        strokes.buffer.as_entire_binding(),
        uniform.as_entire_binding(),
        cell_paints.unwrap_or(&context.blank_storage).as_entire_binding(),
    ];
    context.gpu.bind_group(&context.layouts.model, resources)
}
