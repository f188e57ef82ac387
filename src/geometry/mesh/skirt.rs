//! A terrain tile's rim, and the way its skirts hang.
//!
//! Files disagree on the ring's direction and on which axis is up, so both come from the geometry.

use glam::{DAffine3, DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::edges::face_normal;
use crate::geometry::topology::sides;
use crate::geometry::weld::Welder;

/// A tile's left, bottom, right and top edges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rim {
    /// Each edge runs the way the tile's triangles wind along it. An edge that could not be read is empty.
    pub edges: [Vec<u32>; 4],
    /// The mean normal of the faces round each vertex of each edge.
    pub ground_normals: [Vec<Vec3>; 4],
}

/// Orients the edges by the triangles, and counts each edge's segments that are not on the boundary.
pub fn trace_rim(mut edges: [Vec<u32>; 4], triangles: &[[u32; 3]], positions: &[Vec3]) -> (Rim, [usize; 4]) {
    let mut welder = Welder::new(positions);
    let welded = edges.each_ref().map(|edge| edge.iter().map(|&v| welder.vertex(v)).collect::<Vec<_>>());
    let on_rim: Vec<Option<u32>> = (0..positions.len() as u32).map(|vertex| welder.known(vertex)).collect();

    let mut side_uses = FxHashMap::<[u32; 2], i64>::default();
    let mut normals = FxHashMap::<u32, DVec3>::default();
    for &triangle in triangles.iter().filter(|t| t.iter().any(|&v| on_rim[v as usize].is_some())) {
        let normal = face_normal(triangle, positions);
        for [a, b] in sides(triangle).map(|side| side.map(|v| on_rim[v as usize])) {
            if let Some(a) = a {
                *normals.entry(a).or_default() += normal;
            }
            if let (Some(a), Some(b)) = (a, b) {
                *side_uses.entry([a, b]).or_default() += 1;
            }
        }
    }
    // Inner sides, and both sides of a collapsed triangle, cancel: only the boundary is left with a direction.
    let uses = |side| side_uses.get(&side).copied().unwrap_or(0);
    let windings = welded.each_ref().map(|edge| {
        let segments = edge.windows(2).filter(|pair| pair[0] != pair[1]);
        segments.map(|pair| uses([pair[0], pair[1]]) - uses([pair[1], pair[0]])).collect::<Vec<_>>()
    });
    let off_boundary_counts = windings.each_ref().map(|edge| edge.iter().filter(|&&winding| winding == 0).count());

    let ring_winding = match windings.iter().flatten().sum::<i64>() {
        0 => {
            let ground: DVec3 = triangles.iter().map(|&triangle| face_normal(triangle, positions)).sum();
            area_normal(&edges, |vertex| positions[vertex as usize].as_dvec3()).dot(ground).signum() as i64
        }
        winding => winding,
    };
    for (edge, windings) in edges.iter_mut().zip(&windings) {
        let winding = windings.iter().sum::<i64>();
        if winding < 0 || (winding == 0 && ring_winding < 0) {
            edge.reverse();
        }
    }
    let ground_normal = |&vertex: &u32| {
        let sum = on_rim[vertex as usize].and_then(|welded| normals.get(&welded));
        sum.map_or(Vec3::ZERO, |sum| sum.normalize_or_zero().as_vec3())
    };
    let ground_normals = edges.each_ref().map(|edge| edge.iter().map(ground_normal).collect());
    (Rim { edges, ground_normals }, off_boundary_counts)
}

/// Returns twice the vector area that the edges enclose.
fn area_normal(edges: &[Vec<u32>; 4], position: impl Fn(u32) -> DVec3) -> DVec3 {
    let vertices = || edges.iter().flatten();
    let middle = vertices().map(|&v| position(v)).sum::<DVec3>() / vertices().count().max(1) as f64;
    let segments = edges.iter().flat_map(|edge| edge.windows(2));
    segments.map(|pair| (position(pair[0]) - middle).cross(position(pair[1]) - middle)).sum()
}

/// The vertical plane in which an edge rises and falls.
struct UprightPlane {
    normal: DVec3,
    /// The edge's deviation from straight, as a fraction of its length. More relief fixes the plane better.
    relief: f64,
}

impl Rim {
    /// Returns the unit direction, in the world, in which the skirts hang. It is for tiles that are not on the globe.
    pub fn down(&self, positions: &[Vec3], world_from_mesh: &DAffine3) -> DVec3 {
        let position = |vertex: u32| world_from_mesh.matrix3 * positions[vertex as usize].as_dvec3();
        let handedness = world_from_mesh.matrix3.determinant().signum();
        let faces = (area_normal(&self.edges, position) * handedness).normalize_or(DVec3::Y);
        let edges = self.edges.each_ref().map(|edge| edge.iter().map(|&v| position(v)).collect::<Vec<_>>());
        let planes: Vec<UprightPlane> = edges.iter().filter_map(|edge| upright_plane(edge)).collect();

        let pairs =
            planes.iter().flat_map(|a| planes.iter().map(move |b| (a.normal.cross(b.normal), a.relief.min(b.relief))));
        let shared = pairs.filter(|(line, _)| line.length() > 0.2).max_by(|a, b| a.1.total_cmp(&b.1));
        let vertical = shared.map(|(line, _)| line.normalize()).unwrap_or_else(|| {
            // Straight edges fix no plane. An axis from which the tile looks square is then the best guess.
            let axes = [world_from_mesh.matrix3.y_axis, world_from_mesh.matrix3.z_axis, DVec3::Y, DVec3::Z];
            let fits = |axis: &DVec3| {
                axis.dot(faces).abs() > 0.05
                    && planes.iter().all(|plane| plane.normal.dot(*axis).abs() < 0.02)
                    && looks_square(&edges, *axis)
            };
            let within_planes = planes.first().map_or(faces, |plane| faces.reject_from(plane.normal));
            axes.map(DVec3::normalize_or_zero).into_iter().find(fits).unwrap_or(within_planes.normalize_or(faces))
        });
        -vertical * vertical.dot(faces).signum()
    }

    /// Returns the length of the tile's longest side in world metres, measured at right angles to `down`.
    pub fn width_m(&self, positions: &[Vec3], world_from_mesh: &DAffine3, down: DVec3) -> f64 {
        let chord = |edge: &Vec<u32>| Some(positions[*edge.last()? as usize] - positions[*edge.first()? as usize]);
        let level = |chord: Vec3| (world_from_mesh.matrix3 * chord.as_dvec3()).reject_from_normalized(down).length();
        self.edges.iter().filter_map(chord).map(level).fold(0.0, f64::max)
    }
}

fn upright_plane(edge: &[DVec3]) -> Option<UprightPlane> {
    let first = *edge.first()?;
    let chord = *edge.last()? - *edge.first()?;
    let along = chord.try_normalize()?;
    let offsets = || edge.iter().map(|point| (*point - first).reject_from_normalized(along));
    let highest = offsets().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
    let normal = along.cross(highest).try_normalize()?;
    let thickness = offsets().map(|offset| offset.dot(normal).abs()).fold(0.0, f64::max);
    let relief = highest.length() / chord.length();
    (relief > 2e-4 && thickness < 0.1 * highest.length()).then_some(UprightPlane { normal, relief })
}

/// Returns whether neighbouring edges meet at right angles when seen along `axis`.
fn looks_square(edges: &[Vec<DVec3>; 4], axis: DVec3) -> bool {
    let heading = |edge: &Vec<DVec3>| (*edge.last()? - *edge.first()?).reject_from_normalized(axis).try_normalize();
    (0..4).all(|k| heading(&edges[k]).zip(heading(&edges[(k + 1) % 4])).is_none_or(|(a, b)| a.dot(b).abs() < 2e-3))
}

#[cfg(test)]
mod tests {
    use super::*;

    const N: u32 = 9;

    /// Makes a tile that faces +Y, with its ring in the specification's order.
    fn tile(height: fn(f32, f32) -> f32) -> (Vec<Vec3>, Vec<[u32; 3]>, [Vec<u32>; 4]) {
        let cells = |n: u32| (0..n).flat_map(move |z| (0..n).map(move |x| (x, z)));
        let positions = cells(N).map(|(x, z)| Vec3::new(x as f32, height(x as f32, z as f32), z as f32)).collect();
        let corners = cells(N - 1).map(|(x, z)| z * N + x);
        let triangles = corners.flat_map(|a| [[a, a + N, a + N + 1], [a, a + N + 1, a + 1]]).collect();
        let edge = |vertex: fn(u32) -> u32| (0..N).map(vertex).collect();
        (
            positions,
            triangles,
            [edge(|k| (N - 1 - k) * N), edge(|k| k), edge(|k| k * N + N - 1), edge(|k| N * N - 1 - k)],
        )
    }

    #[test]
    fn either_ring_direction_gives_the_same_rim() {
        let (positions, triangles, edges) = tile(|x, z| (x + z).sin());
        let reversed = edges.clone().map(|edge| edge.into_iter().rev().collect());
        let (rim, off_boundary_counts) = trace_rim(edges, &triangles, &positions);
        assert_eq!((rim, off_boundary_counts), (trace_rim(reversed, &triangles, &positions).0, [0; 4]));
    }

    #[test]
    fn an_edge_across_the_middle_is_off_the_boundary() {
        let (positions, triangles, mut edges) = tile(|_, _| 0.0);
        edges[1] = (N..2 * N).collect();
        assert_eq!(trace_rim(edges, &triangles, &positions).1, [0, N as usize - 1, 0, 0]);
    }

    #[test]
    fn down_is_down_on_hills_ramps_and_plains_under_any_transform() {
        let heights: [fn(f32, f32) -> f32; 4] =
            [|x, z| 1.3 * x + (x + z).sin(), |x, _| 1.3 * x, |x, _| x + x.sin(), |_, _| 0.0];
        let turned = DAffine3::from_axis_angle(DVec3::new(0.6, 0.0, 0.8), 1.0);
        for height in heights {
            let (positions, triangles, edges) = tile(height);
            let (rim, _) = trace_rim(edges, &triangles, &positions);
            for transform in [DAffine3::IDENTITY, turned, turned * DAffine3::from_scale(DVec3::new(-2.0, 5.0, 2.0))] {
                let down = rim.down(&positions, &transform);
                assert!(down.abs_diff_eq(-transform.matrix3.y_axis.normalize(), 1e-5), "{down}");
            }
            assert!((rim.width_m(&positions, &DAffine3::IDENTITY, DVec3::NEG_Y) - 8.0).abs() < 1e-9);
        }
    }
}
