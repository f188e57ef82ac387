//! Finds cracks between the tiles of one level, whichever parents they have.
//!
//! Tiles come one at a time, and each is held against the borders that are still open beside it. A border is forgotten
//! once all its probes have met a neighbour, so only the frontier of the traversal is in memory.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::border::{Border, Probe};
use super::geometry::TileGeometry;
use super::metres;
use crate::geometry::Bounds;
use crate::scene::tileset::{Refinement, Tile};
use crate::scene::{Code, Finding};

/// All these lengths are fractions of a tile's radius. A tile with shorter cuts than the first is no piece of a larger
/// surface, and tiles that are further apart than the second are no neighbours.
const MIN_CUT_LENGTH: f64 = 0.8;
const MAX_GAP: f64 = 0.4;
/// A narrower gap is under a pixel when the tile fills the picture.
const NEGLIGIBLE_GAP: f64 = 0.002;
/// A step, where one tile ends above the other, is a crack if it runs this far.
const MIN_STEP_LENGTH: f64 = 0.25;
/// A slit, where the tiles end short of one another, may be a street between two shapes. It must run along most of a
/// side, and be narrow.
const MIN_SLIT_LENGTH: f64 = 0.8;
const MAX_SLIT_WIDTH: f64 = 0.15;
/// Past this many segments in all the open borders, the oldest are judged by the neighbours that they have had.
const MAX_OPEN_SEGMENTS: usize = 500_000;

/// A tile whose surface has been cut out of a larger one.
pub struct CutTile {
    label: String,
    level: u32,
    bounds: Bounds,
    geometric_error_m: f64,
    /// A gap up to this is no crack.
    tolerance_m: f64,
    /// Tiles that are added to their parent need not cover the ground between them.
    may_leave_slits: bool,
    border: Border,
    /// The nearest neighbour to each probe so far.
    gaps: Vec<Option<Gap>>,
}

#[derive(Clone)]
struct Gap {
    width_m: f64,
    kind: GapKind,
    neighbour: String,
    /// The larger of the two tiles' geometric errors.
    geometric_error_m: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum GapKind {
    Closed,
    Step,
    Slit,
    /// The nearest border does not face this one, or the two tiles overlap.
    Unrelated,
}

impl CutTile {
    /// Returns `None` if the tile is no piece of a larger surface. `parent_error_m` is the geometric error one level up.
    pub fn new(tile: &Tile, parent_error_m: f64, geometry: &TileGeometry) -> Option<Self> {
        let border = Border::new(geometry);
        let radius_m = geometry.bounds.radius();
        // A leaf claims no error at all, but tilers triangulate each tile alone, so neighbours never quite meet.
        let slack_m = border.roughness_m.min(parent_error_m / 2.0).max(NEGLIGIBLE_GAP * radius_m);
        (!border.probes.is_empty() && border.cut_length_m() >= MIN_CUT_LENGTH * radius_m).then(|| Self {
            label: geometry.label.clone(),
            level: tile.level,
            bounds: geometry.bounds,
            geometric_error_m: tile.geometric_error_m,
            tolerance_m: tile.geometric_error_m.max(slack_m) + 2.0 * geometry.precision_m,
            may_leave_slits: tile.refinement == Refinement::Add,
            gaps: vec![None; border.probes.len()],
            border,
        })
    }

    fn measure_against(&mut self, other: &Self) {
        let radius_m = self.bounds.radius().min(other.bounds.radius());
        let tolerance_m = self.tolerance_m.max(other.tolerance_m);
        let within_reach = other.bounds.grown(MAX_GAP * radius_m);
        let segments: Vec<_> = other.border.segments.iter().filter(|segment| segment.outward != DVec3::ZERO).collect();
        for (Probe { point, along, outward }, gap) in self.border.probes.iter().zip(&mut self.gaps) {
            if gap.as_ref().is_some_and(Gap::is_closed) || !within_reach.contains(*point) {
                continue;
            }
            let offsets = segments.iter().map(|segment| (segment.nearest_to(*point) - point, segment.outward));
            let Some((offset, facing)) = offsets.min_by(|a, b| a.0.length_squared().total_cmp(&b.0.length_squared()))
            else {
                continue;
            };
            let width_m = offset.length();
            let faces_it = facing.dot(*outward) < -0.7 && offset.dot(*along).abs() < 0.5 * width_m;
            let kind = match offset.dot(*outward) / width_m {
                _ if width_m <= tolerance_m => GapKind::Closed,
                _ if !faces_it || width_m > MAX_GAP * radius_m => GapKind::Unrelated,
                -0.5..=0.5 => GapKind::Step,
                0.5.. if width_m <= MAX_SLIT_WIDTH * radius_m && !self.may_leave_slits => GapKind::Slit,
                _ => GapKind::Unrelated,
            };
            if kind == GapKind::Closed || gap.as_ref().is_none_or(|nearest| width_m < nearest.width_m) {
                let geometric_error_m = self.geometric_error_m.max(other.geometric_error_m);
                *gap = Some(Gap { width_m, kind, neighbour: other.label.clone(), geometric_error_m });
            }
        }
    }

    fn is_closed(&self) -> bool {
        self.gaps.iter().all(|gap| gap.as_ref().is_some_and(Gap::is_closed))
    }

    /// Returns each crack's widest gap, and its bounds.
    fn cracks(&self) -> Vec<(&Gap, Bounds)> {
        let mut runs = BTreeMap::<_, Vec<(&Gap, DVec3)>>::new();
        for (probe, gap) in self.border.probes.iter().zip(&self.gaps) {
            if let Some(gap) = gap {
                runs.entry((&gap.neighbour, gap.kind)).or_default().push((gap, probe.point));
            }
        }
        let cracks = runs.into_iter().filter_map(|((_, kind), run)| {
            let min_length = match kind {
                GapKind::Step => MIN_STEP_LENGTH,
                GapKind::Slit => MIN_SLIT_LENGTH,
                GapKind::Closed | GapKind::Unrelated => return None,
            };
            let widest = run.iter().map(|&(gap, _)| gap).max_by(|a, b| a.width_m.total_cmp(&b.width_m))?;
            let bounds = run.iter().map(|&(_, point)| point).fold(Bounds::EMPTY, Bounds::with_point);
            let is_long = run.len() as f64 * self.border.spacing_m >= min_length * self.bounds.radius();
            is_long.then(|| (widest, bounds.grown(widest.width_m)))
        });
        cracks.collect()
    }

    fn entry(&self, number: u64) -> Entry {
        GeomWithData::new(Rectangle::from_corners(self.bounds.min.to_array(), self.bounds.max.to_array()), number)
    }
}

impl Gap {
    fn is_closed(&self) -> bool {
        self.kind == GapKind::Closed
    }
}

/// A tile's bounds, and its number in the order of arrival.
type Entry = GeomWithData<Rectangle<[f64; 3]>, u64>;

#[derive(Default)]
pub struct CrackFinder {
    open: BTreeMap<u64, CutTile>,
    by_level: BTreeMap<u32, RTree<Entry>>,
    next_number: u64,
    open_segments: usize,
    /// Both tiles see the crack between them, and it is reported once.
    reported: BTreeSet<[String; 2]>,
}

impl CrackFinder {
    /// Returns the cracks of any tiles that have to be forgotten to make room.
    pub fn add(&mut self, mut tile: CutTile) -> Vec<Finding> {
        let Bounds { min, max } = tile.bounds.grown(MAX_GAP * tile.bounds.radius());
        let tree = self.by_level.entry(tile.level).or_default();
        let near = tree.locate_in_envelope_intersecting(AABB::from_corners(min.to_array(), max.to_array()));
        let mut touched: Vec<u64> = near.map(|entry| entry.data).collect();
        touched.sort_unstable();
        for number in &touched {
            if let Some(neighbour) = self.open.get_mut(number) {
                tile.measure_against(neighbour);
                neighbour.measure_against(&tile);
            }
        }
        tree.insert(tile.entry(self.next_number));
        touched.push(self.next_number);
        self.open_segments += tile.border.segments.len();
        self.open.insert(self.next_number, tile);
        self.next_number += 1;

        touched.retain(|number| self.open[number].is_closed());
        let mut findings: Vec<Finding> = touched.into_iter().flat_map(|number| self.forget(number)).collect();
        while self.open_segments > MAX_OPEN_SEGMENTS
            && let Some(&oldest) = self.open.keys().next()
        {
            findings.extend(self.forget(oldest));
        }
        findings
    }

    /// Returns the cracks of all the tiles that are still open.
    pub fn finish(mut self) -> Vec<Finding> {
        Vec::from_iter(self.open.keys().copied()).into_iter().flat_map(|number| self.forget(number)).collect()
    }

    fn forget(&mut self, number: u64) -> Vec<Finding> {
        let Some(tile) = self.open.remove(&number) else { return Vec::new() };
        self.by_level.entry(tile.level).or_default().remove(&tile.entry(number));
        self.open_segments -= tile.border.segments.len();
        let finding_of = |(gap, bounds): (&Gap, Bounds)| {
            let mut labels = [tile.label.clone(), gap.neighbour.clone()];
            labels.sort();
            let [width, error] = [gap.width_m, gap.geometric_error_m].map(metres);
            let message =
                format!("a crack of up to {width} parts it from {}, and their geometric error is {error}", labels[1]);
            let finding = Finding::new(Code::TileCrack, "", message).in_file(&labels[0]).at(bounds);
            self.reported.insert(labels).then_some(finding)
        };
        tile.cracks().into_iter().filter_map(finding_of).collect()
    }
}
