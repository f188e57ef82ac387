//! Closes a cut's contours into rings, and finds which rings are holes in which.

use std::collections::{BTreeMap, HashSet};

use glam::DVec2;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree};

use super::slicing::SlicedTriangle;
use crate::geometry::curves::contours::Contour;
use crate::geometry::curves::gaps::{self, Bridged};
use crate::scene::StagedModel;

/// These are the widest gaps that are bridged, as fractions of the contours' length: between a contour's own two ends,
/// between two contours of one part, and between those of two parts.
const MAX_CLOSING_GAP: f64 = 0.15;
const MAX_GAP_WITHIN_PART: f64 = 0.05;
const MAX_GAP_BETWEEN_PARTS: f64 = 0.002;

pub type CutContour = Contour<SlicedTriangle>;
pub type Boxes = RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>;

pub struct Ring {
    pub contour: CutContour,
    /// The area is positive if the ring's faces point outward.
    pub area_m2: f64,
    /// The triangle that gives the ring its longest segment.
    pub source: SlicedTriangle,
    pub envelope: AABB<[f64; 2]>,
    pub is_bridged: bool,
}

pub fn boxes_of<'a>(contours: impl Iterator<Item = &'a CutContour>) -> Boxes {
    let boxed = |(index, contour)| GeomWithData::new(Rectangle::from_aabb(envelope_of(contour)), index);
    RTree::bulk_load(contours.enumerate().map(boxed).collect())
}

pub fn envelope_of(contour: &CutContour) -> AABB<[f64; 2]> {
    let [min, max] = contour.bounds();
    AABB::from_corners(min.to_array(), max.to_array())
}

/// Returns the contours that are closed or can be closed, each once.
pub fn close(staged: &StagedModel, contours: &[CutContour]) -> Vec<Ring> {
    let (closed, open): (Vec<_>, Vec<_>) = contours.iter().partition(|contour| contour.is_closed);
    let part_of = |source: SlicedTriangle| (source.placement, source.shell(staged).part);
    let bridged = gaps::bridge(&open, |a, b, closes| match (part_of(a) == part_of(b), closes) {
        (true, true) => MAX_CLOSING_GAP,
        (true, false) => MAX_GAP_WITHIN_PART,
        (false, _) => MAX_GAP_BETWEEN_PARTS,
    });
    let mut still_open: Vec<Option<&CutContour>> = open.into_iter().map(Some).collect();
    bridged.iter().flat_map(|ring| &ring.pieces).for_each(|&piece| still_open[piece] = None);

    let mut rings: Vec<Ring> = closed.into_iter().filter_map(|contour| Ring::new(contour.clone(), false)).collect();
    rings.extend(bridged.into_iter().filter_map(|ring| Ring::new(ring.contour, true)));
    rings.extend(with_buried_mouths(staged, still_open.into_iter().flatten(), &rings));
    // Two copies of a solid with other diagonals are two shells.
    let mut seen = HashSet::new();
    rings.retain(|ring| seen.insert((part_of(ring.source), ring.fingerprint())));
    rings
}

/// Exporters leave out the faces that another solid hides. This closes the contours of a block that is open at one end,
/// however wide its mouth is, if that lies in or against another ring.
fn with_buried_mouths<'a>(
    staged: &StagedModel,
    open: impl Iterator<Item = &'a CutContour>,
    rings: &[Ring],
) -> Vec<Ring> {
    let mut by_block = BTreeMap::<_, Vec<&CutContour>>::new();
    for (contour, source) in open.map(|contour| (contour, contour.sources[0].0)) {
        if source.shell(staged).integrals.are_of_block() {
            by_block.entry((source.placement, source.shell_index)).or_default().push(contour);
        }
    }
    let closed = by_block.values().flat_map(|pieces| gaps::bridge(pieces, |_, _, _| 1.0));
    let (mut tentative, bridges): (Vec<Ring>, Vec<_>) =
        closed.filter_map(|Bridged { contour, bridges, .. }| Some((Ring::new(contour, true)?, bridges))).unzip();
    if tentative.is_empty() {
        return tentative;
    }

    let all: Vec<&Ring> = rings.iter().chain(&tentative).collect();
    let boxes = boxes_of(all.iter().map(|ring| &ring.contour));
    let is_in_solid = |point: DVec2| {
        let around = boxes.locate_all_at_point(point.to_array()).map(|found| all[found.data]);
        around.filter(|ring| ring.contour.contains(point)).map(|ring| ring.area_m2.signum()).sum::<f64>() != 0.0
    };
    let is_buried = |ring: &Ring, &[from, to]: &[DVec2; 2]| {
        let outward = (from - to).perp() * 1e-4 * ring.contour.signed_area().signum();
        from.distance(to) <= MAX_GAP_WITHIN_PART * ring.contour.length() || is_in_solid(from.midpoint(to) + outward)
    };
    let verdicts = tentative.iter().zip(&bridges).map(|(ring, own)| own.iter().all(|bridge| is_buried(ring, bridge)));
    let mut verdicts = verdicts.collect::<Vec<bool>>().into_iter();
    tentative.retain(|_| verdicts.next() == Some(true));
    tentative
}

/// Returns each ring that is no hole, with its holes.
pub fn nest<'a>(staged: &StagedModel, rings: &'a [Ring]) -> Vec<(&'a Ring, Vec<&'a Ring>)> {
    let mut holders = vec![None; rings.len()];
    let mut by_placement: Vec<usize> = (0..rings.len()).collect();
    by_placement.sort_by_key(|&index| rings[index].source.placement);
    // A ring can be a hole only within its own placement.
    for indices in by_placement.chunk_by(|&a, &b| rings[a].source.placement == rings[b].source.placement) {
        let own: Vec<&Ring> = indices.iter().map(|&index| &rings[index]).collect();
        let boxes = boxes_of(own.iter().map(|ring| &ring.contour));
        for (&index, ring) in indices.iter().zip(&own) {
            holders[index] = ring.holder(staged, &own, &boxes).map(|holder| indices[holder]);
        }
    }
    let mut holes = vec![Vec::new(); rings.len()];
    for (ring, holder) in rings.iter().zip(&holders) {
        holder.iter().for_each(|&holder| holes[holder].push(ring));
    }
    rings.iter().zip(holes).zip(holders).filter(|(_, holder)| holder.is_none()).map(|(outer, _)| outer).collect()
}

impl Ring {
    fn new(contour: CutContour, is_bridged: bool) -> Option<Self> {
        let &(source, _) = contour.sources.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let (area_m2, envelope) = (contour.signed_area() * contour.agreement().signum(), envelope_of(&contour));
        let has_area = area_m2.abs() > 1e-12 * contour.length().powi(2);
        has_area.then_some(Self { contour, area_m2, source, envelope, is_bridged })
    }

    /// Returns numbers that two copies of a ring share, though rounding has moved their points.
    fn fingerprint(&self) -> [i64; 5] {
        let side_m = self.area_m2.abs().sqrt();
        // The cells' walls are shifted off round numbers.
        let cell_m = (side_m.log2() + 0.3).floor().exp2() * 1e-4;
        let [[left, bottom], [right, top]] = [self.envelope.lower(), self.envelope.upper()];
        [left, bottom, right, top, side_m.copysign(self.area_m2)].map(|value| (value / cell_m + 0.3).floor() as i64)
    }

    /// Returns the ring in which this one is a hole: the smallest ring around it that may hold it and faces the other way.
    fn holder(&self, staged: &StagedModel, rings: &[&Ring], boxes: &Boxes) -> Option<usize> {
        let points = &self.contour.points;
        let surrounds = |&index: &usize| {
            let other = &rings[index];
            other.area_m2.abs() > self.area_m2.abs()
                && other.envelope.contains_envelope(&self.envelope)
                && other.may_hold(self, staged)
                && [points[0], points[points.len() / 2]].into_iter().any(|point| other.contour.contains(point))
        };
        let around = boxes.locate_in_envelope_intersecting(self.envelope).map(|found| found.data).filter(surrounds);
        let mut around: Vec<usize> = around.collect();
        around.sort_by(|&a, &b| rings[a].area_m2.abs().total_cmp(&rings[b].area_m2.abs()).then(a.cmp(&b)));
        // The outermost ring says which way is out, so that a solid that is inside out keeps its cavities.
        let outward = rings[*around.last()?].area_m2.signum();
        let is_hole = self.area_m2.signum() != outward;
        around.into_iter().find(|&index| is_hole && rings[index].area_m2.signum() == outward)
    }

    /// A closed shell is a solid of its own if it is another part, or if it reaches out of a closed shell round it.
    fn may_hold(&self, inner: &Self, staged: &StagedModel) -> bool {
        let [own, other] = [self, inner].map(|ring| ring.source.shell(staged));
        let is_within = !own.is_closed() || own.bounds.grown(own.tolerance).contains_box(&other.bounds);
        !other.is_closed() || (own.part == other.part && is_within)
    }
}
