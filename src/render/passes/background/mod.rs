//! What lies behind and under the model: the sky and the ground grid.

pub mod grid;
pub mod sky;
