//! `CESIUM_primitive_outline`: pairs of vertices to draw as dark, one-pixel edges.

use rustc_hash::FxHashSet;

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::indices::read_vertex_list;
use crate::formats::json::field::Field;
use crate::geometry::curves::chains;
use crate::geometry::topology::{Triangles, sides};
use crate::geometry::weld::Welder;
use crate::scene::model::primitive::Edges;
use crate::scene::{Code, Vertices};

pub const NAME: &str = "CESIUM_primitive_outline";

pub fn read(
    primitive: &Field,
    triangles: &Triangles,
    vertices: &Vertices,
    vertex_slots: Option<&[u32]>,
    context: &Context,
) -> Option<Edges> {
    let reference = primitive.extension(NAME)?.require("indices")?;
    let indices = read_vertex_list(&reference, vertices.positions.len(), &context.accessors)?;
    if indices.len() % 2 != 0 {
        reference.report(Code::EdgesInvalid, "it must hold an even number of indices");
    }
    let mut welder = Welder::new(&vertices.positions);
    let sides: FxHashSet<_> =
        triangles.as_list().iter().copied().flat_map(sides).map(|side| welder.edge(side)).collect();
    let (drawn, misplaced): (Vec<[u32; 2]>, Vec<_>) =
        indices.as_chunks().0.iter().partition(|&&edge| sides.contains(&welder.edge(edge)));
    if !misplaced.is_empty() {
        reference.report(
            Code::EdgesInvalid,
            format!("each line must be an edge of a triangle, but {} are not, and are not drawn", misplaced.len()),
        );
    }
    // CesiumJS draws an outline as part of its faces, so fully transparent faces have none.
    let material = primitive.value()["material"].as_u64().and_then(|index| context.materials.get(index as usize));
    material.is_none_or(|material| !material.is_invisible()).then(|| Edges {
        material: Some(context.outline_material()),
        hard: chains::chain_edges(&drawn, &vertices.positions, vertex_slots),
        ..Edges::default()
    })
}
