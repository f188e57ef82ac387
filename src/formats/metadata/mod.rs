//! 3D Metadata, which glTF's `EXT_structural_metadata` and 3D Tiles share: schemas, and values by a schema.

pub mod ranges;
pub mod schema;
pub mod schema_rules;
mod semantic_types;
pub mod values;
