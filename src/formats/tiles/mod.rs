//! The readers of 3D Tiles: tileset JSON, subtrees, and the content formats of 3D Tiles 1.0.

pub mod content;
pub mod tileset;
