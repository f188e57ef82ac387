//! A tileset's tree as a person thinks of it: subtrees are passed through, and an external tileset's root is a child.

use std::sync::Arc;

use super::content::{TilesetUses, read_content};
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Content, Tile, Tileset};

/// It reads nothing.
pub fn may_have_children(tile: &Tile) -> bool {
    !tile.is_leaf() || tile.contents.iter().any(Content::is_named_like_a_tileset)
}

/// Of a tile, or with `None`, the root. This reads files.
pub fn children(tileset: &Tileset, tile: Option<&Tile>) -> Vec<Arc<Tile>> {
    let listed = tile.map_or_else(
        || vec![tileset.root.clone()],
        |tile| {
            let named = (0..tile.contents.len()).filter(|&index| tile.contents[index].is_named_like_a_tileset());
            let externals = named.filter_map(|index| {
                read_content(TileContent { tileset, tile, index }, &TilesetUses::default()).0?.tileset
            });
            externals.map(|external| external.root.clone()).chain(read_children(tile).0).collect()
        },
    );
    listed
        .into_iter()
        .flat_map(|tile| if tile.is_subtree_link() { read_children(&tile).0 } else { vec![tile] })
        .collect()
}
