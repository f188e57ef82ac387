//! What only a software adapter uses. The [`Tuning`](super::gpu::tuning::Tuning) switches each of these on.

pub mod deferred_level;
pub mod point_occluders;
pub mod point_rasterizer;
