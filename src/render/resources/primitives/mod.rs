//! A model's primitives in the form that the passes take them in, before they are uploaded.

pub mod point_source;
pub mod stroke_attributes;
pub mod submesh;
