//! Removes duplicate edges, and joins the rest into long paths. Seen along an axis, a box has each side twice, and a
//! row of boxes has it many times.
//!
//! ```text
//!  traces ──▶ straight pieces ──drop what another draws──▶ remainders ──link ends, straightest first──▶ paths
//! ```

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec2;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::tracing::{Trace, TraceStyle};
use crate::geometry::bvh::oriented_box::OrientedBox;
use crate::geometry::bvh::triangles::TriangleBvh;
use crate::geometry::curves::douglas_peucker::{self, simplified};
use crate::geometry::intervals::{self, Spans};
use crate::scene::model::style::SOLID_PATTERN;

/// Lines or ends that are nearer together than this coincide.
pub const SAME_PX: f64 = 0.02;
/// Points this near to a straight line are dropped. It is far below [`SAME_PX`], so that two copies of one curve keep
/// the same points.
const STRAIGHT_PX: f64 = 0.001;
/// An end is linked only to one of this many ends that meet it.
const NEAREST_ENDS: usize = 8;
/// This is the cosine of 30°. Hidden lines break at sharper corners, so that each straight one keeps its own dash
/// phase.
const MIN_HIDDEN_COSINE: f64 = 0.866;

struct Piece {
    ends: [DVec2; 2],
    style: TraceStyle,
    nearness: f64,
}

/// Joins the mergeable traces. The others stay as they are, and in their order.
pub fn join(traces: Vec<Trace>) -> Vec<Trace> {
    if !traces.iter().any(|trace| trace.style.is_mergeable) {
        return traces;
    }
    let solid = traces.par_iter().filter(|trace| trace.style.pattern == SOLID_PATTERN);
    let mut pieces: Vec<Piece> = solid.flat_map_iter(straight_pieces).collect();
    // Copies go first, or each of a thousand would be compared with all the others.
    let mut seen = BTreeSet::new();
    pieces.retain(|piece| seen.insert((piece.ends.map(|end| end.to_array().map(f64::to_bits)), piece.style)));
    drop(seen);
    let bvh = TriangleBvh::new(pieces.len(), |index| [0, 1, 1].map(|end| pieces[index].ends[end].extend(0.0)));
    let mergeable = (0..pieces.len()).into_par_iter().filter(|&index| pieces[index].style.is_mergeable);
    let remainders: Vec<Piece> = mergeable.flat_map_iter(|index| remainders(index, &pieces, &bvh)).collect();

    let mut by_style = BTreeMap::<_, Vec<Piece>>::new();
    remainders.into_iter().for_each(|piece| by_style.entry(piece.style).or_default().push(piece));
    let mut joined: Vec<Trace> = by_style.into_par_iter().flat_map_iter(|(_, alike)| link(&alike)).collect();
    joined.extend(traces.into_iter().filter(|trace| !trace.style.is_mergeable));
    joined
}

fn straight_pieces(trace: &Trace) -> Vec<Piece> {
    let points = simplified(&trace.points, STRAIGHT_PX);
    let pieces = points.windows(2).filter(|ends| ends[0].distance(ends[1]) > STRAIGHT_PX);
    pieces.map(|ends| Piece { ends: [ends[0], ends[1]], style: trace.style, nearness: trace.nearness }).collect()
}

impl Piece {
    fn length_px(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    /// Returns whether this piece replaces a mergeable one of another style that lies along it. Each layer stays
    /// complete by itself, except for hidden lines, two of which would fill one another's gaps.
    fn replaces(&self, mergeable: &Self) -> bool {
        let (own, other) = (self.style, mergeable.style);
        if !own.is_visible {
            return !other.is_visible && (own.pen, own.layer) > (other.pen, other.layer);
        }
        let is_alike = !own.is_mergeable && (own.layer, own.pen.color) == (other.layer, other.pen.color);
        own.pen.color.is_opaque() && own.pen.width_px() >= other.pen.width_px() && (is_alike || !other.is_visible)
    }

    /// Returns the span of this piece that lies along another.
    fn span_along(&self, other: &Self) -> Option<intervals::Span> {
        let start = other.ends[0];
        let direction = (other.ends[1] - other.ends[0]).normalize();
        let along = self.ends.map(|end| direction.dot(end - start));
        let span = intervals::where_positive(intervals::WHOLE, along)?;
        let span = intervals::where_positive(span, along.map(|along| other.length_px() - along))?;
        let is_on_it =
            |fraction: f64| direction.perp_dot(self.ends[0].lerp(self.ends[1], fraction) - start).abs() <= SAME_PX;
        let is_parallel = (along[1] - along[0]).abs() > 0.99 * self.length_px();
        (is_parallel && span.into_iter().all(is_on_it)).then_some(span)
    }
}

/// Returns what is left of a piece without the spans that others draw. Of two in one style, the longer stays whole.
fn remainders(index: usize, pieces: &[Piece], bvh: &TriangleBvh<OrientedBox>) -> Vec<Piece> {
    let piece = &pieces[index];
    let mut covered = Spans::default();
    for other_index in bvh.near_flat_segment(piece.ends, SAME_PX) {
        let other = &pieces[other_index];
        let wins = if other.style == piece.style {
            (other.length_px(), index) > (piece.length_px(), other_index)
        } else {
            other.replaces(piece)
        };
        if wins && let Some(span) = piece.span_along(other) {
            covered.add(span);
            if covered.is_whole() {
                break;
            }
        }
    }
    let is_worth_keeping = |[from, to]: intervals::Span| to - from > 0.5 || (to - from) * piece.length_px() > SAME_PX;
    let uncovered = covered.partition().filter(|&(span, is_covered)| !is_covered && is_worth_keeping(span));
    uncovered
        .map(|(span, _)| Piece { ends: span.map(|fraction| piece.ends[0].lerp(piece.ends[1], fraction)), ..*piece })
        .collect()
}

/// Links pieces of one style into paths. The ends of piece k have the indices 2k and 2k + 1.
fn link(pieces: &[Piece]) -> Vec<Trace> {
    let style = pieces[0].style;
    let point_of = |end: usize| pieces[end / 2].ends[end % 2];
    let partners = pair_ends(pieces, if style.is_visible { -1.0 } else { MIN_HIDDEN_COSINE });
    let mut traces = Vec::new();
    let mut is_used = vec![false; pieces.len()];
    // Paths start at free ends. The pieces that are left after those form rings.
    for first in (0..partners.len()).filter(|&end| partners[end].is_none()).chain(0..partners.len()) {
        let mut points = vec![point_of(first)];
        let mut entry = Some(first);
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

/// Returns each end's partner, at which its path goes on. `min_cosine` is the cosine of the sharpest turn that a path
/// may take.
fn pair_ends(pieces: &[Piece], min_cosine: f64) -> Vec<Option<usize>> {
    let point_of = |end: usize| pieces[end / 2].ends[end % 2];
    let outward = |end: usize| (point_of(end) - point_of(end ^ 1)).normalize_or_zero();
    let tree =
        RTree::bulk_load((0..2 * pieces.len()).map(|end| GeomWithData::new(point_of(end).to_array(), end)).collect());
    let links_at = |end: usize| {
        let others =
            tree.locate_within_distance(point_of(end).to_array(), (2.0 * SAME_PX).powi(2)).map(|other| other.data);
        let others =
            others.filter(move |other| other / 2 != end / 2).take(NEAREST_ENDS).filter(move |&other| other > end);
        others.map(move |other| (-outward(end).dot(outward(other)), end, other)).filter(|link| link.0 >= min_cosine)
    };
    let mut links: Vec<_> = (0..2 * pieces.len()).into_par_iter().flat_map_iter(links_at).collect();
    links.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    let mut partners = vec![None; 2 * pieces.len()];
    for (_, a, b) in links {
        if partners[a].is_none() && partners[b].is_none() {
            partners[a] = Some(b);
            partners[b] = Some(a);
        }
    }
    partners
}
