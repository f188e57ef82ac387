//! Finds a mesh's edges, where its file has none.

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::geometry::curves::chains::SMOOTH_COSINE;
use crate::geometry::topology::{by_part, sides};
use crate::geometry::weld::Welder;

/// Faces whose normals agree this closely are coplanar, so their edge is never a silhouette.
const FLAT_COSINE: f32 = 0.999_99;

/// Edges that are drawn only where they separate a front face from a back face.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Silhouettes {
    pub edges: Vec<[u32; 2]>,
    pub face_normals: Vec<[Vec3; 2]>,
}

impl Silhouettes {
    /// Returns whether an edge separates a front face from a back face. `toward_eye` is in the mesh's space.
    pub fn shows(&self, edge: usize, toward_eye: glam::DVec3) -> bool {
        let [first, second] = self.face_normals[edge].map(|normal| normal.as_dvec3().dot(toward_eye) > 0.0);
        first != second
    }

    /// Recomputes each edge's normals from the two faces that share it, wherever the mesh has exactly two.
    pub fn update_normals(&mut self, triangles: &[[u32; 3]], positions: &[Vec3]) {
        let mut welder = Welder::new(positions);
        let mut faces: FxHashMap<_, Vec<Vec3>> =
            self.edges.iter().map(|&edge| (welder.edge(edge), Vec::new())).collect();
        for &triangle in triangles {
            let Some(normal) = face_normal(triangle, positions).try_normalize() else { continue };
            for side in sides(triangle) {
                faces.entry(welder.edge(side)).and_modify(|normals| normals.push(normal.as_vec3()));
            }
        }
        for (&edge, normals) in self.edges.iter().zip(&mut self.face_normals) {
            *normals = faces[&welder.edge(edge)][..].try_into().unwrap_or(*normals);
        }
    }
}

/// A mesh's edges, sorted by how its faces meet there.
#[derive(Debug, Default)]
pub struct FoundEdges {
    /// The creases, the open borders, and the edges that more than two faces share.
    pub hard: Vec<[u32; 2]>,
    pub smooth: Silhouettes,
    pub flat: Vec<[u32; 2]>,
}

/// Returns a triangle's normal, whose length is twice its area.
pub fn face_normal(triangle: [u32; 3], positions: &[Vec3]) -> glam::DVec3 {
    let [a, b, c] = triangle.map(|vertex| positions[vertex as usize].as_dvec3());
    (b - a).cross(c - a)
}

/// Classifies a mesh's edges. Where two of the `parts` meet, each has a border.
pub fn find(triangles: &[[u32; 3]], positions: &[Vec3], parts: Option<&[u32]>) -> FoundEdges {
    let mut found = FoundEdges::default();
    by_part(triangles, parts).iter().for_each(|(_, triangles)| find_in_part(triangles, positions, &mut found));
    found
}

fn find_in_part(triangles: &[[u32; 3]], positions: &[Vec3], found: &mut FoundEdges) {
    let mut welder = Welder::new(positions);
    let mut uses: Vec<([u32; 2], Vec3)> = Vec::with_capacity(triangles.len() * 3);
    for &triangle in triangles {
        if let Some(normal) = face_normal(triangle, positions).try_normalize() {
            uses.extend(sides(triangle).map(|side| (welder.edge(side), normal.as_vec3())));
        }
    }
    uses.sort_by_key(|&(edge, _)| edge);
    for shared in uses.chunk_by(|a, b| a.0 == b.0) {
        match *shared {
            [(edge, a), (_, b)] if a.dot(b) > FLAT_COSINE => found.flat.push(edge),
            [(edge, a), (_, b)] if a.dot(b) > SMOOTH_COSINE => {
                found.smooth.edges.push(edge);
                found.smooth.face_normals.push([a, b]);
            }
            _ => found.hard.push(shared[0].0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fold_is_flat_smooth_or_hard_by_its_angle() {
        for (height, expected) in [(0.0, (4, 0, 1)), (0.1, (4, 1, 0)), (2.0, (5, 0, 0))] {
            let positions = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::new(1.0, 1.0, height)];
            let found = find(&[[0, 1, 2], [2, 1, 3], [0, 0, 1]], &positions, None);
            assert_eq!((found.hard.len(), found.smooth.edges.len(), found.flat.len()), expected);
        }
    }
}
