//! Exporting a drawing from the window.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::{Activity, DrawingOptions, Effect, Workflow};
use crate::base::files;
use crate::base::jobs::{Cancelled, Progress};
use crate::drawing::{self, Format};
use crate::scene::model::style::Srgb;
use crate::scene::{Severity, Stage};
use crate::streaming::{self, SharedStreamer};
use crate::view::View;
use crate::view::paper::Paper;
use crate::view::values::Background;

pub struct Export {
    stage: Arc<Stage>,
    streamer: Option<Arc<SharedStreamer>>,
    view: View,
    paper: Paper,
    format: Format,
    path: PathBuf,
    progress: Arc<Progress>,
}

pub struct Exported {
    path: PathBuf,
    /// With the drawing's warnings.
    result: Result<Vec<String>>,
}

impl Export {
    pub fn write(self) -> Exported {
        let attempt = || {
            let stage = streaming::settled(&self.stage, &self.view, self.streamer.as_deref());
            stage.staged().iter().try_for_each(|staged| staged.model.source.refuse_to_replace(&self.path))?;
            let written = drawing::write(&stage, &self.view, self.paper, self.format, &self.progress);
            let written = written.with_context(|| self.path.display().to_string())?;
            files::write(&self.path, &written.bytes).map(|()| written.warnings)
        };
        Exported { result: attempt(), path: self.path }
    }
}

impl Workflow {
    /// The path's own ending decides the format.
    pub(super) fn export_drawing(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        if self.state.exporting.is_some() {
            return self.state.notify(Severity::Info, "The last drawing is still being made.");
        }
        let DrawingOptions { format, paper, is_on_white } = self.state.drawing_options;
        let (mut view, progress) = (document.view.clone(), Arc::new(Progress::default()));
        if is_on_white {
            view.options.background = Background::Color(Srgb([u8::MAX; 3]));
        }
        let (stage, streamer) = (document.stage.clone(), document.streaming.streamer.clone());
        self.state.exporting = Some(Activity { name: files::name_of(&path), progress: progress.clone() });
        let format = Format::of(&path).unwrap_or(format);
        self.effects.push(Effect::Export(Box::new(Export { stage, streamer, view, paper, format, path, progress })));
    }

    pub(super) fn finish_export(&mut self, Exported { path, result }: Exported) {
        self.state.exporting = None;
        match result {
            Ok(warnings) if warnings.is_empty() => {
                self.state.notify(Severity::Info, format!("Saved {}", path.display()))
            }
            Ok(warnings) => self
                .state
                .notify(Severity::Warning, format!("Saved {}, but {}.", path.display(), warnings.join(", and "))),
            Err(error) if error.is::<Cancelled>() => {}
            Err(error) => self.fail(error),
        }
    }
}
