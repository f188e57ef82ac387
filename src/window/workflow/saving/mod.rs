//! Asking for paths, and saving views. Jobs do all that touches the disk, the checks for existing files too.

mod drawing;
mod list;
mod models;

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::action::WouldReplace;
use super::{Action, Dialog, DialogAnswer, Effect, Leaving, PathPurpose, Saving, Workflow};
use crate::base::files;
use crate::base::network::keyring;
use crate::formats::outputs::OutputKind;
use crate::scene::Severity;
use crate::scene::model::Source;
use crate::view::record::Record;
use crate::window::document::Document;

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
        match self.purpose {
            PathPurpose::SaveDrawing => OutputKind::Picture.check(&self.path)?,
            PathPurpose::SaveView | PathPurpose::SaveSheet => OutputKind::Json.check(&self.path)?,
            PathPurpose::SaveList => OutputKind::List.check(&self.path)?,
            _ => {}
        }
        Ok(self.path)
    }
}

impl Workflow {
    /// Opens the system's file dialog. `then` is what to do once a model or the view has been saved.
    pub(super) fn browse(&mut self, mut purpose: PathPurpose, then: Option<Leaving>) {
        if self.is_browsing {
            return;
        }
        if let (PathPurpose::SaveModel, Some(document)) = (purpose, &self.state.document) {
            if document.saves_view_alone() {
                purpose = PathPurpose::SaveView;
            } else if document.edited_models().len() > 1 {
                purpose = PathPurpose::SaveModels;
            }
        }
        if purpose.saves() && !matches!(purpose, PathPurpose::SaveDrawing | PathPurpose::SaveList) {
            if self.is_still_writing() {
                return;
            }
            self.saving = Saving::Choosing { then };
        }
        self.is_browsing = true;
        self.effects.push(Effect::Browse(purpose, self.suggested_path(purpose)));
    }

    /// Tells the user if a save is under way, which another must not overtake.
    fn is_still_writing(&mut self) -> bool {
        let is_writing = matches!(self.saving, Saving::Writing { .. });
        if is_writing {
            self.state.notify(Severity::Info, "The last save is still being written.");
        }
        is_writing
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
            Ok(DialogAnswer::Unavailable(folder)) if !purpose.saves() => {
                self.state.dialog = Some(Dialog::Browser { purpose, folder });
            }
            Ok(DialogAnswer::Unavailable(path)) => {
                self.state.dialog = Some(Dialog::Path { purpose, text: path.to_string_lossy().into_owned() });
            }
            Err(error) => self.fail(error),
        }
    }

    /// Returns the file that a dialog offers to save as, or the folder that it starts in.
    pub(super) fn suggested_path(&self, purpose: PathPurpose) -> PathBuf {
        let document = self.state.document.as_ref();
        let source = document.map(|document| &document.model_to_save().model.source);
        let nearby = source.and_then(|source| source.path.as_ref()).or(self
            .state
            .settings
            .recent
            .iter()
            .find(|path| keyring::url_in(path).is_none()));
        let folder = match document {
            Some(document) if purpose == PathPurpose::SaveModels => document.stage.common_folder().join("."),
            _ => nearby.map_or(".".into(), |path| files::folder_of(path).to_owned()),
        };
        let folder = std::path::absolute(folder).unwrap_or_default();
        let stem = source.map(Source::stem).unwrap_or_default();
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
            PathPurpose::SaveList => folder.join(format!("{stem}-parts.{extension}")),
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

    pub(super) fn save_view(&mut self, path: PathBuf) {
        let (Some(document), Some(make_record)) = (&self.state.document, self.record_maker()) else { return };
        let (stage, view) = (document.stage.clone(), document.view.clone());
        let target = self.target(PathPurpose::SaveView, path);
        let write = move || {
            let path = target.check()?;
            stage.models().try_for_each(|model| model.source.refuse_to_replace(&path))?;
            files::write(&path, make_record().to_json().as_bytes())?;
            Ok((path, view))
        };
        self.start_saving(write, |workflow, (path, view)| {
            workflow.state.notify(Severity::Info, format!("Saved {}", path.display()));
            if let Some(document) = &mut workflow.state.document {
                document.mark_view_stored(view);
                document.saved_view_path = Some(path);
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
    pub(super) fn start_saving<T: Send + 'static>(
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
}
