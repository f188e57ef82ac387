//! What only a software adapter uses.

pub mod point_rasterizer;
