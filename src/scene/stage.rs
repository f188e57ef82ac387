//! Models together in one world. A stage is never changed: a new one shares every model that stays as it was.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::address::{MaterialId, ModelKey, NodeId};
use super::material::Material;
use super::model::Model;
use super::pose::{self, Placement, PosedCamera, PosedLight, PosedMesh};
use super::primitive::Counts;
use super::specks;
use super::staged_model::StagedModel;
use super::staging::Staging;
use crate::geometry::Bounds;

#[derive(Debug, Default)]
pub struct Stage {
    /// In the order of their keys.
    staged: Vec<StagedModel>,
    /// Of all that is visible.
    pub bounds: Bounds,
    common_folder: OnceLock<PathBuf>,
    bounds_without_specks: OnceLock<Option<Bounds>>,
}

impl FromIterator<StagedModel> for Stage {
    fn from_iter<I: IntoIterator<Item = StagedModel>>(models: I) -> Self {
        let mut staged = Vec::from_iter(models);
        staged.sort_by_key(|staged| staged.key);
        let bounds = staged.iter().map(|staged| staged.visibility.bounds).collect();
        Self { staged, bounds, common_folder: OnceLock::new(), bounds_without_specks: OnceLock::new() }
    }
}

impl Stage {
    /// Each model's key is its place in the list.
    pub fn new(models: Vec<Arc<Model>>, staging: &Staging) -> Self {
        Self::with_keys(ModelKey(0).onward().zip(models).collect(), staging)
    }

    pub fn with_keys(models: Vec<(ModelKey, Arc<Model>)>, staging: &Staging) -> Self {
        let staged: Vec<_> = models.into_par_iter().map(|(key, model)| StagedModel::new(key, model, staging)).collect();
        staged.into_iter().collect()
    }

    /// With the other's models too, each in the place of any that has its key.
    pub fn joined(&self, other: &Self) -> Self {
        let kept = self.staged.iter().filter(|staged| other.get(staged.key).is_none());
        kept.chain(&other.staged).cloned().collect()
    }

    pub fn without(&self, key: ModelKey) -> Self {
        self.staged.iter().filter(|staged| staged.key != key).cloned().collect()
    }

    pub fn follows(&self, staging: &Staging) -> bool {
        self.staged.iter().all(|staged| staged.follows(staging))
    }

    pub fn restaged(&self, staging: &Staging) -> Self {
        let staged: Vec<_> = self.staged.par_iter().map(|staged| staged.restaged(staging)).collect();
        staged.into_iter().collect()
    }

    pub fn staged(&self) -> &[StagedModel] {
        &self.staged
    }

    pub fn position_of(&self, key: ModelKey) -> Option<usize> {
        self.staged.binary_search_by_key(&key, |staged| staged.key).ok()
    }

    pub fn get(&self, key: ModelKey) -> Option<&StagedModel> {
        self.position_of(key).map(|position| &self.staged[position])
    }

    pub fn models(&self) -> impl ExactSizeIterator<Item = &Arc<Model>> + Clone {
        self.staged.iter().map(|staged| &staged.model)
    }

    /// The model must be on the stage.
    pub fn model(&self, key: ModelKey) -> &Arc<Model> {
        &self.get(key).expect("whoever removes a model forgets its key").model
    }

    pub fn material(&self, id: MaterialId) -> &Material {
        &self.model(id.model).materials[id.material]
    }

    pub fn material_ids(&self) -> impl Iterator<Item = MaterialId> {
        self.staged.iter().flat_map(StagedModel::material_ids)
    }

    pub fn cameras(&self) -> impl Iterator<Item = &PosedCamera> {
        self.staged.iter().flat_map(|staged| &staged.pose.cameras)
    }

    /// Those that are not hidden.
    pub fn lights(&self) -> impl Iterator<Item = &PosedLight> {
        self.staged.iter().flat_map(|staged| &staged.visibility.lights)
    }

    /// Each placement that shows, with its mesh.
    pub fn visible(&self) -> impl Iterator<Item = (&PosedMesh, &Placement)> {
        self.staged.iter().flat_map(StagedModel::visible)
    }

    /// The bounds of what is worth framing, if that leaves out something small and far off.
    pub fn bounds_without_specks(&self) -> Option<Bounds> {
        *self.bounds_without_specks.get_or_init(|| specks::main_bounds(self))
    }

    /// The deepest folder that holds all the models; empty if there is none.
    pub fn common_folder(&self) -> &Path {
        self.common_folder.get_or_init(|| {
            let paths = self.models().filter_map(|model| model.source.path.as_deref());
            let mut folders = paths.clone().take(1).flat_map(|path| path.ancestors().skip(1));
            folders
                .find(|folder| paths.clone().all(|path| path.starts_with(folder)))
                .unwrap_or(Path::new(""))
                .to_owned()
        })
    }

    /// Its path from the common folder, since tiles are often named alike.
    pub fn model_label(&self, key: ModelKey) -> String {
        let source = &self.model(key).source;
        let relative = source.path.as_ref().and_then(|path| path.strip_prefix(self.common_folder()).ok());
        relative.map_or_else(|| source.name.clone(), |path| path.to_string_lossy().into_owned())
    }

    /// See [`StagedModel::forget_geometry`].
    pub fn forget_geometry(&mut self) {
        self.staged.iter_mut().for_each(StagedModel::forget_geometry);
    }

    pub fn has_own_edges(&self) -> bool {
        self.counts().edges > 0
    }

    /// A test for being `root` or below it.
    pub fn subtree(&self, root: NodeId) -> impl Fn(NodeId) -> bool + use<> {
        let is_below = self.model(root.model).subtree(root.node);
        move |id| id.model == root.model && is_below[id.node]
    }

    pub fn bounds_of(&self, wanted: impl Fn(NodeId) -> bool) -> Bounds {
        let chosen = self.visible().filter(|(mesh, placement)| wanted(mesh.node_of(placement)));
        chosen.map(|(mesh, placement)| mesh.world_bounds(placement)).collect()
    }

    /// Each mesh that the wanted nodes place, hidden or not, and how often they do.
    pub fn meshes_of(&self, wanted: impl Fn(NodeId) -> bool) -> Vec<(&PosedMesh, usize)> {
        let mut meshes = Vec::new();
        for pose in self.staged.iter().map(|staged| &staged.pose) {
            for mesh in &pose.meshes {
                let copies =
                    pose.placements_of(mesh).iter().filter(|placement| wanted(mesh.node_of(placement))).count();
                if copies > 0 {
                    meshes.push((mesh, copies));
                }
            }
        }
        meshes
    }

    pub fn counts_of(&self, wanted: impl Fn(NodeId) -> bool) -> Counts {
        self.meshes_of(wanted)
            .into_iter()
            .fold(Counts::default(), |total, (mesh, copies)| total.plus(pose::counts_of(mesh), copies))
    }

    /// Of everything, hidden or not.
    pub fn counts(&self) -> Counts {
        self.staged.iter().fold(Counts::default(), |total, staged| total.plus(staged.pose.counts, 1))
    }

    /// The width of the first terrain tile, if there is one.
    pub fn tile_width_m(&self) -> Option<f64> {
        self.staged.iter().find_map(|staged| staged.pose.tile_width_m)
    }

    /// The length of the chosen animation, in whichever model has it longest.
    pub fn animation_duration_s(&self, staging: &Staging) -> f64 {
        let duration_s = |model: &Arc<Model>| Some(model.animations[staging.moment_of(model)?.animation].duration_s());
        self.models().filter_map(duration_s).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DVec3};

    use super::*;
    use crate::testing::sample;

    #[test]
    fn hiding_a_node_remakes_no_pose_and_nothing_of_another_model() {
        let before = Stage::new(vec![sample("restart"), sample("cad-part")], &Staging::default());
        let (mesh, placement) = before.visible().last().unwrap();
        let staging = Staging { hidden_nodes: [mesh.node_of(placement)].into(), ..Staging::default() };
        let after = before.restaged(&staging);
        let shared = |old: &StagedModel, new: &StagedModel| {
            [Arc::ptr_eq(&old.pose, &new.pose), Arc::ptr_eq(&old.visibility, &new.visibility)]
        };
        assert_eq!([0, 1].map(|k| shared(&before.staged[k], &after.staged[k])), [[true, true], [true, false]]);
        assert!(after.follows(&staging) && after.visible().count() == before.visible().count() - 1);
    }

    #[test]
    fn a_model_keeps_its_key_and_its_own_transform_while_others_come_and_go() {
        let (model, shift) = (sample("restart"), DVec3::new(5e6, 0.25, 0.0));
        let plain = Stage::new(vec![model.clone()], &Staging::default());
        let moved = StagedModel::placed(ModelKey(7), DAffine3::from_translation(shift), model, &Staging::default());
        let left = plain.joined(&Stage::from_iter([moved])).without(ModelKey(0));
        assert!(left.material_ids().all(|id| id.model == ModelKey(7) && left.get(id.model).is_some()));
        assert!(left.bounds.min.abs_diff_eq(plain.bounds.min + shift, 1e-8));
    }
}
