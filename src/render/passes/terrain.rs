//! Terrain skirts as submeshes. See `shaders/terrain.wgsl` for the picture.

use crate::geometry::topology::Triangles;
use crate::render::resources::primitives::submesh::{SkirtAttributes, Submesh};
use crate::scene::Primitive;
use crate::scene::model::skirts::{DEFAULT_HEIGHT_SHARE, Skirt};
use crate::scene::pose::Pose;

/// One for each of the tile's placements, since each has its own down. None for a primitive that is no tile.
pub fn skirts(tile: &Submesh, primitive: &Primitive, pose: &Pose) -> Vec<Submesh> {
    let Some(rim) = primitive.surface().and_then(|surface| surface.rim.as_ref()) else { return Vec::new() };
    let of_placement = |placement: usize| {
        let skirt = Skirt::of(primitive, &pose.placements[placement].world_from_mesh, pose.layout.on_globe)?;
        let default_height_m = (DEFAULT_HEIGHT_SHARE * skirt.tile_width_m) as f32;
        let mut vertices =
            tile.vertices.gathered(&skirt.vertices.iter().map(|vertex| vertex.source).collect::<Vec<_>>());
        // Left to their own flat normals, skirts would shade as dark walls.
        vertices
            .normals
            .get_or_insert_with(|| rim.ground_normals.iter().flatten().flat_map(|&normal| [normal; 2]).collect());
        Some(Submesh {
            placements: placement..placement + 1,
            vertices,
            feature_slots: tile.feature_slots.clone(),
            triangles: Triangles::List(skirt.triangles.into()),
            skirt: skirt
                .vertices
                .iter()
                .map(|vertex| SkirtAttributes { drop: vertex.drop, default_height_m, edge: vertex.edge })
                .collect(),
            ..*tile
        })
    };
    tile.placements.clone().filter_map(of_placement).collect()
}
