//! 3D Metadata as plain data: schemas, and the tables of values that follow them.

pub mod schema;
pub mod table;

/// Property values by name, in the file's order.
pub type Properties = serde_json::Map<String, serde_json::Value>;
