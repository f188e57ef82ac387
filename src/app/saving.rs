//! Saving models, views and screenshots from the window.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use image::RgbaImage;

use super::controller::Controller;
use super::painter::Destination;
use super::{Event, file_dialog};

use crate::render::Request;
use crate::scene::{Model, Severity};
use crate::ui::state::{CaptureOptions, PathPurpose};
use crate::view::edits::StyleEdit;
use crate::view::record::Record;
use crate::view::values::{Background, Scale};
use crate::{export, files};

pub struct Saved {
    model: Arc<Model>,
    edits: Vec<(usize, StyleEdit)>,
    path: PathBuf,
    /// What the user should know of the file.
    notes: Result<Vec<String>>,
}

impl Controller {
    pub fn browse(&mut self, purpose: PathPurpose) {
        if std::mem::replace(&mut self.is_browsing, true) {
            return;
        }
        let source =
            self.state.document.as_ref().map(|document| &document.stage.models[document.model_to_save()].source);
        let near = source.and_then(|source| source.path.as_ref()).or(self.state.settings.recent.first());
        let folder =
            std::path::absolute(near.map_or(Path::new("."), |path| files::folder_of(path))).unwrap_or_default();
        let name = Path::new(source.map_or("", |source| &source.name));
        let stem = name.file_stem().unwrap_or_default().to_string_lossy();
        let suggestion = match purpose {
            PathPurpose::SaveModel => {
                format!("{stem}-edited.{}", if files::has_ending(name, &["gltf"]) { "gltf" } else { "glb" })
            }
            PathPurpose::SaveView => format!("{stem}-view.json"),
            _ => String::new(),
        };
        file_dialog::ask(purpose, folder.join(suggestion), &self.mailbox);
    }

    pub fn save_model(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let index = document.model_to_save();
        let (model, edits) = (document.stage.models[index].clone(), document.edits_of(index));
        self.saves_under_way += 1;
        self.mailbox
            .spawn(move || Event::Saved(Saved { notes: export::save(&model, &edits, &path), model, edits, path }));
    }

    pub fn finish_saving(&mut self, Saved { model, edits, path, notes }: Saved) {
        self.saves_under_way -= 1;
        let notes = match notes {
            Ok(notes) => notes,
            Err(error) => {
                (self.after_saving, self.has_quit) = (None, false);
                return self.fail(error);
            }
        };
        let remarks: String = notes.iter().take(3).map(|note| format!(" {note}.")).collect();
        self.state.notify(Severity::Info, format!("Saved {}.{remarks}", path.display()));
        self.state.settings.remember(&path);
        let Some(document) = &mut self.state.document else { return };
        if let Some(index) = document
            .stage
            .models
            .iter()
            .position(|open| open.source.path == model.source.path && open.source.name == model.source.name)
        {
            document.mark_saved(index, &edits);
        }
        // Another model may have unsaved edits too, and is then asked about.
        if let Some(action) = self.after_saving.take() {
            self.act(action);
        }
    }

    fn record(&self) -> Option<Record> {
        let (document, environment) = (
            self.state.document.as_ref()?,
            self.environment.as_ref().and_then(|environment| environment.stamp.clone()),
        );
        Some(Record::new(document.view.clone(), &document.stage, environment, self.state.driver.clone()))
    }

    pub fn save_view(&mut self, path: &Path) {
        let mut sources =
            self.state.document.iter().flat_map(|document| &document.stage.models).map(|model| &model.source);
        let result = sources.try_for_each(|source| files::refuse_to_replace(source, path));
        match result
            .and_then(|()| self.record().map_or(Ok(()), |record| files::write(path, record.to_json().as_bytes())))
        {
            Ok(()) => self.state.notify(Severity::Info, format!("Saved {}", path.display())),
            Err(error) => self.fail(error),
        }
    }

    /// Where the program ends with no chance to ask, unsaved edits go into a view file. Returns what to tell the user.
    pub fn rescue_edits(&self) -> Option<String> {
        self.state.document.as_ref().filter(|document| !self.has_quit && !document.unsaved_models().is_empty())?;
        let path =
            files::write_numbered(&self.screenshot_folder, "unsaved-view", "json", self.record()?.to_json().as_bytes())
                .ok()?;
        Some(format!("your edits are in {}; drop it on the window to get them back", path.display()))
    }

    pub fn capture(&mut self, options: CaptureOptions) {
        let (Some(mut job), Ok(size)) = (self.job(), options.size.scaled(options.magnification)) else { return };
        job.request = if options.with_aids {
            Request { checkered: false, timed: false, ..job.request }
        } else {
            Request::default()
        };
        (job.view.size, job.view.options.scale) =
            (size, Scale((job.view.options.scale.0 * options.magnification).min(64.0)));
        if options.transparent {
            job.view.options.background = Background::Transparent;
        }
        self.painter.capture(
            job,
            None,
            if options.to_clipboard {
                Destination::Clipboard
            } else {
                Destination::Folder(self.screenshot_folder.clone())
            },
        );
    }

    pub fn capture_window(&mut self, pixels: RgbaImage) {
        if let Some(job) = self.job() {
            self.painter.capture(job, Some(pixels), Destination::Folder(self.screenshot_folder.clone()));
        }
    }
}
