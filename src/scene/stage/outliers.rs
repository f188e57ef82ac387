//! Finds outliers: small things that lie so far from all the rest that a view of everything would show nothing.

use glam::Vec3;

use super::placed_primitive::PlacedPrimitive;
use super::{Stage, survey};
use crate::geometry::Bounds;
use crate::scene::model::primitive::{Counts, Shape};

/// A model with more clusters than this is spread out, and has no outliers.
const MAX_CLUSTERS: usize = 16;
/// The first view may shrink the main cluster by up to this factor in order to show an outlier.
const MAX_SHRINKING_FOR_AN_OUTLIER: f64 = 30.0;
/// The factor is this large if the other cluster has at least half the main one's weight.
const MAX_SHRINKING_FOR_A_PEER: f64 = 300.0;
/// Primitives are searched for outliers within them only if there are at most so many.
const MAX_SEARCHED_PRIMITIVES: usize = 256;

/// A splat is a stray if it is this many times as far from the middle as nine tenths of them are.
const STRAY_FACTOR: f64 = 1.5;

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
    let without_strays =
        (stage.counts().splats > 0 && whole.radius() * STRAY_FACTOR < stage.bounds.radius()).then_some(whole);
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
        Shape::Points(points) if placed.primitive.has_splats() => {
            Some(vec![Cluster { bounds: bounds_without_strays(positions), elements: points.len() }])
        }
        Shape::Points(points) => clustered(whole, points.chunks(1).map(element)),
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

/// A capture has no gap between its subject and its strays: floaters and sky thin out all round it. The first view must
/// not stand among them or far outside, so they are told by their distance from the median centre.
fn bounds_without_strays(centers: &[Vec3]) -> Bounds {
    const MAX_SAMPLES: usize = 10_000;
    let samples = || centers.iter().step_by(centers.len().div_ceil(MAX_SAMPLES));
    let quantile = |mut values: Vec<f32>, tenths: usize| {
        let rank = values.len() * tenths / 10;
        *values.select_nth_unstable_by(rank, f32::total_cmp).1
    };
    let middle = Vec3::from([0, 1, 2].map(|axis| quantile(samples().map(|center| center[axis]).collect(), 5)));
    let reach = STRAY_FACTOR as f32 * quantile(samples().map(|center| center.distance(middle)).collect(), 9);
    Bounds::of_points(centers.iter().copied().filter(|center| center.distance(middle) <= reach))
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
