//! Finds the edges of those surfaces of a mesh that have none of their own.

use super::Primitives;
use super::strokes::AddedEdges;
use super::vertices::{self, MeshVertices};
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::mesh::edges::{self, Silhouettes};
use crate::geometry::mesh::welded::Face;
use crate::geometry::topology;
use crate::scene::model::primitive::{Edges, Primitive};

pub fn lacks_edges(primitive: &Primitive) -> bool {
    primitive.surface().is_some_and(|surface| surface.edges.is_empty())
}

/// The edges are over mesh vertices.
pub fn find(mesh: &Primitives, kind: AddedEdges) -> Edges {
    let vertices = MeshVertices::of(mesh);
    let positions = &vertices.positions[..];
    let mut strings = Vec::new();
    let mut silhouettes = Silhouettes::default();
    let all_lack_edges = mesh.iter().all(|primitive| primitive.surface().is_none() || lacks_edges(primitive));
    for (_, triangles) in topology::by_part(&vertices::triangles_of(mesh), vertices.parts.as_deref()) {
        let is_wanted =
            |face: &Face| all_lack_edges || lacks_edges(mesh.locate(triangles[face.triangle as usize][0]).0);
        let found = edges::find(&vertices.weld(&triangles), is_wanted);
        strings.push(chains::chain(&found.hard, positions, Direction::Canonical).without_departures());
        match kind {
            AddedEdges::Outline => {
                silhouettes.edges.extend(found.smooth.edges);
                silhouettes.face_normals.extend(found.smooth.face_normals);
            }
            AddedEdges::Wireframe => {
                let others = found.smooth.edges.into_iter().chain(found.flat);
                let others: Vec<[u32; 2]> = others.map(|edge| chains::canonical(edge, positions)).collect();
                strings.push(Polylines::from_separate_segments(&others));
            }
        }
    }
    Edges { material: None, hard: strings.into_iter().collect(), silhouettes }
}
