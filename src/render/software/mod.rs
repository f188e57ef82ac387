//! What only a software adapter uses.

pub mod deferred_level;
pub mod point_rasterizer;
