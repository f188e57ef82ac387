//! Reading and writing files.

pub mod export;
pub mod gltf;
pub mod import;
pub mod json;
pub mod limits;
pub mod loading;
pub mod metadata;
pub mod progress;
pub mod reading;
pub mod resources;
pub mod samples;
pub mod tiles;
