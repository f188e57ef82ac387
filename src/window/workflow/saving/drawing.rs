//! Exports a drawing from the window.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};

use crate::base::files;
use crate::base::jobs::Progress;
use crate::drawing::{self, Format};
use crate::scene::Severity;
use crate::streaming;
use crate::view::View;
use crate::window::workflow::{Activity, DrawingOptions, PathPurpose, Workflow};

impl Workflow {
    /// Writes a drawing in the background, in the format that its file's extension names.
    pub fn export_drawing(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        if self.state.exporting.is_some() {
            return self.state.notify(Severity::Info, "The last drawing is still being made.");
        }
        let view = self.state.drawing_options.applied_to(&document.view);
        let DrawingOptions { format, paper, .. } = self.state.drawing_options.clone();
        let stage = document.stage.clone();
        let streamer = document.streaming.streamer.clone();
        let target = self.target(PathPurpose::SaveDrawing, path);
        let progress = Arc::new(Progress::default());
        self.state.exporting = Some(Activity { name: files::name_of(&target.path), progress: progress.clone() });

        let write = move || {
            let path = target.check()?;
            let stage = streaming::complete_stage(&stage, &view, streamer.as_deref());
            stage.staged().iter().try_for_each(|staged| staged.model.source.refuse_to_replace(&path))?;
            let written = drawing::write(&stage, &view, &paper, Format::of(&path).unwrap_or(format), &progress);
            let written = written.with_context(|| path.display().to_string())?;
            files::write(&path, &written.bytes)?;
            Ok((path, view, written.warnings))
        };
        self.spawn("export", write, Self::finish_export);
    }

    fn finish_export(&mut self, result: Result<(PathBuf, View, Vec<String>)>) {
        self.state.exporting = None;
        let waiting = self.after_export.take();
        let (path, view, warnings) = match result {
            Ok(written) => written,
            Err(error) if matches!(error.downcast_ref(), Some(drawing::DrawingError::Cancelled(_))) => return,
            Err(error) => return self.fail(error),
        };
        if warnings.is_empty() {
            self.state.notify(Severity::Info, format!("Saved {}", path.display()));
        } else {
            self.state.notify(Severity::Warning, format!("Saved {}, but {}.", path.display(), warnings.join(", and ")));
        }
        if let Some(document) = &mut self.state.document {
            document.mark_view_stored(view);
        }
        if let Some(leaving) = waiting {
            self.proceed(leaving);
        }
    }
}
