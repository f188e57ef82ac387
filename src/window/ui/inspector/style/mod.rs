//! The Style tab: the list of materials, and the editors of their styles.

pub mod constant_lod;
pub mod lines;
pub mod materials;
pub mod pattern;
pub mod surfaces;
