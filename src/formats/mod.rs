//! Reads and writes files: glTF with its extensions, and 3D Tiles.
//!
//! [`import`] is the entry point for reading. It chooses a reader from [`gltf`] or [`tiles`] by the file's bytes, and
//! those share [`json`], [`metadata`], [`limits`] and [`resources`]. [`export`] writes style edits back.

pub mod export;
pub mod gltf;
pub mod import;
pub mod json;
pub mod limits;
pub mod loading;
pub mod metadata;
pub mod outputs;
pub mod progress;
pub mod reading;
pub mod resources;
pub mod samples;
pub mod tiles;
