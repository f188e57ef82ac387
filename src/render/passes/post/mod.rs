//! The full-screen passes, which work on what the other passes have drawn.

pub mod ambient_occlusion;
pub mod blend_layer;
pub mod oit_composite;
pub mod screen;
pub mod selection_outline;
