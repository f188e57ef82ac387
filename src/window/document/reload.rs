//! Carries a document over to newer versions of its files, in which materials and nodes may have moved.
//!
//! A job does the slow part on a [`Snapshot`]: it matches the old items with the new ones, and rewrites the undo
//! history. [`Document::reload`] then has only the current view left to rewrite, and any steps made in the meantime.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use by_address::ByAddress;

use super::Document;
use super::undo::Undo;
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::style::Srgb;
use crate::scene::{Material, MaterialId, Model, ModelKey, NodeId, Part, Severity, Stage, StagedModel};
use crate::view::styles::edits::StyleEdit;
use crate::view::{Edits, View};

/// The document as it was when a load began.
pub struct Snapshot {
    pub stage: Arc<Stage>,
    pub view: View,
    pub next_key: ModelKey,
    saved_over: BTreeSet<ModelKey>,
    undo_views: Vec<Arc<View>>,
}

/// New versions of some open models, ready to take their places.
#[derive(Default)]
pub struct Reload {
    versions: Vec<NewVersion>,
    /// The rewritten form of each view that the undo history held.
    undo_views: HashMap<ByAddress<Arc<View>>, Arc<View>>,
}

struct NewVersion {
    old: StagedModel,
    new: StagedModel,
    /// Whether linework itself has written the new version, with the saved edits in it.
    is_own_save: bool,
    /// The new index of each old material.
    materials: Vec<Option<usize>>,
    /// The new index of each old node.
    nodes: Vec<Option<usize>>,
}

/// Returns the new index of each old item. The second item of a name matches the second new one of that name, and so
/// on. Failing that, an item keeps its index if both are nameless, or if the name there is new, as after a renaming.
fn match_by_name(old: &[&str], new: &[&str]) -> Vec<Option<usize>> {
    let old_names: HashSet<&str> = old.iter().copied().collect();
    let mut unmatched = HashMap::<&str, Vec<usize>>::new();
    for (index, &name) in new.iter().enumerate().rev().filter(|(_, name)| !name.is_empty()) {
        unmatched.entry(name).or_default().push(index);
    }
    let new_index = |(index, &name): (usize, &&str)| {
        let keeps_index = |there: &&str| (name.is_empty() && there.is_empty()) || !old_names.contains(there);
        unmatched.get_mut(name).and_then(Vec::pop).or(new.get(index).is_some_and(keeps_index).then_some(index))
    };
    old.iter().enumerate().map(new_index).collect()
}

/// The file's own materials come first and match by name. Those that linework adds match by their origin.
fn match_materials(old: &Model, new: &Model) -> Vec<Option<usize>> {
    let [old_names, new_names]: [Vec<&str>; 2] = [old, new].map(|model| {
        let own = model.materials.iter().take_while(|material| material.origin == Origin::File);
        own.map(|material| material.name.as_str()).collect()
    });
    let added = old.materials[old_names.len()..].iter();
    let by_origin = added.map(|added| new.materials.iter().position(|material| material.origin == added.origin));
    match_by_name(&old_names, &new_names).into_iter().chain(by_origin).collect()
}

fn match_nodes(old: &Model, new: &Model) -> Vec<Option<usize>> {
    let [old, new]: [Vec<&str>; 2] = [old, new].map(|model| model.nodes.iter().map(|node| &*node.name).collect());
    match_by_name(&old, &new)
}

/// Returns the edit that makes `new` look as `old` does under `edit`.
fn edit_for_same_look(edit: &StyleEdit, old: &Material, new: &Material) -> StyleEdit {
    let mut style = edit.applied_to(old);
    let (surface_alpha, line_alpha) = (old.surface_color(&style).w, old.line_color(&style).w);
    let [surfaces, lines, base] = [old.surface_color(&style), old.line_color(&style), new.base_color]
        .map(|color| Srgb::from_linear(color.truncate()));
    let surfaces = if new.usage == Usage::LINES { base } else { surfaces };
    style.color = (surfaces != base).then_some(surfaces);
    style.line_color = (lines != surfaces).then_some(lines);
    let surfaces = if new.usage == Usage::LINES { new.base_color.w } else { surface_alpha };
    style.opacity = (surfaces != new.base_color.w).then_some(surfaces);
    style.line_opacity = (line_alpha != surfaces).then_some(line_alpha);
    StyleEdit::between(&new.style, &style)
}

impl NewVersion {
    /// Returns whether saving has given some lines a material of their own, or has set vertex colours aside. No undo step
    /// can take that back.
    fn ends_history(&self) -> bool {
        let outline = |staged: &StagedModel| {
            let primitives = staged.model.meshes.iter().flat_map(|mesh| mesh.primitives.iter());
            (staged.model.materials.len(), primitives.filter(|primitive| primitive.vertices.colors.is_some()).count())
        };
        self.is_own_save && outline(&self.old) != outline(&self.new)
    }

    fn material(&self, id: MaterialId) -> Option<MaterialId> {
        if id.model != self.old.key {
            return Some(id);
        }
        Some(MaterialId { material: (*self.materials.get(id.material)?)?, ..id })
    }

    fn node(&self, id: NodeId) -> Option<NodeId> {
        if id.model != self.old.key {
            return Some(id);
        }
        Some(NodeId { node: (*self.nodes.get(id.node)?)?, ..id })
    }

    fn rewrite_edits(&self, edits: &mut Edits) {
        // The file now holds the saved edits, so the same look takes other edits than before.
        if self.is_own_save && !self.ends_history() {
            let materials = self.old.model.materials.iter().zip(&self.new.model.materials);
            let rebased = edits.edits_of(&self.old).into_iter().zip(materials);
            edits.set_model(&self.new, rebased.map(|(edit, (old, new))| edit_for_same_look(&edit, old, new)).collect());
        }
        edits.move_materials(|id| self.material(id));
    }
}

fn rewritten(view: &View, versions: &[NewVersion]) -> View {
    let mut view = view.clone();
    for version in versions {
        version.rewrite_edits(&mut view.edits);
        view.scene_state.move_nodes(|id| version.node(id));
    }
    view
}

impl Reload {
    pub fn keys(&self) -> impl ExactSizeIterator<Item = ModelKey> {
        self.versions.iter().map(|version| version.old.key)
    }
}

impl Snapshot {
    /// Returns whether a new version lacks data that the open one has, as a file does while it is being written.
    pub fn would_lose_data(&self, new: &StagedModel) -> bool {
        let lacks_data = |staged: &StagedModel| {
            let mut errors = staged.model.findings.iter().filter(|finding| finding.severity == Severity::Error);
            errors.any(|finding| finding.pointer.starts_with("/buffers/"))
        };
        lacks_data(new) && self.stage.get(new.key).is_some_and(|old| !lacks_data(old))
    }

    /// `reloaded` holds new versions of some of the open models, under the same keys.
    pub fn prepare_reload(&self, reloaded: &Stage) -> Reload {
        let version = |new: &StagedModel| {
            let old = self.stage.get(new.key)?;
            Some(NewVersion {
                is_own_save: self.saved_over.contains(&new.key),
                materials: match_materials(&old.model, &new.model),
                nodes: match_nodes(&old.model, &new.model),
                old: old.clone(),
                new: new.clone(),
            })
        };
        let versions: Vec<NewVersion> = reloaded.staged().iter().filter_map(version).collect();
        let undo_views =
            self.undo_views.iter().map(|view| (ByAddress(view.clone()), rewritten(view, &versions).into()));
        Reload { undo_views: undo_views.collect(), versions }
    }
}

impl Document {
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            stage: self.stage.clone(),
            view: self.view.clone(),
            next_key: self.next_key,
            saved_over: self.saved_over.clone(),
            undo_views: self.undo.views().cloned().collect(),
        }
    }

    /// Returns the labels of the materials that have unsaved edits and no match in the new versions.
    pub(super) fn orphaned_edits(&self, reload: &Reload) -> Vec<String> {
        let mut labels = Vec::new();
        for NewVersion { old, materials, .. } in &reload.versions {
            let unsaved = self.stage.get(old.key).map(|open| self.unsaved_materials(open)).unwrap_or_default();
            let orphans = unsaved.into_iter().filter(|&material| materials[material].is_none());
            labels.extend(orphans.map(|material| old.model.material_label(material)));
        }
        labels
    }

    /// Returns whether a file has been saved over, and not yet read again.
    pub fn awaits_own_save(&self) -> bool {
        !self.saved_over.is_empty()
    }

    /// Takes the new versions. The camera, the edits and their history, what is hidden and the selection all stay.
    pub fn reload(&mut self, Reload { mut versions, mut undo_views }: Reload) {
        versions.retain(|version| self.stage.get(version.old.key).is_some());
        for version in &mut versions {
            // A save may have ended after the snapshot was taken.
            if self.saved_over.remove(&version.old.key) && !version.is_own_save {
                version.is_own_save = true;
                undo_views.clear();
            }
            if version.ends_history() {
                self.drop_saved_edits(&version.old);
            }
            self.stored.edits_mut().into_iter().for_each(|edits| version.rewrite_edits(edits));
            self.materials = self.materials.iter().filter_map(|&id| version.material(id)).collect();
            self.selection.remap(|part| match part {
                Part::Node(id) if !id.model.is_tile() => version.node(id).map(Part::Node),
                _ => (part.model().file_key() != version.old.key).then_some(part),
            });
        }
        self.view = rewritten(&self.view, &versions);
        if versions.iter().any(NewVersion::ends_history) {
            self.undo = Undo::new(&self.view);
        } else {
            for view in self.undo.views_mut() {
                *view =
                    undo_views.remove(&ByAddress(view.clone())).unwrap_or_else(|| rewritten(view, &versions).into());
            }
        }
        self.set_stage(Arc::new(self.stage.joined(&versions.into_iter().map(|version| version.new).collect())));
    }

    /// Drops the edits that have gone into a model's file.
    fn drop_saved_edits(&mut self, staged: &StagedModel) {
        let unsaved = self.unsaved_materials(staged);
        let mut edits = self.view.edits.edits_of(staged);
        for (material, edit) in edits.iter_mut().enumerate() {
            if material != staged.model.outline_material() && !unsaved.contains(&material) {
                *edit = StyleEdit::default();
            }
        }
        self.view.edits.set_model(staged, edits);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::storage::Location;
    use crate::testing::{open, sample, staged};
    use crate::view::Size;

    /// `is_snapshot_current` says whether the reload begins after the edit and the save, or before them.
    fn undo_past_a_save(is_snapshot_current: bool) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.glb");
        std::fs::write(&path, sample("cad-part").source.bytes.as_ref().unwrap()).unwrap();
        let (stage, view) = staged(open(&Location::File(path.clone())), Size { width: 8, height: 8 });
        let mut document = Document::new(stage.clone(), view);
        let look = |document: &Document| {
            let (id, style) = (document.materials[0], document.style(document.materials[0]));
            (style.line_width_px, Srgb::from_linear(document.stage.material(id).line_color(&style).truncate()))
        };
        let early = document.snapshot();
        let before = look(&document);
        let after = (8.0, Srgb([200, 10, 10]));
        document.edit(Usage::LINES, |style, _| (style.line_width_px, style.line_color) = (after.0, Some(after.1)));
        document.commit_undo_step();

        let (staged, edits) = (&stage.staged()[0], document.view.edits.edits_of(&stage.staged()[0]));
        crate::formats::export::save(&staged.model, &edits, &path).unwrap();
        document.mark_saved(staged, edits, std::path::Path::new("saved.glb"), true);
        let snapshot = if is_snapshot_current { document.snapshot() } else { early };
        document.reload(
            snapshot.prepare_reload(&Stage::new(vec![open(&Location::File(path))], &snapshot.view.scene_state)),
        );
        assert!(look(&document) == after && document.view.edits.is_empty());
        document.step(false);
        assert!(look(&document) == before && document.unsaved_models() == [staged.key].into());
    }

    #[test]
    fn undo_reaches_back_past_a_save_over_the_open_file() {
        undo_past_a_save(true);
    }

    #[test]
    fn undo_steps_and_a_save_that_come_during_the_reload_are_carried_over_too() {
        undo_past_a_save(false);
    }

    #[test]
    fn an_item_matches_its_name_or_a_renaming_but_never_takes_anothers_place() {
        let road = |new: &[&str]| match_by_name(&["road", "wall"], new)[0];
        assert_eq!(road(&["roof", "wall", "road"]), Some(2));
        assert_eq!(road(&["street", "wall"]), Some(0));
        assert_eq!(road(&["wall"]), None);
        assert_eq!(match_by_name(&["a", "a"], &["x", "a", "a"]), [Some(1), Some(2)]);
        assert_eq!(match_by_name(&["", "a", ""], &["", "", "a"]), [Some(0), Some(2), None]);
    }
}
