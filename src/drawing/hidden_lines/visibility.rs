//! Finds the spans of a segment that are occluded. Each is worked out exactly, for each triangle that it passes behind.
//!
//! ```text
//!    ┌────────┐        A line is hidden where it is covered on both sides. So one that runs along a silhouette is
//!  ──┼─ ─ ─ ─ ┼──      seen, and one that runs behind the side that two triangles share is not.
//!    └────────┘
//! ```

use std::cell::RefCell;

use glam::{DVec2, DVec3, FloatExt};

use super::occluders::Occluder;
use super::projection::Projection;
use crate::geometry::bvh::prism::Prism;
use crate::geometry::bvh::triangles::{Node, TriangleBvh};
use crate::geometry::intervals::{self, Span, Spans, WHOLE};
use crate::view::resolved::stroke_style::CLEARANCE_PX;

/// Occlusion is tested this far to each side of a line, which is well above the rounding error of 32-bit positions.
const SIDE_OFFSET_PX: f64 = 0.01;
/// The clearance grows with a face's slope up to this one, so that a face seen edge on does not show lines far behind
/// it.
const MAX_SLOPE: f64 = 16.0;
const MIN_LARGE_AREA_PX2: f64 = 64.0;
/// A cut-out is sampled at this interval along a line.
const CUT_OUT_STEP_PX: f64 = 0.5;

/// All of a view's occluders, with a BVH over them.
pub struct OccluderSet<'a> {
    occluders: Vec<Occluder<'a>>,
    /// The large occluders are searched first, since they leave little for the small ones to hide. Each BVH comes with
    /// the index of its first occluder.
    large_and_small: [(TriangleBvh<Prism>, usize); 2],
    projection: &'a Projection,
}

/// The occluder that last hid a whole segment. It is tried first, since one wall often hides the next thousand too.
#[derive(Default)]
pub struct LastOccluder(Option<usize>);

impl<'a> OccluderSet<'a> {
    pub fn new(mut occluders: Vec<Occluder<'a>>, projection: &'a Projection) -> Self {
        let is_small =
            |&Occluder { corners: [a, b, c], .. }: &Occluder| (b - a).cross(c - a).z / 2.0 < MIN_LARGE_AREA_PX2;
        occluders.sort_unstable_by_key(is_small);
        let large_count = occluders.partition_point(|occluder| !is_small(occluder));
        let large_and_small = [0..large_count, large_count..occluders.len()]
            .map(|range| (TriangleBvh::new(range.len(), |index| occluders[range.start + index].corners), range.start));
        Self { occluders, large_and_small, projection }
    }

    /// Returns the hidden spans of a segment. `ends` are in sheet space, and may coincide.
    pub fn hidden_spans(&self, ends: [DVec3; 2], last_occluder: &mut LastOccluder) -> Spans {
        let flat = ends.map(DVec3::truncate);
        let offset = (flat[1] - flat[0]).normalize_or(DVec2::from_angle(1.0)).perp() * SIDE_OFFSET_PX;
        let min_nearness = ends[0].z.min(ends[1].z);
        let min_clearance = self.clearance(min_nearness, 0.0);
        let covers = RefCell::new([Spans::default(), Spans::default()]);
        // The gain is how much a node's triangles could add to the covers.
        let gain_of = |node: &Node<Prism>, prism: &Prism| {
            let (headroom, clearance) = (prism.headroom(ends), self.clearance(min_nearness, prism.min_slope));
            let gain_on_side = |(cover, offset): (&Spans, DVec2)| {
                let beside = flat.map(|end| end + offset);
                let within = prism.within_walls(intervals::over_box(beside, &node.bounds, 0.0)?, beside)?;
                let behind = intervals::where_positive(within, headroom)?;
                let is_well_behind = |&fraction: &f64| headroom[0].lerp(headroom[1], fraction) > clearance;
                behind.iter().any(is_well_behind).then(|| cover.lack_of(behind))
            };
            covers.borrow().iter().zip([offset, -offset]).filter_map(gain_on_side).sum::<f64>()
        };
        let may_hide = |node: &Node<Prism>| {
            let is_nearer = |span: Span| {
                span.iter().any(|&fraction| node.bounds.max.z > ends[0].z.lerp(ends[1].z, fraction) + min_clearance)
            };
            is_nearer(WHOLE)
                && intervals::over_box(flat, &node.bounds, SIDE_OFFSET_PX).is_some_and(is_nearer)
                && node.tight.as_ref().is_none_or(|prism| gain_of(node, prism) > 0.0)
        };
        // In a stack, the triangle that hides most must be found first, or each would add a little to the last.
        let goes_before = |a: &Node<Prism>, b: &Node<Prism>| {
            let prisms = a.tight.as_ref().zip(b.tight.as_ref());
            let (own, other) = prisms.map_or((0.0, 0.0), |(own, other)| (gain_of(a, own), gain_of(b, other)));
            (own, a.bounds.max.z) > (other, b.bounds.max.z)
        };
        let searched = self
            .large_and_small
            .iter()
            .flat_map(|(bvh, first)| bvh.select(may_hide, goes_before).map(move |index| first + index));
        for index in last_occluder.0.into_iter().chain(searched) {
            let mut covers = covers.borrow_mut();
            for (cover, offset) in covers.iter_mut().zip([offset, -offset]) {
                self.add_cover(&self.occluders[index], ends, offset, cover);
            }
            if covers.iter().all(Spans::is_whole) {
                last_occluder.0 = Some(index);
                break;
            }
        }
        let covers = covers.into_inner();
        covers[0].intersection(&covers[1])
    }

    /// Returns how far a line may be behind a face and still count as lying on it. `slope` is in nearness for each pixel.
    fn clearance(&self, nearness: f64, slope: f64) -> f64 {
        let per_px = self.projection.nearness_per_px(nearness);
        CLEARANCE_PX * DVec2::new(per_px, slope.min(MAX_SLOPE * per_px)).length()
    }

    /// Adds to `cover` the span in which one triangle is in front of a segment that is moved sideways by `offset`.
    fn add_cover(&self, occluder: &Occluder, ends: [DVec3; 2], offset: DVec2, cover: &mut Spans) {
        let [a, b, c] = occluder.corners;
        let within_side = |span: Span, [from, to]: [DVec3; 2]| {
            intervals::where_positive(
                span,
                ends.map(|end| (to - from).truncate().perp_dot((end - from).truncate() + offset)),
            )
        };
        let Some(within) = [[a, b], [b, c], [c, a]].into_iter().try_fold(WHOLE, within_side) else { return };

        let normal = (b - a).cross(c - a);
        let gradient = -normal.truncate() / normal.z;
        let nearness_gaps = ends.map(|end| a.z + gradient.dot((end - a).truncate()) - end.z);
        let is_well_behind = |&fraction: &f64| {
            nearness_gaps[0].lerp(nearness_gaps[1], fraction)
                > self.clearance(ends[0].z.lerp(ends[1].z, fraction), gradient.length())
        };
        // The clearance decides whether a line is on the face. One that is not is hidden from just where it passes
        // behind, so that it leaves no stub.
        let Some(behind) =
            intervals::where_positive(within, nearness_gaps).filter(|span| span.iter().any(is_well_behind))
        else {
            return;
        };

        let Some(cut_out) = &occluder.cut_out else { return cover.add(behind) };
        let steps =
            ((behind[1] - behind[0]) * (ends[1] - ends[0]).truncate().length() / CUT_OUT_STEP_PX).ceil().max(1.0);
        let fraction_at = |step: f64| behind[0].lerp(behind[1], step / steps);
        for step in (0..steps as u32).map(f64::from) {
            let middle = fraction_at(step + 0.5);
            let on_face = ends[0].lerp(ends[1], middle) + DVec3::Z * nearness_gaps[0].lerp(nearness_gaps[1], middle);
            if cut_out.hides_at(self.projection.off_sheet(on_face)) {
                cover.add([fraction_at(step), fraction_at(step + 1.0)]);
            }
        }
    }
}
