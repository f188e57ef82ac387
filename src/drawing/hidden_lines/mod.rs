//! Hidden-line removal: strokes are projected onto the sheet, and split where surfaces occlude them.

pub mod joining;
pub mod occluders;
pub mod primitives;
pub mod projection;
pub mod tracing;
pub mod visibility;
