//! Which stretches of a segment the occluders hide, worked out exactly for each triangle that it passes behind.
//!
//! ```text
//!    ┌────────┐        A line is hidden where it is covered on both sides. So one that runs along a silhouette is
//!  ──┼─ ─ ─ ─ ┼──      seen, and one that runs behind the side which two triangles share is not.
//!    └────────┘
//! ```

use glam::{DVec2, DVec3, FloatExt};

use super::occluders::Occluder;
use super::projection::Projection;
use crate::geometry::intervals::{self, Span, Spans, WHOLE};
use crate::geometry::{Bounds, Bvh};
use crate::view::stroke_style::CLEARANCE_PX;

/// How far to each side of a line its cover is looked for. It is well above what 32-bit positions lose.
const SIDE_PX: f64 = 0.01;
/// No face counts as steeper than this, so that one seen edge on vouches for little.
const MAX_SLOPE: f64 = 16.0;
/// How often a cut-out is sampled along a line.
const CUT_OUT_STEP_PX: f64 = 0.5;

pub struct OccluderSet<'a> {
    occluders: Vec<Occluder<'a>>,
    hierarchy: Bvh,
    projection: &'a Projection,
}

/// The occluder that last hid a whole segment. One wall often hides the next thousand too.
#[derive(Default)]
pub struct Hint(Option<usize>);

impl<'a> OccluderSet<'a> {
    pub fn new(occluders: Vec<Occluder<'a>>, projection: &'a Projection) -> Self {
        let boxes =
            occluders.iter().map(|occluder| occluder.corners.into_iter().fold(Bounds::EMPTY, Bounds::with_point));
        Self { hierarchy: Bvh::new(boxes), occluders, projection }
    }

    /// `ends` are on the sheet, and may be one point.
    pub fn hidden_spans(&self, ends: [DVec3; 2], hint: &mut Hint) -> Spans {
        let flat = ends.map(DVec3::truncate);
        let aside = (flat[1] - flat[0]).normalize_or(DVec2::from_angle(1.0)).perp() * SIDE_PX;
        let least_clearance = CLEARANCE_PX * self.projection.nearness_per_px(ends[0].z.min(ends[1].z));
        let may_hide = |bounds: &Bounds| {
            let is_nearer = |span: Span| {
                span.iter().any(|&share| bounds.max.z > ends[0].z.lerp(ends[1].z, share) + least_clearance)
            };
            is_nearer(WHOLE) && intervals::over_box(flat, bounds, SIDE_PX).is_some_and(is_nearer)
        };
        let mut covers = [Spans::default(), Spans::default()];
        let searched = std::iter::once_with(|| self.hierarchy.select(may_hide)).flatten();
        for number in hint.0.into_iter().chain(searched) {
            for (cover, aside) in covers.iter_mut().zip([aside, -aside]) {
                self.add_cover(&self.occluders[number], ends, aside, cover);
            }
            if covers.iter().all(Spans::is_whole) {
                hint.0 = Some(number);
                break;
            }
        }
        covers[0].intersection(&covers[1])
    }

    /// Adds where one triangle is in front of a segment, and covers the sheet `aside` of it.
    fn add_cover(&self, occluder: &Occluder, ends: [DVec3; 2], aside: DVec2, cover: &mut Spans) {
        let [a, b, c] = occluder.corners;
        let within_side = |span: Span, [from, to]: [DVec3; 2]| {
            intervals::where_positive(
                span,
                ends.map(|end| (to - from).truncate().perp_dot((end - from).truncate() + aside)),
            )
        };
        let Some(within) = [[a, b], [b, c], [c, a]].into_iter().try_fold(WHOLE, within_side) else { return };

        let normal = (b - a).cross(c - a);
        let gradient = -normal.truncate() / normal.z;
        let leads = ends.map(|end| a.z + gradient.dot((end - a).truncate()) - end.z);
        let is_well_behind = |&share: &f64| {
            let per_px = self.projection.nearness_per_px(ends[0].z.lerp(ends[1].z, share));
            leads[0].lerp(leads[1], share)
                > CLEARANCE_PX * per_px * (gradient.length() / per_px).min(MAX_SLOPE).hypot(1.0)
        };
        // The clearance decides whether a line is on the face. One that is not is hidden from just where it passes
        // behind, so that it leaves no stub.
        let Some(behind) = intervals::where_positive(within, leads).filter(|span| span.iter().any(is_well_behind))
        else {
            return;
        };

        let Some(cut_out) = &occluder.cut_out else { return cover.add(behind) };
        let steps =
            ((behind[1] - behind[0]) * (ends[1] - ends[0]).truncate().length() / CUT_OUT_STEP_PX).ceil().max(1.0);
        let share_at = |step: f64| behind[0].lerp(behind[1], step / steps);
        for step in (0..steps as u32).map(f64::from) {
            let middle = share_at(step + 0.5);
            let on_face = ends[0].lerp(ends[1], middle) + DVec3::Z * leads[0].lerp(leads[1], middle);
            if cut_out.hides_at(self.projection.off_sheet(on_face)) {
                cover.add([share_at(step), share_at(step + 1.0)]);
            }
        }
    }
}
