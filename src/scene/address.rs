//! The ids of things on a stage. An id stays valid while other models come and go.

use serde::{Deserialize, Serialize};

use super::tileset::TileId;

/// A stable id of a model, made of its file's index and, for a tile's content, a hash of the tile's path. It outlasts a
/// reload. Keys sort by file, and a tileset's contents follow the tileset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "SavedKey", into = "SavedKey")]
pub struct ModelKey {
    pub file: usize,
    pub content: Option<TileId>,
}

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FeatureId {
    pub model: ModelKey,
    pub scope: FeatureScope,
    pub id: u32,
}

/// The set of features within which an id is unique.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FeatureScope {
    /// The id is a row of this property table, whichever meshes and instances refer to it.
    Table(usize),
    /// The id has no table, and is shared by all the model's meshes.
    Meshes,
    /// The id belongs to the GPU instances of this node.
    Instances(usize),
}

/// What a user selects, hides or isolates as one thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    /// A node counts with all its descendants.
    Node(NodeId),
    Feature(FeatureId),
}

impl Part {
    pub fn model(self) -> ModelKey {
        match self {
            Self::Node(node) => node.model,
            Self::Feature(feature) => feature.model,
        }
    }

    /// Returns the same part of the model that has another key.
    pub fn in_model(self, model: ModelKey) -> Self {
        match self {
            Self::Node(node) => Self::Node(NodeId { model, ..node }),
            Self::Feature(feature) => Self::Feature(FeatureId { model, ..feature }),
        }
    }
}

/// One triangle, segment or point of one copy of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub node: NodeId,
    /// The index among the node's GPU instances, if it has any.
    pub instance: Option<usize>,
    /// The index among the mesh's primitives, as the file lists them.
    pub primitive: usize,
    pub element: Element,
    pub feature: Option<FeatureId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// A triangle, by its index in the file's order.
    Triangle(usize),
    Skirt,
    /// The cap that a section plane gives a solid.
    Cut,
    Line,
    Edge,
    /// A point, by its index in the file's order.
    Point(usize),
}

impl ModelKey {
    pub const fn of_file(file: usize) -> Self {
        Self { file, content: None }
    }

    /// Returns the key of the file that the user opened. For a tile's content, that is its tileset.
    pub fn file_key(self) -> Self {
        Self::of_file(self.file)
    }

    pub fn is_tile(self) -> bool {
        self.content.is_some()
    }

    /// Returns this file's key and those of all later files.
    pub fn onward(self) -> impl Iterator<Item = Self> {
        (self.file..).map(Self::of_file)
    }
}

/// A key is saved as its file's index, or as `"index/id"` with the tile's id in hexadecimal.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a model is the number of a file, or a tile's content as \"number/id\"")]
enum SavedKey {
    File(usize),
    Content(String),
}

impl From<ModelKey> for SavedKey {
    fn from(ModelKey { file, content }: ModelKey) -> Self {
        content.map_or(Self::File(file), |id| Self::Content(format!("{file}/{}", String::from(id))))
    }
}

impl TryFrom<SavedKey> for ModelKey {
    type Error = String;

    fn try_from(saved: SavedKey) -> Result<Self, String> {
        let text = match saved {
            SavedKey::File(file) => return Ok(Self::of_file(file)),
            SavedKey::Content(text) => text,
        };
        let parse = |(file, id): (&str, &str)| {
            let id = TileId::try_from(id.to_owned()).ok()?;
            Some(Self { file: file.parse().ok()?, content: Some(id) })
        };
        text.split_once('/').and_then(parse).ok_or_else(|| format!("{text} names no tile's content"))
    }
}
