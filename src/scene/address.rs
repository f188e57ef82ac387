//! How things on a stage are named. A name stays good while other models come and go.

use serde::{Deserialize, Serialize};

/// Names a model for as long as it is on the stage, through reloads too. Later models have greater keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ModelKey(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId {
    pub model: ModelKey,
    pub node: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MaterialId {
    pub model: ModelKey,
    pub material: usize,
}

/// One feature of one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FeatureId {
    pub model: ModelKey,
    pub scope: FeatureScope,
    pub id: u32,
}

/// What a feature's id is counted within.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FeatureScope {
    /// The rows of this property table, whichever meshes and instances refer to them.
    Table(usize),
    /// All the model's meshes whose ids have no table.
    Meshes,
    /// The instances of this node.
    Instances(usize),
}

/// What is highlighted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// With all below it.
    Node(NodeId),
    Feature(FeatureId),
}

impl Selection {
    pub fn model(self) -> ModelKey {
        match self {
            Self::Node(node) => node.model,
            Self::Feature(feature) => feature.model,
        }
    }
}

/// One triangle, segment or point of one copy of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub node: NodeId,
    /// Among the node's GPU instances, if it has any.
    pub instance: Option<usize>,
    /// Among its mesh's primitives, as the file lists them.
    pub primitive: usize,
    pub element: Element,
    pub feature: Option<FeatureId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// Among the primitive's triangles, in the file's order.
    Triangle(usize),
    Skirt,
    Line,
    Edge,
    /// Among the primitive's points, in the file's order.
    Point(usize),
}

impl ModelKey {
    /// This key and all later ones.
    pub fn onward(self) -> impl Iterator<Item = Self> {
        (self.0..).map(Self)
    }
}
