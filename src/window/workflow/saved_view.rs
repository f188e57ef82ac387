//! Reads a capture or a saved view, and applies it to the document.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use image::RgbaImage;

use super::{Baseline, Comparison, State};
use crate::base::files;
use crate::qa::replay::{self, Replay, Restored};
use crate::qa::shot;
use crate::scene::{ModelKey, Severity, Stage};
use crate::view::{Size, View};

#[derive(Clone)]
pub enum PendingView {
    /// A view that was given with `--view`, which the other flags override.
    CommandLine(Box<Replay>),
    /// The unsaved work in another window's recovery file.
    Recovered { file: PathBuf, replay: Box<Replay> },
    /// A file. In any mode but live it is a baseline, and gives only its camera and frame, so that edits show as
    /// differences.
    File { path: PathBuf, mode: Comparison },
}

impl PendingView {
    /// Returns the view if it needs no reading, in which case it is applied before the models are staged.
    pub fn replay(&self) -> Option<&Replay> {
        match self {
            Self::CommandLine(replay) | Self::Recovered { replay, .. } => Some(replay),
            Self::File { .. } => None,
        }
    }
}

/// A capture or a saved view, read from its file.
pub struct Capture {
    name: String,
    pub mode: Comparison,
    /// A baseline need not carry a view.
    pub replay: Option<Replay>,
    image: Option<RgbaImage>,
}

/// Returns whether a file is a capture or a view. A `.json` may also be a model or a tileset, so it is read to find
/// out.
pub fn is_capture(path: &Path) -> bool {
    files::has_extension(path, &["png", "svg", "pdf"])
        || (files::has_extension(path, &["json"]) && shot::read_record(path).is_ok())
}

impl Capture {
    pub fn read(path: &Path, mode: Comparison) -> Result<Self> {
        let record =
            if mode == Comparison::Live { Some(shot::read_record(path)?) } else { shot::read_record_if_any(path)? };
        Ok(Self {
            name: files::name_of(path),
            mode,
            replay: record.map(|record| Replay::at(path, record)),
            image: files::has_extension(path, &["png"]).then(|| shot::read_picture(path)).transpose()?,
        })
    }

    pub fn matched_with(self, stage: &Stage) -> MatchedCapture {
        let mut restored = replay::restore(self.replay.as_ref(), &stage.models().cloned().collect::<Vec<_>>(), None);
        if let Some(view) = &mut restored.view {
            let keys: Vec<ModelKey> = stage.files().map(|staged| staged.key).collect();
            view.rekey(|position| keys.get(position.file).copied());
        }
        MatchedCapture { capture: self, restored }
    }
}

/// A capture whose view names the models of one stage.
pub struct MatchedCapture {
    capture: Capture,
    restored: Restored,
}

impl MatchedCapture {
    pub fn replaces_view(&self) -> bool {
        self.capture.mode == Comparison::Live
    }

    pub fn apply(self, state: &mut State) {
        let (Capture { name, mode, image, .. }, Some(document)) = (self.capture, &mut state.document) else { return };
        match self.restored.view {
            Some(view) if mode == Comparison::Live => {
                document.restore(view);
                document.streaming.recorded_tiles = self.restored.tiles;
                state.environment = self.restored.environment;
            }
            Some(view) => document.take_frame(&view),
            None => {
                let size = image.as_ref().and_then(|image| Size::new(image.width(), image.height()).ok());
                document.take_frame(&View { size: size.unwrap_or(document.view.size), ..document.view.clone() });
            }
        }
        // A screenshot with panels has another size than the view that it carries, and cannot be a baseline.
        let image = image.filter(|image| image.dimensions() == (document.view.size.width, document.view.size.height));
        state.baseline = image.map(|image| Baseline { name, image: Arc::new(image), mode, wipe: 0.5 });
        state.style_wipe = None;
        state.notices.clear();
        for warning in self.restored.warnings {
            state.notify(Severity::Warning, format!("Restored, but {warning}."));
        }
    }
}
