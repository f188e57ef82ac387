//! Turns a shader file and its features into a compiled pipeline, with the constants and bind group layouts that it
//! needs.

pub mod cache;
pub mod constants;
pub mod layouts;
pub mod shader;
pub mod surface_features;
