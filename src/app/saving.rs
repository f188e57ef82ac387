//! Saving models, views and screenshots from the window.

use std::path::{Component, Path, PathBuf};

use anyhow::Result;
use image::RgbaImage;

use super::controller::Controller;
use super::painter::Destination;
use super::{Event, file_dialog};

use crate::document::Document;
use crate::render::FrameOptions;
use crate::scene::{ModelKey, Severity, StagedModel};
use crate::ui::state::{CaptureOptions, Dialog, PathPurpose};
use crate::view::edits::StyleEdit;
use crate::view::record::Record;
use crate::view::values::{Background, Scale};
use crate::{export, files};

/// One model to write.
struct Save {
    model: StagedModel,
    edits: Vec<StyleEdit>,
    path: PathBuf,
}

pub struct Saved {
    /// The file or folder that the user chose.
    place: PathBuf,
    /// Each with what the user should know of the file.
    results: Vec<(Save, Result<Vec<String>>)>,
}

impl Controller {
    pub fn browse(&mut self, purpose: PathPurpose) {
        if std::mem::replace(&mut self.is_browsing, true) {
            return;
        }
        let document = self.state.document.as_ref();
        let are_several =
            purpose == PathPurpose::SaveModel && document.is_some_and(|document| document.unsaved_models().len() > 1);
        let purpose = if are_several { PathPurpose::SaveModels } else { purpose };
        let source = document.map(|document| &document.model_to_save().model.source);
        let near = source.and_then(|source| source.path.as_ref()).or(self.state.settings.recent.first());
        let folder = document.filter(|_| are_several).map(|document| document.stage.common_folder().join("."));
        let folder = folder.or(near.map(|path| files::folder_of(path).to_owned())).unwrap_or(".".into());
        let folder = std::path::absolute(folder).unwrap_or_default();
        let name = Path::new(source.map_or("", |source| &source.name));
        let stem = name.file_stem().unwrap_or_default().to_string_lossy();
        let suggestion = match purpose {
            PathPurpose::SaveModel => folder.join(format!("{stem}-edited.{}", model_ending(name))),
            // Beside the models' folder, since a copy inside it would open with them.
            PathPurpose::SaveModels => {
                folder.with_file_name(format!("{}-edited", folder.file_name().unwrap_or_default().display()))
            }
            PathPurpose::SaveView => folder.join(format!("{stem}-view.json")),
            _ => folder.join(""),
        };
        file_dialog::ask(purpose, suggestion, &self.mailbox);
    }

    pub fn save_model(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let model = document.model_to_save().clone();
        // Nobody has been asked about replacing the file under a longer name.
        let ended = path.with_added_extension(model_ending(Path::new(&model.model.source.name)));
        let path = if path.extension().is_some() || path.exists() || ended.exists() { path } else { ended };
        self.start_saving(path.clone(), vec![Save { edits: document.view.edits.edits_of(&model), model, path }]);
    }

    /// Each edited model keeps its place below the models' common folder.
    pub fn save_models(&mut self, folder: PathBuf, may_replace: bool) {
        let Some(document) = &self.state.document else { return };
        let save = |index: ModelKey| {
            let label = PathBuf::from(document.stage.model_label(index));
            let below: PathBuf = label.components().filter(|part| matches!(part, Component::Normal(_))).collect();
            let model = document.stage.get(index)?.clone();
            Some(Save { edits: document.view.edits.edits_of(&model), model, path: folder.join(below) })
        };
        let saves: Vec<Save> = document.unsaved_models().into_iter().filter_map(save).collect();
        match saves.iter().filter(|save| save.path.exists()).count() {
            count if count > 0 && !may_replace => self.state.dialog = Some(Dialog::Replace { folder, count }),
            _ => self.start_saving(folder, saves),
        }
    }

    fn start_saving(&mut self, place: PathBuf, saves: Vec<Save>) {
        self.saves_under_way += 1;
        let write = |save: Save| {
            let notes = export::save(&save.model.model, &save.edits, &save.path);
            (save, notes)
        };
        self.mailbox.spawn(move || Event::Saved(Saved { place, results: saves.into_iter().map(write).collect() }));
    }

    pub fn finish_saving(&mut self, Saved { place, results }: Saved) {
        self.saves_under_way -= 1;
        let (mut notes, mut has_failed) = (Vec::new(), false);
        for (Save { model, edits, path }, result) in results {
            match result {
                Ok(own) => {
                    notes.extend(own);
                    if let Some(document) = &mut self.state.document {
                        document.mark_saved(&model, edits, &path);
                    }
                }
                Err(error) => {
                    has_failed = true;
                    self.fail(error);
                }
            }
        }
        // The version that was held back is no longer the one on disk.
        if self.state.document.as_ref().is_some_and(Document::awaits_own_save) {
            self.held_reload = None;
        }
        if has_failed {
            (self.after_saving, self.has_quit) = (None, false);
            return;
        }
        let remarks: String = notes.iter().take(3).map(|note| format!(" {note}.")).collect();
        self.state.notify(Severity::Info, format!("Saved {}.{remarks}", place.display()));
        self.state.settings.remember(&place);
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
        let result = self
            .state
            .document
            .iter()
            .flat_map(|document| document.stage.models())
            .try_for_each(|model| files::refuse_to_replace(&model.source, path));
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
            FrameOptions { checkered: false, timed: false, ..job.request }
        } else {
            FrameOptions::default()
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

fn model_ending(name: &Path) -> &'static str {
    if files::has_ending(name, &["gltf"]) { "gltf" } else { "glb" }
}
