//! The extensions that divide a model into features, and give those their properties.

pub mod mesh_features;
pub mod structural_metadata;
