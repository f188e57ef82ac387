//! Carries a document over to newer versions of its files, in which materials and nodes may have moved.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::history::History;
use super::{Document, undoable};
use crate::scene::material::{Origin, Usage};
use crate::scene::style::Srgb;
use crate::scene::{Material, MaterialId, Model, NodeId, Severity, Stage};
use crate::view::Edits;
use crate::view::edits::StyleEdit;

/// The second item of a name follows the second of that name, and so on; a nameless one keeps its place. Failing
/// that, an item takes its old place if what is there is new, as after a renaming.
fn follow<'a>(
    index: usize,
    old: impl Fn(usize) -> Option<&'a str>,
    new: impl Fn(usize) -> Option<&'a str>,
) -> Option<usize> {
    let name = old(index)?;
    if name.is_empty() && new(index) == Some(name) {
        return Some(index);
    }
    let earlier = (0..index).filter(|&other| old(other) == Some(name)).count();
    let mut namesakes = (0..).map_while(&new).enumerate().filter(|(_, other)| *other == name && !name.is_empty());
    let by_name = namesakes.nth(earlier).map(|(place, _)| place);
    by_name.or_else(|| new(index).filter(|other| !(0..).map_while(&old).any(|known| known == *other)).map(|_| index))
}

fn follow_material(id: MaterialId, old: &[Arc<Model>], new: &[Arc<Model>]) -> Option<MaterialId> {
    fn name(model: &Model, index: usize) -> Option<&str> {
        model
            .materials
            .get(index)
            .filter(|material| material.origin == Origin::File)
            .map(|material| material.name.as_str())
    }
    let (old, new) = (old.get(id.model)?, new.get(id.model)?);
    let material = match old.materials.get(id.material)?.origin {
        Origin::File => follow(id.material, |index| name(old, index), |index| name(new, index))?,
        stand_in => new.materials.iter().position(|material| material.origin == stand_in)?,
    };
    Some(MaterialId { material, ..id })
}

fn follow_node(id: NodeId, old: &[Arc<Model>], new: &[Arc<Model>]) -> Option<NodeId> {
    fn name(model: &Model, index: usize) -> Option<&str> {
        model.nodes.get(index).map(|node| &*node.name)
    }
    let (old, new) = (old.get(id.model)?, new.get(id.model)?);
    Some(NodeId { node: follow(id.node, |index| name(old, index), |index| name(new, index))?, ..id })
}

/// The edit that makes `new` look as `old` does under `edit`.
fn edit_for_same_look(edit: &StyleEdit, old: &Material, new: &Material) -> StyleEdit {
    let mut style = edit.applied_to(old);
    let [surfaces, lines, base] = [old.surface_color(&style), old.line_color(&style), new.base_color]
        .map(|color| Srgb::from_linear(color.truncate()));
    let surfaces = if new.usage == Usage::LINES { base } else { surfaces };
    (style.color, style.line_color) = ((surfaces != base).then_some(surfaces), (lines != surfaces).then_some(lines));
    StyleEdit::between(&new.style, &style)
}

impl Document {
    /// Whether the new versions lack data that the open ones have, as a file does while it is being written.
    pub fn would_lose_data(&self, models: &[Arc<Model>]) -> bool {
        let lacks_data = |model: &Model| {
            let mut errors = model.findings.iter().filter(|finding| finding.severity == Severity::Error);
            errors.any(|finding| finding.pointer.starts_with("/buffers/"))
        };
        models.iter().zip(&self.stage.models).any(|(new, old)| lacks_data(new) && !lacks_data(old))
    }

    /// The names of the materials whose unsaved edits would have nowhere to go.
    pub fn orphaned_edits(&self, models: &[Arc<Model>]) -> Vec<String> {
        let unsaved = self
            .view
            .edits
            .iter()
            .filter(|&(id, edit)| self.stage.has_material(id) && self.safe_edits.get(id) != Some(edit));
        let orphans = unsaved.filter(|&(id, _)| follow_material(id, &self.stage.models, models).is_none());
        orphans.map(|(id, _)| self.stage.models[id.model].material_label(id.material)).collect()
    }

    /// Whether a file has been saved over, and not yet read again.
    pub fn awaits_own_save(&self) -> bool {
        !self.saved_over.is_empty()
    }

    /// The file now holds the saved edits, so each state of the history is put in terms of the new file.
    fn rebase(&mut self, model: usize, new: &Model) {
        let old = self.stage.models[model].clone();
        let rebased = |edits: &Edits| {
            let others = edits.iter().filter(|(id, _)| id.model != model).map(|(id, edit)| (id, edit.clone()));
            let own = old.materials.iter().zip(&new.materials).enumerate().map(|(material, (old, new))| {
                let id = MaterialId { model, material };
                (id, edit_for_same_look(&edits.get(id).cloned().unwrap_or_default(), old, new))
            });
            others.chain(own).collect()
        };
        if old.materials.len() == new.materials.len() {
            let states = self.history.states_mut().map(|(edits, _)| edits);
            for edits in states.chain([&mut self.view.edits, &mut self.safe_edits]) {
                *edits = rebased(edits);
            }
        } else {
            // Saving has given some lines a material of their own, which no edit can take back.
            let is_spent = |id: MaterialId, edit: &StyleEdit| {
                id.model == model && id.material != old.outline_material() && self.safe_edits.get(id) == Some(edit)
            };
            self.view.edits = self
                .view
                .edits
                .iter()
                .filter(|&(id, edit)| !is_spent(id, edit))
                .map(|(id, edit)| (id, edit.clone()))
                .collect();
            self.history = History::new(undoable(&self.view));
        }
    }

    /// Keeps the camera, the edits and their history, what is hidden, and the selection.
    pub fn reload(&mut self, models: Vec<Arc<Model>>) {
        let old = self.stage.models.clone();
        for model in std::mem::take(&mut self.saved_over) {
            self.rebase(model, &models[model]);
        }
        let (material, node) = (|id| follow_material(id, &old, &models), |id| follow_node(id, &old, &models));
        // The history names the same few materials over and over.
        let mut places = BTreeMap::new();
        let mut place_of = |id| *places.entry(id).or_insert_with(|| material(id));
        let mut carried =
            |edits: &Edits| edits.iter().filter_map(|(id, edit)| Some((place_of(id)?, edit.clone()))).collect();
        for edits in
            self.history.states_mut().map(|(edits, _)| edits).chain([&mut self.view.edits, &mut self.safe_edits])
        {
            *edits = carried(edits);
        }
        let staging = &mut self.view.staging;
        staging.hidden_nodes = staging.hidden_nodes.iter().copied().filter_map(node).collect();
        staging.isolated = staging.isolated.and_then(node);
        (self.selection, self.material) = (self.selection.and_then(node), self.material.and_then(material));
        self.stage = Arc::new(Stage::new(models, self.view.staging.clone()));
        self.material = self.material.or(self.editable_materials().first().copied());
        self.picker = Default::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::Input;
    use crate::testing::{open, sample, staged};
    use crate::view::Size;

    #[test]
    fn undo_reaches_back_past_a_save_over_the_open_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.glb");
        std::fs::write(&path, sample("cad-part").source.bytes.as_ref().unwrap()).unwrap();
        let (stage, view) = staged(open(&Input::File(path.clone())), Size { width: 8, height: 8 });
        let mut document = Document::new(stage.clone(), view);
        let look = |document: &Document| {
            let (id, style) = (document.material.unwrap(), document.style(document.material.unwrap()));
            (style.line_width_px, Srgb::from_linear(document.stage.material(id).line_color(&style).truncate()))
        };
        let (before, after) = (look(&document), (8.0, Srgb([200, 10, 10])));
        document.edit(Usage::LINES, |style, _| (style.line_width_px, style.line_color) = (after.0, Some(after.1)));
        document.settle();

        crate::export::save(&stage.models[0], &document.edits_of(0), &path).unwrap();
        document.mark_saved(&stage.models[0].source, &document.edits_of(0), &path);
        document.reload(vec![open(&Input::File(path))]);
        assert!(look(&document) == after && document.edits_of(0).is_empty());
        document.step(false);
        assert!(look(&document) == before && document.unsaved_models() == [0].into());
    }

    #[test]
    fn an_item_follows_its_name_or_a_renaming_but_never_takes_anothers_place() {
        let moved =
            |index, new: &'static [&str]| follow(index, |k| ["road", "wall"].get(k).copied(), |k| new.get(k).copied());
        assert_eq!(moved(0, &["roof", "wall", "road"]), Some(2));
        assert_eq!(moved(0, &["street", "wall"]), Some(0));
        assert_eq!(moved(0, &["wall"]), None);
        let twin = |index| follow(index, |k| ["a", "a"].get(k).copied(), |k| ["x", "a", "a"].get(k).copied());
        assert_eq!([0, 1].map(twin), [Some(1), Some(2)]);
    }
}
