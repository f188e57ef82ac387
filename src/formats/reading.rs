//! The state that import hands to the reader of each format.

use glam::DMat3;

use super::json::report::Report;
use super::limits::Budget;
use super::resources::Resources;
use crate::base::jobs::Progress;
use crate::scene::tileset::{Tile, Tileset};

/// The state that all the readers of one file share.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub report: &'a Report,
    pub resources: &'a Resources,
    pub budget: &'a Budget,
    pub progress: &'a Progress,
    /// The rotation from glTF's up axis to a tile's Z.
    pub tile_from_gltf: DMat3,
}

/// One of a tile's contents.
#[derive(Clone, Copy)]
pub struct TileContent<'a> {
    /// The tileset that the user opened, however many external ones lie between it and the tile.
    pub tileset: &'a Tileset,
    pub tile: &'a Tile,
    pub index: usize,
}
