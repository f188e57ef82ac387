//! The device, and the ways of getting data and shaders to and from it. Nothing here knows about passes.

pub mod adapters;
mod device;
mod error;
pub mod heap;
pub mod layout;
pub mod memory;
pub mod mip_levels;
pub mod packing;
pub mod readback;
pub mod shaders;
pub mod textures;
pub mod tuning;

pub use device::Gpu;
pub use error::GpuError;
