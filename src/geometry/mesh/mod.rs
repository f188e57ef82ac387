//! Algorithms on triangle meshes.

pub mod clipping;
pub mod crossing;
pub mod edges;
pub mod shells;
pub mod simplify;
pub mod skirt;
mod stitch;
pub mod tangents;
pub mod welded;
