//! The vertex attributes that lines and points take from their primitive, and the shader features that those need.

use std::collections::BTreeSet;

use glam::{Vec2, Vec3, Vec4};

use crate::render::gpu::layout::shader_struct;
use crate::render::gpu::packing::{octahedral, unorm16};
use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::model::placements;
use crate::render::resources::pipeline::shader::{When, features};
use crate::scene::model::material::Shading;
use crate::scene::pose::PosedMesh;
use crate::scene::{Colors, Material, Primitive, TextureSlot};
use crate::view::resolved::stroke_style;

features! {
    StrokeFeatures: u16 {
        const BASE_COLOR_MAP = 1 << 0;
        const LIT = 1 << 1;
        const BLENDED = 1 << 2;
        /// The strokes have a [`Detail`] for each vertex: vertex colours, texture coordinates or normals.
        const DETAILED = 1 << 3;
        const PUNCTUAL = 1 << 4;
        const DEPTH_ONLY = 1 << 5;
        const HALO = 1 << 6;
        /// Each point names its feature slot.
        const FEATURE_SLOTS = 1 << 7;
        /// The model has display overrides on placements or feature slots.
        const OVERRIDES = 1 << 8;
        /// The lines are drawn dashed, and only where surfaces hide them.
        const OCCLUDED = 1 << 9;
        /// The depth of a line's soft rim is written too.
        const WITH_RIM = 1 << 10;
    }
}

shader_struct!(Detail { color: [u16; 4], uv: Vec2, normal: [i16; 2], distance: f32 });

/// The state that chooses the pipeline and bindings of some strokes. Within a model, strokes that are shaded alike
/// share their draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct StrokeShading {
    /// This member comes first, so that translucent strokes sort last.
    pub is_translucent: bool,
    pub features: StrokeFeatures,
    /// The material whose base colour texture the strokes have.
    pub textured_by: Option<usize>,
}

/// The indices of the materials to which style edits add translucency.
pub type BlendedByEdits = BTreeSet<usize>;

/// The vertex attributes that some strokes take from their primitive.
#[derive(Clone, Copy, Default)]
pub struct StrokeAttributes<'a> {
    pub colors: Option<&'a Colors>,
    pub normals: Option<&'a [Vec3]>,
    pub uvs: Option<&'a [Vec2]>,
    has_feature_slots: bool,
}

impl<'a> StrokeAttributes<'a> {
    pub fn new(primitive: &'a Primitive, material: &Material) -> Self {
        let uv_set = material.textures.get(&TextureSlot::BaseColor).map(|texture| texture.uv_set);
        Self::with_uv_set(primitive, uv_set, material.shading != Shading::Unlit)
    }

    /// `uv_set` is that of the base colour texture.
    pub fn with_uv_set(primitive: &'a Primitive, uv_set: Option<u32>, is_lit: bool) -> Self {
        let vertices = &primitive.vertices;
        Self {
            colors: vertices.colors.as_ref(),
            normals: if is_lit { vertices.normals.as_deref() } else { None },
            uvs: uv_set.and_then(|set| vertices.uv_sets.get(&set)).map(|uvs| &uvs[..]),
            has_feature_slots: primitive.feature_slots.is_some(),
        }
    }

    /// `index` is the material's index.
    pub fn shading(&self, material: &Material, index: usize, blended: &BlendedByEdits) -> StrokeShading {
        let is_detailed = self.colors.is_some() || self.normals.is_some() || self.uvs.is_some();
        let is_translucent = blended.contains(&index)
            || stroke_style::may_be_translucent(material, self.colors.is_some() || self.uvs.is_some());
        let features = StrokeFeatures::DETAILED.when(is_detailed)
            | StrokeFeatures::LIT.when(self.normals.is_some())
            | StrokeFeatures::BASE_COLOR_MAP.when(self.uvs.is_some())
            | StrokeFeatures::BLENDED.when(is_translucent)
            | StrokeFeatures::FEATURE_SLOTS.when(self.has_feature_slots);
        StrokeShading { is_translucent, features, textured_by: self.uvs.map(|_| index) }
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

/// Fails if a shader cannot look up a mesh's placements. Strokes read them from a storage binding, which has a limit
/// that instanced surfaces do not.
pub fn check_addressable(gpu: &Gpu, mesh: &PosedMesh) -> Result<(), GpuError> {
    if mesh.placements.end > placements::addressable(gpu) {
        return Err(GpuError::TooLarge(format!(
            "a model has lines or points among {} placed meshes",
            mesh.placements.end
        )));
    }
    Ok(())
}
