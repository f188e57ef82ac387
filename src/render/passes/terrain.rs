//! Terrain tiles and their skirts. See `shaders/terrain.wgsl` for the picture.
//!
//! A skirt is the ground carried on over the rim: its triangles wind as the tile's do, so it faces outward
//! under any transform, and its vertices are the rim's own, so it is shaded and coloured as the rim is.

use std::borrow::Cow;

use glam::{DVec3, Vec3};

use crate::geometry::globe;
use crate::geometry::skirt::Rim;
use crate::geometry::topology::Triangles;
use crate::render::meshes::part::{Form, Part, SkirtVertex};
use crate::scene::Stage;
use crate::view::values::SkirtHeight;

/// Left, bottom, right and top, in linear light.
pub const EDGE_COLORS: [Vec3; 4] =
    [Vec3::new(1.0, 0.02, 0.02), Vec3::new(0.02, 0.8, 0.05), Vec3::new(0.02, 0.15, 1.0), Vec3::new(1.0, 0.8, 0.0)];

/// The tile, and a skirt for each of its placements, since each has its own down.
pub(super) fn parts<'a>(tile: Part<'a>, rim: &Rim, stage: &Stage, max_triangles: usize) -> Vec<Part<'a>> {
    let skirts: Vec<Part> = stage.meshes[tile.mesh]
        .placements
        .clone()
        .filter_map(|placement| skirt(&tile, rim, stage, placement))
        .collect();
    let skirts = skirts.into_iter().flat_map(|skirt| skirt.into_lists(Form::Skirt, max_triangles));
    tile.into_lists(Form::Tile, max_triangles).into_iter().chain(skirts).collect()
}

fn skirt<'a>(tile: &Part, rim: &Rim, stage: &Stage, placement: usize) -> Option<Part<'a>> {
    let (world_from_mesh, positions) = (&stage.placements[placement].world_from_mesh, &tile.vertices.positions);
    let mesh_from_world = world_from_mesh.matrix3.try_inverse()?;
    let local_down = (!stage.is_on_globe(stage.meshes[tile.mesh].model)).then(|| rim.down(positions, world_from_mesh));
    let down_at =
        |position: DVec3| local_down.unwrap_or_else(|| -globe::up_at(world_from_mesh.transform_point3(position)));
    let default_height_m =
        SkirtHeight::Auto.for_tile_m(rim.width_m(positions, world_from_mesh, down_at(tile.bounds.center()))) as f32;

    // Each vertex of the rim twice: itself, then its hem.
    let (mut order, mut skirt, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
    for (edge, vertices) in (0..).zip(&rim.edges) {
        for (step, &vertex) in vertices.iter().enumerate() {
            let top = order.len() as u32;
            if step > 0 {
                triangles.extend([[top, top - 2, top - 1], [top, top - 1, top + 1]]);
            }
            let drop = (mesh_from_world * down_at(positions[vertex as usize].as_dvec3())).as_vec3();
            skirt.extend([Vec3::ZERO, drop].map(|drop| SkirtVertex { drop, default_height_m, edge }));
            order.extend([vertex; 2]);
        }
    }
    let mut vertices = tile.vertices.gathered(&order);
    // Left to their own flat normals, skirts would shade as dark walls.
    vertices
        .normals
        .get_or_insert_with(|| rim.ground_normals.iter().flatten().flat_map(|&normal| [normal; 2]).collect());
    (!triangles.is_empty()).then_some(Part {
        mesh: tile.mesh,
        placement: Some(placement),
        material: tile.material,
        form: Form::Skirt,
        vertices: Cow::Owned(vertices),
        triangles: Cow::Owned(Triangles::List(triangles.into())),
        skirt,
        bounds: tile.bounds,
    })
}
