//! 3D Metadata, which glTF's `EXT_structural_metadata` and 3D Tiles share: schemas, and values by a schema.

pub mod schema;
pub mod values;
