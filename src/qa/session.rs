//! The stage of a run that has no window. It waits for each view's tiles, and gathers the findings on the way.

use std::sync::Arc;

use image::RgbaImage;

use super::capture;
use crate::render::Renderer;
use crate::render::gpu::GpuError;
use crate::scene::{Code, Finding, ModelKey, SceneState, Stage};
use crate::streaming::{Streamed, Streamer};
use crate::view::View;
use crate::view::options::TerrainTint;
use crate::view::record::{self, FileStamp, Record};
use crate::view::resolved::stroke_style;
use crate::view::styles::sheet::Sheet;

pub struct HeadlessSession {
    /// The stage is empty once a renderer has taken it over: see [`Self::hand_to`].
    stage: Arc<Stage>,
    streamer: Streamer,
    /// The tiles that the saved view showed, if the session started from one.
    recorded_tiles: Vec<FileStamp>,
    model_findings: Vec<Finding>,
    tile_findings: Vec<(ModelKey, Finding)>,
    view_warnings: Vec<Finding>,
    /// The warning about the first view whose tiles did not fit in memory.
    memory_warning: Option<Finding>,
    blank_warning: Option<Finding>,
    /// The findings that [`Self::take_new_faults`] has returned.
    reported: Vec<Finding>,
}

impl HeadlessSession {
    pub fn new(stage: Stage, recorded_tiles: Vec<FileStamp>, warnings: Vec<String>) -> Self {
        let has_several_files = stage.files().count() != 1;
        let model_findings = stage.files().flat_map(|staged| {
            let label = has_several_files.then(|| stage.model_label(staged.key));
            staged.model.findings.iter().map(move |finding| Finding { file: label.clone(), ..finding.clone() })
        });
        let mut session = Self {
            model_findings: model_findings.collect(),
            stage: Arc::new(stage),
            streamer: Streamer::new(None, None),
            recorded_tiles,
            tile_findings: Vec::new(),
            view_warnings: Vec::new(),
            memory_warning: None,
            blank_warning: None,
            reported: Vec::new(),
        };
        for warning in warnings {
            session.warn(warning);
        }
        session
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    /// Adds a warning about a view, unless it has been given before.
    pub fn warn(&mut self, message: String) {
        let warning = Finding::new(Code::ViewMismatch, "", message);
        if !self.view_warnings.contains(&warning) {
            self.view_warnings.push(warning);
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

    /// Reads the tiles that a view needs, and puts them on the stage.
    pub fn wait_for_tiles(&mut self, view: &View) {
        if !self.stage.has_tilesets() {
            return;
        }
        let Streamed { stage, status } = self.streamer.wait_for_tiles(&self.stage, view);
        if let Some(warning) = record::changed_tiles(&self.recorded_tiles, &stage) {
            self.warn(warning);
        }
        self.memory_warning = self.memory_warning.take().or(status.memory_warning(view));
        self.stage = Arc::new(stage);
        self.tile_findings = status.findings;
    }

    /// Gives a view the legend of the values that it shows, and warns of rules on properties that nothing has.
    pub fn complete_rules(&mut self, view: &mut View) {
        if view.scene_state.features.is_empty() {
            return;
        }
        self.wait_for_tiles(view);
        let unknown: Vec<_> = view.scene_state.features.names().filter(|name| !self.stage.has_property(name)).collect();
        for name in unknown {
            let within = if self.stage.has_tilesets() { " in this view" } else { "" };
            self.warn(format!("nothing{within} has a property named {name}"));
        }
        if let Some(coloring) = &mut view.scene_state.features.color_by
            && coloring.legend.is_none()
        {
            coloring.legend = self.stage.legend_for(coloring);
        }
    }

    /// Warns of a sheet's rules that match no material in a view.
    pub fn check_sheet(&mut self, sheet: &Sheet, view: &View) {
        self.wait_for_tiles(view);
        let matches = self.stage.staged().iter().map(|staged| sheet.matches_in(&staged.model));
        if let Some(warning) = sheet.unmatched_warning(matches) {
            self.warn(warning + if self.stage.has_tilesets() { " in this view" } else { "" });
        }
    }

    /// Tiles come and go. Sections, dashed silhouettes, the scale of heights and strokes that an edit makes translucent
    /// are made from the geometry. They all need the stage to stay on the CPU.
    fn keeps_stage(&self, view: &View) -> bool {
        let chains_silhouettes =
            |staged| stroke_style::may_dash_silhouettes(staged, &view.edits.styles_of(staged), &view.options);
        self.stage.has_tilesets()
            || !view.sections.is_empty()
            || !view.viewpoints.is_empty()
            || view.options.terrain_tint == TerrainTint::Height
            || (view.edits.sets_opacity() && !self.stage.staged().is_empty())
            || self.stage.staged().iter().any(chains_silhouettes)
    }

    /// Uploads models that no view will change, and frees their geometry on the CPU.
    pub fn hand_to(&mut self, renderer: &mut Renderer, view: &View) -> Result<(), GpuError> {
        if !self.keeps_stage(view) {
            let stage = std::mem::take(&mut self.stage).with_state(&view.scene_state);
            renderer.set_stage(Arc::new(stage));
            renderer.upload_and_forget(&view.options)?;
        }
        Ok(())
    }

    /// Gives the renderer the stage with the view's tiles, unless it has taken the stage over.
    pub fn show(&mut self, renderer: &mut Renderer, view: &View) {
        if self.keeps_stage(view) {
            self.wait_for_tiles(view);
            renderer.set_stage(self.stage.clone());
        }
    }

    /// Draws a view, and warns if the picture is blank although a model has geometry.
    pub fn capture(&mut self, renderer: &mut Renderer, view: &View) -> Result<(RgbaImage, Record), GpuError> {
        self.show(renderer, view);
        let (picture, is_blank) = capture::capture_as_evidence(renderer, view)?;
        let empty_files = self.model_findings.iter().filter(|finding| finding.code == Code::SceneEmpty).count();
        if is_blank && empty_files < renderer.stage().files().count() {
            let message = "the picture is blank: the geometry is out of view, hidden, or of the background's colour";
            self.blank_warning = Some(Finding::new(Code::PictureBlank, "", message));
        }
        Ok((picture, capture::record(renderer, view)))
    }

    /// Returns the warnings of a picture that is blank, or whose tiles did not fit in memory.
    pub fn picture_warnings(&self) -> impl Iterator<Item = &Finding> {
        self.memory_warning.iter().chain(&self.blank_warning)
    }

    /// Returns the findings of the files and of the tiles read so far, and the pictures' warnings.
    pub fn file_findings(&self) -> impl Iterator<Item = &Finding> {
        let of_tiles = self.tile_findings.iter().map(|(_, finding)| finding);
        self.model_findings.iter().chain(of_tiles).chain(self.picture_warnings())
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.file_findings().chain(&self.view_warnings)
    }

    /// Returns a line of text for each error and warning about tiles or views that has come up since the last call.
    pub fn take_new_faults(&mut self) -> Vec<String> {
        let tileset_of = |key| format!("{}: ", self.stage.model(key).source.path_or_name());
        let of_tiles = self.tile_findings.iter().map(|(key, finding)| (tileset_of(*key), finding));
        let of_pictures = self.memory_warning.iter().chain(&self.blank_warning);
        let of_views = self.view_warnings.iter().chain(of_pictures).map(|warning| (String::new(), warning));
        let mut lines = Vec::new();
        for (tileset, finding) in of_tiles.chain(of_views) {
            if finding.is_fault() && !self.reported.contains(finding) {
                lines.push(format!("{}: {tileset}{finding}", finding.severity));
                self.reported.push(finding.clone());
            }
        }
        lines
    }
}
