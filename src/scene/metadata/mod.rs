//! 3D Metadata as plain data: schemas, and the tables of values that follow them.

pub mod schema;
pub mod table;
