//! Geometry as pure functions and plain data. Nothing here knows of files, the scene or the GPU.

pub mod bounding_volume;
pub mod bounds;
pub mod bvh;
pub mod curves;
pub mod depth_pyramid;
pub mod globe;
pub mod intersect;
pub mod intervals;
pub mod mesh;
pub mod morton;
mod shared_slice;
pub mod topology;
mod union_find;
pub mod weld;

pub use bounds::Bounds;
pub use bvh::Bvh;
pub use shared_slice::SharedSlice;
use union_find::UnionFind;

/// Returns a hash key for a position. `0.0` and `-0.0` get the same key.
pub fn position_key(position: glam::Vec3) -> [u32; 3] {
    (position + 0.0).to_array().map(f32::to_bits)
}
