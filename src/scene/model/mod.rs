//! One file's contents. Every index in a model is in range, and its nodes form a forest.

pub mod animation;
pub mod colors;
pub mod deform;
pub mod feature_slots;
pub mod findings;
pub mod material;
pub mod mesh;
pub mod primitive;
pub mod setter;
pub mod skirts;
mod source;
pub mod style;
pub mod texture;

use std::convert::Infallible;
use std::sync::Arc;
use std::{fmt, str::FromStr};

use glam::{DAffine3, DQuat, DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::metadata::table::PropertyTable;
use super::tileset::Tileset;
use super::{Finding, Material};
use animation::Animation;
use feature_slots::FeatureSet;
use findings::Advice;
pub use mesh::{Mesh, Primitives};
pub use source::Source;
use style::Plane;
use texture::ImageSize;

/// How many punctual lights shine at once.
pub const MAX_LIGHTS: usize = 64;

#[derive(Debug, Default)]
pub struct Model {
    pub source: Source,
    pub generator: String,
    pub extensions: Vec<ExtensionUse>,
    /// There is at least one scene: a file without any gets one that holds all its root nodes.
    pub scenes: Vec<Scene>,
    pub default_scene: usize,
    pub world_from_model: DAffine3,
    /// A tileset is a model with no nodes. Its tiles' contents are models of their own.
    pub tileset: Option<Arc<Tileset>>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    /// The file's own materials come first, then the default material, and then the outline material.
    pub materials: Vec<Material>,
    /// The constant-LOD plane that suits each material's surfaces.
    pub lod_planes: Vec<Plane>,
    /// The frame whose axes those planes name. It is the world's own, except on the globe.
    pub world_from_ground: DAffine3,
    pub on_globe: bool,
    pub cameras: Vec<Option<Camera>>,
    pub lights: Vec<Option<Light>>,
    pub skins: Vec<Option<Skin>>,
    pub animations: Vec<Animation>,
    pub variants: Vec<String>,
    /// An image that cannot be decoded has no size.
    pub image_sizes: Vec<Option<ImageSize>>,
    pub property_tables: Vec<PropertyTable>,
    /// The count of feature slots in all the primitives together.
    pub feature_slot_count: usize,
    pub findings: Vec<Finding>,
    pub advice: Vec<Advice>,
    /// Whether lines and surfaces both lack a material and colours, so that the lines would be white on white.
    pub has_bare_lines_on_bare_surfaces: bool,
}

impl Model {
    /// Makes a model that places one mesh once. Its primitive must have material 0.
    pub fn of_one_mesh(
        name: &str,
        primitive: Option<primitive::Primitive>,
        material: Material,
        stored_bytes: u64,
    ) -> Self {
        let name = name.to_owned();
        Self {
            scenes: vec![Scene { name: String::new(), roots: vec![0] }],
            nodes: vec![Node { mesh: Some(0), ..Node::default() }],
            meshes: vec![Mesh { name, stored_bytes, primitives: primitive.into_iter().collect(), ..Mesh::default() }],
            materials: [material].into_iter().chain(Material::built_in()).collect(),
            ..Self::default()
        }
    }

    /// Returns the model that stands for a tileset. It has no nodes of its own.
    pub fn of_tileset(tileset: Tileset) -> Self {
        Self {
            on_globe: tileset.on_globe,
            tileset: Some(Arc::new(tileset)),
            scenes: vec![Scene::default()],
            materials: Material::built_in().into(),
            lod_planes: vec![Plane::default(); 2],
            ..Self::default()
        }
    }

    pub fn outline_material(&self) -> usize {
        self.materials.len() - 1
    }

    pub fn node_label(&self, index: usize) -> String {
        let node = &self.nodes[index];
        let mesh_name = node.mesh.map(|mesh| self.meshes[mesh].name.as_str());
        let name = [Some(&*node.name), mesh_name].into_iter().flatten().find(|name| !name.is_empty());
        name.map_or_else(|| format!("Node {index}"), str::to_owned)
    }

    pub fn material_label(&self, index: usize) -> String {
        self.materials[index].label(index)
    }

    pub fn mesh_label(&self, index: usize) -> String {
        let name = &self.meshes[index].name;
        if name.is_empty() { format!("Mesh {index}") } else { name.clone() }
    }

    /// Returns a node's morph weights before any animation. Weights past the end are 0.
    pub fn morph_weights_of(&self, node: usize) -> &[f32] {
        let of_mesh = self.nodes[node].mesh.map(|mesh| &self.meshes[mesh].morph_weights);
        self.nodes[node].details().morph_weights.as_ref().or(of_mesh).map_or(&[], Vec::as_slice)
    }

    /// Returns these nodes and all their descendants, depth first and in the file's order.
    pub fn descendants(&self, roots: &[usize]) -> impl Iterator<Item = usize> + use<'_> {
        let mut pending: Vec<usize> = roots.iter().rev().copied().collect();
        std::iter::from_fn(move || {
            pending.pop().inspect(|&node| pending.extend(self.nodes[node].children.iter().rev()))
        })
    }

    /// Returns, for each node, whether it is `root` or a descendant of it. All are false if `root` is out of range.
    pub fn subtree(&self, root: usize) -> Vec<bool> {
        let mut is_below = vec![false; self.nodes.len()];
        if root < self.nodes.len() {
            for node in self.descendants(&[root]) {
                is_below[node] = true;
            }
        }
        is_below
    }

    /// Returns a node, its parent, and so on up to its root.
    pub fn ancestry(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct ExtensionUse {
    pub name: String,
    pub required: bool,
    pub drawn: bool,
}

#[derive(Debug, Default)]
pub struct Scene {
    pub name: String,
    pub roots: Vec<usize>,
}

/// A node is kept small, since a file may have millions.
#[derive(Debug, Default)]
pub struct Node {
    pub name: Box<str>,
    pub parent: Option<usize>,
    pub children: Box<[usize]>,
    pub transform: Transform,
    pub mesh: Option<usize>,
    /// Most nodes have no details, and so no allocation.
    pub details: Option<Box<NodeDetails>>,
}

#[derive(Debug, Default, PartialEq)]
pub struct NodeDetails {
    pub skin: Option<usize>,
    pub camera: Option<usize>,
    pub light: Option<usize>,
    pub morph_weights: Option<Vec<f32>>,
    /// The GPU instances' transforms, in the node's own space. `None` draws the mesh once.
    pub instances: Option<Vec<DAffine3>>,
    pub instance_features: Vec<FeatureSet>,
    pub invisible: bool,
    /// The node's metadata and extras, as the text of one JSON object.
    pub properties: Option<Box<str>>,
}

impl Node {
    pub fn details(&self) -> &NodeDetails {
        static NONE: NodeDetails = NodeDetails {
            skin: None,
            camera: None,
            light: None,
            morph_weights: None,
            instances: None,
            instance_features: Vec::new(),
            invisible: false,
            properties: None,
        };
        self.details.as_deref().unwrap_or(&NONE)
    }

    /// Returns the transform of each copy of the mesh, in the node's own space.
    pub fn instances(&self) -> &[DAffine3] {
        self.details().instances.as_deref().unwrap_or(&[DAffine3::IDENTITY])
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Transform {
    Matrix(DAffine3),
    Parts { translation: DVec3, rotation: DQuat, scale: DVec3 },
}

impl Default for Transform {
    fn default() -> Self {
        Self::Parts { translation: DVec3::ZERO, rotation: DQuat::IDENTITY, scale: DVec3::ONE }
    }
}

impl Transform {
    pub fn parent_from_node(&self) -> DAffine3 {
        match *self {
            Self::Matrix(matrix) => matrix,
            Self::Parts { translation, rotation, scale } => {
                DAffine3::from_scale_rotation_translation(scale, rotation, translation)
            }
        }
    }
}

#[derive(Debug)]
pub struct Skin {
    pub joints: Vec<usize>,
    pub joint_from_mesh: Vec<DAffine3>,
}

#[derive(Clone, Debug)]
pub struct Camera {
    pub name: String,
    pub lens: Lens,
    pub near_m: f64,
    pub far_m: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Lens {
    Perspective { vertical_fov_degrees: f64 },
    Orthographic { height_m: f64 },
}

#[derive(Clone, Copy, Debug)]
pub struct Light {
    pub color: Vec3,
    /// The intensity is in lux for a directional light, and else in candela.
    pub intensity: f32,
    pub range_m: Option<f32>,
    /// A spot light's inner and outer cone angles.
    pub cone_radians: [f32; 2],
    pub kind: LightKind,
}

impl Light {
    pub fn strength(&self) -> Vec3 {
        self.color * self.intensity
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LightKind {
    Directional,
    Point,
    Spot,
}

/// Chooses one of a file's scenes, cameras, animations, variants or materials.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Selector {
    Index(usize),
    Name(String),
}

impl Selector {
    pub fn find<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Option<usize> {
        names.into_iter().enumerate().position(|(index, name)| self.matches(index, name))
    }

    pub fn matches(&self, index: usize, name: &str) -> bool {
        match self {
            Self::Index(wanted) => index == *wanted,
            Self::Name(wanted) => name == wanted,
        }
    }
}

impl FromStr for Selector {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Index))
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(index) => write!(f, "{index}"),
            Self::Name(name) => write!(f, "\"{name}\""),
        }
    }
}
