//! The Hausdorff distance between two shapes, which does not depend on how they are triangulated.
//!
//! The distance to one element is convex, so over a triangle it is greatest at a corner. That bound clears most
//! triangles in one search, and the rest are subdivided. A piece that lies on its nearest element is split along that
//! element's side, which leaves any hole or gap as a piece of its own, however small. Other pieces are halved.

use std::collections::VecDeque;

use glam::DVec3;
use rayon::prelude::*;
use rstar::RTree;

use super::tolerance::Slack;
use super::world_mesh::{WorldMesh, centroid_of};

/// Halving stops at this fraction of the shape's radius, unless the furthest point lies inside the element.
const MIN_PIECE_FRACTION: f64 = 1.0 / 24.0;
/// This bounds the work on one element.
const MAX_PIECES: usize = 1 << 14;
/// The relative precision of a distance.
const PRECISION: f64 = 0.002;

pub fn are_same(old: &WorldMesh, new: &WorldMesh, tolerance_m: f64) -> bool {
    let corner_gap_m =
        (old.bounds.min - new.bounds.min).abs().max((old.bounds.max - new.bounds.max).abs()).max_element();
    corner_gap_m <= tolerance_m
        && (old.is_copy_of(new, tolerance_m)
            || both_ways_m(old, new, tolerance_m, tolerance_m, tolerance_m) <= tolerance_m)
}

/// Returns how far apart two shapes are that are the same within `slack`, or the files' precision if that is more.
/// Appearance is compared across this gap, so that a generous tolerance for distances hides nothing else.
pub fn gap_m(own: &WorldMesh, other: &WorldMesh, is_mutual: bool, Slack { within_m, precision_m }: Slack) -> f64 {
    if within_m <= precision_m || own.is_copy_of(other, precision_m) {
        return precision_m;
    }
    let gap_m = if is_mutual {
        both_ways_m(own, other, precision_m, precision_m, within_m)
    } else {
        Search { target: other, tolerance_m: precision_m, floor_m: precision_m, limit_m: within_m }.furthest_m(own)
    };
    gap_m * (1.0 + 10.0 * PRECISION)
}

/// Returns whether every point of `own` is within the tolerance of `other`.
pub fn lies_on(own: &WorldMesh, other: &WorldMesh, tolerance_m: f64) -> bool {
    let allowed = other.bounds.grown(tolerance_m);
    let search = Search { target: other, tolerance_m, floor_m: tolerance_m, limit_m: tolerance_m };
    allowed.contains(own.bounds.min) && allowed.contains(own.bounds.max) && search.furthest_m(own) <= tolerance_m
}

/// Returns how far the furthest point moved, for shapes that are not the same. Vertices can also slide within a face,
/// as those of a hole do. That counts if both shapes have as many vertices and as many elements.
pub fn furthest_m(old: &WorldMesh, new: &WorldMesh, tolerance_m: f64) -> f64 {
    let [old_points, new_points] = [old, new].map(WorldMesh::distinct_points);
    let without = |points: &[DVec3], others: &[DVec3]| -> Vec<DVec3> {
        let far = points.iter().zip(distances_m(points, others)).filter(|&(_, distance_m)| distance_m > tolerance_m);
        far.map(|(&point, _)| point).collect()
    };
    let mut slide_m = 0.0;
    if old_points.len() == new_points.len() && old.elements.len() == new.elements.len() {
        let (removed, added) = (without(&old_points, &new_points), without(&new_points, &old_points));
        slide_m =
            [distances_m(&removed, &added), distances_m(&added, &removed)].concat().into_iter().fold(0.0, f64::max);
    }
    both_ways_m(old, new, tolerance_m, tolerance_m.max(slide_m), f64::INFINITY)
}

/// Returns the distance from each point to the nearest of the others, or zero if there are no others.
fn distances_m(points: &[DVec3], others: &[DVec3]) -> Vec<f64> {
    let tree = RTree::bulk_load(others.iter().map(|other| other.to_array()).collect());
    let distance_m =
        |point: &DVec3| tree.nearest_neighbor(point.to_array()).map_or(0.0, |&other| point.distance(other.into()));
    points.par_iter().with_min_len(1 << 12).map(distance_m).collect()
}

fn both_ways_m(old: &WorldMesh, new: &WorldMesh, tolerance_m: f64, floor_m: f64, limit_m: f64) -> f64 {
    let forward_m = Search { target: new, tolerance_m, floor_m, limit_m }.furthest_m(old);
    Search { target: old, tolerance_m, floor_m: forward_m, limit_m }.furthest_m(new)
}

struct Search<'a> {
    target: &'a WorldMesh<'a>,
    /// A point that is this near to the target lies on it.
    tolerance_m: f64,
    /// Smaller distances are of no interest, and count as this one.
    floor_m: f64,
    /// The search stops at the first distance that exceeds this one.
    limit_m: f64,
}

impl Search<'_> {
    /// Returns the greatest distance from any point of a shape to the target.
    fn furthest_m(&self, shape: &WorldMesh) -> f64 {
        let of_batch = |mut batch: std::ops::Range<usize>| {
            let within_limit = |found_m: f64| if found_m > self.limit_m { Err(found_m) } else { Ok(found_m) };
            batch.try_fold(within_limit(self.floor_m)?, |found_m, element| {
                within_limit(self.max_with_element(
                    found_m,
                    shape.corners(element),
                    MIN_PIECE_FRACTION * shape.bounds.radius(),
                ))
            })
        };
        shape
            .element_batches()
            .map(of_batch)
            .try_reduce(|| self.floor_m, |a, b| Ok(a.max(b)))
            .unwrap_or_else(|past_m| past_m)
    }

    /// Returns the distance of an element's furthest point, or `before_m` if that is greater.
    fn max_with_element(&self, before_m: f64, element: Piece, min_piece_m: f64) -> f64 {
        if self.target.find_equal_element(element, before_m).is_some() {
            return before_m;
        }
        let mut found_m = before_m;
        let mut at_corners_m = None;
        let mut pending = VecDeque::from([element]);
        for _ in 0..MAX_PIECES {
            let Some(piece) = pending.pop_front() else { break };
            if found_m > self.limit_m {
                break;
            }
            let centroid = centroid_of(piece);
            let (nearest, distance_m) = self.target.nearest_element(centroid, found_m, self.limit_m);
            found_m = found_m.max(distance_m);
            let reach_m = piece.into_iter().map(|corner| corner.distance(centroid)).fold(0.0, f64::max);
            let is_cleared = |piece: &Piece, found_m: f64| {
                piece.iter().all(|&corner| self.target.distance_m(corner, nearest) <= found_m * (1.0 + PRECISION))
            };
            if distance_m + reach_m <= found_m * (1.0 + PRECISION) || is_cleared(&piece, found_m) {
                continue;
            }
            let of_corners =
                || element.into_iter().fold(before_m, |max_m, corner| self.target.distance_past_m(corner, max_m));
            let at_corners_m = *at_corners_m.get_or_insert_with(of_corners);
            found_m = found_m.max(at_corners_m);

            let is_on_target = distance_m <= self.tolerance_m;
            match is_on_target.then(|| split_along(piece, self.target.corners(nearest), self.tolerance_m)).flatten() {
                Some(pieces) => pending.extend(pieces),
                None if 2.0 * reach_m > min_piece_m || found_m > at_corners_m * (1.0 + PRECISION) => {
                    // The same element often clears one of the halves, which then needs no search.
                    pending.extend(halves(piece).into_iter().filter(|half| !is_cleared(half, found_m)))
                }
                None => {}
            }
        }
        found_m
    }
}

/// A triangle, or a segment if its last two corners are the same.
type Piece = [DVec3; 3];

/// Splits a piece along the side of an element, or across the end of a segment, that it reaches furthest past. Returns
/// `None` if no side crosses the piece.
fn split_along(piece: Piece, [a, b, c]: [DVec3; 3], slack_m: f64) -> Option<Vec<Piece>> {
    let normal = (b - a).cross(c - a);
    let sides = if b == c {
        vec![(a, a - b), (b, b - a)]
    } else {
        [(a, b), (b, c), (c, a)].map(|(from, to)| (from, (to - from).cross(normal))).into()
    };
    let heights_at = |(start, outward): (DVec3, DVec3)| {
        DVec3::from(piece.map(|corner| (corner - start).dot(outward.normalize_or_zero())))
    };
    let crossing = sides
        .into_iter()
        .map(heights_at)
        .filter(|heights| heights.min_element() < -slack_m / 4.0 && heights.max_element() > slack_m / 4.0);
    let heights = crossing.max_by(|x, y| x.max_element().total_cmp(&y.max_element()))?;

    let alone = (0..3)
        .find(|&corner| (0..3).all(|other| other == corner || (heights[other] > 0.0) != (heights[corner] > 0.0)))?;
    let [next, last] = [1, 2].map(|step| (alone + step) % 3);
    let [to_next, to_last] =
        [next, last].map(|other| piece[alone].lerp(piece[other], heights[alone] / (heights[alone] - heights[other])));
    Some(if piece[1] == piece[2] {
        vec![[piece[alone], to_next, to_next], [to_next, piece[next], piece[next]]]
    } else {
        vec![[piece[alone], to_next, to_last], [to_next, piece[next], piece[last]], [to_next, piece[last], to_last]]
    })
}

/// Splits a piece at the middle of its longest side.
fn halves([a, b, c]: Piece) -> [Piece; 2] {
    if b == c {
        return [a, b].map(|end| [end, a.midpoint(b), a.midpoint(b)]);
    }
    let length = |[from, to, _]: &Piece| from.distance_squared(*to);
    let [from, to, apex] = [[b, c, a], [c, a, b]]
        .into_iter()
        .fold([a, b, c], |longest, next| if length(&next) > length(&longest) { next } else { longest });
    [from, to].map(|end| [end, from.midpoint(to), apex])
}
