//! `CESIUM_tile_edges`: the four edges of a terrain tile, from which its skirts hang.

use glam::Vec3;

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::indices::read_vertex_list;
use crate::formats::json::field::Field;
use crate::geometry::mesh::edges::face_normal;
use crate::geometry::mesh::skirt::{self, Rim};
use crate::geometry::topology::Triangles;
use crate::scene::{Code, Vertices};

pub const NAME: &str = "CESIUM_tile_edges";
const SIDES: [&str; 4] = ["left", "bottom", "right", "top"];

/// An edge that cannot be read has no skirt; the tile and its other skirts are still drawn.
pub fn read(primitive: &Field, triangles: &Triangles, vertices: &Vertices, context: &Context) -> Option<Rim> {
    let extension = primitive.extension(NAME)?;
    let references = SIDES.map(|side| extension.require(side));
    let read_edge = |reference: &Field| read_vertex_list(reference, vertices.positions.len(), &context.accessors);
    let edges = references.each_ref().map(|reference| reference.as_ref().and_then(read_edge).unwrap_or_default());
    check_corners(&extension, &edges, &vertices.positions);

    let triangles = triangles.as_list();
    let (rim, misplaced) = skirt::trace_rim(edges, &triangles, &vertices.positions);
    for (reference, misplaced) in references.iter().zip(misplaced).filter(|&(_, misplaced)| misplaced > 0) {
        if let Some(edge) = reference {
            edge.report(
                Code::TerrainEdgesInconsistent,
                format!("{misplaced} segments of this edge are not on the mesh's boundary"),
            );
        }
    }
    check_normals(primitive, &triangles, vertices);
    Some(rim)
}

fn check_corners(extension: &Field, edges: &[Vec<u32>; 4], positions: &[Vec3]) {
    let ends =
        |side: usize| Some([*edges[side].first()?, *edges[side].last()?].map(|vertex| positions[vertex as usize]));
    for (side, next) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
        if ends(side).zip(ends(next)).is_some_and(|(a, b)| !a.iter().any(|end| b.contains(end))) {
            extension.report(
                Code::TerrainEdgesInconsistent,
                format!("the {} and {} edges do not meet at a corner", SIDES[side], SIDES[next]),
            );
        }
    }
}

/// Tilers that quantize positions under an uneven scale tend to leave the normals in the unscaled frame.
fn check_normals(primitive: &Field, triangles: &[[u32; 3]], vertices: &Vertices) {
    const SAMPLES: usize = 256;
    const MIN_MEAN_COSINE: f64 = 0.9;
    let Some(normals) = &vertices.normals else { return };
    let (mut agreeing, mut area) = (0.0, 0.0);
    for &triangle in triangles.iter().step_by(triangles.len().div_ceil(SAMPLES).max(1)) {
        let face = face_normal(triangle, &vertices.positions);
        agreeing +=
            face.dot(triangle.iter().map(|&v| normals[v as usize].as_dvec3()).sum::<glam::DVec3>().normalize_or_zero());
        area += face.length();
    }
    if agreeing < MIN_MEAN_COSINE * area {
        let message = format!(
            "the tile's normals disagree with its faces by about {:.0}°, so its shading is off",
            (agreeing / area).acos().to_degrees()
        );
        primitive
            .at(format!("{}/attributes/NORMAL", primitive.pointer()))
            .report(Code::TerrainNormalsInconsistent, message);
    }
}
