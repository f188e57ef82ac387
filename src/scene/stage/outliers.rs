//! Finds outliers: small things that lie so far from all the rest that a view of everything would show nothing.

use super::placed_primitive::PlacedPrimitive;
use super::{Stage, survey};
use crate::geometry::Bounds;
use crate::scene::model::primitive::{Counts, Shape};
use crate::scene::splats::STRAY_FACTOR;

/// A model with more clusters than this is spread out, and has no outliers.
const MAX_CLUSTERS: usize = 16;
/// The first view may shrink the main cluster by up to this factor in order to show an outlier.
const MAX_SHRINKING_FOR_AN_OUTLIER: f64 = 30.0;
/// The factor is this large if the other cluster has at least half the main one's weight.
const MAX_SHRINKING_FOR_A_PEER: f64 = 300.0;
/// Primitives are searched for outliers within them only if there are at most so many.
const MAX_SEARCHED_PRIMITIVES: usize = 256;

/// A cluster of triangles, segments or points.
#[derive(Clone, Copy)]
struct Cluster {
    bounds: Bounds,
    /// The count of points, segments and sides of triangles.
    elements: usize,
}

const SIDES: usize = 3;

impl Cluster {
    fn of_primitive(placed: PlacedPrimitive) -> Self {
        let Counts { triangles, segments, points, splats, .. } = placed.primitive.counts();
        Self { bounds: placed.world_bounds(), elements: triangles * SIDES + segments + points + splats }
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
    let primitives = || survey::drawn_primitives(stage, |_| true);
    let searched: Option<Vec<Cluster>> =
        primitives().nth(MAX_SEARCHED_PRIMITIVES).is_none().then(|| primitives().flat_map(clusters_within).collect());
    let main_cluster_in = |&outer: &Bounds| {
        let is_inside = |piece: &Cluster| outer.contains(piece.bounds.center());
        let clusters = match &searched {
            Some(pieces) => clustered(outer, pieces.iter().copied().filter(is_inside)),
            None => clustered(outer, primitives().map(Cluster::of_primitive).filter(is_inside)),
        };
        main_cluster(outer, clusters?)
    };
    let whole = searched.as_ref().map_or(stage.bounds, |pieces| pieces.iter().map(|piece| piece.bounds).collect());
    let without_strays = (stage.counts().splats > 0
        && whole.radius() * f64::from(STRAY_FACTOR) < stage.bounds.radius())
    .then_some(whole);
    std::iter::successors(main_cluster_in(&whole), main_cluster_in).last().or(without_strays)
}

/// Returns the primitive as one cluster, or as several if its own elements lie far apart.
fn clusters_within(placed: PlacedPrimitive) -> Vec<Cluster> {
    let (whole, positions) = (placed.primitive.bounds, &placed.primitive.vertices.positions);
    let element = |vertices: &[u32]| Cluster {
        bounds: Bounds::of_points(vertices.iter().map(|&vertex| positions[vertex as usize])),
        elements: if vertices.len() == SIDES { SIDES } else { 1 },
    };
    let clusters = match &*placed.primitive.shape {
        Shape::Points(points) => match &placed.primitive.vertices.splats {
            Some(splats) => {
                Some(vec![Cluster { bounds: splats.bounds_without_strays(positions), elements: points.len() }])
            }
            None => clustered(whole, points.chunks(1).map(element)),
        },
        Shape::Lines(lines) => clustered(whole, lines.segments().map(|segment| element(&segment))),
        Shape::Surface(surface) => {
            clustered(whole, surface.triangles.as_list().iter().map(|triangle| element(triangle)))
        }
    };
    let in_world =
        |cluster: Cluster| Cluster { bounds: cluster.bounds.transformed(&placed.placement.world_from_mesh), ..cluster };
    clusters
        .map_or_else(|| vec![Cluster::of_primitive(placed)], |clusters| clusters.into_iter().map(in_world).collect())
}

/// Clusters the pieces. Returns `None` as soon as they prove large or well spread within `whole`.
fn clustered(whole: Bounds, pieces: impl Iterator<Item = Cluster>) -> Option<Vec<Cluster>> {
    let (largest_radius, mut clusters) = (whole.radius() / MAX_SHRINKING_FOR_AN_OUTLIER, Vec::<Cluster>::new());
    for piece in pieces {
        let is_near =
            |cluster: &&mut Cluster| cluster.bounds.center().distance(piece.bounds.center()) <= 2.0 * largest_radius;
        let cluster = match clusters.iter_mut().find(is_near) {
            Some(cluster) => {
                *cluster =
                    Cluster { bounds: cluster.bounds.union(piece.bounds), elements: cluster.elements + piece.elements };
                *cluster
            }
            None => *clusters.push_mut(piece),
        };
        if cluster.bounds.radius() > largest_radius || clusters.len() > MAX_CLUSTERS {
            return None;
        }
    }
    Some(clusters)
}

fn main_cluster(whole: Bounds, mut clusters: Vec<Cluster>) -> Option<Bounds> {
    clusters.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    let [main, next, ..] = clusters[..] else { return None };
    let allowed =
        if next.weight() < main.weight() / 2.0 { MAX_SHRINKING_FOR_AN_OUTLIER } else { MAX_SHRINKING_FOR_A_PEER };
    (main.weight() > 0.0 && whole.radius() > main.bounds.radius() * allowed).then_some(main.bounds)
}

/// Says what the first view leaves out, if anything.
pub fn warning(stage: &Stage) -> Option<String> {
    let main = stage.bounds_without_outliers()?;
    let distance_m = (stage.bounds.min - main.min).min(main.max - stage.bounds.max).length();
    Some(format!("the first view leaves out what lies far from the main part, up to about {distance_m:.0} m away"))
}
