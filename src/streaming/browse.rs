//! A tileset's tree as the user browses it: subtree links are skipped, and an external tileset's root is a child.

use std::sync::Arc;

use super::content::{TilesetUses, read_content};
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Content, Tile, Tileset};

/// Returns whether a tile may have children, without reading any file.
pub fn may_have_children(tile: &Tile) -> bool {
    !tile.is_leaf() || tile.contents.iter().any(Content::is_named_like_a_tileset)
}

/// Returns a tile's children, or the root if `tile` is `None`. This reads files.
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
