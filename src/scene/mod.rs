//! Models as plain data, the stage on which they are posed, and the rules that several users of a stage share. Nothing
//! here has a glTF type or a GPU type.
//!
//! Each folder uses only the earlier ones: `metadata`, `tileset`, `model`, `pose`, `features` and `stage`.

mod address;
pub mod features;
pub mod metadata;
pub mod model;
pub mod palette;
pub mod pose;
pub mod splats;
pub mod stage;
pub mod tileset;

pub use address::{Address, Element, FeatureId, FeatureScope, MaterialId, ModelKey, NodeId, Part};
pub use model::colors::Colors;
pub use model::findings::{Advice, Code, Finding, Severity};
pub use model::material::{AlphaMode, Material, TextureSlot};
pub use model::primitive::{Primitive, Shape, Vertices};
pub use model::{Model, Selector};
pub use stage::Stage;
pub use stage::placed_primitive::PlacedPrimitive;
pub use stage::scene_state::SceneState;
pub use stage::staged_model::StagedModel;
