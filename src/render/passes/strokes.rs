//! What the passes of lines and points share: their vertex details, and their pipelines' state.

use glam::{Vec2, Vec3, Vec4};

use crate::render::gpu::layout::shader_struct;
use crate::render::gpu::packing::{octahedral, unorm16};
use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::model::material_features::StageLighting;
use crate::render::resources::model::placements;
use crate::render::resources::model::tables::ModelTables;
use crate::render::resources::pipeline::cache::{RenderSpec, VertexBuffer};
use crate::render::resources::pipeline::shader::{Shader, When, features};
use crate::render::resources::recording::recorder::{PhaseFeatures, Recorder};
use crate::render::resources::recording::targets;
use crate::scene::model::material::Shading;
use crate::scene::pose::PosedMesh;
use crate::scene::{AlphaMode, Colors, Material, Primitive, TextureSlot};
use crate::view::Options;
use crate::view::options::{Channel, Pass};

features! {
    InkFeatures: u16 {
        const BASE_COLOR_MAP = 1 << 0;
        const LIT = 1 << 1;
        const BLENDED = 1 << 2;
        /// Has vertex colours, a texture or normals.
        const DETAILED = 1 << 3;
        const PUNCTUAL = 1 << 4;
        const DEPTH_ONLY = 1 << 5;
        const HALO = 1 << 6;
        /// Each point names its cell.
        const FEATURE_SLOTS = 1 << 7;
        /// Its model has placements or cells that are painted.
        const PAINTS = 1 << 8;
        /// Is drawn dashed, and only where surfaces hide it.
        const OCCLUDED = 1 << 9;
    }
}

shader_struct!(Detail { color: [u16; 4], uv: Vec2, normal: [i16; 2], distance: f32 });

/// What decides the pipeline and bindings of some ink. Within a model, ink that is shaded alike shares its draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct InkShading {
    /// First, so that translucent ink sorts last.
    pub is_translucent: bool,
    pub features: InkFeatures,
    /// The material whose base colour texture it has.
    textured_by: Option<usize>,
}

/// The vertex attributes that some ink takes from its primitive.
#[derive(Clone, Copy, Default)]
pub struct InkAttributes<'a> {
    pub colors: Option<&'a Colors>,
    pub normals: Option<&'a [Vec3]>,
    pub uvs: Option<&'a [Vec2]>,
    has_cells: bool,
}

impl<'a> InkAttributes<'a> {
    pub fn new(primitive: &'a Primitive, material: &Material) -> Self {
        let uv_set = material.textures.get(&TextureSlot::BaseColor).map(|texture| texture.uv_set);
        Self::with_uv_set(primitive, uv_set, material.shading != Shading::Unlit)
    }

    /// `uv_set` is that of the base colour texture.
    pub fn with_uv_set(primitive: &'a Primitive, uv_set: Option<u32>, is_lit: bool) -> Self {
        let vertices = &primitive.vertices;
        Self {
            colors: vertices.colors.as_ref(),
            normals: vertices.normals.as_deref().filter(|_| is_lit),
            uvs: uv_set.and_then(|set| vertices.uv_sets.get(&set)).map(|uvs| &uvs[..]),
            has_cells: primitive.feature_slots.is_some(),
        }
    }

    /// `index` is the material's.
    pub fn shading(&self, material: &Material, index: usize) -> InkShading {
        let is_detailed = self.colors.is_some() || self.normals.is_some() || self.uvs.is_some();
        let is_translucent = material.alpha_mode == AlphaMode::Blend
            && (material.base_color.w < 1.0 || material.is_animated || self.colors.is_some() || self.uvs.is_some());
        let features = InkFeatures::DETAILED.when(is_detailed)
            | InkFeatures::LIT.when(self.normals.is_some())
            | InkFeatures::BASE_COLOR_MAP.when(self.uvs.is_some())
            | InkFeatures::BLENDED.when(is_translucent)
            | InkFeatures::FEATURE_SLOTS.when(self.has_cells);
        InkShading { is_translucent, features, textured_by: self.uvs.map(|_| index) }
    }

    pub fn detail(&self, vertex: u32) -> Detail {
        let vertex = vertex as usize;
        Detail {
            color: unorm16(self.colors.map_or(Vec4::ONE, |colors| colors.at(vertex as u32))),
            uv: self.uvs.map_or(Vec2::ZERO, |uvs| uvs[vertex]),
            normal: self.normals.map_or([0; 2], |normals| octahedral(normals[vertex])),
            distance: 0.0,
        }
    }
}

/// Ink looks its placement up in a storage binding, which has a limit that instanced surfaces do not.
pub fn check_addressable(gpu: &Gpu, mesh: &PosedMesh) -> Result<(), GpuError> {
    if mesh.placements.end > placements::addressable(gpu) {
        return Err(GpuError::TooLarge(format!(
            "a model has lines or points among {} placed meshes",
            mesh.placements.end
        )));
    }
    Ok(())
}

/// What a round of drawing all the ink leaves in the targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InkOutput {
    /// Depth alone, where the ink is solid. Its soft rim must not hide anything.
    Depth,
    /// The lines that surfaces hide.
    Occluded,
    /// The highlight under a selection.
    Halo,
    /// The colour of all ink.
    Color,
    /// Where there are layers, translucent ink must be among them before opaque ink is drawn.
    TranslucentColor,
    OpaqueColor,
}

/// One round of drawing all the ink.
pub struct InkRound<'a> {
    pub output: InkOutput,

    pub options: &'a Options,
    pub lighting: StageLighting,
}

/// What a pass adds to the state that all ink shares.
pub struct InkPipeline {
    pub pass: Pass,
    pub shader: Shader,
    pub buffers: Vec<VertexBuffer>,
    pub own_group: Option<wgpu::BindGroupLayout>,
}

impl InkRound<'_> {
    fn features(&self, shading: InkShading, tables: &ModelTables) -> InkFeatures {
        use InkFeatures as F;
        let is_lit = shading.features.contains(F::LIT) && self.options.channel == Channel::Lit;
        let paints =
            F::PAINTS.when(tables.has_paints()) | (shading.features & F::FEATURE_SLOTS).when(tables.paints_cells());
        let own = match self.output {
            InkOutput::Depth => (shading.features & (F::DETAILED | F::BASE_COLOR_MAP)) | F::DEPTH_ONLY,
            InkOutput::Occluded => (shading.features & (F::DETAILED | F::BASE_COLOR_MAP)) | F::OCCLUDED,
            InkOutput::Halo => F::HALO,
            InkOutput::Color | InkOutput::TranslucentColor | InkOutput::OpaqueColor => {
                (shading.features - F::LIT - F::FEATURE_SLOTS)
                    | F::LIT.when(is_lit)
                    | F::PUNCTUAL.when(is_lit && self.lighting.has_punctual_lights)
            }
        };
        own | paints
    }

    /// Sets the pipeline and the shared bind groups for instanced strips. `None` if this round leaves such ink out.
    pub fn begin<'r>(
        &self,
        recorder: &'r mut Recorder,
        tables: &ModelTables,
        shading: InkShading,
        own: InkPipeline,
    ) -> Result<Option<&'r mut wgpu::RenderPass<'static>>, GpuError> {
        let (layouts, is_depth_only) = (&recorder.context.layouts, self.output == InkOutput::Depth);
        let is_left_out = match self.output {
            InkOutput::Depth | InkOutput::OpaqueColor => shading.is_translucent,
            InkOutput::TranslucentColor => !shading.is_translucent,
            InkOutput::Occluded => own.pass == Pass::Points,
            InkOutput::Halo | InkOutput::Color => false,
        };
        if is_left_out {
            return Ok(None);
        }
        let write_mask = if is_depth_only { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL };
        let pipeline = recorder.context.pipelines.render(&RenderSpec {
            shader: own.shader.with(self.features(shading, tables)).with(recorder.features()),
            groups: [&recorder.frame_layout, &layouts.model, &layouts.image]
                .into_iter()
                .cloned()
                .chain(own.own_group)
                .collect(),
            buffers: own.buffers,
            primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
            depth: recorder
                .features()
                .contains(PhaseFeatures::DEPTH_TESTED)
                .then(|| targets::depth_state(is_depth_only)),
            targets: vec![Some(wgpu::ColorTargetState { write_mask, ..targets::color_state(!is_depth_only) })],
            samples: recorder.samples(),
        })?;
        let pass = recorder.render_pass(Some(own.pass))?;
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(1, &tables.group, &[]);
        // Untextured ink reads no image, so any material's will do.
        pass.set_bind_group(2, &tables.materials.get(shading.textured_by.unwrap_or(0)).ink_group, &[]);
        Ok(Some(pass))
    }
}
