//! The reader of glTF 2.0 and its extensions.

pub mod attributes;
pub mod container;
pub mod context;
pub mod data;
pub mod extensions;
pub mod objects;
pub mod reader;
pub mod schema;
pub mod version;
