//! Finds a mesh's edges, where its file has none.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::welded::{Face, Fold, WeldedMesh};
use crate::geometry::topology::sides;
use crate::geometry::weld::Welder;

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

/// Classifies those of a mesh's edges that have a wanted face.
pub fn find(mesh: &WeldedMesh, is_wanted: impl Fn(&Face) -> bool) -> FoundEdges {
    let mut found = FoundEdges::default();
    for edge in &mesh.edges {
        if !mesh.sides_of(edge).iter().any(|side| is_wanted(&mesh.faces[side.face()])) {
            continue;
        }
        match mesh.fold(edge) {
            Fold::Border | Fold::Crease => found.hard.push(edge.vertices),
            Fold::Flat => found.flat.push(edge.vertices),
            Fold::Smooth(normals) => {
                found.smooth.edges.push(edge.vertices);
                found.smooth.face_normals.push(normals);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns how many edges are hard, smooth and flat.
    fn counts(triangles: &[[u32; 3]], positions: &[Vec3]) -> (usize, usize, usize) {
        let found = find(&WeldedMesh::new(triangles, positions, 0.0), |_| true);
        (found.hard.len(), found.smooth.edges.len(), found.flat.len())
    }

    #[test]
    fn a_fold_is_flat_smooth_or_hard_by_its_angle_however_its_faces_are_wound_or_doubled() {
        let variants: [&[[u32; 3]]; 3] = [
            &[[0, 1, 2], [2, 1, 3], [0, 0, 1]],
            &[[0, 1, 2], [1, 2, 3]],
            &[[0, 1, 2], [2, 1, 0], [2, 1, 3], [3, 1, 2], [2, 1, 3]],
        ];
        for (height, expected) in [(0.0, (4, 0, 1)), (0.1, (4, 1, 0)), (2.0, (5, 0, 0))] {
            let positions = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::new(1.0, 1.0, height)];
            variants.iter().for_each(|triangles| assert_eq!(counts(triangles, &positions), expected));
        }
    }

    #[test]
    fn a_t_junction_is_no_border_with_or_without_a_sliver_or_a_crack_in_it() {
        for crack in [0.0, 1e-5] {
            let positions = [Vec3::NEG_Y, Vec3::Y, Vec3::NEG_X, Vec3::X, Vec3::new(crack, 0.3, 0.0)];
            assert_eq!(counts(&[[0, 1, 2], [0, 3, 4], [4, 3, 1]], &positions), (4, 0, 3));
            assert_eq!(counts(&[[0, 1, 2], [0, 3, 4], [4, 3, 1], [0, 4, 1]], &positions).0, 4);
        }
    }

    #[test]
    fn a_face_that_is_narrower_than_a_crack_keeps_its_borders() {
        let positions = [Vec3::ZERO, Vec3::X, Vec3::new(1.0, 5e-6, 0.0), Vec3::Y * 5e-6];
        assert_eq!(counts(&[[0, 1, 2], [0, 2, 3]], &positions), (4, 0, 1));
    }
}
