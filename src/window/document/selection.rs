//! The selection, and the commands that change it, hide it and isolate it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use by_address::ByAddress;
use glam::DVec3;
use serde_json::Value;

use super::Document;
use crate::analysis::parts::matching::{self, Likeness};
use crate::analysis::pick::{Hit, WholeString};
use crate::base::jobs::{Query, Runner};
use crate::scene::features::condition::Condition;
use crate::scene::features::lookup::{self, Description};
use crate::scene::features::overrides::Extent;
use crate::scene::metadata::Properties;
use crate::scene::pose::PosedMesh;
use crate::scene::stage::survey;
use crate::scene::tileset::Tile;
use crate::scene::{Address, FeatureId, FeatureScope, MaterialId, ModelKey, NodeId, Part, Stage, StagedModel};

/// Either some parts, in the order in which they were selected, or one tile. The panels describe the last part.
#[derive(Default)]
pub struct Selection {
    parts: Vec<Part>,
    /// The click that selected the last part, if it was selected in the picture.
    click: Option<Click>,
    /// The node that draws the last part, if that is a feature which was chosen in a list.
    node_of_feature: Option<NodeId>,
    /// The selection is to grow to all the parts that are like it, once those have been found.
    wanted_likeness: Option<Likeness>,
    alike: Query<Alike, Vec<Part>>,
    /// For the features of a tileset that have an identifier, a rule that matches each at any level of detail.
    identifying_rules: BTreeMap<Part, Condition>,
    /// A tile that was chosen in the tree, with its tileset's key.
    tile: Option<(ModelKey, Arc<Tile>)>,
    is_highlight_hidden: bool,
    /// Whether the selection decides which parts are solid in an x-ray. A view that has just been opened or restored
    /// keeps its own solid parts until something is selected.
    drives_x_ray: bool,
}

/// The question of which parts are like some others.
#[derive(Clone, PartialEq)]
struct Alike {
    stage: ByAddress<Arc<Stage>>,
    examples: Vec<Part>,
    likeness: Likeness,
}

/// The address and the properties of the geometry that a click in the picture has hit.
pub struct Click {
    pub address: Address,
    pub description: Description,
    hit: Hit,
    /// The restart string that was hit, where the stage now has it.
    pub string: Option<WholeString>,
}

impl Click {
    /// Returns a rule that matches the clicked feature in every tile that has it, at any level, if it has an
    /// identifier. Numbers and short texts do not count as identifiers, since each tile often numbers them anew.
    fn identifying_rule(&self) -> Option<Condition> {
        const MIN_LENGTH: usize = 8;
        self.address.feature.filter(|feature| feature.model.is_tile())?;
        let is_identifier = |(name, value): &(&String, &Value)| {
            let last_word = name.rsplit(|letter: char| !letter.is_alphanumeric()).next().unwrap_or(name).to_lowercase();
            let is_named_so =
                ["id", "guid", "uuid", "globalid"].contains(&&*last_word) || last_word.starts_with("identif");
            is_named_so && value.as_str().is_some_and(|text| text.len() >= MIN_LENGTH)
        };
        let (name, value) = self.description.properties.iter().find(is_identifier)?;
        Some(Condition::equals(name, value))
    }
}

impl Selection {
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn has_parts(&self) -> bool {
        !self.parts.is_empty()
    }

    pub fn click(&self) -> Option<&Click> {
        self.click.as_ref()
    }

    /// Returns the last part, if it is a feature.
    pub fn last_feature(&self) -> Option<FeatureId> {
        if let Some(&Part::Feature(feature)) = self.parts.last() { Some(feature) } else { None }
    }

    /// Has the selection grow to all the parts that are like one of its own. They are found in the background.
    pub fn extend_to(&mut self, likeness: Likeness) {
        self.wanted_likeness = Some(likeness);
    }

    /// Returns the parts that the picture highlights.
    pub fn highlighted(&self) -> &[Part] {
        let is_one_line =
            self.highlighted_string().is_some_and(|string| string.is_line) && matches!(self.parts[..], [Part::Node(_)]);
        if self.is_highlight_hidden || is_one_line { &[] } else { &self.parts }
    }

    /// Returns the string that was clicked, if it is one of several. A line string is highlighted in place of its node.
    pub fn highlighted_string(&self) -> Option<&WholeString> {
        self.click.as_ref()?.string.as_ref().filter(|string| string.count > 1 && !self.is_highlight_hidden)
    }

    /// Takes the highlight off until the selection changes, since it would cover a style that is being edited.
    pub fn hide_highlight(&mut self) {
        self.is_highlight_hidden = self.node().is_some();
    }

    pub fn clear(&mut self) {
        *self = Self { drives_x_ray: self.drives_x_ray, ..Self::default() };
    }

    pub(super) fn set(&mut self, part: Part) {
        self.clear();
        self.parts.push(part);
    }

    pub(super) fn release_x_ray(&mut self) {
        self.drives_x_ray = false;
    }

    /// Drops the parts and the tile whose files are not on `stage`, and moves the clicked string along with its pose.
    pub(super) fn follow(&mut self, old: &Stage, stage: &Stage) {
        self.click.take_if(|click| stage.get(click.address.node.model).is_none());
        if let Some(click) = &mut self.click
            && let Some(staged) = stage.get(click.address.node.model)
            && !old.get(staged.key).is_some_and(|old| Arc::ptr_eq(&old.pose, &staged.pose))
        {
            click.string = click.hit.whole_string(staged);
        }
        self.parts.retain(|part| stage.get(part.model().file_key()).is_some());
        self.tile.take_if(|(tileset, _)| stage.get(*tileset).is_none());
    }

    /// Carries the selection over to reloaded files. A clicked feature gives way to its node, and the parts for which
    /// `new_part` gives none are dropped.
    pub(super) fn remap(&mut self, new_part: impl Fn(Part) -> Option<Part>) {
        if let (Some(click), Some(last)) = (self.click.take(), self.parts.last_mut()) {
            *last = Part::Node(click.address.node);
        }
        self.parts = self.parts.iter().copied().filter_map(new_part).collect();
        self.tile = None;
        self.node_of_feature = None;
    }

    fn node(&self) -> Option<NodeId> {
        match (&self.click, self.parts.last()) {
            (Some(click), _) => Some(click.address.node),
            (None, Some(&Part::Node(node))) => Some(node),
            (None, _) => self.node_of_feature,
        }
    }
}

/// Returns world points whose convex hull holds `feature`, or else `node` and its descendants.
pub fn selected_points(staged: &StagedModel, node: NodeId, feature: Option<FeatureId>) -> Vec<DVec3> {
    let of_feature =
        feature.map(|feature| survey::extent_points(staged, &Extent::of(&staged.model, &staged.pose, [feature])));
    of_feature.filter(|points| !points.is_empty()).unwrap_or_else(|| {
        let alone = Stage::from_iter([staged.clone()]);
        survey::hull_points(&alone, alone.subtree(node))
    })
}

impl Document {
    /// Returns the node of the last selected part. Its model is always on the stage.
    pub fn selected_node(&self) -> Option<NodeId> {
        self.selection.node().filter(|node| self.stage.get(node.model).is_some())
    }

    /// Returns the properties at the click, or else those of the last selected part.
    pub fn selected_properties(&self) -> Properties {
        let Some(node) = self.selected_node() else { return Properties::new() };
        let model = self.stage.model(node.model);
        match (&self.selection.click, self.selection.last_feature()) {
            (Some(click), _) => click.description.properties.clone(),
            (None, Some(FeatureId { scope: FeatureScope::Table(table), id, .. })) => {
                model.property_tables.get(table).map(|table| table.row(id as usize)).unwrap_or_default()
            }
            (None, _) => lookup::node_properties(model, node.node),
        }
    }

    /// Returns the tile that holds the selected node, or else the tile that was chosen in the tree.
    pub fn selected_tile(&self) -> Option<&Tile> {
        let of_node = self.selected_node().and_then(|node| self.stage.get(node.model)?.tile());
        of_node.or(self.selection.tile.as_ref().map(|(_, tile)| &**tile))
    }

    /// Selects what a pick in `stage` has hit, unless that is a tile which has left the document's stage since.
    pub fn select_hit(&mut self, hit: Hit, stage: &Stage) {
        let Address { node, feature, .. } = hit.address;
        let (Some(staged), Some(_)) = (stage.get(node.model), self.stage.get(node.model)) else { return };
        let part = feature.map_or(Part::Node(node), Part::Feature);
        let click =
            Click { address: hit.address, description: hit.describe(staged), hit, string: hit.whole_string(staged) };
        self.selection.set(part);
        self.selection.identifying_rules.extend(click.identifying_rule().map(|rule| (part, rule)));
        self.selection.click = Some(click);
        self.materials = vec![hit.material];
    }

    /// Selects some parts, each of which comes with a node that draws it.
    pub fn select_parts(&mut self, parts: impl IntoIterator<Item = (Part, NodeId)>) {
        let (parts, nodes): (Vec<Part>, Vec<NodeId>) = parts.into_iter().unzip();
        let Some(&last) = nodes.last() else { return };
        self.select(last);
        self.selection.parts = parts;
        self.selection.node_of_feature = Some(last);
    }

    /// Carries out [`Selection::extend_to`]. The part that the panels describe stays the last.
    pub fn sync_selection(&mut self, runner: &Runner) {
        let selection = &mut self.selection;
        let Some(likeness) = selection.wanted_likeness.clone() else { return };
        let question = Alike { stage: ByAddress(self.stage.clone()), examples: selection.parts.clone(), likeness };
        selection.alike.ask(runner, question, |Alike { stage, examples, likeness }| {
            matching::alike(stage.staged(), examples, likeness)
        });
        // Any answer is of this selection, since a new one starts with a new query. The stage may have moved on.
        if let Some((answered, mut found)) = selection.alike.take()
            && Some(answered.likeness) == selection.wanted_likeness
        {
            found.retain(|part| selection.parts.last() != Some(part));
            found.extend(selection.parts.last());
            selection.parts = found;
            selection.wanted_likeness = None;
        }
    }

    /// Adds the part that `select` selects to the selection, or takes it out if it is in already.
    pub fn toggle_selected(&mut self, select: impl FnOnce(&mut Self)) {
        let mut parts = self.selection.parts.clone();
        let rules = self.selection.identifying_rules.clone();
        select(self);
        let Some(&toggled) = self.selection.parts.last() else { return };
        if let Some(position) = parts.iter().position(|&part| part == toggled) {
            parts.remove(position);
            match parts.last() {
                Some(&Part::Node(last)) => self.select(last),
                _ => self.selection.clear(),
            }
        } else {
            parts.push(toggled);
        }
        self.selection.parts = parts;
        self.selection.identifying_rules.extend(rules);
    }

    /// Keeps the selection solid in an x-ray. The solid parts are stored in the view, so that captures show them.
    pub fn sync_x_ray(&mut self) {
        let parts = if self.view.options.x_ray { &self.selection.parts[..] } else { &[] };
        self.selection.drives_x_ray |= !parts.is_empty();
        if self.selection.drives_x_ray {
            self.view.scene_state.features.solid_parts = parts.iter().copied().collect();
        }
    }

    /// Selects a node. The inspector turns to the node's first material, unless it shows one of the node's already.
    pub fn select(&mut self, node: NodeId) {
        self.selection.set(Part::Node(node));
        let Some(StagedModel { model, pose, .. }) = self.stage.get(node.model) else { return };
        let primitives = model.nodes[node.node].mesh.iter().flat_map(|&mesh| model.meshes[mesh].primitives.iter());
        let materials: Vec<MaterialId> = primitives
            .map(|primitive| MaterialId { model: node.model, material: primitive.material_in(pose.layout.variant) })
            .collect();
        if let Some(&first) = materials.first()
            && !self.materials.first().is_some_and(|shown| materials.contains(shown))
        {
            self.materials = vec![first];
        }
    }

    /// Turns the inspector to a material, and selects the first node that draws with it.
    pub fn select_material(&mut self, id: MaterialId) {
        let user = self.nodes_drawn_with(&[id]).first().copied();
        self.selection.clear();
        self.selection.parts.extend(user.map(Part::Node));
        if !self.usage(id).is_empty() {
            self.materials = vec![id];
        }
    }

    /// Selects every node that shows, and that draws with one of the inspector's materials.
    pub fn select_parts_of_materials(&mut self) {
        let nodes = self.nodes_drawn_with(&self.materials);
        self.selection.clear();
        self.selection.parts.extend(nodes.into_iter().map(Part::Node));
    }

    fn nodes_drawn_with(&self, materials: &[MaterialId]) -> BTreeSet<NodeId> {
        let materials: BTreeSet<MaterialId> = self.in_every_tile(materials).collect();
        let mut nodes = BTreeSet::new();
        for staged in self.stage.staged() {
            let draws = |mesh: &&PosedMesh| {
                let mut drawn = mesh.primitives.iter().flat_map(|primitive| primitive.drawn_materials(mesh.variant));
                drawn.any(|material| materials.contains(&MaterialId { model: staged.key, material }))
            };
            for mesh in staged.pose.meshes.iter().filter(draws) {
                nodes.extend(staged.visible_placements(mesh).map(|placement| mesh.node_of(placement)));
            }
        }
        nodes
    }

    pub fn select_tile(&mut self, tileset: ModelKey, tile: Arc<Tile>) {
        self.selection.clear();
        self.selection.tile = Some((tileset, tile));
    }

    /// Returns world points whose convex hull holds the selection, and none if nothing is selected.
    pub(super) fn selection_hull(&self) -> Vec<DVec3> {
        let mut points = Vec::new();
        let mut parts = self.selection.parts();
        if let Some(node) = self.selected_node()
            && let Some(staged) = self.stage.get(node.model)
        {
            points = selected_points(staged, node, self.selection.last_feature());
            parts = &parts[..parts.len() - 1];
        }
        for &part in parts {
            if let Some(staged) = self.stage.get(part.model()) {
                points.extend(survey::extent_points(staged, &Extent::of_parts(&staged.model, &staged.pose, &[part])));
            }
        }
        if let Some((_, tile)) = &self.selection.tile {
            points.extend(tile.volume.outline().concat());
        }
        points
    }

    pub fn hide_selection(&mut self) {
        let scene_state = &mut self.view.scene_state;
        for &part in &self.selection.parts {
            match self.selection.identifying_rules.get(&part) {
                Some(rule) if scene_state.features.hide.contains(rule) => {}
                Some(rule) => scene_state.features.hide.push(rule.clone()),
                None => scene_state.hide(part),
            }
        }
        self.selection.clear();
    }

    /// Shows only the selection, or shows everything again if the selection is isolated already.
    pub fn isolate_selection(&mut self) {
        let parts: BTreeSet<Part> = self.selection.parts.iter().copied().collect();
        let rule = parts.first().and_then(|part| self.selection.identifying_rules.get(part)).cloned();
        let scene_state = &mut self.view.scene_state;
        let was_isolated = std::mem::take(&mut scene_state.isolated) == parts;
        let only = &mut scene_state.features.only;
        match rule {
            _ if was_isolated => {}
            Some(rule) if parts.len() == 1 && only.contains(&rule) => only.retain(|other| *other != rule),
            Some(rule) if parts.len() == 1 => only.push(rule),
            _ => scene_state.isolated = parts,
        }
    }

    pub fn hides_anything(&self) -> bool {
        self.view.scene_state.hides_anything()
    }

    pub fn show_all(&mut self) {
        self.view.scene_state.show_all();
    }
}
