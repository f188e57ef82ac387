//! From a shader file and its features to a compiled pipeline: constants, bind group layouts and the cache.

pub mod cache;
pub mod constants;
pub mod layouts;
pub mod shader;
pub mod surface_features;
