//! Style edits, from one material's to a whole view's.

pub mod departures;
pub mod edits;
pub mod lod_levels;
pub mod members;
pub mod rules;
pub mod sheet;
