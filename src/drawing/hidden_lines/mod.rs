//! Hidden-line removal: strokes are projected onto the sheet, and split where surfaces occlude them.
//!
//! A *trace* is an unbroken stretch of a string that has one style, and is either all visible or all hidden.

pub mod culling;
pub mod joining;
pub mod occluders;
pub mod primitives;
pub mod projection;
pub mod tracing;
pub mod visibility;
