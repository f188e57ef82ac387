//! Finds small things that lie so far from all the rest that a view of everything would show nothing.

use super::survey::{self, Part};
use super::{Shape, Stage};
use crate::geometry::Bounds;

/// Things are grouped by which of so many slices of their common bounds they lie in.
const SLICES: usize = 64;
/// More groups than this make a picture of their own.
const MAX_GROUPS: usize = 4;
/// A view of everything may shrink the largest group so many times for the sake of a speck.
const MAX_SHRINKING_FOR_A_SPECK: f64 = 30.0;
/// The same, for the sake of a group that is at least half as large.
const MAX_SHRINKING_FOR_A_PEER: f64 = 300.0;
/// Among more parts than this, none is searched for strays of its own.
const MAX_SEARCHED_PARTS: usize = 256;

/// The bounds of what is worth framing, if that leaves something out.
pub fn bounds_without_specks(stage: &Stage) -> Option<Bounds> {
    let parts = || survey::drawn_parts(stage, |_| true);
    let (pieces, whole) = if parts().nth(MAX_SEARCHED_PARTS).is_none() {
        let pieces: Vec<Bounds> = parts().flat_map(pieces_of).collect();
        (Some(pieces.clone()), pieces.into_iter().collect())
    } else {
        (None, parts().map(|part| part.world_bounds()).collect())
    };
    let main_group_in = |&outer: &Bounds| {
        let is_inside = |piece: &Bounds| outer.union(*piece) == outer;
        let groups = match &pieces {
            Some(pieces) => groups(outer, pieces.iter().copied().filter(is_inside)),
            None => groups(outer, parts().map(|part| part.world_bounds()).filter(is_inside)),
        };
        main_group(outer, groups?)
    };
    std::iter::successors(main_group_in(&whole), main_group_in).last()
}

/// The part's bounds or, where its own elements lie far apart, those of each group of them.
fn pieces_of(part: Part) -> Vec<Bounds> {
    let (whole, positions) = (part.primitive.bounds, &part.primitive.vertices.positions);
    let around = |vertices: &[u32]| Bounds::of_points(vertices.iter().map(|&vertex| positions[vertex as usize]));
    let groups = match &*part.primitive.shape {
        Shape::Points(points) => groups(whole, points.chunks(1).map(around)),
        Shape::Lines(lines) => groups(whole, lines.segments().map(|segment| around(&segment))),
        Shape::Surface(surface) => groups(whole, surface.triangles.as_list().iter().map(|triangle| around(triangle))),
    };
    groups.unwrap_or(vec![whole]).iter().map(|group| group.transformed(&part.placement.world_from_mesh)).collect()
}

/// The bounds of each group along the longest side of `whole`. `None` as soon as the pieces prove well spread.
fn groups(whole: Bounds, pieces: impl Iterator<Item = Bounds>) -> Option<Vec<Bounds>> {
    let axis = whole.size().max_position();
    let slice_at =
        |place: f64| (((place - whole.min[axis]) / whole.size()[axis] * SLICES as f64) as usize).min(SLICES - 1);
    let (mut slices, mut filled) = ([Bounds::EMPTY; SLICES], 0);
    for piece in pieces {
        let slice = slice_at(piece.min[axis]);
        filled += usize::from(slices[slice].is_empty());
        if slice_at(piece.max[axis]) > slice + 2 || filled > 2 * MAX_GROUPS {
            return None;
        }
        slices[slice] = slices[slice].union(piece);
    }
    let runs = slices.split(Bounds::is_empty).filter(|run| !run.is_empty());
    Some(runs.map(|run| run.iter().copied().collect()).collect())
}

fn main_group(whole: Bounds, mut groups: Vec<Bounds>) -> Option<Bounds> {
    groups.sort_by(|a, b| b.radius().total_cmp(&a.radius()));
    let [main, next, ..] = groups[..] else { return None };
    let allowed =
        if next.radius() < main.radius() / 2.0 { MAX_SHRINKING_FOR_A_SPECK } else { MAX_SHRINKING_FOR_A_PEER };
    (groups.len() <= MAX_GROUPS && main.radius() > 0.0 && whole.radius() > main.radius() * allowed).then_some(main)
}

/// Says what the first view leaves out, if anything.
pub fn warning(stage: &Stage) -> Option<String> {
    let main = bounds_without_specks(stage)?;
    let distance_m = (stage.bounds.min - main.min).min(main.max - stage.bounds.max).length();
    Some(format!("a part lies about {distance_m:.0} m from all the rest, so the first view leaves it out"))
}
