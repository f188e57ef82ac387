//! Answers the question "what would be lost?", and keeps track of what has been saved.
//!
//! Every way of leaving asks [`Document::unsaved_work`]. To guard another kind of work, add a variant to
//! [`UnsavedWork`] and list it there.

use std::collections::BTreeSet;
use std::path::Path;

use super::Document;
use super::reload::Reload;
use crate::scene::{MaterialId, ModelKey, StagedModel};
use crate::view::annotations::{Annotation, AnnotationKind};
use crate::view::styles::edits::StyleEdit;
use crate::view::styles::sheet::Sheet;
use crate::view::{Edits, NamedViewpoint, View};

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
    StyleEdits {
        models: Vec<String>,
        edits: Edits,
    },
    /// Style edits to the materials with these labels, which the reloaded files no longer have.
    OrphanedEdits {
        materials: Vec<String>,
    },
    View(ViewWork),
}

/// The work that only a view can hold, and that is in no saved view, capture or drawing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ViewWork {
    /// The names of the files that have style edits which they cannot hold: to tiles, to an archive or to outlines.
    pub edited_files: Vec<String>,
    /// All the edits, if there are such files.
    edits: Edits,
    pub annotations: Vec<Annotation>,
    pub viewpoints: Vec<NamedViewpoint>,
}

impl UnsavedWork {
    /// Returns whether the work is kept by saving the view, and not by saving a model.
    pub fn is_saved_in_view(&self) -> bool {
        matches!(self, Self::View(_))
    }
}

/// The work that is stored outside the window.
#[derive(Default)]
pub(super) struct StoredWork {
    /// The edits that are in saved models, or that came with a view or from the command line.
    model_edits: Edits,
    /// The edits that are in the latest saved view, capture, drawing or style sheet.
    view_edits: Edits,
    annotations: Vec<Annotation>,
    viewpoints: Vec<NamedViewpoint>,
}

impl StoredWork {
    /// Takes note of a view that has come from outside the window.
    pub fn add_opened(&mut self, view: &View) {
        self.model_edits = view.edits.clone();
        self.add_written(view.clone());
    }

    fn add_written(&mut self, view: View) {
        self.view_edits = view.edits;
        self.annotations.extend(self.missing_annotations(&view.annotations));
        self.viewpoints.extend(self.missing_viewpoints(&view.viewpoints));
    }

    /// Moving a label is not work to ask about, and neither is a note with no text.
    fn missing_annotations(&self, all: &[Annotation]) -> Vec<Annotation> {
        let is_stored = |wanted: &Annotation| {
            let identity = (wanted.kind, &wanted.text, &wanted.points);
            self.annotations.iter().any(|stored| (stored.kind, &stored.text, &stored.points) == identity)
        };
        let is_blank = |note: &Annotation| note.kind == AnnotationKind::Note && note.text.trim().is_empty();
        all.iter().filter(|annotation| !is_blank(annotation) && !is_stored(annotation)).cloned().collect()
    }

    fn missing_viewpoints(&self, all: &[NamedViewpoint]) -> Vec<NamedViewpoint> {
        all.iter().filter(|viewpoint| !self.viewpoints.contains(viewpoint)).cloned().collect()
    }

    /// Returns the stored edits, which must follow whatever renumbers the view's models or materials.
    pub fn edits_mut(&mut self) -> [&mut Edits; 2] {
        [&mut self.model_edits, &mut self.view_edits]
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
        let view_work = self.view_work(is_closed);
        work.extend((view_work != ViewWork::default()).then_some(UnsavedWork::View(view_work)));
        work
    }

    fn view_work(&self, is_closed: impl Fn(&ModelKey) -> bool) -> ViewWork {
        let mut work = ViewWork::default();
        for staged in self.stage.files().filter(|staged| is_closed(&staged.key) && self.has_view_edits(staged)) {
            work.edited_files.push(self.stage.shown_name(staged.key));
        }
        if !work.edited_files.is_empty() {
            work.edits = self.view.edits.clone();
        }
        if self.stage.files().all(|staged| is_closed(&staged.key)) {
            work.annotations = self.stored.missing_annotations(&self.view.annotations);
            work.viewpoints = self.stored.missing_viewpoints(&self.view.viewpoints);
        }
        work
    }

    /// Returns whether a file has edits that it cannot hold, and that are stored nowhere else.
    fn has_view_edits(&self, staged: &StagedModel) -> bool {
        let (edits, stored) = (&self.view.edits, &self.stored.view_edits);
        if staged.model.tileset.is_some() {
            // The rules are compared, since the tiles that they change need not be loaded now.
            let rules = edits.for_tiles_of(staged.key);
            return !rules.is_empty() && rules != stored.for_tiles_of(staged.key);
        }
        if !staged.model.source.is_plain_gltf {
            return self.materials_edited_since(stored, staged).next().is_some();
        }
        // A rule for all materials changes the outlines too, which matters only while they are drawn.
        let id = MaterialId { model: staged.key, material: staged.model.outline_material() };
        let edit_in = |edits: &Edits| edits.edit_of(id, staged.material(id.material));
        let edit = edit_in(edits);
        !edit.is_empty() && edit != edit_in(stored) && (!self.usage(id).is_empty() || edit != edit_in(&edits.general()))
    }

    /// Takes note that a view has been written into a view file, a capture or a drawing.
    pub fn mark_view_stored(&mut self, view: View) {
        self.stored.add_written(view);
    }

    /// Takes note that these edits have been written into a style sheet.
    pub fn mark_edits_exported(&mut self, edits: Edits) {
        self.stored.view_edits = edits;
    }

    /// Counts all that the view holds as unsaved, as work is that has been recovered.
    pub fn mark_nothing_stored(&mut self) {
        self.stored = StoredWork::default();
    }

    /// Applies a style sheet as one undo step. What it does to tiles and outlines is stored, in the sheet itself.
    pub fn apply_sheet(&mut self, sheet: &Sheet) {
        self.commit_undo_step();
        self.view.edits.apply_sheet(sheet);
        self.stored.view_edits.apply_sheet(sheet);
        self.commit_undo_step();
    }

    /// Takes a new version of a style sheet. Where the old one counted as stored, so does the new one.
    pub fn update_sheet(&mut self, sheet: &Sheet) {
        self.stored.edits_mut().into_iter().chain([&mut self.view.edits]).for_each(|edits| edits.update_sheet(sheet));
    }

    fn materials_edited_since<'a>(&'a self, stored: &'a Edits, staged: &'a StagedModel) -> impl Iterator<Item = usize> {
        let materials = staged.material_ids().zip(&staged.model.materials);
        materials.filter_map(|(id, material)| {
            let edit = self.view.edits.edit_of(id, material);
            (!edit.is_empty() && edit != stored.edit_of(id, material)).then_some(id.material)
        })
    }

    /// Returns the indices of a model's materials whose edits are in no saved model.
    pub(super) fn unsaved_materials(&self, staged: &StagedModel) -> Vec<usize> {
        self.materials_edited_since(&self.stored.model_edits, staged).collect()
    }

    /// Returns the glTF files that have unsaved edits. Edits to tiles and to outlines do not count, since they belong
    /// to the view.
    pub fn unsaved_models(&self) -> BTreeSet<ModelKey> {
        let stored = &self.stored.model_edits;
        if self.view.edits == *stored {
            return BTreeSet::new();
        }
        let is_unsaved = |staged: &&StagedModel| {
            staged.model.source.is_plain_gltf
                && self.materials_edited_since(stored, staged).any(|index| index != staged.model.outline_material())
        };
        self.stage.files().filter(is_unsaved).map(|staged| staged.key).collect()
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
        self.stored.model_edits.set_model(open, edits);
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
        let shown = self.materials.first().map(|id| id.model.file_key());
        let key = shown.filter(|key| edited.contains(key)).or(edited.first().copied()).or(shown);
        key.and_then(|key| self.stage.get(key)).unwrap_or(&self.stage.staged()[0])
    }
}
