//! What all the passes share. Nothing here knows of any one pass.
//!
//! Each of these uses only the ones before it: [`pipeline`], [`lighting`], [`context`], [`camera`], [`model`],
//! [`primitives`] and [`recording`].

pub mod camera;
pub mod context;
pub mod lighting;
pub mod model;
pub mod pipeline;
pub mod primitives;
pub mod recording;
