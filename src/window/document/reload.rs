//! Carries a document over to newer versions of its files, in which materials and nodes may have moved.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Document;
use super::undo::Undo;
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::style::Srgb;
use crate::scene::{Material, MaterialId, Model, NodeId, Part, Severity, Stage, StagedModel};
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

fn follow_material(material: usize, old: &Model, new: &Model) -> Option<usize> {
    fn name(model: &Model, index: usize) -> Option<&str> {
        model
            .materials
            .get(index)
            .filter(|material| material.origin == Origin::File)
            .map(|material| material.name.as_str())
    }
    match old.materials.get(material)?.origin {
        Origin::File => follow(material, |index| name(old, index), |index| name(new, index)),
        stand_in => new.materials.iter().position(|material| material.origin == stand_in),
    }
}

fn follow_node(node: usize, old: &Model, new: &Model) -> Option<usize> {
    fn name(model: &Model, index: usize) -> Option<&str> {
        model.nodes.get(index).map(|node| &*node.name)
    }
    follow(node, |index| name(old, index), |index| name(new, index))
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

/// In each of these, `reloaded` holds the new versions of some of the open models, under the same keys.
impl Document {
    /// Each model that is still open, with its new version.
    fn versions<'a>(&'a self, reloaded: &'a Stage) -> impl Iterator<Item = (&'a StagedModel, &'a StagedModel)> {
        reloaded.staged().iter().filter_map(|new| Some((self.stage.get(new.key)?, new)))
    }

    /// Whether a new version lacks data that the open one has, as a file does while it is being written.
    pub fn would_lose_data(&self, new: &StagedModel) -> bool {
        let lacks_data = |staged: &StagedModel| {
            let mut errors = staged.model.findings.iter().filter(|finding| finding.severity == Severity::Error);
            errors.any(|finding| finding.pointer.starts_with("/buffers/"))
        };
        lacks_data(new) && self.stage.get(new.key).is_some_and(|old| !lacks_data(old))
    }

    /// The names of the materials whose unsaved edits would have nowhere to go.
    pub(super) fn orphaned_edits(&self, reloaded: &Stage) -> Vec<String> {
        let mut names = Vec::new();
        for (old, new) in self.versions(reloaded) {
            let orphans = self
                .unsaved_materials(old)
                .into_iter()
                .filter(|&material| follow_material(material, &old.model, &new.model).is_none());
            names.extend(orphans.map(|material| old.model.material_label(material)));
        }
        names
    }

    /// Whether a file has been saved over, and not yet read again.
    pub fn awaits_own_save(&self) -> bool {
        !self.saved_over.is_empty()
    }

    /// Keeps the camera, the edits and their history, what is hidden, and the selection.
    pub fn reload(&mut self, reloaded: &Stage) {
        let versions: Vec<_> = self.versions(reloaded).map(|(old, new)| (old.clone(), new.clone())).collect();
        for (old, new) in &versions {
            if self.saved_over.remove(&old.key) {
                self.rebase(old, new);
            }
            self.carry_over(old, new);
        }
        self.set_stage(Arc::new(self.stage.joined(&versions.into_iter().map(|(_, new)| new).collect())));
    }

    /// The file now holds the saved edits, so each state of the history is put in terms of the new file.
    fn rebase(&mut self, old: &StagedModel, new: &StagedModel) {
        if old.model.materials.len() == new.model.materials.len() {
            let states = self.undo.views_mut().map(|view| &mut view.edits);
            for edits in states.chain([&mut self.view.edits, &mut self.saved_edits]) {
                let materials =
                    edits.edits_of(old).into_iter().zip(old.model.materials.iter().zip(&new.model.materials));
                edits.set_model(new, materials.map(|(edit, (old, new))| edit_for_same_look(&edit, old, new)).collect());
            }
        } else {
            // Saving has given some lines a material of their own, which no edit can take back.
            let (mut edits, unspent) = (self.view.edits.edits_of(old), self.unsaved_materials(old));
            for (material, edit) in edits.iter_mut().enumerate() {
                if material != old.model.outline_material() && !unspent.contains(&material) {
                    *edit = StyleEdit::default();
                }
            }
            self.view.edits.set_model(old, edits);
            self.undo = Undo::new(&self.view);
        }
    }

    /// Points all that names a material or a node of the old version at its counterpart in the new.
    fn carry_over(&mut self, old: &StagedModel, new: &StagedModel) {
        // The history names the same few materials over and over.
        let mut places = BTreeMap::new();
        let mut material = |id: MaterialId| {
            if id.model != old.key {
                return Some(id);
            }
            let place =
                places.entry(id.material).or_insert_with(|| follow_material(id.material, &old.model, &new.model));
            place.map(|material| MaterialId { material, ..id })
        };
        let node = |id: NodeId| {
            if id.model != old.key {
                return Some(id);
            }
            follow_node(id.node, &old.model, &new.model).map(|node| NodeId { node, ..id })
        };
        for edits in
            self.undo.views_mut().map(|view| &mut view.edits).chain([&mut self.view.edits, &mut self.saved_edits])
        {
            edits.move_materials(&mut material);
        }
        self.undo.views_mut().chain([&mut self.view]).for_each(|view| view.scene_state.move_nodes(node));
        self.selection.remap(|part| match part {
            Part::Node(id) if !id.model.is_tile() => node(id).map(Part::Node),
            _ => (part.model().file_key() != old.key).then_some(part),
        });
        self.material = self.material.and_then(material);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::storage::Location;
    use crate::testing::{open, sample, staged};
    use crate::view::Size;

    #[test]
    fn undo_reaches_back_past_a_save_over_the_open_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.glb");
        std::fs::write(&path, sample("cad-part").source.bytes.as_ref().unwrap()).unwrap();
        let (stage, view) = staged(open(&Location::File(path.clone())), Size { width: 8, height: 8 });
        let mut document = Document::new(stage.clone(), view);
        let look = |document: &Document| {
            let (id, style) = (document.material.unwrap(), document.style(document.material.unwrap()));
            (style.line_width_px, Srgb::from_linear(document.stage.material(id).line_color(&style).truncate()))
        };
        let (before, after) = (look(&document), (8.0, Srgb([200, 10, 10])));
        document.edit(Usage::LINES, |style, _| (style.line_width_px, style.line_color) = (after.0, Some(after.1)));
        document.commit_undo_step();

        let (staged, edits) = (&stage.staged()[0], document.view.edits.edits_of(&stage.staged()[0]));
        crate::formats::export::save(&staged.model, &edits, &path).unwrap();
        document.mark_saved(staged, edits, true);
        document.reload(&Stage::new(vec![open(&Location::File(path))], &document.view.scene_state));
        assert!(look(&document) == after && document.view.edits.is_empty());
        document.step(false);
        assert!(look(&document) == before && document.unsaved_models() == [staged.key].into());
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
