//! The readers of glTF's core objects. Each calls the extensions that can stand on its object.

pub mod animations;
pub mod attribute_rules;
pub mod buffer_views;
pub mod cameras;
pub mod images;
pub mod materials;
pub mod meshes;
pub mod nodes;
pub mod primitive_rules;
pub mod skins;
pub mod textures;
pub mod vertices;
