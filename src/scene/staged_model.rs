//! One model on a stage: its pose, and which of its placements show. Each is remade only when it must be.

use std::sync::Arc;

use glam::DAffine3;

use super::address::{MaterialId, ModelKey};
use super::features::paints::Paints;
use super::model::Model;
use super::pose::{Placement, Pose, PosedLight, PosedMesh};
use super::staging::{Filter, Hiding, Staging};
use crate::geometry::Bounds;

/// Cheap to clone.
#[derive(Clone, Debug)]
pub struct StagedModel {
    pub key: ModelKey,
    pub model: Arc<Model>,
    pub world_from_model: DAffine3,
    pub pose: Arc<Pose>,
    pub visibility: Arc<Visibility>,
}

#[derive(Debug)]
pub struct Visibility {
    pub filter: Filter,
    pub paints: Paints,
    /// Whether each placement shows.
    pub placements: Vec<bool>,
    pub lights: Vec<PosedLight>,
    /// Of the placements that show.
    pub bounds: Bounds,
}

impl StagedModel {
    /// Where its file puts it.
    pub fn new(key: ModelKey, model: Arc<Model>, staging: &Staging) -> Self {
        Self::placed(key, model.world_from_model, model, staging)
    }

    pub fn placed(key: ModelKey, world_from_model: DAffine3, model: Arc<Model>, staging: &Staging) -> Self {
        let pose = Pose::new(key, &model, world_from_model, staging.layout_of(&model), staging.moment_of(&model));
        let visibility = Arc::new(Visibility::new(&model, &pose, staging.filter_of(key)));
        Self { key, model, world_from_model, pose: Arc::new(pose), visibility }
    }

    fn is_posed_for(&self, staging: &Staging) -> bool {
        self.pose.layout == staging.layout_of(&self.model) && self.pose.moment == staging.moment_of(&self.model)
    }

    pub fn follows(&self, staging: &Staging) -> bool {
        self.is_posed_for(staging) && self.visibility.filter == staging.filter_of(self.key)
    }

    /// Shares with `self` all that the new staging leaves as it is.
    pub fn restaged(&self, staging: &Staging) -> Self {
        if !self.is_posed_for(staging) {
            Self::placed(self.key, self.world_from_model, self.model.clone(), staging)
        } else if !self.follows(staging) {
            let visibility = Visibility::new(&self.model, &self.pose, staging.filter_of(self.key));
            Self { visibility: Arc::new(visibility), ..self.clone() }
        } else {
            self.clone()
        }
    }

    pub fn material_ids(&self) -> impl Iterator<Item = MaterialId> + use<> {
        let model = self.key;
        (0..self.model.materials.len()).map(move |material| MaterialId { model, material })
    }

    /// The placements of one of its meshes that show.
    pub fn visible_placements(&self, mesh: &PosedMesh) -> impl Iterator<Item = &Placement> + use<'_> {
        let numbers = mesh.placements.clone().filter(|&number| self.visibility.placements[number]);
        numbers.map(|number| &self.pose.placements[number])
    }

    /// Each placement that shows, with its mesh.
    pub fn visible(&self) -> impl Iterator<Item = (&PosedMesh, &Placement)> {
        self.pose.meshes.iter().flat_map(|mesh| self.visible_placements(mesh).map(move |placement| (mesh, placement)))
    }

    /// Frees the vertices, indices and images that nothing else holds. Placements, bounds and materials stay.
    pub fn forget_geometry(&mut self) {
        if let (Some(model), Some(pose)) = (Arc::get_mut(&mut self.model), Arc::get_mut(&mut self.pose)) {
            model.meshes.iter_mut().for_each(|mesh| mesh.primitives = Arc::default());
            pose.meshes.iter_mut().for_each(|mesh| mesh.primitives = Arc::default());
            for texture in model.materials.iter_mut().flat_map(|material| material.textures.values_mut()) {
                texture.image.forget();
            }
        }
    }
}

impl Visibility {
    fn new(model: &Model, pose: &Pose, filter: Filter) -> Self {
        let shown_nodes = shown_nodes(model, pose.layout.scene, &filter.hiding);
        let paints = Paints::new(model, pose, &filter.rules, filter.tint);
        let (mut placements, mut bounds) = (Vec::with_capacity(pose.placements.len()), Bounds::EMPTY);
        for mesh in &pose.meshes {
            for placement in pose.placements_of(mesh) {
                let shows = shown_nodes[placement.node()]
                    && !paints.of_placement(placements.len()).is_hidden()
                    && mesh.is_within_reach(placement);
                placements.push(shows);
                if shows {
                    bounds = bounds.union(mesh.world_bounds(placement));
                }
            }
        }
        let lights = pose.lights.iter().copied().filter(|light| shown_nodes[light.node]).collect();
        Self { filter, paints, placements, lights, bounds }
    }
}

fn shown_nodes(model: &Model, scene: usize, hiding: &Hiding) -> Vec<bool> {
    let mut shown = vec![false; model.nodes.len()];
    let Hiding::Nodes { hidden, isolated } = hiding else { return shown };
    let mut pending: Vec<_> = model.scenes[scene].roots.iter().map(|&root| (root, isolated.is_none())).collect();
    while let Some((node, is_included)) = pending.pop() {
        if !model.nodes[node].details().invisible && hidden.binary_search(&node).is_err() {
            shown[node] = is_included || *isolated == Some(node);
            pending.extend(model.nodes[node].children.iter().map(|&child| (child, shown[node])));
        }
    }
    shown
}
