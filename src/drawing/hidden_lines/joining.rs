//! Makes clean paths of loose edges. Seen along an axis, a box has each side twice, and a row of boxes far oftener.
//!
//! ```text
//!  traces ──▶ straight pieces ──drop what another draws──▶ remainders ──link ends, straightest first──▶ paths
//! ```

use std::collections::BTreeMap;

use glam::DVec2;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::tracing::{Trace, TraceStyle};
use crate::geometry::curves::douglas_peucker::{self, straightened};
use crate::geometry::intervals::{self, Spans};
use crate::geometry::{Bounds, Bvh};
use crate::scene::model::style::SOLID_PATTERN;

/// Lines that are nearer together than this are one, and so are ends.
pub const SAME_PX: f64 = 0.02;
/// Far below that, so that two copies of one curve keep the same points.
const STRAIGHT_PX: f64 = 0.001;
/// How many of the ends that meet one end it may be linked to.
const NEAREST_ENDS: usize = 8;
/// Cosine of 30°. Hidden lines break at sharper corners, so that each straight one has its dashes in their place.
const LEAST_HIDDEN_COSINE: f64 = 0.866;

struct Piece {
    ends: [DVec2; 2],
    style: TraceStyle,
    nearness: f64,
}

/// The traces that are not loose stay as they are, and in their order.
pub fn join(traces: Vec<Trace>) -> Vec<Trace> {
    let has_loose = traces.iter().any(|trace| trace.style.is_loose);
    let solid = traces.par_iter().filter(|trace| has_loose && trace.style.pattern == SOLID_PATTERN);
    let pieces: Vec<Piece> = solid.flat_map_iter(straight_pieces).collect();
    let boxes = pieces
        .iter()
        .map(|piece| piece.ends.iter().fold(Bounds::EMPTY, |bounds, end| bounds.with_point(end.extend(0.0))));
    let hierarchy = Bvh::flat(boxes);
    let loose = (0..pieces.len()).into_par_iter().filter(|&number| pieces[number].style.is_loose);
    let remainders: Vec<Piece> = loose.flat_map_iter(|number| remainders(number, &pieces, &hierarchy)).collect();

    let mut by_style = BTreeMap::<_, Vec<Piece>>::new();
    remainders.into_iter().for_each(|piece| by_style.entry(piece.style).or_default().push(piece));
    let mut joined: Vec<Trace> = by_style.into_par_iter().flat_map_iter(|(_, alike)| link(&alike)).collect();
    joined.extend(traces.into_iter().filter(|trace| !trace.style.is_loose));
    joined
}

fn straight_pieces(trace: &Trace) -> Vec<Piece> {
    let points = straightened(&trace.points, STRAIGHT_PX);
    let pieces = points.windows(2).filter(|ends| ends[0].distance(ends[1]) > STRAIGHT_PX);
    pieces.map(|ends| Piece { ends: [ends[0], ends[1]], style: trace.style, nearness: trace.nearness }).collect()
}

impl Piece {
    fn length_px(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    /// Whether it takes the place of a loose piece in another style. A layer stays whole without the others, but for
    /// its hidden lines: two of those would fill one another's gaps.
    fn outranks(&self, loose: &Self) -> bool {
        let (own, other) = (self.style, loose.style);
        if !own.is_seen {
            return !other.is_seen && (own.pen, own.layer) > (other.pen, other.layer);
        }
        let is_alike = !own.is_loose && (own.layer, own.pen.color) == (other.layer, other.pen.color);
        own.pen.color.is_opaque() && own.pen.width_px() >= other.pen.width_px() && (is_alike || !other.is_seen)
    }

    /// The stretch of it that lies along another piece.
    fn span_along(&self, other: &Self) -> Option<intervals::Span> {
        let (start, direction) = (other.ends[0], (other.ends[1] - other.ends[0]).normalize());
        let along = self.ends.map(|end| direction.dot(end - start));
        let span = intervals::where_positive(intervals::WHOLE, along)?;
        let span = intervals::where_positive(span, along.map(|along| other.length_px() - along))?;
        let is_on_it = |share: f64| direction.perp_dot(self.ends[0].lerp(self.ends[1], share) - start).abs() <= SAME_PX;
        let is_parallel = (along[1] - along[0]).abs() > 0.99 * self.length_px();
        (is_parallel && span.into_iter().all(is_on_it)).then_some(span)
    }
}

/// What is left of a piece without what others draw. Of two in one style, the longer stays whole.
fn remainders(number: usize, pieces: &[Piece], hierarchy: &Bvh<2>) -> Vec<Piece> {
    let (piece, mut covered) = (&pieces[number], Spans::default());
    for other_number in hierarchy.select(|bounds| intervals::over_box(piece.ends, bounds, SAME_PX).is_some()) {
        let other = &pieces[other_number];
        let wins = if other.style == piece.style {
            (other.length_px(), number) > (piece.length_px(), other_number)
        } else {
            other.outranks(piece)
        };
        if let Some(span) = wins.then(|| piece.span_along(other)).flatten() {
            covered.add(span);
            if covered.is_whole() {
                break;
            }
        }
    }
    let is_worth_keeping = |[from, to]: intervals::Span| to - from > 0.5 || (to - from) * piece.length_px() > SAME_PX;
    let left = covered.partition().filter(|&(span, is_covered)| !is_covered && is_worth_keeping(span));
    left.map(|(span, _)| Piece { ends: span.map(|share| piece.ends[0].lerp(piece.ends[1], share)), ..*piece }).collect()
}

/// `pieces` have one style. The ends of piece k are numbered 2k and 2k + 1.
fn link(pieces: &[Piece]) -> Vec<Trace> {
    let (style, point_of) = (pieces[0].style, |end: usize| pieces[end / 2].ends[end % 2]);
    let partners = pair_ends(pieces, if style.is_seen { -1.0 } else { LEAST_HIDDEN_COSINE });
    let (mut traces, mut is_used) = (Vec::new(), vec![false; pieces.len()]);
    // Free ends lead. What is left after them are rings.
    for first in (0..partners.len()).filter(|&end| partners[end].is_none()).chain(0..partners.len()) {
        let (mut points, mut entry) = (vec![point_of(first)], Some(first));
        while let Some(end) = entry.filter(|end| !std::mem::replace(&mut is_used[end / 2], true)) {
            points.push(point_of(end ^ 1));
            entry = partners[end ^ 1];
        }
        if entry == Some(first) {
            points[0] = points[points.len() - 1];
        }
        if douglas_peucker::length(&points) > SAME_PX {
            traces.push(Trace { style, points, phases: Vec::new(), nearness: pieces[first / 2].nearness });
        }
    }
    traces
}

/// For each end, the one that its path goes on with. `least_cosine` is that of the sharpest turn that a path may take.
fn pair_ends(pieces: &[Piece], least_cosine: f64) -> Vec<Option<usize>> {
    let point_of = |end: usize| pieces[end / 2].ends[end % 2];
    let outward = |end: usize| (point_of(end) - point_of(end ^ 1)).normalize_or_zero();
    let tree =
        RTree::bulk_load((0..2 * pieces.len()).map(|end| GeomWithData::new(point_of(end).to_array(), end)).collect());
    let links_at = |end: usize| {
        let others =
            tree.locate_within_distance(point_of(end).to_array(), (2.0 * SAME_PX).powi(2)).map(|other| other.data);
        let others =
            others.filter(move |other| other / 2 != end / 2).take(NEAREST_ENDS).filter(move |&other| other > end);
        others.map(move |other| (-outward(end).dot(outward(other)), end, other)).filter(|link| link.0 >= least_cosine)
    };
    let mut links: Vec<_> = (0..2 * pieces.len()).into_par_iter().flat_map_iter(links_at).collect();
    links.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    let mut partners = vec![None; 2 * pieces.len()];
    for (_, a, b) in links {
        if partners[a].is_none() && partners[b].is_none() {
            (partners[a], partners[b]) = (Some(b), Some(a));
        }
    }
    partners
}
