//! The extensions that place, repeat, hide or light the nodes of a scene.

pub mod instancing;
pub mod lights;
pub mod node_visibility;
pub mod rtc;
