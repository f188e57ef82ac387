//! Saves models with their style edits: where they were saved before, under a new name, or into a folder.

use std::path::{Component, Path, PathBuf};

use anyhow::Result;

use crate::base::files;
use crate::base::text::short_list;
use crate::formats::export;
use crate::scene::{ModelKey, Severity, StagedModel};
use crate::view::styles::edits::StyleEdit;
use crate::window::document::Document;
use crate::window::workflow::action::WouldReplace;
use crate::window::workflow::{Action, Loading, PathPurpose, Workflow};

/// A model to write, with one edit for each of its materials.
struct ModelSave {
    staged: StagedModel,
    edits: Vec<StyleEdit>,
}

struct SavedModel {
    save: ModelSave,
    path: PathBuf,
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
        Ok(SavedModel { save: self, path: path.to_owned(), has_replaced_source, notes })
    }
}

impl Workflow {
    /// Saves to where the last save went. If something has not been saved before, it asks for a path.
    pub fn save_again(&mut self) {
        if self.is_still_writing() {
            return;
        }
        let Some(document) = &self.state.document else { return };
        if document.saves_view_alone()
            && let Some(path) = document.saved_view_path.clone()
        {
            return self.save_view(path);
        }
        let paths = &document.saved_paths;
        if paths.is_empty() || !document.unsaved_models().iter().all(|key| paths.contains_key(key)) {
            return self.browse(PathPurpose::SaveModel, None);
        }
        let save = |(key, path): (&ModelKey, &PathBuf)| {
            Some((ModelSave::new(document, document.stage.get(*key)?), path.clone()))
        };
        let saves: Vec<_> = paths.iter().filter_map(save).collect();
        let write = move || Ok((None, saves.into_iter().map(|(save, path)| save.write(&path)).collect()));
        self.start_saving(write, Self::accept_saved_models);
    }

    pub fn save_model(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let save = ModelSave::new(document, document.model_to_save());
        let target = self.target(PathPurpose::SaveModel, path);
        let write = move || {
            let path = target.check()?;
            let result = save.write(&path);
            Ok((Some(path), vec![result]))
        };
        self.start_saving(write, Self::accept_saved_models);
    }

    /// Saves every edited model into `folder`, each under its path from the models' common folder.
    pub fn save_models(&mut self, folder: PathBuf, may_replace: bool) {
        let Some(document) = &self.state.document else { return };
        let save = |key: ModelKey| {
            let label = PathBuf::from(document.stage.model_label(key));
            let below: PathBuf = label.components().filter(|part| matches!(part, Component::Normal(_))).collect();
            Some((ModelSave::new(document, document.stage.get(key)?), folder.join(below)))
        };
        let saves: Vec<_> = document.edited_models().into_iter().filter_map(save).collect();
        let write = move || {
            let count = saves.iter().filter(|(_, path)| path.exists()).count();
            if count > 0 && !may_replace {
                let warning = format!("{} already holds {count} of these models.", folder.display());
                return Err(WouldReplace { warning, then: Action::ReplaceIn(folder) }.into());
            }
            Ok((Some(folder), saves.into_iter().map(|(save, path)| save.write(&path)).collect()))
        };
        self.start_saving(write, Self::accept_saved_models);
    }

    /// `chosen` is the file or the folder that the user has chosen, if they were asked for one.
    fn accept_saved_models(&mut self, (chosen, results): (Option<PathBuf>, Vec<Result<SavedModel>>)) -> bool {
        let (count, mut notes, mut written) = (results.len(), export::Notes::default(), Vec::new());
        for result in results {
            match result {
                Ok(SavedModel { save, path, has_replaced_source, notes: own_notes }) => {
                    notes.merge(own_notes);
                    if let Some(document) = &mut self.state.document {
                        document.mark_saved(&save.staged, save.edits, &path, has_replaced_source);
                    }
                    written.push(path);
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
        if written.len() < count {
            return false;
        }
        let what = match (&written[..], &chosen) {
            ([only], _) => only.display().to_string(),
            (_, Some(folder)) => format!("{count} models into {}", folder.display()),
            (_, None) => format!("{count} models"),
        };
        let notes: String = notes.into_lines().iter().take(3).map(|note| format!(" {note}.")).collect();
        self.state.notify(Severity::Info, format!("Saved {what}.{notes}"));
        self.name_files_without_style();
        chosen.iter().for_each(|chosen| self.state.settings.remember(chosen));
        true
    }

    fn name_files_without_style(&mut self) {
        let names = self.state.document.as_ref().map(Document::files_that_cannot_hold_edits).unwrap_or_default();
        if !names.is_empty() {
            let cause = "since no file has a place for the style of outlines or tiles";
            let advice = "A saved view or a style sheet keeps it";
            let text = format!("{} cannot hold the style, {cause}. {advice}.", short_list(&names, 10));
            self.state.notify(Severity::Warning, text);
        }
    }
}
