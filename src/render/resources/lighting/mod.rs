//! Image-based lighting: the environment, its prefiltered cube maps, and the integrals of the BRDF.

pub mod cube;
pub mod environment;
pub mod gpu_environment;
pub mod panorama;
pub mod reflectance;
