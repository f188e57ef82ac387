//! Finds the edges of those surfaces of a mesh that have none of their own.

use super::Primitives;
use super::strokes::AddedEdges;
use super::vertices::{self, MeshVertices};
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::mesh::edges::{self, Silhouettes};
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
    let mut triangles = vertices::triangles_of(mesh).into_owned();
    triangles.retain(|triangle| lacks_edges(mesh.locate(triangle[0]).0));
    for (_, triangles) in topology::by_part(&triangles, vertices.parts.as_deref()) {
        let found = edges::find(&triangles, positions, None);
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
