//! Models together in one world. A stage is never changed: a new one shares every model that stays as it was.

pub mod advice;
pub mod coplanar;
pub mod engineered;
pub mod memory;
pub mod outliers;
pub mod placed_primitive;
pub mod scene_state;
pub mod staged_model;
pub mod survey;
pub mod versions;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::address::{MaterialId, ModelKey, NodeId};
use super::features::coloring::{Coloring, Legend, SeenValues};
use super::model::Model;
use super::model::material::Material;
use super::model::primitive::Counts;
use super::pose::{self, Placement, PosedCamera, PosedLight, PosedMesh};
use super::tileset::Tileset;
use crate::base::files;
use crate::geometry::Bounds;
use scene_state::SceneState;
use staged_model::{StagedModel, Visibility};

#[derive(Debug, Default)]
pub struct Stage {
    /// The drawn models, sorted by key.
    staged: Vec<StagedModel>,
    /// Tiles that are no longer drawn, but that the panels still show.
    kept: Vec<StagedModel>,
    /// The bounds of all that is visible.
    pub bounds: Bounds,
    common_folder: OnceLock<PathBuf>,
    bounds_without_outliers: OnceLock<Option<Bounds>>,
}

impl FromIterator<StagedModel> for Stage {
    fn from_iter<I: IntoIterator<Item = StagedModel>>(models: I) -> Self {
        let mut staged = Vec::from_iter(models);
        staged.sort_by_key(|staged| staged.key);
        let bounds = staged.iter().map(|staged| staged.visibility.bounds).collect();
        Self {
            staged,
            kept: Vec::new(),
            bounds,
            common_folder: OnceLock::new(),
            bounds_without_outliers: OnceLock::new(),
        }
    }
}

impl Stage {
    /// Each model's key is its index in the list.
    pub fn new(models: Vec<Arc<Model>>, scene_state: &SceneState) -> Self {
        Self::with_keys(ModelKey::of_file(0).onward().zip(models).collect(), scene_state)
    }

    pub fn with_keys(models: Vec<(ModelKey, Arc<Model>)>, scene_state: &SceneState) -> Self {
        let staged: Vec<_> =
            models.into_par_iter().map(|(key, model)| StagedModel::new(key, model, None, scene_state)).collect();
        staged.into_iter().collect()
    }

    /// Merges `other` in. A model with the same key is replaced, and its tiles are dropped.
    pub fn joined(&self, other: &Self) -> Self {
        let kept = self.staged.iter().filter(|staged| other.get(staged.key.file_key()).is_none());
        kept.chain(&other.staged).cloned().collect()
    }

    pub fn without(&self, key: ModelKey) -> Self {
        self.staged.iter().filter(|staged| staged.key.file_key() != key).cloned().collect()
    }

    /// Returns the same stage with some tiles that can be looked up although they are not drawn.
    pub fn keeping(&self, kept: Vec<StagedModel>) -> Self {
        Self { kept, ..self.staged.iter().cloned().collect() }
    }

    pub fn is_in_sync_with(&self, scene_state: &SceneState) -> bool {
        self.staged.iter().all(|staged| staged.is_in_sync_with(scene_state))
    }

    pub fn with_state(&self, scene_state: &SceneState) -> Self {
        let staged: Vec<_> = self.staged.par_iter().map(|staged| staged.with_state(scene_state)).collect();
        staged.into_iter().collect()
    }

    /// Returns all that is drawn: files, and the contents of tiles.
    pub fn staged(&self) -> &[StagedModel] {
        &self.staged
    }

    /// Returns what the user has opened: models and tilesets.
    pub fn files(&self) -> impl DoubleEndedIterator<Item = &StagedModel> + Clone {
        self.staged.iter().filter(|staged| !staged.key.is_tile())
    }

    pub fn tiles(&self) -> impl Iterator<Item = &StagedModel> + Clone {
        self.staged.iter().filter(|staged| staged.key.is_tile())
    }

    pub fn tilesets(&self) -> impl Iterator<Item = (&StagedModel, &Arc<Tileset>)> + Clone {
        self.staged.iter().filter_map(|staged| Some((staged, staged.model.tileset.as_ref()?)))
    }

    pub fn has_tilesets(&self) -> bool {
        self.tilesets().next().is_some()
    }

    /// Looks up a model that is drawn.
    pub fn drawn(&self, key: ModelKey) -> Option<&StagedModel> {
        self.staged.binary_search_by_key(&key, |staged| staged.key).ok().map(|position| &self.staged[position])
    }

    /// Looks up a model that is drawn or kept.
    pub fn get(&self, key: ModelKey) -> Option<&StagedModel> {
        self.drawn(key).or_else(|| self.kept.iter().find(|kept| kept.key == key))
    }

    /// Returns the model of each of [`Self::files`].
    pub fn models(&self) -> impl Iterator<Item = &Arc<Model>> + Clone {
        self.files().map(|staged| &staged.model)
    }

    /// Returns the visible bounds, with the whole of each tileset, whichever of its tiles are drawn.
    pub fn extent(&self) -> Bounds {
        let of_tilesets = self.tilesets().map(|(_, tileset)| tileset.root.volume.bounds());
        self.files().map(|staged| staged.visibility.bounds).chain(of_tilesets).collect()
    }

    /// Returns the legend of a colouring, extended to every value on this stage.
    pub fn legend_for(&self, coloring: &Coloring) -> Option<Legend> {
        let mut seen = SeenValues::default();
        for Visibility { filter, overrides, .. } in self.staged.iter().map(|staged| &*staged.visibility) {
            if filter.rules.color_by.as_ref().is_some_and(|own| own.property == coloring.property) {
                seen.merge(&overrides.seen_values);
            }
        }
        seen.legend(coloring.legend.as_ref())
    }

    /// Returns whether any model has this property. Only the properties that the rules read are known.
    pub fn has_property(&self, name: &str) -> bool {
        self.staged.iter().any(|staged| staged.visibility.overrides.found_names.contains(name))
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
        self.files().flat_map(|staged| &staged.pose.cameras)
    }

    /// Returns the lights that are not hidden.
    pub fn lights(&self) -> impl Iterator<Item = &PosedLight> {
        self.staged.iter().flat_map(|staged| &staged.visibility.lights)
    }

    /// Returns each placement that shows, with its mesh.
    pub fn visible(&self) -> impl Iterator<Item = (&PosedMesh, &Placement)> {
        self.staged.iter().flat_map(StagedModel::visible)
    }

    /// Returns the bounds that are worth framing, or `None` if there are no outliers to leave out.
    pub fn bounds_without_outliers(&self) -> Option<Bounds> {
        *self.bounds_without_outliers.get_or_init(|| outliers::main_bounds(self))
    }

    /// Returns the credits of the models and the tiles, each once.
    pub fn credits(&self) -> Vec<&str> {
        let credits = self.staged().iter().flat_map(|staged| &staged.model.source.credits);
        credits.map(String::as_str).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    pub fn has_servers_data(&self) -> bool {
        self.staged().iter().any(|staged| staged.model.source.url.is_some())
    }

    /// Returns the deepest folder that holds all the models, or an empty path if there is none.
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

    /// Returns a model's path from the common folder, since files are often named alike. A tile's name is such a path
    /// already.
    pub fn model_label(&self, key: ModelKey) -> String {
        let source = &self.model(key).source;
        match source.path.as_ref().and_then(|path| path.strip_prefix(self.common_folder()).ok()) {
            Some(relative) if !key.is_tile() => relative.to_string_lossy().into_owned(),
            _ => source.name.clone(),
        }
    }

    /// Returns the [label](Self::model_label) that the window shows, in which a tileset goes by its folder.
    pub fn shown_name(&self, key: ModelKey) -> String {
        let label = self.model_label(key);
        match Path::new(&label).parent() {
            _ if key.is_tile() || !files::has_stock_name(&label) => label,
            Some(folder) if !folder.as_os_str().is_empty() => folder.display().to_string(),
            _ => self.model(key).source.display_name(),
        }
    }

    /// See [`StagedModel::forget_geometry`].
    pub fn forget_geometry(&mut self) {
        self.staged.iter_mut().for_each(StagedModel::forget_geometry);
    }

    /// Returns whether the files have several parts, which an explosion can move apart.
    pub fn can_explode(&self) -> bool {
        self.files().map(|staged| staged.pose.placements.len()).sum::<usize>() > 1
    }

    pub fn has_own_edges(&self) -> bool {
        self.counts().edges > 0
    }

    /// Returns a test for whether a node is `root` or a descendant of it.
    pub fn subtree(&self, root: NodeId) -> impl Fn(NodeId) -> bool + use<> {
        let is_below = self.model(root.model).subtree(root.node);
        move |id| id.model == root.model && is_below[id.node]
    }

    pub fn bounds_of(&self, wanted: impl Fn(NodeId) -> bool) -> Bounds {
        let chosen = self.visible().filter(|(mesh, placement)| wanted(mesh.node_of(placement)));
        chosen.map(|(mesh, placement)| mesh.world_bounds(placement)).collect()
    }

    /// Returns each mesh that the wanted nodes place, hidden or not, with the count of those placements.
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

    /// Counts everything, hidden or not.
    pub fn counts(&self) -> Counts {
        self.staged.iter().fold(Counts::default(), |total, staged| total.plus(staged.pose.counts, 1))
    }

    /// Returns the width of the narrowest terrain tile, if there is one.
    pub fn tile_width_m(&self) -> Option<f64> {
        self.staged.iter().filter_map(|staged| staged.pose.tile_width_m).reduce(f64::min)
    }

    /// Returns the longest duration that the chosen animation has in any model.
    pub fn animation_duration_s(&self, scene_state: &SceneState) -> f64 {
        let duration_s =
            |model: &Arc<Model>| Some(model.animations[scene_state.moment_of(model)?.animation].duration_s());
        self.models().filter_map(duration_s).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::testing::sample;

    #[test]
    fn hiding_a_node_remakes_no_pose_and_nothing_of_another_model() {
        let before = Stage::new(vec![sample("restart"), sample("cad-part")], &SceneState::default());
        let (mesh, placement) = before.visible().last().unwrap();
        let scene_state = SceneState { hidden_nodes: [mesh.node_of(placement)].into(), ..SceneState::default() };
        let after = before.with_state(&scene_state);
        let shared = |old: &StagedModel, new: &StagedModel| {
            [Arc::ptr_eq(&old.pose, &new.pose), Arc::ptr_eq(&old.visibility, &new.visibility)]
        };
        assert_eq!([0, 1].map(|k| shared(&before.staged[k], &after.staged[k])), [[true, true], [true, false]]);
        assert!(after.is_in_sync_with(&scene_state) && after.visible().count() == before.visible().count() - 1);
    }

    #[test]
    fn a_model_keeps_its_key_while_others_come_and_go() {
        let first = Stage::new(vec![sample("restart")], &SceneState::default());
        let later = Stage::with_keys(vec![(ModelKey::of_file(7), sample("cad-part"))], &SceneState::default());
        let left = first.joined(&later).without(ModelKey::of_file(0));
        assert!(left.material_ids().all(|id| id.model == ModelKey::of_file(7) && left.get(id.model).is_some()));
        assert_eq!(left.bounds, later.bounds);
    }
}
