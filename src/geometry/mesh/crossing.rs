//! The line along which two triangle meshes pass through one another.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::geometry::{Bounds, Bvh};

/// Faces that meet at a smaller angle than this sine only graze, and their line would be noise.
const MIN_SINE: f64 = 0.05;
/// Below this many pairs of triangles, trying them all is faster than building a BVH.
const MAX_PAIRS_TRIED: usize = 4096;

pub type Triangle = [DVec3; 3];

/// The stretch of a triangle that lies in another's plane.
struct Chord {
    ends: [DVec3; 2],
    /// If the chord is one of the triangle's sides, this says whether the rest lies in front of the plane.
    touches_from_front: Option<bool>,
}

pub fn bounds_of(triangle: &Triangle) -> Bounds {
    triangle.iter().copied().fold(Bounds::EMPTY, Bounds::with_point)
}

pub fn boxes_meet(a: &Bounds, b: &Bounds) -> bool {
    a.min.cmple(b.max).all() && b.min.cmple(a.max).all()
}

/// Returns the segments along which two meshes cross, each with the index of its triangle in the first. Meshes that only
/// touch, to within `tolerance`, have none.
pub fn segments(meshes: [(&[Triangle], Bounds); 2], tolerance: f64) -> Vec<(usize, [DVec3; 2])> {
    let [first, second] = [0, 1].map(|own| {
        let (boxes, other) = (meshes[own].0.iter().map(bounds_of).enumerate(), meshes[1 - own].1.grown(tolerance));
        boxes.filter(|(_, bounds)| boxes_meet(bounds, &other)).collect::<Vec<_>>()
    });
    let bvh =
        (first.len() * second.len() > MAX_PAIRS_TRIED).then(|| Bvh::new(second.iter().map(|(_, bounds)| *bounds)));
    let mut found = Vec::new();
    // A mesh may have an edge just where it passes through a face. Its triangles then touch the face from both sides.
    let mut touches = FxHashMap::default();
    for (a, bounds) in &first {
        let reach = bounds.grown(tolerance);
        let near: Vec<usize> = match &bvh {
            Some(bvh) => bvh.select(|other| boxes_meet(other, &reach)).collect(),
            None => (0..second.len()).filter(|&index| boxes_meet(&second[index].1, &reach)).collect(),
        };
        for b in near.into_iter().map(|index| second[index].0) {
            let Some((chords, segment)) = meet([&meshes[0].0[*a], &meshes[1].0[b]], tolerance) else { continue };
            let (own, other_triangle, is_in_front) = match chords.each_ref().map(|chord| chord.touches_from_front) {
                [None, None] => {
                    found.push((*a, segment));
                    continue;
                }
                [Some(is_in_front), None] => (0, b, is_in_front),
                [None, Some(is_in_front)] => (1, *a, is_in_front),
                [Some(_), Some(_)] => continue,
            };
            let middle = chords[own].ends[0].midpoint(chords[own].ends[1]).to_array().map(f64::to_bits);
            if touches.insert((own, other_triangle, middle), is_in_front) == Some(!is_in_front) {
                found.push((*a, segment));
            }
        }
    }
    found
}

/// Returns each triangle's chord, and the segment that the two share.
fn meet(triangles: [&Triangle; 2], tolerance: f64) -> Option<([Chord; 2], [DVec3; 2])> {
    let normals = triangles.map(|&[a, b, c]| (b - a).cross(c - a).normalize_or_zero());
    let along = Some(normals[0].cross(normals[1])).filter(|along| along.length() > MIN_SINE)?.normalize();
    let chord = |own: usize| {
        let mut chord = chord_of(triangles[own], triangles[1 - own][0], normals[1 - own], tolerance)?;
        chord.ends.sort_by(|a, b| a.dot(along).total_cmp(&b.dot(along)));
        Some(chord)
    };
    let [a, b] = [chord(0)?, chord(1)?];
    let start = if a.ends[0].dot(along) > b.ends[0].dot(along) { a.ends[0] } else { b.ends[0] };
    let end = if a.ends[1].dot(along) < b.ends[1].dot(along) { a.ends[1] } else { b.ends[1] };
    ((end - start).dot(along) > tolerance).then_some(([a, b], [start, end]))
}

fn chord_of(triangle: &Triangle, on_plane: DVec3, normal: DVec3, tolerance: f64) -> Option<Chord> {
    let heights = triangle.map(|corner| (corner - on_plane).dot(normal));
    let heights = heights.map(|height| if height.abs() <= tolerance { 0.0 } else { height });
    let mut points = (0..3).filter_map(|corner| {
        let (next, height) = ((corner + 1) % 3, heights[corner]);
        let crossing = || triangle[corner].lerp(triangle[next], height / (height - heights[next]));
        if height == 0.0 { Some(triangle[corner]) } else { (height * heights[next] < 0.0).then(crossing) }
    });
    let (ends, None) = ([points.next()?, points.next()?], points.next()) else { return None };
    let [is_in_front, is_behind] = [1.0, -1.0].map(|sign| heights.iter().any(|height| height * sign > 0.0));
    Some(Chord { ends, touches_from_front: (is_in_front != is_behind).then_some(is_in_front) })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the length along which a wall, made of bands between these heights, crosses a level floor.
    fn crossed_length(heights: &[f64]) -> f64 {
        let floor = [[DVec3::new(-9.0, 0.0, -9.0), DVec3::new(0.0, 0.0, 9.0), DVec3::new(9.0, 0.0, -9.0)]];
        let band = |&[low, high]: &[f64; 2]| {
            let [a, b, c, d] = [(0.0, low), (2.0, low), (2.0, high), (0.0, high)].map(|(x, y)| DVec3::new(x, y, 0.0));
            [[a, b, c], [a, c, d]]
        };
        let wall: Vec<Triangle> = heights.array_windows().flat_map(band).collect();
        let meshes = [&floor[..], &wall].map(|mesh| (mesh, mesh.iter().map(bounds_of).collect()));
        segments(meshes, 1e-6).iter().map(|(_, [start, end])| start.distance(*end)).sum()
    }

    #[test]
    fn a_wall_crosses_a_floor_once_even_at_its_own_edge_and_not_if_it_only_stands_on_it() {
        let lengths = [&[-1.0, 3.0][..], &[-1.0, 0.0, 1.0], &[-1e-7, 1.0], &[1.0, 2.0]].map(crossed_length);
        assert_eq!(lengths, [2.0, 2.0, 0.0, 0.0]);
    }
}
