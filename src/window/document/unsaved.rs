//! Answers the question "what would be lost?", and keeps track of what has been saved.
//!
//! Every way of leaving asks [`Document::unsaved_work`]. To guard another kind of work, add a variant to
//! [`UnsavedWork`] and list it there.

use std::collections::BTreeSet;
use std::path::Path;

use super::Document;
use super::reload::Reload;
use crate::scene::{MaterialId, ModelKey, StagedModel};
use crate::view::Edits;
use crate::view::annotations::Annotation;
use crate::view::styles::edits::StyleEdit;
use crate::view::styles::sheet::Sheet;

/// The models that an action would close.
#[derive(Clone, Copy)]
pub enum Closing<'a> {
    Everything,
    Model(ModelKey),
    /// The open versions of the models that have been reloaded.
    OldVersions(&'a Reload),
}

/// One kind of work that would be lost. It holds the work itself, so that an answer which the user has given about it
/// no longer applies once the work has changed.
#[derive(Clone, Debug, PartialEq)]
pub enum UnsavedWork {
    /// Style edits to the models with these labels.
    StyleEdits { models: Vec<String>, edits: Edits },
    /// Style edits to the materials with these labels, which the reloaded files no longer have.
    OrphanedEdits { materials: Vec<String> },
    /// Notes and marks that are in no saved view or capture.
    Notes(Vec<Annotation>),
}

impl UnsavedWork {
    /// Returns whether the work is kept by saving the view, and not by saving a model.
    pub fn is_saved_in_view(&self) -> bool {
        matches!(self, Self::Notes(_))
    }
}

impl Document {
    /// Lists the work that would be lost, in the order in which the user is asked about it.
    pub fn unsaved_work(&self, closing: Closing) -> Vec<UnsavedWork> {
        let only_model = match closing {
            Closing::OldVersions(reload) => {
                let materials = self.orphaned_edits(reload);
                return if materials.is_empty() { Vec::new() } else { vec![UnsavedWork::OrphanedEdits { materials }] };
            }
            Closing::Model(key) => Some(key),
            Closing::Everything => None,
        };
        let is_closed = |key: &ModelKey| only_model.is_none_or(|only| only == *key);
        let mut work = Vec::new();
        let models: Vec<_> =
            self.unsaved_models().into_iter().filter(is_closed).map(|key| self.stage.model_label(key)).collect();
        if !models.is_empty() {
            work.push(UnsavedWork::StyleEdits { models, edits: self.view.edits.clone() });
        }
        let notes = self.unsaved_notes();
        if !notes.is_empty() && self.stage.files().all(|staged| is_closed(&staged.key)) {
            work.push(UnsavedWork::Notes(notes));
        }
        work
    }

    fn unsaved_notes(&self) -> Vec<Annotation> {
        let is_saved = |note: &Annotation| {
            self.saved_notes
                .iter()
                .any(|saved| (saved.kind, &saved.text, &saved.points) == (note.kind, &note.text, &note.points))
        };
        let is_work = |note: &Annotation| note.kind.is_mark() || !note.text.trim().is_empty();
        self.view.annotations.iter().filter(|note| is_work(note) && !is_saved(note)).cloned().collect()
    }

    pub fn mark_notes_saved(&mut self, notes: Vec<Annotation>) {
        self.saved_notes.extend(notes);
    }

    /// Takes a new version of a style sheet. Where the old one counted as stored, so does the new one.
    pub fn update_sheet(&mut self, sheet: &Sheet) {
        self.view.edits.update_sheet(sheet);
        self.saved_edits.update_sheet(sheet);
    }

    /// Returns the indices of a model's materials whose edits are stored nowhere else.
    pub(super) fn unsaved_materials(&self, staged: &StagedModel) -> Vec<usize> {
        let pairs = self.view.edits.edits_of(staged).into_iter().zip(self.saved_edits.edits_of(staged)).enumerate();
        pairs.filter(|(_, (edit, saved))| !edit.is_empty() && edit != saved).map(|(material, _)| material).collect()
    }

    /// Returns the glTF files that have unsaved edits. Edits to tiles and to outlines do not count, since they belong
    /// to the view.
    pub fn unsaved_models(&self) -> BTreeSet<ModelKey> {
        if self.view.edits == self.saved_edits {
            return BTreeSet::new();
        }
        let is_unsaved = |staged: &&StagedModel| {
            self.unsaved_materials(staged).into_iter().any(|material| material != staged.model.outline_material())
        };
        self.stage
            .files()
            .filter(|staged| staged.model.source.is_plain_gltf)
            .filter(is_unsaved)
            .map(|staged| staged.key)
            .collect()
    }

    /// Notes that a model has been written with `edits`, one for each material. Does nothing if the model has been
    /// closed meanwhile.
    pub fn mark_saved(&mut self, saved: &StagedModel, edits: Vec<StyleEdit>, path: &Path, has_replaced_source: bool) {
        let source = &saved.model.source;
        let is_it =
            |open: &&StagedModel| open.model.source.path == source.path && open.model.source.name == source.name;
        let Some(open) = self.stage.get(saved.key).filter(is_it) else { return };
        if has_replaced_source {
            self.saved_over.insert(saved.key);
        }
        self.saved_paths.insert(saved.key, path.to_owned());
        self.saved_edits.set_model(open, edits);
    }

    /// Returns the files that have edits which they can hold, saved or not.
    pub fn edited_models(&self) -> BTreeSet<ModelKey> {
        let holds_edit = |id: MaterialId| self.can_hold_style(id) && self.is_edited(id);
        self.stage.files().filter(|staged| staged.material_ids().any(holds_edit)).map(|staged| staged.key).collect()
    }

    /// Returns the labels of the files that look different for their edits, and that can hold none of those.
    pub fn files_that_cannot_hold_edits(&self) -> Vec<String> {
        let edited = self.stage.material_ids().filter(|&id| !self.usage(id).is_empty() && self.is_edited(id));
        let files: BTreeSet<ModelKey> = edited.map(|id| id.model.file_key()).collect();
        files.difference(&self.edited_models()).map(|&key| self.stage.shown_name(key)).collect()
    }

    /// Returns whether Save writes the view, because the edits are of a tileset, a tile or an archive.
    pub fn saves_view_alone(&self) -> bool {
        !self.model_to_save().model.source.is_plain_gltf
    }

    /// Returns the model that Save As writes: one with edits, and the inspector's if possible.
    pub fn model_to_save(&self) -> &StagedModel {
        let edited = self.edited_models();
        let shown = self.materials.first().map(|id| id.model);
        let key = shown.filter(|key| edited.contains(key)).or(edited.first().copied()).or(shown);
        key.and_then(|key| self.stage.get(key)).unwrap_or(&self.stage.staged()[0])
    }
}
