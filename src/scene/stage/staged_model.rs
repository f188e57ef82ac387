//! One model on a stage: its pose, and which of its placements show. Each is remade only when it must be.

use std::sync::{Arc, OnceLock};

use super::coplanar::DecalLevels;
use super::scene_state::{Filter, SceneState};
use crate::geometry::Bounds;
use crate::scene::address::{MaterialId, ModelKey, NodeId};
use crate::scene::features::overrides::DisplayOverrides;
use crate::scene::model::material::Material;
use crate::scene::model::{Model, Primitives};
use crate::scene::pose::{Placement, Pose, PosedLight, PosedMesh};
use crate::scene::tileset::Tile;

/// A staged model is cheap to clone.
#[derive(Clone, Debug)]
pub struct StagedModel {
    pub key: ModelKey,
    pub model: Arc<Model>,
    /// The tile that has this model as a content, and that content's index.
    pub content_of: Option<(Arc<Tile>, usize)>,
    pub pose: Arc<Pose>,
    pub visibility: Arc<Visibility>,
    /// The pose's decals are found when a pick first meets coplanar faces.
    pub(super) decal_levels: Arc<OnceLock<DecalLevels>>,
}

#[derive(Debug)]
pub struct Visibility {
    pub filter: Filter,
    pub overrides: DisplayOverrides,
    /// Whether each placement shows.
    pub placements: Vec<bool>,
    pub lights: Vec<PosedLight>,
    /// The bounds of the placements that show.
    pub bounds: Bounds,
}

impl StagedModel {
    pub fn new(
        key: ModelKey,
        model: Arc<Model>,
        content_of: Option<(Arc<Tile>, usize)>,
        scene_state: &SceneState,
    ) -> Self {
        let (layout, moment) = (scene_state.layout_of(&model), scene_state.moment_of(&model));
        let pose = Pose::new(key, &model, layout, moment, scene_state.explosion_of(key));
        let filter = scene_state.filter_of(key, content_of.as_ref().map(|(tile, _)| &**tile));
        let visibility = Arc::new(Visibility::new(key, &model, &pose, filter));
        Self { key, model, content_of, pose: Arc::new(pose), visibility, decal_levels: Arc::default() }
    }

    pub fn tile(&self) -> Option<&Tile> {
        self.content_of.as_ref().map(|(tile, _)| &**tile)
    }

    /// Returns whether the two share their pose and their visibility.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.key == other.key
            && Arc::ptr_eq(&self.pose, &other.pose)
            && Arc::ptr_eq(&self.visibility, &other.visibility)
    }

    fn is_posed_for(&self, scene_state: &SceneState) -> bool {
        self.pose.layout == scene_state.layout_of(&self.model)
            && self.pose.moment == scene_state.moment_of(&self.model)
            && self.pose.explosion == scene_state.explosion_of(self.key)
    }

    pub fn is_in_sync_with(&self, scene_state: &SceneState) -> bool {
        self.is_posed_for(scene_state) && self.visibility.filter == scene_state.filter_of(self.key, self.tile())
    }

    /// Applies another scene state. The result shares with `self` all that does not change.
    pub fn with_state(&self, scene_state: &SceneState) -> Self {
        if !self.is_posed_for(scene_state) {
            Self::new(self.key, self.model.clone(), self.content_of.clone(), scene_state)
        } else if !self.is_in_sync_with(scene_state) {
            let visibility =
                Visibility::new(self.key, &self.model, &self.pose, scene_state.filter_of(self.key, self.tile()));
            Self { visibility: Arc::new(visibility), ..self.clone() }
        } else {
            self.clone()
        }
    }

    /// Returns a material as it is at this moment of the animation.
    pub fn material(&self, index: usize) -> &Material {
        self.pose.materials.get(&index).unwrap_or(&self.model.materials[index])
    }

    pub fn materials(&self) -> impl Iterator<Item = &Material> {
        (0..self.model.materials.len()).map(|index| self.material(index))
    }

    pub fn material_ids(&self) -> impl Iterator<Item = MaterialId> + use<> {
        let model = self.key;
        (0..self.model.materials.len()).map(move |material| MaterialId { model, material })
    }

    /// Returns the placements of one mesh that show.
    pub fn visible_placements(&self, mesh: &PosedMesh) -> impl Iterator<Item = &Placement> + use<'_> {
        let numbers = mesh.placements.clone().filter(|&number| self.visibility.placements[number]);
        numbers.map(|number| &self.pose.placements[number])
    }

    /// Returns each placement that shows, with its mesh.
    pub fn visible(&self) -> impl Iterator<Item = (&PosedMesh, &Placement)> {
        self.pose.meshes.iter().flat_map(|mesh| self.visible_placements(mesh).map(move |placement| (mesh, placement)))
    }

    /// Frees the vertices, indices and images that nothing else holds. Placements, bounds and materials stay.
    pub fn forget_geometry(&mut self) {
        if let (Some(model), Some(pose)) = (Arc::get_mut(&mut self.model), Arc::get_mut(&mut self.pose)) {
            model.meshes.iter_mut().for_each(|mesh| mesh.primitives = Primitives::default());
            pose.meshes.iter_mut().for_each(|mesh| mesh.primitives = Primitives::default());
            for texture in model.materials.iter_mut().flat_map(|material| material.textures.values_mut()) {
                texture.image.forget();
            }
        }
    }
}

impl Visibility {
    fn new(key: ModelKey, model: &Model, pose: &Pose, filter: Filter) -> Self {
        let shown_nodes = shown_nodes(model, pose, &filter);
        let hides_all = filter.hides_all_of(key);
        let mut overrides = DisplayOverrides::new(model, pose, &filter.rules, filter.tint);
        if !(hides_all || filter.isolated.is_empty()) {
            overrides.isolate(model, pose, &filter.isolated);
        }
        if let Some(version) = &filter.version {
            version.apply(model, pose, &mut overrides);
        }
        let (mut placements, mut bounds) = (Vec::with_capacity(pose.placements.len()), Bounds::EMPTY);
        for mesh in &pose.meshes {
            for placement in pose.placements_of(mesh) {
                let shows = !hides_all
                    && shown_nodes[placement.node()]
                    && !overrides.of_placement(placements.len()).is_hidden()
                    && mesh.is_within_reach(placement);
                placements.push(shows);
                if shows {
                    bounds = bounds.union(mesh.world_bounds(placement));
                }
            }
        }
        let is_on = |light: &PosedLight| {
            shown_nodes[light.node] && filter.keeps_light(NodeId { model: key, node: light.node }, model)
        };
        let lights = pose.lights.iter().copied().filter(is_on).collect();
        Self { filter, overrides, placements, lights, bounds }
    }
}

/// Returns, for each node, whether it is in the scene and neither it nor an ancestor is hidden.
fn shown_nodes(model: &Model, pose: &Pose, filter: &Filter) -> Vec<bool> {
    let mut shown = vec![false; model.nodes.len()];
    let mut pending = if filter.is_model_hidden { Vec::new() } else { model.scenes[pose.layout.scene].roots.clone() };
    while let Some(node) = pending.pop() {
        let is_visible = pose.node_visibility.get(&node).copied().unwrap_or(!model.nodes[node].details().invisible);
        if is_visible && filter.hidden_nodes.binary_search(&node).is_err() {
            shown[node] = true;
            pending.extend(&model.nodes[node].children);
        }
    }
    shown
}
