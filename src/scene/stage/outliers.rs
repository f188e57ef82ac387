//! Finds outliers: small things that lie so far from all the rest that a view of everything would show nothing.

use super::Stage;
use super::placed_primitive::PlacedPrimitive;
use super::survey;
use crate::geometry::Bounds;
use crate::scene::model::primitive::Counts;
use crate::scene::model::primitive::Shape;

/// A model with more clusters than this is spread out, and has no outliers.
const MAX_GROUPS: usize = 16;
/// The first view may shrink the main cluster by up to this factor in order to show an outlier.
const MAX_SHRINKING_FOR_A_SPECK: f64 = 30.0;
/// The factor is this large if the other cluster has at least half the main one's weight.
const MAX_SHRINKING_FOR_A_PEER: f64 = 300.0;
/// Primitives are searched for outliers within them only if there are at most so many.
const MAX_SEARCHED_PARTS: usize = 256;

/// A cluster of triangles, segments or points.
#[derive(Clone, Copy)]
struct Group {
    bounds: Bounds,
    /// The count of points, segments and sides of triangles.
    elements: usize,
}

const SIDES: usize = 3;

impl Group {
    fn of_part(part: PlacedPrimitive) -> Self {
        let Counts { triangles, segments, points, .. } = part.primitive.counts();
        Self { bounds: part.world_bounds(), elements: triangles * SIDES + segments + points }
    }

    /// Size counts for more than detail, since a marker may be a fine sphere and a building a plain box. Three lines or
    /// fewer are probably axes, however long they are.
    fn weight(&self) -> f64 {
        let detail = if self.elements <= 3 { 0.05 } else { (self.elements as f64).powf(0.25) };
        self.bounds.radius() * detail
    }
}

/// Does the search for [`Stage::bounds_without_outliers`].
pub(super) fn main_bounds(stage: &Stage) -> Option<Bounds> {
    let parts = || survey::drawn_parts(stage, |_| true);
    let searched: Option<Vec<Group>> =
        parts().nth(MAX_SEARCHED_PARTS).is_none().then(|| parts().flat_map(groups_within).collect());
    let main_group_in = |&outer: &Bounds| {
        let is_inside = |piece: &Group| outer.contains(piece.bounds.center());
        let groups = match &searched {
            Some(pieces) => grouped(outer, pieces.iter().copied().filter(is_inside)),
            None => grouped(outer, parts().map(Group::of_part).filter(is_inside)),
        };
        main_group(outer, groups?)
    };
    let whole = searched.as_ref().map_or(stage.bounds, |pieces| pieces.iter().map(|piece| piece.bounds).collect());
    std::iter::successors(main_group_in(&whole), main_group_in).last()
}

/// Returns the primitive as one cluster, or as several if its own elements lie far apart.
fn groups_within(part: PlacedPrimitive) -> Vec<Group> {
    let (whole, positions) = (part.primitive.bounds, &part.primitive.vertices.positions);
    let element = |vertices: &[u32]| Group {
        bounds: Bounds::of_points(vertices.iter().map(|&vertex| positions[vertex as usize])),
        elements: if vertices.len() == SIDES { SIDES } else { 1 },
    };
    let groups = match &*part.primitive.shape {
        Shape::Points(points) => grouped(whole, points.chunks(1).map(element)),
        Shape::Lines(lines) => grouped(whole, lines.segments().map(|segment| element(&segment))),
        Shape::Surface(surface) => grouped(whole, surface.triangles.as_list().iter().map(|triangle| element(triangle))),
    };
    let in_world = |group: Group| Group { bounds: group.bounds.transformed(&part.placement.world_from_mesh), ..group };
    groups.map_or_else(|| vec![Group::of_part(part)], |groups| groups.into_iter().map(in_world).collect())
}

/// Clusters the pieces. Returns `None` as soon as they prove large or well spread within `whole`.
fn grouped(whole: Bounds, pieces: impl Iterator<Item = Group>) -> Option<Vec<Group>> {
    let (largest_radius, mut groups) = (whole.radius() / MAX_SHRINKING_FOR_A_SPECK, Vec::<Group>::new());
    for piece in pieces {
        let is_near =
            |group: &&mut Group| group.bounds.center().distance(piece.bounds.center()) <= 2.0 * largest_radius;
        let group = match groups.iter_mut().find(is_near) {
            Some(group) => {
                *group = Group { bounds: group.bounds.union(piece.bounds), elements: group.elements + piece.elements };
                *group
            }
            None => *groups.push_mut(piece),
        };
        if group.bounds.radius() > largest_radius || groups.len() > MAX_GROUPS {
            return None;
        }
    }
    Some(groups)
}

fn main_group(whole: Bounds, mut groups: Vec<Group>) -> Option<Bounds> {
    groups.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    let [main, next, ..] = groups[..] else { return None };
    let allowed =
        if next.weight() < main.weight() / 2.0 { MAX_SHRINKING_FOR_A_SPECK } else { MAX_SHRINKING_FOR_A_PEER };
    (main.weight() > 0.0 && whole.radius() > main.bounds.radius() * allowed).then_some(main.bounds)
}

/// Says what the first view leaves out, if anything.
pub fn warning(stage: &Stage) -> Option<String> {
    let main = stage.bounds_without_outliers()?;
    let distance_m = (stage.bounds.min - main.min).min(main.max - stage.bounds.max).length();
    Some(format!("the first view leaves out what lies far from the main part, up to about {distance_m:.0} m away"))
}
