//! The reader of glTF 2.0 and its extensions.

pub mod accessors;
pub mod animations;
pub mod attribute_rules;
pub mod buffers;
pub mod cameras;
pub mod container;
pub mod core_objects;
pub mod elements;
pub mod extensions;
pub mod factors;
pub mod images;
pub mod materials;
pub mod meshes;
pub mod nodes;
pub mod primitive_rules;
pub mod reader;
pub mod schema;
pub mod skins;
pub mod textures;
pub mod version;
pub mod vertices;
pub mod view_uses;
