//! A command's stage, which follows each of its views: tiles are waited for, and what goes wrong is gathered.

use std::sync::Arc;

use anyhow::Result;

use crate::cli::terminal;
use crate::render::Renderer;
use crate::scene::{Finding, ModelKey, SceneState, Severity, Stage};
use crate::streaming::{Streamed, Streamer};
use crate::view::View;
use crate::view::record::{self, FileStamp};

pub struct Session {
    /// Empty once a renderer has been given models that never change.
    stage: Arc<Stage>,
    streamer: Streamer,
    /// The tiles of the saved view, if there is one.
    recorded_tiles: Vec<FileStamp>,
    /// Those of the files themselves, which are printed as the files are opened.
    of_files: Vec<Finding>,
    of_tiles: Vec<(ModelKey, Finding)>,
    /// About the views.
    warnings: Vec<Finding>,
    /// Of the first view that did not fit.
    memory_warning: Option<Finding>,
    printed: Vec<Finding>,
}

impl Session {
    pub fn new(stage: Stage, recorded_tiles: Vec<FileStamp>, warnings: Vec<String>) -> Self {
        let is_alone = stage.files().count() == 1;
        let of_files = stage.files().flat_map(|staged| {
            let label = (!is_alone).then(|| stage.model_label(staged.key));
            staged.model.findings.iter().map(move |finding| Finding { file: label.clone(), ..finding.clone() })
        });
        let mut session = Self {
            of_files: of_files.collect(),
            stage: Arc::new(stage),
            streamer: Streamer::new(None, None),
            recorded_tiles,
            of_tiles: Vec::new(),
            warnings: Vec::new(),
            memory_warning: None,
            printed: Vec::new(),
        };
        warnings.into_iter().for_each(|warning| session.warn(warning));
        session
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    /// Of the views, and once only.
    pub fn warn(&mut self, message: String) {
        let warning = Finding::new(Severity::Warning, "", message);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn set_scene_state(&mut self, scene_state: &SceneState) {
        self.stage = Arc::new(self.stage.with_state(scene_state));
    }

    /// Reads as much of each tileset as framing it needs.
    pub fn outline_tilesets(&mut self, view: &View) {
        if self.stage.has_tilesets() {
            self.stage = Arc::new(self.streamer.outline(&self.stage, view));
        }
    }

    /// Waits for the view's tiles.
    pub fn follow(&mut self, view: &View) {
        if !self.stage.has_tilesets() {
            return;
        }
        let Streamed { stage, status } = self.streamer.settle(&self.stage, view);
        let changed = record::changed_tiles(&self.recorded_tiles, &stage);

        changed.into_iter().for_each(|warning| self.warn(warning));
        self.memory_warning = self.memory_warning.take().or(status.memory_warning(view));
        (self.stage, self.of_tiles) = (Arc::new(stage), status.findings);
    }

    /// Gives a view the legend of the values that it shows, and warns of rules that nothing answers to.
    pub fn complete(&mut self, view: &mut View) {
        if view.scene_state.features.is_empty() {
            return;
        }
        self.follow(view);
        let unknown: Vec<_> = view.scene_state.features.names().filter(|name| !self.stage.has_property(name)).collect();
        for name in unknown {
            let within = if self.stage.has_tilesets() { " in this view" } else { "" };
            self.warn(format!("nothing{within} has a property named {name}"));
        }
        if let Some(coloring) = view.scene_state.features.color_by.as_mut().filter(|coloring| coloring.legend.is_none())
        {
            coloring.legend = self.stage.legend_for(coloring);
        }
    }

    /// Tiles come and go, and cuts are worked out from the geometry.
    fn is_kept(&self, view: &View) -> bool {
        self.stage.has_tilesets() || !view.sections.is_empty() || !view.viewpoints.is_empty()
    }

    /// Models that no view will change are uploaded at once, and their copy on the CPU is freed.
    pub fn hand_to(&mut self, renderer: &mut Renderer, view: &View) -> Result<()> {
        if !self.is_kept(view) {
            let stage = std::mem::take(&mut self.stage).with_state(&view.scene_state);
            renderer.set_stage(Arc::new(stage));
            renderer.upload_and_forget(&view.options)?;
        }
        Ok(())
    }

    /// Gives the renderer a stage that is kept, with the view's tiles.
    pub fn show(&mut self, renderer: &mut Renderer, view: &View) {
        if self.is_kept(view) {
            self.follow(view);
            renderer.set_stage(self.stage.clone());
        }
    }

    /// Those of the files and of the tiles read so far, and whether they fitted in memory.
    pub fn file_findings(&self) -> impl Iterator<Item = &Finding> {
        self.of_files.iter().chain(self.of_tiles.iter().map(|(_, finding)| finding)).chain(&self.memory_warning)
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.file_findings().chain(&self.warnings)
    }

    /// Prints the errors and warnings that have come up since the last call.
    pub fn complain(&mut self) {
        let of_tiles =
            self.of_tiles.iter().map(|(key, finding)| (terminal::path_of(self.stage.model(*key)) + ": ", finding));
        for (place, finding) in
            of_tiles.chain(self.warnings.iter().chain(&self.memory_warning).map(|warning| (String::new(), warning)))
        {
            if finding.severity != Severity::Info && !self.printed.contains(finding) {
                terminal::complain(format_args!("{}: {place}{finding}", finding.severity));
                self.printed.push(finding.clone());
            }
        }
    }
}
