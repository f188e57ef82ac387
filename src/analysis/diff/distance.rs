//! How far two shapes are apart, whatever triangles they are made of: the Hausdorff distance.
//!
//! The distance to one element is convex, so over a triangle it is greatest at a corner. That clears most triangles
//! in one search. The rest are divided. A piece that is flush with its nearest element is cut along that one's side,
//! which leaves any hole or gap as a piece of its own, however small. Others are halved.

use std::collections::VecDeque;

use glam::DVec3;
use rayon::prelude::*;
use rstar::RTree;

use super::world_mesh::{WorldMesh, middle_of};

/// Halving stops at this share of the shape's size, unless the furthest point lies inside the element.
const LEAST_PIECE: f64 = 1.0 / 24.0;
/// Bounds the work on one element.
const MAX_PIECES: usize = 1 << 14;
/// A distance is good to this share of itself.
const PRECISION: f64 = 0.002;

pub fn are_same(old: &WorldMesh, new: &WorldMesh, tolerance_m: f64) -> bool {
    let corner_gap_m =
        (old.bounds.min - new.bounds.min).abs().max((old.bounds.max - new.bounds.max).abs()).max_element();
    corner_gap_m <= tolerance_m
        && (old.is_copy_of(new, tolerance_m)
            || both_ways_m(old, new, tolerance_m, tolerance_m, tolerance_m) <= tolerance_m)
}

/// Whether all of one shape is near another.
pub fn lies_on(own: &WorldMesh, other: &WorldMesh, tolerance_m: f64) -> bool {
    let room = other.bounds.grown(tolerance_m);
    let search = Search { target: other, tolerance_m, floor_m: tolerance_m, limit_m: tolerance_m };
    room.contains(own.bounds.min) && room.contains(own.bounds.max) && search.furthest_m(own) <= tolerance_m
}

/// How far the furthest point went, of shapes that are not the same. Vertices can also slide along a face, as those
/// of a hole do. That counts where as many have gone as have come.
pub fn furthest_m(old: &WorldMesh, new: &WorldMesh, tolerance_m: f64) -> f64 {
    let [old_points, new_points] = [old, new].map(WorldMesh::distinct_points);
    let without = |points: &[DVec3], others: &[DVec3]| -> Vec<DVec3> {
        let far = points.iter().zip(distances_m(points, others)).filter(|&(_, distance_m)| distance_m > tolerance_m);
        far.map(|(&point, _)| point).collect()
    };
    let mut slide_m = 0.0;
    if old_points.len() == new_points.len() && old.elements.len() == new.elements.len() {
        let (gone, come) = (without(&old_points, &new_points), without(&new_points, &old_points));
        slide_m = [distances_m(&gone, &come), distances_m(&come, &gone)].concat().into_iter().fold(0.0, f64::max);
    }
    both_ways_m(old, new, tolerance_m, tolerance_m.max(slide_m), f64::INFINITY)
}

/// From each point to the nearest of the others, or zero if there are none.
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
    /// What is this near is flush.
    tolerance_m: f64,
    /// Lesser distances are of no interest, and count as this.
    floor_m: f64,
    /// The first distance that passes this is the answer.
    limit_m: f64,
}

impl Search<'_> {
    /// From any point of a shape to the target.
    fn furthest_m(&self, shape: &WorldMesh) -> f64 {
        let of_run = |mut run: std::ops::Range<usize>| {
            let within_limit = |found_m: f64| if found_m > self.limit_m { Err(found_m) } else { Ok(found_m) };
            run.try_fold(within_limit(self.floor_m)?, |found_m, element| {
                within_limit(self.raise(found_m, shape.corners(element), LEAST_PIECE * shape.bounds.radius()))
            })
        };
        shape
            .element_runs()
            .map(of_run)
            .try_reduce(|| self.floor_m, |a, b| Ok(a.max(b)))
            .unwrap_or_else(|past_m| past_m)
    }

    /// The greater of a distance that has been found, and that of the furthest point of one element.
    fn raise(&self, before_m: f64, element: Piece, least_piece_m: f64) -> f64 {
        if self.target.twin_of(element, before_m).is_some() {
            return before_m;
        }
        let (mut found_m, mut at_corners_m, mut pending) = (before_m, None, VecDeque::from([element]));
        for _ in 0..MAX_PIECES {
            let Some(piece) = pending.pop_front().filter(|_| found_m <= self.limit_m) else { break };
            let middle = middle_of(piece);
            let (nearest, distance_m) = self.target.nearest_element(middle);
            found_m = found_m.max(distance_m);
            let reach_m = piece.into_iter().map(|corner| corner.distance(middle)).fold(0.0, f64::max);
            let bound_m = piece.into_iter().map(|corner| self.target.distance_m(corner, nearest)).fold(0.0, f64::max);
            if bound_m.min(distance_m + reach_m) <= found_m * (1.0 + PRECISION) {
                continue;
            }
            let of_corners =
                || element.into_iter().map(|corner| self.target.nearest_element(corner).1).fold(before_m, f64::max);
            let at_corners_m = *at_corners_m.get_or_insert_with(of_corners);
            found_m = found_m.max(at_corners_m);

            let is_flush = distance_m <= self.tolerance_m;
            match is_flush.then(|| cut(piece, self.target.corners(nearest), self.tolerance_m)).flatten() {
                Some(pieces) => pending.extend(pieces),
                None if 2.0 * reach_m > least_piece_m || found_m > at_corners_m * (1.0 + PRECISION) => {
                    pending.extend(halves(piece))
                }
                None => {}
            }
        }
        found_m
    }
}

/// A triangle; or with its last two corners the same, a segment.
type Piece = [DVec3; 3];

/// Along the side of an element, or across its end, that a piece reaches furthest past. `None` if no side parts it.
fn cut(piece: Piece, [a, b, c]: [DVec3; 3], slack_m: f64) -> Option<Vec<Piece>> {
    let normal = (b - a).cross(c - a);
    let sides = if b == c {
        vec![(a, a - b), (b, b - a)]
    } else {
        [(a, b), (b, c), (c, a)].map(|(from, to)| (from, (to - from).cross(normal))).into()
    };
    let heights_at = |(start, outward): (DVec3, DVec3)| {
        DVec3::from(piece.map(|corner| (corner - start).dot(outward.normalize_or_zero())))
    };
    let parting = sides
        .into_iter()
        .map(heights_at)
        .filter(|heights| heights.min_element() < -slack_m / 4.0 && heights.max_element() > slack_m / 4.0);
    let heights = parting.max_by(|x, y| x.max_element().total_cmp(&y.max_element()))?;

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

/// Across its longest side.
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
