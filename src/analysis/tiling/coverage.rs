//! Holds a tile against the tiles that refine it. Points are spread evenly over the tile, and each learns the offset to the
//! nearest finer geometry.
//!
//! An offset along the tile's normal is the tile's true error there. An offset along its surface means that the finer
//! geometry ends short of the point, which is a hole. Under additive refinement, no offset at all is doubled content.

use glam::{DVec2, DVec3};

use super::geometry::{TileGeometry, spread_by_weight};
use super::metres;
use crate::geometry::Bounds;
use crate::geometry::bvh::oriented_box::OrientedBox;
use crate::geometry::bvh::triangles::TriangleBvh;
use crate::geometry::intersect::nearest_weights;
use crate::scene::tileset::{Refinement, Tile};
use crate::scene::{Code, Finding};

const MIN_SAMPLES: usize = 256;
const MAX_SAMPLES: usize = 2048;
/// An offset runs along the normal if it is within 45° of it.
const MIN_NORMAL_COSINE: f64 = 0.7;
/// The finer geometry is looked for within at least this fraction of the tile's radius.
const REACH: f64 = 0.3;

/// A point is in a hole if the finer geometry ends further from it than the tile's geometric error, and than this
/// fraction of the tile's radius. A coarse tile often overshoots the rim of the data, and its error then says so.
const MIN_HOLE_CLEARANCE: f64 = 0.02;
/// An error above the first fraction of the radius is no measurement, and would hide any hole. The second replaces it.
const OVERSTATED_ERROR: (f64, f64) = (0.7, 0.06);
/// Only ground and roofs count for holes, since a skirt or a wall below the ground may end where it likes.
const MIN_UPWARD_COSINE: f64 = 0.3;
const MIN_HOLE_FRACTION: f64 = 0.02;
/// Solids may be stand-ins, such as one block for a street of houses. They can have a hole only if at least this fraction
/// of their roofs is found again in the finer tiles.
const MIN_KEPT_FRACTION: f64 = 0.25;

/// The measured error is the one that this fraction of the tile stays within, so that a few spikes do not count.
const ERROR_QUANTILE: f64 = 0.9;
/// The geometric error is a rough figure, so it is understated only if the measured one is this many times as large.
const MAX_ERROR_RATIO: f64 = 2.0;
/// An error below this fraction of the tile's radius is under a pixel when the tile fills the picture.
const NEGLIGIBLE_ERROR: f64 = 0.002;

/// Added geometry within the first fraction of the tile's radius repeats it, if it does so over the second fraction of
/// the tile. A copy is the same geometry again, and a refinement is the same surface in more detail.
const COPY: (f64, f64) = (1e-4, 0.1);
const REFINEMENT: (f64, f64) = (0.03, 0.75);

/// Points of a tile's content. They never change, so several threads may hold finer tiles against them.
pub struct Samples {
    label: String,
    pub refinement: Refinement,
    geometric_error_m: f64,
    radius_m: f64,
    precision_m: f64,
    samples: Vec<Sample>,
}

struct Sample {
    point: DVec3,
    /// The normal is zero on a line or in a cloud.
    normal: DVec3,
    faces_up: bool,
    color: [u8; 3],
}

/// The nearest finer geometry to each sample, where some is within reach.
pub struct Offsets(Vec<Option<Offset>>);

#[derive(Clone, Copy)]
struct Offset {
    vector: DVec3,
    distance_m: f64,
    /// The normal of the finer geometry, which is zero on a line or in a cloud.
    normal: DVec3,
    color: [u8; 3],
}

/// A finer tile's geometry, ready to be searched.
pub struct FinerTile<'a> {
    geometry: &'a TileGeometry,
    bvh: TriangleBvh<OrientedBox>,
}

impl<'a> FinerTile<'a> {
    pub fn new(geometry: &'a TileGeometry) -> Self {
        Self { geometry, bvh: TriangleBvh::new(geometry.elements.len(), |element| geometry.corners(element)) }
    }

    fn offset_from(&self, point: DVec3, reach_m: f64) -> Option<Offset> {
        if !self.geometry.bounds.grown(reach_m).contains(point) {
            return None;
        }
        let vector_to = |element: usize| {
            let [a, b, c] = self.geometry.corners(element).map(|corner| corner - point);
            let weights = nearest_weights(DVec3::ZERO, [a, b, c]);
            a * weights.x + b * weights.y + c * weights.z
        };
        let (element, distance_m) =
            self.bvh.nearest(point, |element| vector_to(element).length(), |least_m| least_m.min(reach_m))?;
        let normal = self.geometry.vector_area(element).normalize_or_zero();
        (distance_m <= reach_m).then(|| Offset {
            vector: vector_to(element),
            distance_m,
            normal,
            color: self.geometry.color(element),
        })
    }
}

impl Offsets {
    /// Keeps the nearer offset of each sample.
    pub fn merge(&mut self, other: Self) {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own = own.iter().copied().chain(other).min_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
        }
    }
}

impl Samples {
    /// Surfaces are sampled by area. Lines and points are sampled only in a tile that has no surfaces.
    pub fn new(tile: &Tile, geometry: &TileGeometry) -> Self {
        let element_count = geometry.elements.len();
        let mut weights: Vec<f64> = (0..element_count).map(|element| geometry.vector_area(element).length()).collect();
        let mut count = (2 * element_count).clamp(MIN_SAMPLES, MAX_SAMPLES);
        if weights.iter().all(|&area| area == 0.0) {
            weights.fill(1.0);
            count = count.min(element_count);
        }
        let sample_of = |(number, (element, fraction)): (usize, (usize, f64))| {
            // The golden ratio spreads the samples of one large triangle across it, and the root keeps them even.
            let DVec2 { x: outward, y: across } =
                DVec2::new(fraction.sqrt(), (number as f64 * 0.618_033_988_75).fract());
            let [a, b, c] = geometry.corners(element);
            let point = a.lerp(b.lerp(c, across), outward);
            let normal = geometry.vector_area(element).normalize_or_zero();
            Sample {
                point,
                normal,
                faces_up: normal.dot(geometry.up_at(point)) > MIN_UPWARD_COSINE,
                color: geometry.color(element),
            }
        };
        Self {
            label: geometry.label.clone(),
            refinement: tile.refinement,
            geometric_error_m: tile.geometric_error_m,
            radius_m: geometry.bounds.radius(),
            precision_m: geometry.precision_m,
            samples: spread_by_weight(&weights, count).into_iter().enumerate().map(sample_of).collect(),
        }
    }

    /// Returns the offsets from which [`Offsets::merge`] starts.
    pub fn no_offsets(&self) -> Offsets {
        Offsets(vec![None; self.samples.len()])
    }

    pub fn offsets_to(&self, finer: &FinerTile) -> Offsets {
        let reach_m = match self.refinement {
            Refinement::Add => REFINEMENT.0 * self.radius_m,
            Refinement::Replace => self.hole_clearance_m().max(REACH * self.radius_m),
        };
        Offsets(self.samples.iter().map(|sample| finer.offset_from(sample.point, reach_m)).collect())
    }

    fn hole_clearance_m(&self) -> f64 {
        let error = self.geometric_error_m / self.radius_m;
        self.radius_m * if error > OVERSTATED_ERROR.0 { OVERSTATED_ERROR.1 } else { error.max(MIN_HOLE_CLEARANCE) }
    }

    /// `offsets` must have been merged from all the tiles that refine this one.
    pub fn judge(&self, offsets: &Offsets) -> Vec<Finding> {
        let measured: Vec<(&Sample, Option<Offset>)> = self.samples.iter().zip(offsets.0.iter().copied()).collect();
        let findings = match self.refinement {
            Refinement::Replace => [self.hole(&measured), self.understated_error(&measured)],
            Refinement::Add => [self.doubled_content(&measured), None],
        };
        findings.into_iter().flatten().map(|finding| finding.in_file(&self.label)).collect()
    }

    fn hole(&self, measured: &[(&Sample, Option<Offset>)]) -> Option<Finding> {
        let clearance_m = self.hole_clearance_m();
        let ground = || measured.iter().filter(|(sample, _)| sample.faces_up);
        let is_in_hole = |(sample, offset): &&(&Sample, Option<Offset>)| {
            offset.is_none_or(|offset| offset.distance_m > clearance_m && !offset.runs_along(sample.normal))
        };
        let in_hole: Vec<DVec3> = ground().filter(is_in_hole).map(|(sample, _)| sample.point).collect();
        let min_m = MIN_HOLE_CLEARANCE * self.radius_m;
        let kept = ground().filter(|(_, offset)| offset.is_some_and(|offset| offset.distance_m <= min_m)).count();
        // The normals of closed solids cancel out, and those of a sheet of ground do not.
        let are_solids =
            self.samples.iter().map(|sample| sample.normal).sum::<DVec3>().length() < 0.1 * measured.len() as f64;
        let is_stand_in = are_solids && (kept as f64) < MIN_KEPT_FRACTION * ground().count() as f64;
        (!is_stand_in && in_hole.len() as f64 > MIN_HOLE_FRACTION * measured.len() as f64).then(|| {
            let percent = percent(in_hole.len(), ground().count());
            let message = format!(
                "the tiles that replace it leave a hole: at least {percent}% of it vanishes when it is refined"
            );
            Finding::new(Code::TileHole, "", message).at(self.bounds_of(in_hole))
        })
    }

    fn understated_error(&self, measured: &[(&Sample, Option<Offset>)]) -> Option<Finding> {
        let error_at = |&(sample, offset): &(&Sample, Option<Offset>)| {
            let offset = offset.filter(|offset| offset.runs_along(sample.normal) && offset.normal != DVec3::ZERO)?;
            Some((offset.distance_m, sample.point))
        };
        let mut errors: Vec<(f64, DVec3)> = measured.iter().filter_map(error_at).collect();
        errors.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worst = errors.get(..=((1.0 - ERROR_QUANTILE) * measured.len() as f64) as usize)?;
        let (largest_m, quantile_m) = (worst.first()?.0, worst.last()?.0);
        let allowed_m =
            (MAX_ERROR_RATIO * self.geometric_error_m).max(NEGLIGIBLE_ERROR * self.radius_m) + self.precision_m;
        (quantile_m > allowed_m).then(|| {
            let [declared, largest] = [self.geometric_error_m, largest_m].map(metres);
            let message = format!(
                "its geometric error is {declared}, but it lies up to {largest} from the tiles that replace it, so it is refined too late"
            );
            Finding::new(Code::GeometricErrorUnderstated, "", message).at(self.bounds_of(worst.iter().map(|error| error.1)))
        })
    }

    fn doubled_content(&self, measured: &[(&Sample, Option<Offset>)]) -> Option<Finding> {
        let repeated_where = |min_fraction: f64, repeats: &dyn Fn(&Sample, Offset) -> bool| {
            let repeated =
                measured.iter().filter(|(sample, offset)| offset.is_some_and(|offset| repeats(sample, offset)));
            let points: Vec<DVec3> = repeated.map(|(sample, _)| sample.point).collect();
            (points.len() as f64 > min_fraction * measured.len() as f64).then_some(points)
        };
        // Solids that touch have faces that coincide too, but those face one another.
        let faces_alike = |sample: &Sample, offset: Offset| sample.normal.dot(offset.normal) > MIN_NORMAL_COSINE;
        let is_same_point = |sample: &Sample, offset: Offset| {
            [sample.normal, offset.normal] == [DVec3::ZERO; 2] && sample.color == offset.color
        };
        let copy_m = COPY.0 * self.radius_m + self.precision_m;
        let is_copy = |sample: &Sample, offset: Offset| {
            offset.distance_m <= copy_m && (faces_alike(sample, offset) || is_same_point(sample, offset))
        };
        let is_refinement = |sample: &Sample, offset: Offset| {
            is_copy(sample, offset) || (faces_alike(sample, offset) && offset.runs_along(sample.normal))
        };
        let repeated = repeated_where(REFINEMENT.1, &is_refinement).or_else(|| repeated_where(COPY.1, &is_copy))?;
        let percent = percent(repeated.len(), measured.len());
        let message = format!(
            "the tiles that are added to it repeat {percent}% of it, so that is drawn twice; REPLACE may be meant"
        );
        Some(Finding::new(Code::ContentDoubled, "", message).at(self.bounds_of(repeated)))
    }

    /// The samples are sparse, so their bounds get a margin.
    fn bounds_of(&self, points: impl IntoIterator<Item = DVec3>) -> Bounds {
        points.into_iter().fold(Bounds::EMPTY, Bounds::with_point).grown(MIN_HOLE_CLEARANCE * self.radius_m)
    }
}

impl Offset {
    fn runs_along(&self, normal: DVec3) -> bool {
        self.vector.dot(normal).abs() > MIN_NORMAL_COSINE * self.distance_m
    }
}

fn percent(count: usize, total: usize) -> usize {
    100 * count / total
}
