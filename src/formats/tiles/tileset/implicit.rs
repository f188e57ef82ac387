//! Makes the tiles of an implicit tiling from their coordinates and their subtree.

use std::sync::Arc;

use super::semantics::{Metadata, prefixed};
use crate::scene::metadata::Properties;
use crate::scene::metadata::schema::Schema;
use crate::scene::tileset::implicit_tiling::{
    Availability, Coordinates, ImplicitTiling, MetadataTable, Subtree, max_scale,
};
use crate::scene::tileset::{Children, Content, Tile};

/// Returns the root tile of a subtree, which is the one child of `link`.
pub fn root(subtree: &Arc<Subtree>, at: Coordinates, link: &Tile) -> Tile {
    let plain = Tile { id: link.id.child(0), depth: link.depth + 1, ..link.clone() };
    completed(plain, subtree, at)
}

pub fn children(subtree: &Arc<Subtree>, at: Coordinates, parent: &Tile) -> Vec<Tile> {
    let child = |index: usize| {
        let at = Some(at.child(index)).filter(|&at| subtree.is_available(at))?;
        let mut link = link(&subtree.tiling, at, index, parent);
        // Metadata in the child subtree may give its root any volume, and only the parent's volume is sure to hold it.
        if subtree.tile_metadata.is_some() {
            link.volume = parent.volume;
        }
        Some(if subtree.holds(at) { completed(link, subtree, at) } else { link })
    };
    (0..subtree.tiling.child_count()).filter_map(child).collect()
}

/// Returns a subtree link, which has only what can be computed from the tile's coordinates.
fn link(tiling: &Arc<ImplicitTiling>, at: Coordinates, index: usize, parent: &Tile) -> Tile {
    let world_from_tile = parent.world_from_tile;
    Tile {
        id: parent.id.child(index),
        file: parent.file.clone(),
        pointer: parent.pointer.clone(),
        level: parent.level + 1,
        depth: parent.depth + 1,
        additive_ancestors: parent.additive_ancestors_of_children(),
        world_from_tile,
        volume: tiling.volume_at(at).in_world(&world_from_tile),
        request_volume: None,
        geometric_error_m: tiling.geometric_error_at(at) * max_scale(&world_from_tile),
        refinement: parent.refinement,
        contents: Vec::new(),
        metadata: Properties::new(),
        children: Children::Subtree(tiling.clone(), at),
    }
}

fn row<'a>(table: Option<&MetadataTable>, rows: &Availability, index: u64, schema: &'a Schema) -> Metadata<'a> {
    let Some(MetadataTable { class, table }) = table else { return Metadata::default() };
    let class = schema.classes.get(class).map_or(&[][..], Vec::as_slice);
    Metadata { properties: table.row(rows.count_before(index) as usize), class }
}

/// Adds the contents and the metadata that the subtree gives a tile.
fn completed(mut tile: Tile, subtree: &Arc<Subtree>, at: Coordinates) -> Tile {
    let tiling = &subtree.tiling;
    let index = subtree.index_of(at);
    let schema = tile.file.schema.clone();
    let metadata = row(subtree.tile_metadata.as_ref(), &subtree.tiles, index, &schema);
    // The root's `world_from_tile` already includes its own transform, which the metadata's replaces.
    let world_from_parent = if at.level == 0 { tiling.world_from_parent } else { tile.world_from_tile };
    let plain_volume = tiling.volume_at(at);
    let volume = metadata.volume("TILE", Some(plain_volume)).unwrap_or(plain_volume);

    if let Some(parent_from_tile) = metadata.transform() {
        tile.world_from_tile = world_from_parent * parent_from_tile;
    }
    tile.volume = volume.in_world(&tile.world_from_tile);
    let error = metadata.geometric_error().unwrap_or(tiling.geometric_error_at(at));
    tile.geometric_error_m = error * max_scale(&tile.world_from_tile);
    tile.refinement = metadata.refinement().unwrap_or(tile.refinement);
    tile.metadata.extend(metadata.properties);
    if at.level == subtree.root_level {
        tile.metadata.extend(prefixed("subtree", &subtree.metadata));
    }

    for (content_index, (template, available)) in tiling.contents.iter().zip(&subtree.contents).enumerate() {
        if available.has(index) {
            let mut own = row(subtree.content_metadata.get(content_index), available, index, &schema);
            own.join_group(None, &tile.file.groups);
            let content_volume = own.volume("CONTENT", Some(plain_volume)).filter(|&volume| volume != plain_volume);
            tile.contents.push(Content {
                uri: own.content_uri().map_or_else(|| at.fill_in(&template.uri), str::to_owned),
                volume: content_volume.map(|volume| volume.in_world(&tile.world_from_tile)),
                metadata: template.metadata.clone().into_iter().chain(own.properties).collect(),
                vector: template.vector,
                is_filler: false,
            });
        }
    }
    tile.children = Children::Implicit(subtree.clone(), at);
    tile
}
