//! Asking for paths, and saving models and views. Jobs do all that touches the disk, the checks for existing files too.

mod drawing;

use std::path::{Component, Path, PathBuf};

use anyhow::Result;

use super::{Action, Dialog, DialogAnswer, Effect, Leaving, Loading, PathPurpose, Saving, Workflow};
use crate::base::files;
use crate::formats::export;
use crate::scene::{ModelKey, Severity, StagedModel};
use crate::view::record::Record;
use crate::view::styles::edits::StyleEdit;
use crate::window::document::Document;

/// A job has written nothing, because it would have replaced files that the user has not been asked about.
#[derive(Debug, thiserror::Error)]
#[error("{warning}")]
pub(super) struct WouldReplace {
    pub warning: String,
    /// The action that writes the files all the same.
    pub then: Action,
}

/// A file to write.
pub(super) struct Target {
    pub path: PathBuf,
    purpose: PathPurpose,
    /// Whether linework has added the extension, so that no dialog has warned of an existing file with this name.
    has_added_extension: bool,
}

impl Target {
    /// Returns the path, unless the user must be asked first. It reads the disk.
    pub fn check(self) -> Result<PathBuf> {
        if self.has_added_extension && self.path.exists() {
            let warning = format!("{} exists already.", self.path.display());
            return Err(WouldReplace { warning, then: Action::UsePaths(self.purpose, vec![self.path]) }.into());
        }
        Ok(self.path)
    }
}

/// A model to write, with one edit for each of its materials.
struct ModelSave {
    staged: StagedModel,
    edits: Vec<StyleEdit>,
}

struct SavedModel {
    save: ModelSave,
    has_replaced_source: bool,
    /// Remarks about the written file, for the user.
    notes: export::Notes,
}

impl ModelSave {
    fn new(document: &Document, staged: &StagedModel) -> Self {
        Self { edits: document.view.edits.edits_of(staged), staged: staged.clone() }
    }

    fn write(self, path: &Path) -> Result<SavedModel> {
        let notes = export::save(&self.staged.model, &self.edits, path)?;
        let source = self.staged.model.source.path.as_ref();
        let has_replaced_source = source.is_some_and(|source| files::is_same_file(source, path));
        Ok(SavedModel { save: self, has_replaced_source, notes })
    }
}

impl Workflow {
    /// Opens the system's file dialog. `then` is what to do once a model or the view has been saved.
    pub(super) fn browse(&mut self, mut purpose: PathPurpose, then: Option<Leaving>) {
        if self.is_browsing {
            return;
        }
        if let (PathPurpose::SaveModel, Some(document)) = (purpose, &self.state.document) {
            if !document.model_to_save().model.source.is_plain_gltf {
                // The edits of a tileset, a tile or an archive can only be saved in a view.
                purpose = PathPurpose::SaveView;
            } else if document.unsaved_models().len() > 1 {
                purpose = PathPurpose::SaveModels;
            }
        }
        if matches!(purpose, PathPurpose::SaveModel | PathPurpose::SaveModels | PathPurpose::SaveView) {
            if matches!(self.saving, Saving::Writing { .. }) {
                return self.state.notify(Severity::Info, "The last save is still being written.");
            }
            self.saving = Saving::Choosing { then };
        }
        self.is_browsing = true;
        self.effects.push(Effect::Browse(purpose, self.suggested_path(purpose)));
    }

    /// Takes over the dialog that [`Effect::Browse`] has asked for. `wait` blocks until the user has answered it.
    pub fn await_file_dialog(&mut self, purpose: PathPurpose, wait: impl FnOnce() -> DialogAnswer + Send + 'static) {
        self.spawn("file dialog", || Ok(wait()), move |workflow, answer| workflow.finish_browsing(purpose, answer));
    }

    pub(super) fn finish_browsing(&mut self, purpose: PathPurpose, answer: Result<DialogAnswer>) {
        self.is_browsing = false;
        match answer {
            Ok(DialogAnswer::Chosen(paths)) => self.act(Action::UsePaths(purpose, paths)),
            Ok(DialogAnswer::Cancelled) => {}
            Ok(DialogAnswer::Unavailable(path)) => {
                self.state.dialog = Some(Dialog::Path { purpose, text: path.to_string_lossy().into_owned() });
            }
            Err(error) => self.fail(error),
        }
    }

    /// Returns the file that a dialog offers to save as, or the folder that it starts in.
    fn suggested_path(&self, purpose: PathPurpose) -> PathBuf {
        let document = self.state.document.as_ref();
        let source = document.map(|document| &document.model_to_save().model.source);
        let nearby = source.and_then(|source| source.path.as_ref()).or(self.state.settings.recent.first());
        let folder = match document {
            Some(document) if purpose == PathPurpose::SaveModels => document.stage.common_folder().join("."),
            _ => nearby.map_or(".".into(), |path| files::folder_of(path).to_owned()),
        };
        let folder = std::path::absolute(folder).unwrap_or_default();
        let name = Path::new(source.map_or("", |source| &source.name));
        let stem = name.file_stem().unwrap_or_default().to_string_lossy();
        let extension = self.default_extension(purpose);
        match purpose {
            PathPurpose::SaveModel => folder.join(format!("{stem}-edited.{extension}")),
            // The copies go beside the models' folder, since copies inside it would open with the models.
            PathPurpose::SaveModels => {
                folder.with_file_name(format!("{}-edited", folder.file_name().unwrap_or_default().display()))
            }
            PathPurpose::SaveView => folder.join(format!("{stem}-view.{extension}")),
            PathPurpose::SaveSheet => folder.join(format!("{stem}-styles.{extension}")),
            PathPurpose::SaveDrawing => folder.join(format!("{stem}.{extension}")),
            _ => folder.join(""),
        }
    }

    /// Returns the extension for a saved file whose name has none. A model keeps its own format.
    fn default_extension(&self, purpose: PathPurpose) -> &'static str {
        let is_text = |document: &Document| {
            files::has_extension(Path::new(&document.model_to_save().model.source.name), &["gltf"])
        };
        match purpose {
            PathPurpose::SaveModel if self.state.document.as_ref().is_some_and(is_text) => "gltf",
            PathPurpose::SaveDrawing => self.state.drawing_options.format.extension(),
            _ => purpose.saved_extensions().first().unwrap_or(&""),
        }
    }

    /// Gives a chosen path an extension that suits its purpose, if it has none.
    pub(super) fn target(&self, purpose: PathPurpose, path: PathBuf) -> Target {
        let has_added_extension = !files::has_extension(&path, purpose.saved_extensions());
        let path = if has_added_extension { path.with_added_extension(self.default_extension(purpose)) } else { path };
        Target { path, purpose, has_added_extension }
    }

    pub(super) fn save_model(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let save = ModelSave::new(document, document.model_to_save());
        let target = self.target(PathPurpose::SaveModel, path);
        let write = move || {
            let path = target.check()?;
            let result = save.write(&path);
            Ok((path, vec![result]))
        };
        self.start_saving(write, Self::accept_saved_models);
    }

    /// Saves every edited model into `folder`, each under its path from the models' common folder.
    pub(super) fn save_models(&mut self, folder: PathBuf, may_replace: bool) {
        let Some(document) = &self.state.document else { return };
        let save = |key: ModelKey| {
            let label = PathBuf::from(document.stage.model_label(key));
            let below: PathBuf = label.components().filter(|part| matches!(part, Component::Normal(_))).collect();
            Some((ModelSave::new(document, document.stage.get(key)?), folder.join(below)))
        };
        let saves: Vec<_> = document.unsaved_models().into_iter().filter_map(save).collect();
        let write = move || {
            let count = saves.iter().filter(|(_, path)| path.exists()).count();
            if count > 0 && !may_replace {
                let warning = format!("{} already holds {count} of these models.", folder.display());
                return Err(WouldReplace { warning, then: Action::ReplaceIn(folder) }.into());
            }
            Ok((folder, saves.into_iter().map(|(save, path)| save.write(&path)).collect()))
        };
        self.start_saving(write, Self::accept_saved_models);
    }

    pub(super) fn save_view(&mut self, path: PathBuf) {
        let (Some(document), Some(make_record)) = (&self.state.document, self.record_maker()) else { return };
        let stage = document.stage.clone();
        let target = self.target(PathPurpose::SaveView, path);
        let write = move || {
            let path = target.check()?;
            stage.models().try_for_each(|model| model.source.refuse_to_replace(&path))?;
            let record = make_record();
            files::write(&path, record.to_json().as_bytes())?;
            Ok((path, record.view.annotations))
        };
        self.start_saving(write, |workflow, (path, notes)| {
            workflow.state.notify(Severity::Info, format!("Saved {}", path.display()));
            if let Some(document) = &mut workflow.state.document {
                document.mark_notes_saved(notes);
            }
            true
        });
    }

    /// Returns a function that makes the saved form of the view as it is now, on any thread.
    pub(super) fn record_maker(&self) -> Option<impl FnOnce() -> Record + Send + use<>> {
        let document = self.state.document.as_ref()?;
        let view = document.view.clone();
        let stage = document.stage.clone();
        let environment = self.state.environment.as_ref().and_then(|environment| environment.stamp.clone());
        let driver = self.state.driver.clone();
        Some(move || Record::new(view, &stage, environment, driver))
    }

    /// Runs `write` as a job. `accept` takes its result and returns whether everything has been saved, and only then
    /// does the action that was waiting for the save go ahead.
    fn start_saving<T: Send + 'static>(
        &mut self,
        write: impl FnOnce() -> Result<T> + Send + 'static,
        accept: fn(&mut Self, T) -> bool,
    ) {
        self.saving = Saving::Writing { then: self.leave_saving() };
        self.spawn("save", write, move |workflow, result| {
            let then = workflow.leave_saving();
            match result {
                Ok(saved) => {
                    if accept(workflow, saved)
                        && let Some(leaving) = then
                    {
                        workflow.proceed(leaving);
                    }
                }
                Err(error) => {
                    if error.is::<WouldReplace>() {
                        workflow.saving = Saving::Choosing { then };
                    }
                    workflow.fail(error);
                }
            }
        });
    }

    /// Returns what was to be done after the save.
    fn leave_saving(&mut self) -> Option<Leaving> {
        match std::mem::replace(&mut self.saving, Saving::Idle) {
            Saving::Choosing { then } | Saving::Writing { then } => then,
            Saving::Idle => None,
        }
    }

    /// `chosen` is the file or the folder that the user chose.
    fn accept_saved_models(&mut self, (chosen, results): (PathBuf, Vec<Result<SavedModel>>)) -> bool {
        let are_all_saved = results.iter().all(Result::is_ok);
        let mut notes = export::Notes::default();
        for result in results {
            match result {
                Ok(saved) => {
                    notes.merge(saved.notes);
                    if let Some(document) = &mut self.state.document {
                        document.mark_saved(&saved.save.staged, saved.save.edits, saved.has_replaced_source);
                    }
                }
                Err(error) => self.fail(error),
            }
        }
        // A reloaded version that was being held back is no longer the one on disk.
        if matches!(self.loading, Loading::ReloadHeld(_))
            && self.state.document.as_ref().is_some_and(Document::awaits_own_save)
        {
            self.interrupt_loading();
        }
        if are_all_saved {
            let notes: String = notes.into_lines().iter().take(3).map(|note| format!(" {note}.")).collect();
            self.state.notify(Severity::Info, format!("Saved {}.{notes}", chosen.display()));
            self.state.settings.remember(&chosen);
        }
        are_all_saved
    }
}
