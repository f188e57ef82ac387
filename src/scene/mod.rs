//! Models as plain data, and the stage on which they are posed. No glTF types and no GPU types.

pub mod animation;
pub mod deform;
pub mod findings;
pub mod material;
pub mod model;
pub mod pick;
mod pose;
pub mod primitive;
pub mod stage;
pub mod style;
pub mod survey;
pub mod texture;

pub use findings::{Finding, Severity};
pub use material::{AlphaMode, Material, Slot};
pub use model::{Model, Selector};
pub use primitive::{Primitive, Shape, Vertices};
pub use stage::{MaterialId, NodeId, Stage, Staging};
