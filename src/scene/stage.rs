//! Models posed together in one world: what is drawn where, in 64 bits.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::animation::Animation;
use super::model::{Camera, Light, Model, Selector};
use super::pose::Pose;
use super::primitive::Counts;
use super::{Material, Primitive};
use crate::geometry::Bounds;

/// The choices that turn models into a stage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Staging {
    pub scene: Option<Selector>,
    pub variant: Option<Selector>,
    /// `None` is the rest pose.
    pub animation: Option<Selector>,
    pub time_s: f64,
    pub placement: GlobePlacement,
    pub hidden_models: BTreeSet<usize>,
    pub hidden_nodes: BTreeSet<NodeId>,
    /// Shows this node's subtree alone.
    pub isolated: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum GlobePlacement {
    #[default]
    Auto,
    Local,
    Globe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId {
    pub model: usize,
    pub node: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MaterialId {
    pub model: usize,
    pub material: usize,
}

#[derive(Debug, Default)]
pub struct Stage {
    pub models: Vec<Arc<Model>>,
    pub staging: Staging,
    /// The pose and what is hidden change neither this list's order nor its ranges.
    pub meshes: Vec<StagedMesh>,
    pub placements: Vec<Placement>,
    pub cameras: Vec<StagedCamera>,
    pub lights: Vec<(Light, DAffine3)>,
    /// Of all that is visible.
    pub bounds: Bounds,
    common_folder: OnceLock<PathBuf>,
    counts: OnceLock<Counts>,
    tile_width_m: OnceLock<Option<f64>>,
}

#[derive(Debug)]
pub struct StagedMesh {
    pub model: usize,
    pub primitives: Arc<[Primitive]>,
    pub variant: Option<usize>,
    /// Skinned or morphed, so that its vertices belong to this pose.
    pub deformed: bool,
    pub bounds: Bounds,
    pub placements: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub node: NodeId,
    pub world_from_mesh: DAffine3,
    pub visible: bool,
    /// Too far away for 32-bit floats, and so never visible.
    pub out_of_reach: bool,
}

#[derive(Clone, Debug)]
pub struct StagedCamera {
    /// Its place among its file's cameras.
    pub index: usize,
    pub camera: Camera,
    pub world_from_camera: DAffine3,
}

impl Placement {
    pub fn is_mirrored(&self) -> bool {
        self.world_from_mesh.matrix3.determinant() < 0.0
    }
}

impl StagedMesh {
    pub fn material_of(&self, primitive: &Primitive) -> MaterialId {
        MaterialId { model: self.model, material: primitive.material_in(self.variant) }
    }
}

impl Stage {
    pub fn new(models: Vec<Arc<Model>>, staging: Staging) -> Self {
        let mut stage = Self { models: models.clone(), staging, ..Self::default() };
        for (index, model) in models.iter().enumerate() {
            stage.add(index, model);
        }
        stage.bounds = stage.bounds_of(|_| true);
        stage
    }

    pub fn material(&self, id: MaterialId) -> &Material {
        &self.models[id.model].materials[id.material]
    }

    /// The deepest folder that holds all the models; empty if there is none.
    pub fn common_folder(&self) -> &Path {
        self.common_folder.get_or_init(|| {
            let paths = self.models.iter().filter_map(|model| model.source.path.as_deref());
            let mut folders = paths.clone().take(1).flat_map(|path| path.ancestors().skip(1));
            folders
                .find(|folder| paths.clone().all(|path| path.starts_with(folder)))
                .unwrap_or(Path::new(""))
                .to_owned()
        })
    }

    /// Its path from the common folder, since tiles are often named alike.
    pub fn model_label(&self, index: usize) -> String {
        let source = &self.models[index].source;
        let relative = source.path.as_ref().and_then(|path| path.strip_prefix(self.common_folder()).ok());
        relative.map_or_else(|| source.name.clone(), |path| path.to_string_lossy().into_owned())
    }

    /// Frees the vertices and indices that nothing else holds. Placements, bounds and materials stay.
    pub fn forget_geometry(&mut self) {
        let of_models = self
            .models
            .iter_mut()
            .filter_map(Arc::get_mut)
            .flat_map(|model| &mut model.meshes)
            .map(|mesh| &mut mesh.primitives);
        for primitives in of_models.chain(self.meshes.iter_mut().map(|mesh| &mut mesh.primitives)) {
            *primitives = Arc::default();
        }
    }

    pub fn has_own_edges(&self) -> bool {
        self.counts().edges > 0
    }

    pub fn has_material(&self, id: MaterialId) -> bool {
        self.models.get(id.model).is_some_and(|model| id.material < model.materials.len())
    }

    pub fn material_ids(&self) -> impl Iterator<Item = MaterialId> {
        let of_model = |(model, file): (usize, &Arc<Model>)| {
            (0..file.materials.len()).map(move |material| MaterialId { model, material })
        };
        self.models.iter().enumerate().flat_map(of_model)
    }

    pub fn is_on_globe(&self, model: usize) -> bool {
        match self.staging.placement {
            GlobePlacement::Auto => self.models[model].on_globe,
            forced => forced == GlobePlacement::Globe,
        }
    }

    /// Each visible placement, with its mesh.
    pub fn visible(&self) -> impl Iterator<Item = (&StagedMesh, &Placement)> {
        let all =
            self.meshes.iter().flat_map(|mesh| self.placements[mesh.placements.clone()].iter().map(move |p| (mesh, p)));
        all.filter(|(_, placement)| placement.visible)
    }

    /// A test for being `root` or below it.
    pub fn subtree(&self, root: NodeId) -> impl Fn(NodeId) -> bool + use<> {
        let nodes = self.models.get(root.model).map_or(&[][..], |model| &model.nodes);
        let (mut is_below, mut pending) = (vec![false; nodes.len()], vec![root.node]);
        while let Some(node) = pending.pop().filter(|&node| node < nodes.len()) {
            is_below[node] = true;
            pending.extend(&nodes[node].children);
        }
        move |id| id.model == root.model && is_below[id.node]
    }

    pub fn bounds_of(&self, wanted: impl Fn(NodeId) -> bool) -> Bounds {
        self.visible()
            .filter(|(_, p)| wanted(p.node))
            .map(|(mesh, p)| mesh.bounds.transformed(&p.world_from_mesh))
            .collect()
    }

    pub fn counts_of(&self, wanted: impl Fn(NodeId) -> bool) -> Counts {
        self.meshes.iter().fold(Counts::default(), |total, mesh| {
            let copies = self.placements[mesh.placements.clone()].iter().filter(|p| wanted(p.node)).count();
            mesh.primitives
                .iter()
                .filter(|_| copies > 0)
                .fold(total, |total, primitive| total.plus(primitive.counts(), copies))
        })
    }

    /// Of everything, hidden or not.
    pub fn counts(&self) -> Counts {
        *self.counts.get_or_init(|| self.counts_of(|_| true))
    }

    /// The width of the first terrain tile, if there is one.
    pub fn tile_width_m(&self) -> Option<f64> {
        *self.tile_width_m.get_or_init(|| {
            let mut primitives =
                self.meshes.iter().flat_map(|mesh| mesh.primitives.iter().map(move |primitive| (mesh, primitive)));
            primitives.find_map(|(mesh, primitive)| {
                let (rim, positions) = (primitive.surface()?.rim.as_ref()?, &primitive.vertices.positions);
                let world_from_mesh = &self.placements.get(mesh.placements.start)?.world_from_mesh;
                Some(rim.width_m(positions, world_from_mesh, rim.down(positions, world_from_mesh)))
                    .filter(|width_m| width_m.is_normal())
            })
        })
    }

    /// The length of the chosen animation, in whichever model has it longest.
    pub fn animation_duration_s(&self) -> f64 {
        self.models
            .iter()
            .filter_map(|model| self.staging.animation_in(model))
            .map(Animation::duration_s)
            .fold(0.0, f64::max)
    }

    fn add(&mut self, index: usize, model: &Model) {
        let pose = Pose::new(model, self.staging.animation_in(model), self.staging.time_s);
        let variant =
            self.staging.variant.as_ref().and_then(|variant| variant.find(model.variants.iter().map(String::as_str)));
        let mut rigid: BTreeMap<usize, Vec<Placement>> = BTreeMap::new();
        let mut deforming = Vec::new();
        for (node_index, visible) in self.staging.nodes_in_scene(index, model) {
            let node = &model.nodes[node_index];
            let world_from_node = pose.world_from_node[node_index];
            if let Some(index) = node.details().camera
                && let Some(camera) = model.cameras[index].clone()
            {
                self.cameras.push(StagedCamera { index, camera, world_from_camera: world_from_node });
            }
            if let Some(light) = node.details().light.and_then(|light| model.lights[light]).filter(|_| visible) {
                self.lights.push((light, world_from_node));
            }
            let Some(mesh) = node.mesh.filter(|&mesh| !model.meshes[mesh].primitives.is_empty()) else { continue };
            let world_from_node = pose.skin_anchor(model, node_index).unwrap_or(world_from_node);
            let bounds: Bounds = model.meshes[mesh].primitives.iter().map(|primitive| primitive.bounds).collect();
            let placements =
                node.details().instances.as_deref().unwrap_or(&[DAffine3::IDENTITY]).iter().map(|instance| {
                    let world_from_mesh = world_from_node * *instance;
                    let node = NodeId { model: index, node: node_index };
                    let out_of_reach = !is_within_reach(&bounds.transformed(&world_from_mesh));
                    Placement { node, world_from_mesh, visible: visible && !out_of_reach, out_of_reach }
                });
            let morphs = model.meshes[mesh].primitives.iter().any(|primitive| !primitive.morph_targets.is_empty());
            if morphs || pose.skin_anchor(model, node_index).is_some() {
                deforming.push((node_index, mesh, placements.collect::<Vec<_>>()));
            } else {
                rigid.entry(mesh).or_default().extend(placements);
            }
        }
        let deformed: Vec<_> =
            deforming.into_par_iter().map(|(node, mesh, at)| (pose.deform(model, node, mesh), true, at)).collect();
        let rigid = rigid.into_iter().map(|(mesh, at)| (model.meshes[mesh].primitives.clone(), false, at));
        for (primitives, deformed, mut placements) in rigid.chain(deformed) {
            // Mirrored copies need their own draw, so keep them together.
            placements.sort_by_key(Placement::is_mirrored);
            let range = self.placements.len()..self.placements.len() + placements.len();
            let bounds = primitives.iter().map(|primitive| primitive.bounds).collect();
            self.placements.extend(placements);
            self.meshes.push(StagedMesh { model: index, primitives, variant, deformed, bounds, placements: range });
        }
    }
}

/// Whether a box stays within reach of the GPU's 32-bit floats, squares included.
fn is_within_reach(bounds: &Bounds) -> bool {
    const REACH_M: f64 = 1e18;
    bounds.min.abs().cmplt(DVec3::splat(REACH_M)).all() && bounds.max.abs().cmplt(DVec3::splat(REACH_M)).all()
}

impl Staging {
    pub fn scene_in(&self, model: &Model) -> usize {
        let chosen =
            self.scene.as_ref().and_then(|scene| scene.find(model.scenes.iter().map(|scene| scene.name.as_str())));
        chosen.unwrap_or(model.default_scene)
    }

    pub fn animation_in<'a>(&self, model: &'a Model) -> Option<&'a Animation> {
        let names = model.animations.iter().map(|animation| animation.name.as_str());
        Some(&model.animations[self.animation.as_ref()?.find(names)?])
    }

    /// The chosen scene's nodes in the file's order, parents first, each with whether it shows.
    fn nodes_in_scene(&self, index: usize, model: &Model) -> Vec<(usize, bool)> {
        let roots = &model.scenes[self.scene_in(model)].roots;
        let shown = !self.hidden_models.contains(&index);
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, shown, self.isolated.is_none())).collect();
        let mut nodes = Vec::new();
        while let Some((node, shown, included)) = pending.pop() {
            let id = NodeId { model: index, node };
            let shown = shown && !model.nodes[node].details().invisible && !self.hidden_nodes.contains(&id);
            let included = included || self.isolated == Some(id);
            nodes.push((node, shown && included));
            pending.extend(model.nodes[node].children.iter().rev().map(|&child| (child, shown, included)));
        }
        nodes
    }
}
