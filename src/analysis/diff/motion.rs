//! Finds the rigid motion that carries one shape onto another, whatever the order of their vertices.
//!
//! Three widely spaced vertices of the old shape, the anchors, fix a frame. Each congruent triple of the new shape
//! gives a motion to try.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::distance;
use super::world_mesh::{WorldMesh, centroid_of};

/// A rotation multiplies the tolerance by this, since a frame that is taken from three vertices magnifies their errors.
pub const ROTATION_SLACK: f64 = 4.0;
/// This bounds the work on shapes such as spheres, of which every vertex is like every other.
const MAX_CANDIDATES_PER_ANCHOR: usize = 48;
const MAX_TRIES: usize = 64;
/// This many vertices must land on the new shape before the whole of it is compared.
const PROBES: usize = 36;

pub struct Motion<'a> {
    /// The old shape, in the new one's place.
    pub moved: WorldMesh<'a>,
    /// The distance that the furthest vertex moved.
    pub distance_m: f64,
    /// The two shapes coincide to within this distance.
    pub tolerance_m: f64,
}

/// Returns the motions that fit, of which a symmetrical shape has several. A pure translation comes first, then the
/// motion that keeps each vertex's index, and then the others, the smallest first.
pub fn find_all<'a>(old: &WorldMesh<'a>, new: &WorldMesh, tolerance_m: f64) -> impl Iterator<Item = Motion<'a>> {
    let slack_m = ROTATION_SLACK * tolerance_m;
    let attempt = |motion: DAffine3, tolerance_m: f64| {
        let moved = old.moved(&motion);
        let distance_m = old.points.iter().zip(&moved.points).map(|(from, &to)| from.distance(to)).fold(0.0, f64::max);
        distance::are_same(&moved, new, tolerance_m).then_some(Motion { moved, distance_m, tolerance_m })
    };
    let translation = attempt(DAffine3::from_translation(new.bounds.center() - old.bounds.center()), tolerance_m);
    let is_reshaped_slightly = move || distance::are_same(old, new, slack_m);
    let rotations = std::iter::once_with(move || (!is_reshaped_slightly()).then(|| rotations(old, new, slack_m)));
    let rotations = rotations.flatten().flatten();
    // A rotation that moves nothing further than the slack cannot be told from a reshaping. Nor can any other rotation of a
    // symmetrical shape that fits so nearly without one.
    translation.into_iter().chain(
        rotations
            .filter_map(move |rotation| attempt(rotation, slack_m))
            .filter(move |rotated| rotated.distance_m > slack_m),
    )
}

fn rotations(old: &WorldMesh, new: &WorldMesh, slack_m: f64) -> impl Iterator<Item = DAffine3> {
    let [old_center, new_center] = [old, new].map(centroid);
    let anchors = anchors(&old.points, old_center);
    let from = anchors.map(|anchor| old.points[anchor]);
    let by_index =
        old.has_same_indices(new).then(|| motion_between(from, anchors.map(|anchor| new.points[anchor]), slack_m));
    let by_index = by_index.filter(|motion| old.moved(motion).is_copy_of(new, slack_m));

    let probes = move || old.points.iter().copied().step_by(old.points.len().div_ceil(PROBES));
    let searched = std::iter::once_with(move || {
        let with_distance = |to: [DVec3; 3]| {
            let motion = motion_between(from, to, slack_m);
            (
                probes().chain(from).map(|point| point.distance(motion.transform_point3(point))).fold(0.0, f64::max),
                motion,
            )
        };
        let mut motions: Vec<_> = congruent_triples(from, old_center, &new.distinct_points(), new_center, slack_m)
            .into_iter()
            .map(with_distance)
            .collect();
        motions.sort_by(|a, b| a.0.total_cmp(&b.0));
        motions.into_iter().map(|(_, motion)| motion)
    });
    let lands = move |motion: &DAffine3| {
        probes().all(|point| new.elements_within(motion.transform_point3(point), slack_m).next().is_some())
    };
    by_index.into_iter().chain(searched.flatten().filter(lands).take(MAX_TRIES))
}

/// Returns the distance from the centroid to the furthest point, which no rigid motion changes.
pub fn radius_m(mesh: &WorldMesh) -> f64 {
    let center = centroid(mesh);
    mesh.points.iter().map(|point| point.distance(center)).fold(0.0, f64::max)
}

/// Returns the centroid by area, or by length if there is no area, so that it does not depend on the tessellation.
fn centroid(mesh: &WorldMesh) -> DVec3 {
    let weights: [fn([DVec3; 3]) -> f64; 3] =
        [|[a, b, c]| (b - a).cross(c - a).length(), |[a, b, _]| a.distance(b), |_| 1.0];
    let by_weight = |weight_of: fn([DVec3; 3]) -> f64| {
        let mut sum = DVec3::ZERO;
        let mut total = 0.0;
        for corners in
            (0..mesh.elements.len()).map(|element| mesh.corners(element).map(|corner| corner - mesh.bounds.min))
        {
            let [a, b, c] = corners;
            sum += weight_of(corners) * if b == c { a.midpoint(b) } else { (a + b + c) / 3.0 };
            total += weight_of(corners);
        }
        (total > 0.0).then(|| mesh.bounds.min + sum / total)
    };
    weights.into_iter().find_map(by_weight).unwrap_or(mesh.bounds.center())
}

/// Returns the point that is furthest from the centre, the furthest from that one, and the furthest from the line
/// through both.
fn anchors(points: &[DVec3], center: DVec3) -> [usize; 3] {
    let furthest = |distance: &dyn Fn(DVec3) -> f64| {
        (0..points.len()).max_by(|&a, &b| distance(points[a]).total_cmp(&distance(points[b]))).unwrap_or(0)
    };
    let first = furthest(&|point| point.distance_squared(center));
    let second = furthest(&|point| point.distance_squared(points[first]));
    [first, second, furthest(&|point| (point - points[first]).cross(points[second] - points[first]).length_squared())]
}

/// Returns the triples of `points` that lie about their centre as the anchors do about theirs.
fn congruent_triples(
    anchors: [DVec3; 3],
    anchors_center: DVec3,
    points: &[DVec3],
    center: DVec3,
    slack_m: f64,
) -> Vec<[DVec3; 3]> {
    let is_alike = |a: DVec3, b: DVec3, distance_m: f64| (a.distance(b) - distance_m).abs() <= slack_m;
    let [firsts, seconds, thirds] = anchors.map(|anchor| {
        let mut alike: Vec<DVec3> =
            points.iter().copied().filter(|&point| is_alike(point, center, anchor.distance(anchors_center))).collect();
        alike.sort_by(|a, b| {
            (a - center).distance(anchor - anchors_center).total_cmp(&(b - center).distance(anchor - anchors_center))
        });
        alike
    });
    let mut triples = Vec::new();
    for &first in firsts.iter().take(MAX_CANDIDATES_PER_ANCHOR) {
        for &second in seconds
            .iter()
            .filter(|&&second| is_alike(first, second, anchors[0].distance(anchors[1])))
            .take(MAX_CANDIDATES_PER_ANCHOR)
        {
            let fits = |&&third: &&DVec3| {
                is_alike(first, third, anchors[0].distance(anchors[2]))
                    && is_alike(second, third, anchors[1].distance(anchors[2]))
            };
            triples.extend(
                thirds.iter().filter(fits).take(MAX_CANDIDATES_PER_ANCHOR).map(|&third| [first, second, third]),
            );
        }
    }
    triples
}

/// Returns the rigid motion between two triples. If they are collinear to within the slack, the rotation about their
/// line is free, and the smallest rotation is taken.
fn motion_between(from: [DVec3; 3], to: [DVec3; 3], slack_m: f64) -> DAffine3 {
    let along = |[a, b, _]: [DVec3; 3]| (b - a).normalize_or(DVec3::X);
    let frame = |points: [DVec3; 3]| {
        let normal = Some(along(points).cross(points[2] - points[0]))
            .filter(|normal| normal.length() > slack_m)?
            .try_normalize()?;
        Some(DMat3::from_cols(along(points), normal.cross(along(points)), normal))
    };
    let rotation = match (frame(from), frame(to)) {
        (Some(from), Some(to)) => to * from.transpose(),
        _ => DMat3::from_quat(DQuat::from_rotation_arc(along(from), along(to))),
    };

    DAffine3::from_mat3_translation(rotation, centroid_of(to) - rotation * centroid_of(from))
}
