//! Finds the edges of those surfaces of a mesh that have none of their own.

use rustc_hash::FxHashMap;

use super::Primitives;
use super::strokes::{AddedEdges, Strokes};
use super::vertices::{self, MeshVertices};
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::cover;
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::mesh::edges::{self, Silhouettes};
use crate::geometry::mesh::welded::Face;
use crate::geometry::topology;
use crate::scene::model::primitive::{Edges, Primitive};

pub fn lacks_edges(primitive: &Primitive) -> bool {
    primitive.surface().is_some_and(|surface| surface.edges.is_empty())
}

/// The edges are over mesh vertices. None is found where its part has one of the `declared` lines or edges.
pub fn find(mesh: &Primitives, kind: AddedEdges, declared: &[Strokes]) -> Edges {
    let vertices = MeshVertices::of(mesh);
    let positions = &vertices.positions[..];
    let own_lines = lines_by_part(mesh, declared, &vertices);
    let mut strings = Vec::new();
    let mut silhouettes = Silhouettes::default();
    let all_lack_edges = mesh.iter().all(|primitive| primitive.surface().is_none() || lacks_edges(primitive));
    for (part, triangles) in topology::by_part(&vertices::triangles_of(mesh), vertices.parts.as_deref()) {
        let is_wanted =
            |face: &Face| all_lack_edges || lacks_edges(mesh.locate(triangles[face.triangle as usize][0]).0);
        let welded = vertices.weld(&triangles);
        let (found, tolerance) = (edges::find(&welded, is_wanted), welded.tolerances.crack);
        drop(welded);
        let mut hard = chains::chain(&found.hard, positions, Direction::Canonical);
        if let Some(lines) = own_lines.get(&part) {
            hard =
                chains::chain(&cover::uncovered(&hard, lines, positions, tolerance), positions, Direction::Canonical);
        }
        strings.push(hard.without_departures());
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

fn lines_by_part(mesh: &Primitives, declared: &[Strokes], vertices: &MeshVertices) -> FxHashMap<u32, Polylines> {
    let mut by_part = FxHashMap::<u32, Polylines>::default();
    for lines in declared.iter().filter_map(|strokes| strokes.strings_over(mesh)) {
        for points in lines.strings() {
            let part = vertices.part(lines.vertices[points.end - 1]);
            let segments: Vec<[u32; 2]> = points.skip(1).filter_map(|point| lines.segment_reaching(point)).collect();
            by_part.entry(part).or_default().push_chain(&segments, &vertices.positions, |_, _| false);
        }
    }
    by_part
}
