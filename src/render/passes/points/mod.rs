//! Points, as discs of a fixed size on screen.
//!
//! A few points are drawn as [quads]. A rasteriser is slow at millions of tiny triangles, so *clouds* are drawn into a
//! [layer] by one of two [methods](CloudMethod), and that is then drawn among the other strokes.

pub mod compute;
pub mod eye_dome;
pub mod layer;
pub mod quads;

use std::collections::{BTreeSet, HashMap};

use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::model::tables::ModelTables;
use crate::render::resources::primitives::point_source::{self, PointSource};
use crate::render::resources::primitives::stroke_attributes::{BlendedByEdits, StrokeFeatures, StrokeShading};
use crate::scene::StagedModel;
use crate::scene::pose::PosedMesh;
use crate::view::Options;
use crate::view::options::Pass;
use compute::CloudBatch;
use quads::PointBatch;

/// The method by which a frame's clouds are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CloudMethod {
    /// The [compute] shader draws small points of every kind, on every adapter.
    Compute,
    /// On a software adapter, the [point rasteriser](crate::render::software::point_rasterizer) draws plain points faster
    /// still, and at any size.
    Rasterizer,
}

impl CloudMethod {
    /// Returns `None` if all of a frame's points are quads.
    pub fn choose(gpu: &Gpu, all: &[(&ModelTables, &Points)], options: &Options) -> Option<Self> {
        if !options.draws(Pass::Points) || options.tolerance.0 == 0.0 {
            return None;
        }
        let can_rasterize = gpu.tuning.rasterizes_points && !options.x_ray;
        let (mut computed, mut rasterized) = (0, 0);
        for (tables, points) in all {
            for source in &points.clouds {
                computed += source.count() * usize::from(Self::Compute.can_draw(source, tables));
                rasterized += source.count() * usize::from(can_rasterize && Self::Rasterizer.can_draw(source, tables));
            }
        }
        let min_points = gpu.tuning.min_cloud_points;
        if rasterized >= min_points && rasterized + min_points > computed {
            return Some(Self::Rasterizer);
        }
        (computed >= min_points).then_some(Self::Compute)
    }

    fn can_draw(self, source: &PointSource, tables: &ModelTables) -> bool {
        use StrokeFeatures as F;
        match self {
            Self::Compute => tables.strokes.row(source.style).radius_px <= compute::MAX_RADIUS_PX,
            Self::Rasterizer => {
                !source.shading.features.intersects(F::LIT | F::BASE_COLOR_MAP | F::BLENDED)
                    && !source.may_be_selected(tables)
            }
        }
    }
}

/// The points of some of one model's meshes.
pub struct Points {
    /// Each shading that some of the points have, with their row of the stroke table.
    pub strokes: BTreeSet<(StrokeShading, u32)>,
    /// Markers are always quads.
    markers: Vec<PointBatch>,
    /// The other points are uploaded in the form that a frame needs.
    clouds: Vec<PointSource>,
    cloud_quads: Uploaded<PointBatch>,
    computed: Uploaded<CloudBatch>,
}

/// The batches of some of a model's clouds.
struct Uploaded<Batch> {
    /// The indices of those clouds.
    clouds: Vec<usize>,
    batches: Vec<Batch>,
}

type Upload<Batch> = fn(&Gpu, &[&PointSource]) -> Result<Vec<Batch>, GpuError>;

impl<Batch> Uploaded<Batch> {
    const NONE: Self = Self { clouds: Vec::new(), batches: Vec::new() };

    /// A frame that wants no clouds in this form leaves the batches for a later one.
    fn of(
        &mut self,
        gpu: &Gpu,
        all: &[PointSource],
        wanted: Vec<usize>,
        upload: Upload<Batch>,
    ) -> Result<&[Batch], GpuError> {
        if wanted.is_empty() {
            return Ok(&[]);
        }
        if wanted != self.clouds {
            *self = Self::NONE;
            let sources: Vec<_> = wanted.iter().map(|&index| &all[index]).collect();
            *self = Self { batches: gpu.checked(|| upload(gpu, &sources))?, clouds: wanted };
        }
        Ok(&self.batches)
    }
}

/// A model's points, parted by what draws them in one frame.
pub struct PointDraws<'a> {
    pub quads: Vec<&'a PointBatch>,
    pub computed: &'a [CloudBatch],
    pub rasterized: Vec<&'a PointSource>,
}

impl Points {
    pub fn new(
        gpu: &Gpu,
        staged: &StagedModel,
        meshes: &[PosedMesh],
        blended: &BlendedByEdits,
    ) -> Result<Self, GpuError> {
        let sources = point_source::collect(gpu, &staged.model, meshes, blended)?;
        let mut count_of_style = HashMap::<u32, usize>::new();
        sources.iter().for_each(|source| *count_of_style.entry(source.style).or_default() += source.count());
        // A cloud holds on to its file's bytes, which a few points among many triangles are not worth.
        let counts = staged.pose.counts;
        let has_clouds = counts.points >= gpu.tuning.min_cloud_points.min(counts.triangles + counts.segments);
        let min_count = eye_dome::MIN_POINTS.min(counts.points / (4 * count_of_style.len().max(1)));
        let mut points = Self {
            strokes: sources.iter().map(|source| (source.shading, source.style)).collect(),
            markers: Vec::new(),
            clouds: Vec::new(),
            cloud_quads: Uploaded::NONE,
            computed: Uploaded::NONE,
        };
        let markers: Vec<_>;
        (points.clouds, markers) =
            sources.into_iter().partition(|source| has_clouds && count_of_style[&source.style] >= min_count);
        points.markers = quads::upload(gpu, &Vec::from_iter(&markers))?;
        // The thread that loads the model uploads the likeliest form, so that no frame waits for it.
        if !gpu.tuning.rasterizes_points && (staged.key.is_tile() || counts.points >= gpu.tuning.min_cloud_points) {
            points.computed.of(gpu, &points.clouds, (0..points.clouds.len()).collect(), compute::upload)?;
        }
        Ok(points)
    }

    /// Returns the clouds that a method draws.
    pub fn drawn_by(&self, method: Option<CloudMethod>, tables: &ModelTables) -> impl Iterator<Item = &PointSource> {
        self.clouds.iter().filter(move |source| method.is_some_and(|method| method.can_draw(source, tables)))
    }

    pub fn has_quads(&self, method: Option<CloudMethod>, tables: &ModelTables) -> bool {
        !self.markers.is_empty() || self.drawn_by(method, tables).count() < self.clouds.len()
    }

    /// Uploads whatever a frame with this method needs.
    pub fn for_frame(
        &mut self,
        gpu: &Gpu,
        tables: &ModelTables,
        method: Option<CloudMethod>,
    ) -> Result<PointDraws<'_>, GpuError> {
        let clouds = &self.clouds;
        let (layered, others): (Vec<_>, Vec<_>) =
            (0..clouds.len()).partition(|&index| method.is_some_and(|method| method.can_draw(&clouds[index], tables)));
        let (computed, rasterized) =
            if method == Some(CloudMethod::Compute) { (layered, Vec::new()) } else { (Vec::new(), layered) };
        Ok(PointDraws {
            quads: self.cloud_quads.of(gpu, clouds, others, quads::upload)?.iter().chain(&self.markers).collect(),
            computed: self.computed.of(gpu, clouds, computed, compute::upload)?,
            rasterized: rasterized.into_iter().map(|index| &clouds[index]).collect(),
        })
    }

    pub fn bytes(&self) -> u64 {
        let quads = self.cloud_quads.batches.iter().chain(&self.markers).map(PointBatch::bytes);
        quads.chain(self.computed.batches.iter().map(CloudBatch::bytes)).sum()
    }
}
