//! What is selected: a node, one feature of it, or a tile. And hiding it, or showing it alone.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;
use serde_json::Value;

use super::Document;
use crate::analysis::pick::Hit;
use crate::scene::features::condition::Condition;
use crate::scene::features::lookup::Description;
use crate::scene::features::overrides::Extent;
use crate::scene::pose::PosedMesh;
use crate::scene::stage::survey;
use crate::scene::tileset::Tile;
use crate::scene::{Address, FeatureId, MaterialId, ModelKey, NodeId, Part, Primitive, Stage, StagedModel};

/// What a click in the picture fell on.
pub struct Clicked {
    pub address: Address,
    pub description: Description,
}

/// World points whose hull holds what is selected.
pub fn selected_points(staged: &StagedModel, node: NodeId, feature: Option<FeatureId>) -> Vec<DVec3> {
    let of_feature =
        feature.map(|feature| survey::extent_points(staged, &Extent::of(&staged.model, &staged.pose, [feature])));
    of_feature.filter(|points| !points.is_empty()).unwrap_or_else(|| {
        let alone = Stage::from_iter([staged.clone()]);
        survey::hull_points(&alone, alone.subtree(node))
    })
}

impl Document {
    /// `stage` is the one that was picked in. A tile that has left the stage since is not selected.
    pub fn select_hit(&mut self, hit: Hit, stage: &Stage) {
        let key = hit.address.node.model;
        let Some(staged) = stage.get(key).filter(|_| self.stage.get(key).is_some()) else { return };
        (self.selection, self.material, self.chosen_tile) = (Some(hit.address.node), Some(hit.material), None);
        self.clicked = Some(Clicked { address: hit.address, description: hit.describe(staged) });
        self.also_selected.clear();
    }

    /// Adds what `select` selects to the selection, or takes it out if it is in.
    pub fn toggle_selected(&mut self, select: impl FnOnce(&mut Self)) {
        let mut parts = self.selected_parts();
        select(self);
        if let Some(position) = parts.iter().position(|&part| Some(part) == self.highlighted()) {
            parts.remove(position);
            self.deselect();
            if let Some(Part::Node(last)) = parts.pop_if(|last| matches!(last, Part::Node(_))) {
                self.select(last);
            }
        }
        self.also_selected = parts;
    }

    pub fn selected_parts(&self) -> Vec<Part> {
        self.also_selected.iter().copied().chain(self.highlighted()).collect()
    }

    pub fn has_selection(&self) -> bool {
        self.selection.is_some() || !self.also_selected.is_empty()
    }

    /// Keeps the selection solid in an x-ray. It becomes a part of the view, so that captures show it.
    pub fn make_selection_solid(&mut self) {
        let parts = if self.view.options.x_ray { self.selected_parts() } else { Vec::new() };
        if parts != self.made_solid {
            self.view.scene_state.features.solid_parts = parts.iter().copied().collect();
            self.made_solid = parts;
        }
    }

    /// Selects a node, and turns the inspector to its first material unless it is on one of the node's already.
    pub fn select(&mut self, node: NodeId) {
        self.deselect();
        (self.selection, self.clicked) = (Some(node), None);
        let Some(StagedModel { model, pose, .. }) = self.stage.get(node.model) else { return };
        let primitives = model.nodes[node.node].mesh.iter().flat_map(|&mesh| model.meshes[mesh].primitives.iter());
        let materials: Vec<MaterialId> = primitives
            .map(|primitive| MaterialId { model: node.model, material: primitive.material_in(pose.layout.variant) })
            .collect();
        if !materials.iter().any(|&material| Some(material) == self.material) {
            self.material = materials.first().copied().or(self.material);
        }
    }

    /// Turns the inspector to a material, and selects the first node that draws with it.
    pub fn select_material(&mut self, id: MaterialId) {
        let has_edges = |primitive: &Primitive| {
            primitive
                .surface()
                .is_some_and(|surface| surface.edges.iter().any(|edges| edges.material == Some(id.material)))
        };
        let draws = |mesh: &PosedMesh| {
            mesh.model == id.model
                && mesh.primitives.iter().any(|primitive| mesh.material_of(primitive) == id || has_edges(primitive))
        };
        self.selection =
            self.stage.visible().find(|(mesh, _)| draws(mesh)).map(|(mesh, placement)| mesh.node_of(placement));
        (self.clicked, self.also_selected) = (None, Vec::new());
        self.material = Some(id).filter(|&id| !self.usage(id).is_empty()).or(self.material);
    }

    /// `tileset` is the key of the file that it belongs to.
    pub fn select_tile(&mut self, tileset: ModelKey, tile: Arc<Tile>) {
        self.deselect();
        self.chosen_tile = Some((tileset, tile));
    }

    pub fn deselect(&mut self) {
        (self.selection, self.also_selected, self.chosen_tile) = Default::default();
    }

    /// The last click, if it made the selection.
    pub fn selected_click(&self) -> Option<&Clicked> {
        self.clicked.as_ref().filter(|clicked| Some(clicked.address.node) == self.selection)
    }

    pub fn selected_feature(&self) -> Option<FeatureId> {
        self.selected_click()?.address.feature
    }

    fn highlighted(&self) -> Option<Part> {
        self.selected_feature().map(Part::Feature).or(self.selection.map(Part::Node))
    }

    /// The one that holds the selection, or else the one chosen in the tree.
    pub fn selected_tile(&self) -> Option<&Tile> {
        let of_selection = self.selection.and_then(|node| self.stage.get(node.model)?.tile());
        of_selection.or(self.chosen_tile.as_ref().map(|(_, tile)| &**tile))
    }

    /// Empty if nothing is selected.
    pub(super) fn selection_hull(&self) -> Vec<DVec3> {
        let of_part = |part: Part| {
            let staged = self.stage.get(part.model())?;
            Some(survey::extent_points(staged, &Extent::of_parts(&staged.model, &staged.pose, &[part])))
        };
        let of_last = self
            .selection
            .and_then(|node| Some(selected_points(self.stage.get(node.model)?, node, self.selected_feature())));
        let of_tile = self.chosen_tile.iter().map(|(_, tile)| tile.volume.outline().concat());
        self.also_selected.iter().copied().filter_map(of_part).chain(of_last).chain(of_tile).flatten().collect()
    }

    /// A rule that finds the selected feature in every tile that has it, at any level, if it has an identifier.
    /// Numbers and short texts are often counted anew in each tile, so they are not taken for one.
    fn identifying_rule(&self) -> Option<Condition> {
        const MIN_LENGTH: usize = 8;
        self.selected_feature().filter(|feature| feature.model.is_tile())?;
        let is_identifier = |(name, value): &(&String, &Value)| {
            let last_word = name.rsplit(|letter: char| !letter.is_alphanumeric()).next().unwrap_or(name).to_lowercase();
            let is_named_so =
                ["id", "guid", "uuid", "globalid"].contains(&&*last_word) || last_word.starts_with("identif");
            is_named_so && value.as_str().is_some_and(|text| text.len() >= MIN_LENGTH)
        };
        let (name, value) = self.selected_click()?.description.properties.iter().find(is_identifier)?;
        Some(Condition::equals(name, value))
    }

    pub fn hide_selection(&mut self) {
        let (rule, mut parts, scene_state) =
            (self.identifying_rule(), self.selected_parts(), &mut self.view.scene_state);
        if let Some(rule) = rule {
            scene_state.features.hide.push(rule);
            parts.pop();
        }
        for part in parts {
            scene_state.hide(part);
        }
        self.deselect();
    }

    /// Shows the selection alone, or everything again if it is alone already.
    pub fn isolate_selection(&mut self) {
        let parts: BTreeSet<Part> = self.selected_parts().into_iter().collect();
        let (rule, scene_state) = (self.identifying_rule(), &mut self.view.scene_state);
        let were_alone = std::mem::take(&mut scene_state.isolated) == parts;
        let only = &mut scene_state.features.only;
        match rule {
            _ if were_alone => {}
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
