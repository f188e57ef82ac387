//! Points, as discs of a fixed size on screen.
//!
//! A GPU draws a [quad](quads) for each. A software adapter takes over a microsecond for a quad, so there the [point
//! rasteriser](crate::render::software::point_rasterizer) draws a picture of nothing but points, with the same result.

pub mod eye_dome;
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
    /// The points for the point rasteriser. The list is empty if it cannot draw them.
    pub rasterizable: Vec<PointSource>,
    /// The quads. Points that can be rasterised are uploaded only once a frame needs quads.
    batches: Option<Vec<PointBatch>>,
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
        let has_only_points = staged.pose.counts.triangles + staged.pose.counts.segments == 0;
        Ok(if gpu.tuning.min_rasterized_points.is_some() && has_only_points && sources.iter().all(is_plain) {
            Self { strokes, rasterizable: sources, batches: None }
        } else {
            Self { strokes, rasterizable: Vec::new(), batches: Some(quads::upload(gpu, &sources)?) }
        })
    }

    pub fn can_be_rasterized(&self) -> bool {
        self.strokes.is_empty() || !self.rasterizable.is_empty()
    }

    pub fn batches(&mut self, gpu: &Gpu) -> Result<&[PointBatch], GpuError> {
        let batches = self.batches.take().map_or_else(|| quads::upload(gpu, &self.rasterizable), Ok)?;
        Ok(self.batches.insert(batches))
    }

    pub fn bytes(&self) -> u64 {
        self.batches.iter().flatten().map(PointBatch::bytes).sum()
    }
}
