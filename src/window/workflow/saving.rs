//! Saving models and views from the window.

use std::path::{Component, Path, PathBuf};

use anyhow::Result;

use super::{Action, Dialog, Effect, Leaving, Loading, PathPurpose, Saving, Workflow};
use crate::base::files;
use crate::formats::export;
use crate::scene::{ModelKey, Severity, StagedModel};
use crate::view::edits::StyleEdit;
use crate::view::record::Record;
use crate::window::document::Document;

/// One model to write.
struct Save {
    staged: StagedModel,
    edits: Vec<StyleEdit>,
    path: PathBuf,
}

/// The models that one Save As writes.
pub struct Saves {
    /// The file or folder that the user chose.
    place: PathBuf,
    saves: Vec<Save>,
}

impl Saves {
    pub fn write(self) -> Saved {
        let write = |save: Save| {
            let notes = export::save(&save.staged.model, &save.edits, &save.path);
            (save, notes)
        };
        Saved { place: self.place, results: self.saves.into_iter().map(write).collect() }
    }
}

pub struct Saved {
    /// The file or folder that the user chose.
    place: PathBuf,
    /// Each with what the user should know of the file.
    results: Vec<(Save, Result<Vec<String>>)>,
}

impl Workflow {
    /// `then` is what to do once a model or the view is saved.
    pub(super) fn browse(&mut self, purpose: PathPurpose, then: Option<Leaving>) {
        if self.is_browsing {
            return;
        }
        // The edits of a tileset, a tile or an archive belong to the view.
        let can_save_model =
            self.state.document.as_ref().is_none_or(|document| document.model_to_save().model.source.is_plain_gltf);
        let purpose =
            if purpose == PathPurpose::SaveModel && !can_save_model { PathPurpose::SaveView } else { purpose };
        if matches!(purpose, PathPurpose::SaveModel | PathPurpose::SaveView) {
            if matches!(self.saving, Saving::Writing { .. }) {
                return self.state.notify(Severity::Info, "The last save is still being written.");
            }
            self.saving = Saving::Choosing { then };
        }
        self.is_browsing = true;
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
        let ending = self.usual_ending(purpose);
        let suggestion = match purpose {
            PathPurpose::SaveModel => folder.join(format!("{stem}-edited.{ending}")),
            // Beside the models' folder, since a copy inside it would open with them.
            PathPurpose::SaveModels => {
                folder.with_file_name(format!("{}-edited", folder.file_name().unwrap_or_default().display()))
            }
            PathPurpose::SaveView => folder.join(format!("{stem}-view.{ending}")),
            PathPurpose::SaveDrawing => folder.join(format!("{stem}.{ending}")),
            _ => folder.join(""),
        };
        self.effects.push(Effect::Browse(purpose, suggestion));
    }

    /// A model keeps the form that it has.
    fn usual_ending(&self, purpose: PathPurpose) -> &'static str {
        let is_text = |document: &Document| {
            files::has_extension(Path::new(&document.model_to_save().model.source.name), &["gltf"])
        };
        match purpose {
            PathPurpose::SaveModel if self.state.document.as_ref().is_some_and(is_text) => "gltf",
            PathPurpose::SaveDrawing => self.state.drawing_options.format.ending(),
            _ => purpose.saved_extensions().first().unwrap_or(&""),
        }
    }

    /// Gives a file to be saved an ending of its kind. Nobody has been asked about replacing a file of that longer
    /// name, so if there is one this asks, and returns `None`.
    pub(super) fn with_ending(&mut self, purpose: PathPurpose, path: PathBuf) -> Option<PathBuf> {
        if purpose.saved_extensions().is_empty() || files::has_extension(&path, purpose.saved_extensions()) {
            return Some(path);
        }
        let path = path.with_added_extension(self.usual_ending(purpose));
        if !path.exists() {
            return Some(path);
        }
        let warning = format!("{} exists already.", path.display());
        self.state.dialog = Some(Dialog::Replace { warning, then: Action::UsePaths(purpose, vec![path]) });
        None
    }

    pub(super) fn save_model(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let staged = document.model_to_save().clone();
        self.start_saving(path.clone(), vec![Save { edits: document.view.edits.edits_of(&staged), staged, path }]);
    }

    /// Each edited model keeps its place below the models' common folder.
    pub(super) fn save_models(&mut self, folder: PathBuf, may_replace: bool) {
        let Some(document) = &self.state.document else { return };
        let save = |key: ModelKey| {
            let label = PathBuf::from(document.stage.model_label(key));
            let below: PathBuf = label.components().filter(|part| matches!(part, Component::Normal(_))).collect();
            let staged = document.stage.get(key)?.clone();
            Some(Save { edits: document.view.edits.edits_of(&staged), staged, path: folder.join(below) })
        };
        let saves: Vec<Save> = document.unsaved_models().into_iter().filter_map(save).collect();
        match saves.iter().filter(|save| save.path.exists()).count() {
            count if count > 0 && !may_replace => {
                let warning = format!("{} already holds {count} of these models.", folder.display());
                self.state.dialog = Some(Dialog::Replace { warning, then: Action::ReplaceIn(folder) });
            }
            _ => self.start_saving(folder, saves),
        }
    }

    fn start_saving(&mut self, place: PathBuf, saves: Vec<Save>) {
        let then = self.leave_saving();
        self.saving = Saving::Writing { then };
        self.effects.push(Effect::Save(Saves { place, saves }));
    }

    /// Returns what was to follow.
    fn leave_saving(&mut self) -> Option<Leaving> {
        match std::mem::replace(&mut self.saving, Saving::Idle) {
            Saving::Choosing { then } | Saving::Writing { then } => then,
            Saving::Idle => None,
        }
    }

    pub(super) fn finish_saving(&mut self, Saved { place, results }: Saved) {
        let then = self.leave_saving();
        let (mut notes, mut has_failed) = (Vec::new(), false);
        for (Save { staged, edits, path }, result) in results {
            match result {
                Ok(own) => {
                    notes.extend(own);
                    if let Some(document) = &mut self.state.document {
                        document.mark_saved(&staged, edits, &path);
                    }
                }
                Err(error) => {
                    has_failed = true;
                    self.fail(error);
                }
            }
        }
        // The version that was held back is no longer the one on disk.
        if matches!(self.loading, Loading::ReloadHeld(_))
            && self.state.document.as_ref().is_some_and(Document::awaits_own_save)
        {
            self.interrupt_loading();
        }
        if has_failed {
            return;
        }
        let remarks: String = notes.iter().take(3).map(|note| format!(" {note}.")).collect();
        self.state.notify(Severity::Info, format!("Saved {}.{remarks}", place.display()));
        self.state.settings.remember(&place);
        if let Some(leaving) = then {
            self.proceed(leaving);
        }
    }

    pub(super) fn record(&self) -> Option<Record> {
        let (document, environment) = (
            self.state.document.as_ref()?,
            self.state.environment.as_ref().and_then(|environment| environment.stamp.clone()),
        );
        Some(Record::new(document.view.clone(), &document.stage, environment, self.state.driver.clone()))
    }

    pub(super) fn save_view(&mut self, path: &Path) {
        let result = self
            .state
            .document
            .iter()
            .flat_map(|document| document.stage.models())
            .try_for_each(|model| model.source.refuse_to_replace(path));
        match result
            .and_then(|()| self.record().map_or(Ok(()), |record| files::write(path, record.to_json().as_bytes())))
        {
            Ok(()) => {
                self.state.notify(Severity::Info, format!("Saved {}", path.display()));
                if let Some(document) = &mut self.state.document {
                    document.mark_notes_saved(document.view.annotations.clone());
                }
                if let Some(leaving) = self.leave_saving() {
                    self.proceed(leaving);
                }
            }
            Err(error) => self.fail(error),
        }
    }
}
