//! Finds the spans of a segment that are occluded. Each is worked out exactly, for each triangle that it passes behind.
//!
//! ```text
//!    ┌────────┐        A line is hidden where it is covered on both sides. So one that runs along a silhouette is
//!  ──┼─ ─ ─ ─ ┼──      seen, and one that runs behind the side that two triangles share is not.
//!    └────────┘
//! ```

use glam::{DMat3, DVec2, DVec3, FloatExt};

use super::occluders::Occluder;
use super::projection::Projection;
use crate::geometry::Bounds;
use crate::geometry::bvh::triangles::{Rotations, TriangleBvh};
use crate::geometry::intervals::{self, Span, Spans, WHOLE};
use crate::view::stroke_style::CLEARANCE_PX;

/// Occlusion is tested this far to each side of a line, which is well above the rounding error of 32-bit positions.
const SIDE_OFFSET_PX: f64 = 0.01;
/// The clearance grows with a face's slope up to this one, so that a face seen edge on does not show lines far behind
/// it.
const MAX_SLOPE: f64 = 16.0;
/// A cut-out is sampled at this interval along a line.
const CUT_OUT_STEP_PX: f64 = 0.5;

/// All of a view's occluders, with a BVH over them.
pub struct OccluderSet<'a> {
    occluders: Vec<Occluder<'a>>,
    bvh: TriangleBvh,
    projection: &'a Projection,
}

/// The occluder that last hid a whole segment. It is tried first, since one wall often hides the next thousand too.
#[derive(Default)]
pub struct LastOccluder(Option<usize>);

impl<'a> OccluderSet<'a> {
    pub fn new(occluders: Vec<Occluder<'a>>, projection: &'a Projection) -> Self {
        let bvh = TriangleBvh::new(occluders.len(), Rotations::AboutZ, |index| occluders[index].corners);
        Self { bvh, occluders, projection }
    }

    /// Returns the hidden spans of a segment. `ends` are in sheet space, and may coincide.
    pub fn hidden_spans(&self, ends: [DVec3; 2], last_occluder: &mut LastOccluder) -> Spans {
        let flat = ends.map(DVec3::truncate);
        let offset = (flat[1] - flat[0]).normalize_or(DVec2::from_angle(1.0)).perp() * SIDE_OFFSET_PX;
        let min_clearance = CLEARANCE_PX * self.projection.nearness_per_px(ends[0].z.min(ends[1].z));
        let may_hide = |bounds: &Bounds, rotation: Option<&DMat3>| {
            let flat = rotation.map_or(flat, |rotation| ends.map(|end| (*rotation * end).truncate()));
            let is_nearer = |span: Span| {
                span.iter().any(|&fraction| bounds.max.z > ends[0].z.lerp(ends[1].z, fraction) + min_clearance)
            };
            is_nearer(WHOLE) && intervals::over_box(flat, bounds, SIDE_OFFSET_PX).is_some_and(is_nearer)
        };
        let mut covers = [Spans::default(), Spans::default()];
        let searched = std::iter::once_with(|| self.bvh.select(may_hide)).flatten();
        for index in last_occluder.0.into_iter().chain(searched) {
            for (cover, offset) in covers.iter_mut().zip([offset, -offset]) {
                self.add_cover(&self.occluders[index], ends, offset, cover);
            }
            if covers.iter().all(Spans::is_whole) {
                last_occluder.0 = Some(index);
                break;
            }
        }
        covers[0].intersection(&covers[1])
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
            let per_px = self.projection.nearness_per_px(ends[0].z.lerp(ends[1].z, fraction));
            nearness_gaps[0].lerp(nearness_gaps[1], fraction)
                > CLEARANCE_PX * per_px * (gradient.length() / per_px).min(MAX_SLOPE).hypot(1.0)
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
