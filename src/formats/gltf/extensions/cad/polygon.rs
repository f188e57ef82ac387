//! `EXT_mesh_polygon`: the loops of the polygons that a primitive's triangles fill. They are drawn as its edges.

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::Type;
use crate::formats::gltf::data::indices::{check_in_range, read_indices};
use crate::formats::gltf::extensions::line_style;
use crate::formats::json::field::Field;
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::topology::RESTART;
use crate::scene::Vertices;
use crate::scene::model::primitive::Edges;

pub const NAME: &str = "EXT_mesh_polygon";

/// A restart parts each loop from the next, so the offsets of the polygons are not needed.
pub fn read(primitive: &Field, vertices: &Vertices, context: &Context) -> Option<Edges> {
    let reference = primitive.extension(NAME)?.get("loopIndices")?;
    let accessor = context.accessors.get(&reference, &[Type::Scalar])?;
    let restart = accessor.format.restart_index();
    let indices = read_indices(&reference, accessor)?;
    let indices: Vec<u32> = indices.iter().map(|&index| if index == restart { RESTART } else { index }).collect();
    check_in_range(&reference, indices.iter().filter(|&&index| index != RESTART), vertices.positions.len())?;

    let material = primitive.value()["material"].as_u64();
    let style = material
        .and_then(|index| context.root.json().value_at(&format!("/materials/{index}/extensions/{}", line_style::NAME)));
    Some(Edges {
        // Loops in the colour of their fill would not show, so they take that material only if it styles lines.
        material: style.is_none().then(|| context.outline_material()),
        hard: Polylines::from_strings(&indices, &vertices.positions, true),
        ..Edges::default()
    })
}
