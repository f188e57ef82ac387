//! The readers of 3D Tiles: tileset JSON, subtrees, and the content formats of 3D Tiles 1.0. Quantized-mesh
//! terrain is read as a tileset too.

pub mod content;
pub mod terrain;
pub mod tileset;
