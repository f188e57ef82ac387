//! The models that are open in the window, and all that the user has done to them. Nothing here uses egui or draws.

mod auditing;
mod camera;
pub mod comparing;
mod history;
pub mod raw_json;
pub mod reload;
pub mod selection;
mod streaming;
pub mod styles;
pub mod tools;
mod undo;
pub mod unsaved;
pub mod walking;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::scene::{Finding, MaterialId, ModelKey, Selector, Stage, StagedModel};
use crate::view::options::Mode;
use crate::view::values::Scale;
use crate::view::{Camera, Size, View, framing};
use auditing::Audits;
use comparing::Comparing;
use selection::Selection;
use streaming::Streaming;
use tools::Tool;
use undo::Undo;
use unsaved::StoredWork;
use walking::Locomotion;

pub struct Document {
    /// The stage always has a model. It lags behind `view.scene_state`, since posing is done in the background.
    pub stage: Arc<Stage>,
    /// The view's size and scale are the viewport's, unless the frame is fixed.
    pub view: View,
    /// A restored view keeps its own size and scale, so that it shows the very same picture.
    pub is_frame_fixed: bool,
    pub selection: Selection,
    /// The materials that the inspector edits. It shows the values of the first.
    pub materials: Vec<MaterialId>,
    pub edits_all_materials: bool,
    /// Whether the user has chosen the display mode, in which case the next model inherits it.
    pub has_chosen_mode: bool,
    pub tool: Option<Tool>,
    /// How the camera moves through the model, or `None` while it orbits.
    pub locomotion: Option<Locomotion>,
    pub is_playing: bool,
    undo: Undo,
    /// The last camera that was fitted to the whole model.
    pub fitted_camera: Option<Camera>,
    stored: StoredWork,
    /// The models whose files linework has saved over, and has yet to reload.
    saved_over: BTreeSet<ModelKey>,
    /// The file that each model was last saved as, and the one that the view was. Save writes them again.
    pub saved_paths: BTreeMap<ModelKey, PathBuf>,
    pub saved_view_path: Option<PathBuf>,
    /// The key of the next model that is added. No key is ever used twice.
    next_key: ModelKey,
    pub streaming: Streaming,
    pub comparing: Comparing,
    pub audits: Audits,
    /// Whether the camera goes to the first view once the stage has caught up.
    pub reframes_when_staged: bool,
}

impl Document {
    pub fn new(stage: Arc<Stage>, view: View) -> Self {
        let mut document = Self {
            undo: Undo::new(&view),
            fitted_camera: Some(view.camera),
            stored: StoredWork::default(),
            is_frame_fixed: false,
            selection: Selection::default(),
            materials: Vec::new(),
            edits_all_materials: false,
            has_chosen_mode: false,
            tool: None,
            locomotion: None,
            is_playing: false,
            saved_over: BTreeSet::new(),
            saved_paths: BTreeMap::new(),
            saved_view_path: None,
            next_key: key_after(&stage),
            streaming: Streaming::default(),
            comparing: Comparing::default(),
            audits: Audits::default(),
            reframes_when_staged: false,
            stage,
            view,
        };
        document.stored.add_opened(&document.view);
        document.set_stage(document.stage.clone());
        document
    }

    pub fn title(&self) -> String {
        let Some(first) = self.stage.models().next() else { return String::new() };
        match self.stage.files().count() - 1 {
            0 => first.source.display_name(),
            others => format!("{} and {others} more", first.source.display_name()),
        }
    }

    /// Takes the viewport's size and scale, unless the frame is fixed.
    pub fn fit_frame(&mut self, size: Size, scale: f64) {
        if !self.is_frame_fixed {
            self.view.size = size;
            self.view.options.scale = Scale(scale);
        }
    }

    /// Puts a saved view in place of the current one.
    pub fn restore(&mut self, view: View) {
        self.view = view;
        self.is_frame_fixed = true;
        self.is_playing = false;
        self.view.rekey(|key| self.stage.get(key).map(|_| key));
        self.stored.add_opened(&self.view);
        self.locomotion = None;
        self.fitted_camera = None;
        if self.view.options.x_ray {
            self.selection.clear();
        }
        self.selection.release_x_ray();
    }

    /// Takes a baseline's camera, size and scale, and the options that the window switches on by itself, so that
    /// only the user's own changes show as differences.
    pub fn take_frame(&mut self, baseline: &View) {
        let options = &mut self.view.options;
        let wanted = &baseline.options;
        options.ambient_occlusion = wanted.ambient_occlusion;
        options.side_light = wanted.side_light;
        if !self.has_chosen_mode {
            options.find_edges = wanted.find_edges;
        }
        self.view.camera = baseline.camera;
        self.view.size = baseline.size;
        options.scale = wanted.scale;
        self.is_frame_fixed = true;
    }

    #[cfg(test)]
    pub fn next_key(&self) -> ModelKey {
        self.next_key
    }

    /// Adds models to the scene. The camera stays, unless it would show nothing of them.
    pub fn add(&mut self, added: &Stage) {
        self.set_stage(Arc::new(self.stage.joined(added)));
        self.next_key = self.next_key.max(key_after(added));
        let size = DVec2::new(self.view.size.width.into(), self.view.size.height.into());
        let is_in_view = |point: DVec3| {
            self.view
                .camera
                .project(point, self.view.size)
                .is_some_and(|pixel| pixel.cmpge(DVec2::ZERO).all() && pixel.cmple(size).all())
        };
        let extent = added.extent();
        if !extent.is_empty() && !extent.corners().into_iter().chain([extent.center()]).any(is_in_view) {
            let fitted = framing::fit(self.view.camera, &framing::framed_points(&self.stage), self.view.size);
            self.steer(|document| document.view.camera = fitted);
        }
    }

    /// Removes a model, which must not be the only one, from the scene and from the undo history.
    pub fn remove(&mut self, removed: ModelKey) {
        self.set_stage(Arc::new(self.stage.without(removed)));
        if self.view.scene_state.versions.as_ref().is_some_and(|versions| versions.filter_of(removed).is_some()) {
            self.view.options.x_ray = false;
        }
        let new_key = |key: ModelKey| (key != removed).then_some(key);
        self.undo.views_mut().map(Arc::make_mut).chain([&mut self.view]).for_each(|view| view.rekey(new_key));
        self.stored.edits_mut().into_iter().for_each(|edits| edits.rekey(new_key));
        self.saved_over.remove(&removed);
        self.saved_paths.remove(&removed);
    }

    pub fn has_animations(&self) -> bool {
        self.stage.models().any(|model| !model.animations.is_empty())
    }

    pub fn toggle_playing(&mut self) {
        self.is_playing ^= true;
        self.view.scene_state.animation.get_or_insert(Selector::Index(0));
    }

    pub fn advance_animation(&mut self, elapsed_s: f64) {
        const MAX_STEP_S: f64 = 0.25;
        if !self.is_playing {
            return;
        }
        let scene_state = &mut self.view.scene_state;
        let duration_s = self.stage.animation_duration_s(scene_state);
        if duration_s > 0.0 {
            scene_state.time_s = (scene_state.time_s + elapsed_s.min(MAX_STEP_S)) % duration_s;
        }
    }

    /// Returns the findings of the files and of the tiles read so far, errors first, each with its file's key. A tileset
    /// that has been audited has those of all its tiles.
    pub fn findings(&self) -> Vec<(ModelKey, &Finding)> {
        let mut all = Vec::new();
        for StagedModel { key, model, .. } in self.stage.files() {
            let of_tiles =
                self.streaming.status.findings.iter().filter(|(own, _)| own == key).map(|(_, finding)| finding);
            match self.audits.findings_of(*key) {
                Some(findings) => all.extend(findings.iter().map(|finding| (*key, finding))),
                None => all.extend(model.findings.iter().chain(of_tiles).map(|finding| (*key, finding))),
            }
        }
        all.sort_by_key(|(_, finding)| finding.severity);
        all
    }

    pub fn shown_mode(&self) -> Mode {
        self.view.options.shown_mode(&self.stage)
    }

    pub fn choose_mode(&mut self, mode: Mode) {
        self.view.options.show_mode(mode, &self.stage);
        self.has_chosen_mode = true;
    }
}

fn key_after(stage: &Stage) -> ModelKey {
    ModelKey::of_file(stage.staged().last().map_or(0, |last| last.key.file + 1))
}
