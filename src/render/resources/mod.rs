//! The lowest layer of rendering: what all passes share. Nothing here knows of any one pass.

pub mod camera;
pub mod context;
pub mod lighting;
pub mod model;
pub mod pipeline;
pub mod primitives;
pub mod recording;
