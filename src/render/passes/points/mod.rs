//! Points, as discs of a fixed size on screen.
//!
//! A GPU draws a [quad](quads) for each. A software adapter takes over a microsecond for a quad, so there the [point
//! rasteriser](crate::render::software::point_rasterizer) draws clouds into a [layer], with the same result.

pub mod eye_dome;
pub mod layer;
pub mod quads;

use std::collections::BTreeSet;

use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::primitives::point_source::{self, PointSource};
use crate::render::resources::primitives::stroke_attributes::{BlendedByEdits, StrokeFeatures, StrokeShading};
use crate::scene::StagedModel;
use crate::scene::pose::PosedMesh;
use quads::PointBatch;

/// The points of some of one model's meshes.
pub struct Points {
    /// Each shading that some of the points have, with their row of the stroke table.
    pub strokes: BTreeSet<(StrokeShading, u32)>,
    /// The points that the point rasteriser can draw.
    pub rasterizable: Vec<PointSource>,
    /// Their quads, which are uploaded only once a frame needs them.
    quads_of_rasterizable: Option<Vec<PointBatch>>,
    other_quads: Vec<PointBatch>,
}

impl Points {
    pub fn new(
        gpu: &Gpu,
        staged: &StagedModel,
        meshes: &[PosedMesh],
        blended: &BlendedByEdits,
    ) -> Result<Self, GpuError> {
        let sources = point_source::collect(gpu, &staged.model, meshes, blended)?;
        let strokes = sources.iter().map(|source| (source.shading, source.style)).collect();
        let is_plain = |source: &PointSource| {
            !source
                .shading
                .features
                .intersects(StrokeFeatures::LIT | StrokeFeatures::BASE_COLOR_MAP | StrokeFeatures::BLENDED)
        };
        // A source holds on to its file's bytes, which a few points among many triangles are not worth.
        let counts = staged.pose.counts;
        let is_cloud = |min_points: usize| counts.points >= min_points.min(counts.triangles + counts.segments);
        let is_cloud = gpu.tuning.min_rasterized_points.is_some_and(is_cloud);
        let (rasterizable, others): (Vec<_>, Vec<_>) =
            sources.into_iter().partition(|source| is_cloud && is_plain(source));
        Ok(Self { strokes, rasterizable, quads_of_rasterizable: None, other_quads: quads::upload(gpu, &others)? })
    }

    /// Returns whether some points are quads even in a frame that has the point rasteriser.
    pub fn has_other_quads(&self) -> bool {
        !self.other_quads.is_empty()
    }

    /// Returns the points for the point rasteriser, and the quads of all the others.
    pub fn for_frame(&mut self, gpu: &Gpu, rasterizes: bool) -> Result<(&[PointSource], Vec<&PointBatch>), GpuError> {
        if rasterizes {
            return Ok((&self.rasterizable, self.other_quads.iter().collect()));
        }
        let quads = self.quads_of_rasterizable.take().map_or_else(|| quads::upload(gpu, &self.rasterizable), Ok)?;
        Ok((&[], self.quads_of_rasterizable.insert(quads).iter().chain(&self.other_quads).collect()))
    }

    pub fn bytes(&self) -> u64 {
        self.quads_of_rasterizable.iter().flatten().chain(&self.other_quads).map(PointBatch::bytes).sum()
    }
}
