//! The paths of a drawing that come from its models.

pub mod dashes;
pub mod fills;
pub mod layers;
pub mod pens;
pub mod sections;
pub mod strokes;
