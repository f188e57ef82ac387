//! Display overrides: what the view's rules do to each placement and feature slot of one model. The renderer, drawings
//! and picking all read them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::coloring::{Coloring, SeenValues};
use super::condition::Condition;
use super::lookup::{self, Evaluator};
use super::rules::FeatureRules;
use crate::scene::address::{FeatureId, FeatureScope, Part};
use crate::scene::model::Model;
use crate::scene::model::feature_slots::{FeatureSlots, SlotBlock};
use crate::scene::model::primitive::Primitive;
use crate::scene::model::style::Srgb;
use crate::scene::pose::{Pose, PosedMesh};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct OverrideFlags: u8 {
        const HIDDEN = 1;
        const SELECTED = 2;
        /// The override's colour replaces the base colour.
        const COLORED = 4;
        /// The override's colour is mixed with the base colour.
        const TINTED = 8;
        /// An x-ray draws this solid, and not as a ghost.
        const SOLID = 16;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DisplayOverride {
    pub flags: OverrideFlags,
    pub color: [u8; 3],
}

/// One model's overrides, for each placement and for each feature slot. A list is empty if it would override nothing.
#[derive(Clone, Debug, Default)]
pub struct DisplayOverrides {
    pub placements: Vec<DisplayOverride>,
    pub feature_slots: Vec<DisplayOverride>,
    /// The property names that the rules read and that the model has.
    pub found_names: BTreeSet<String>,
    /// The values of the property that colours are taken from.
    pub seen_values: SeenValues,
}

impl DisplayOverride {
    pub fn is_hidden(self) -> bool {
        self.flags.contains(OverrideFlags::HIDDEN)
    }

    pub fn is_solid(self) -> bool {
        self.flags.contains(OverrideFlags::SOLID)
    }

    /// Returns the colour that replaces the base colour, if there is one.
    pub fn own_color(self) -> Option<Srgb> {
        self.flags.contains(OverrideFlags::COLORED).then_some(Srgb(self.color))
    }

    /// Combines a placement's override with a slot's. The slot's colour wins, and the flags of both hold.
    fn with_slot(self, slot: Self) -> Self {
        let (flags, color) = slot
            .own_color()
            .map_or((self.flags, self.color), |Srgb(color)| (self.flags - OverrideFlags::TINTED, color));
        Self { flags: flags | slot.flags, color }
    }

    pub fn hide_if(&mut self, hides: bool) {
        if hides {
            self.flags |= OverrideFlags::HIDDEN;
        }
    }

    pub fn set_color(&mut self, how: OverrideFlags, Srgb(color): Srgb) {
        self.flags = (self.flags - OverrideFlags::TINTED) | how;
        self.color = color;
    }
}

/// Returns a primitive's block of feature slots, with the index of its first slot in the model.
fn slot_block(primitive: &Primitive, goes_by_texel: impl Fn(&FeatureSlots) -> bool) -> Option<(usize, SlotBlock<'_>)> {
    let (feature_slots, starts) = (primitive.feature_slots.as_deref()?, primitive.slot_starts);
    let block = feature_slots.block(feature_slots.is_all_texels() || goes_by_texel(feature_slots));
    Some((if block.grid.is_some() { starts.of_texels } else { starts.of_vertices }, block))
}

/// Returns a block for each primitive of some meshes, keyed by the index of its first slot in the model.
pub fn slot_blocks<'a>(
    meshes: impl IntoIterator<Item = &'a PosedMesh>,
    goes_by_texel: impl Fn(&FeatureSlots) -> bool,
) -> BTreeMap<usize, SlotBlock<'a>> {
    let primitives = meshes.into_iter().flat_map(|mesh| mesh.primitives.iter());
    primitives.filter_map(|primitive| slot_block(primitive, &goes_by_texel)).collect()
}

/// Returns the blocks whose slots tell the features of some meshes apart.
pub fn feature_blocks<'a>(meshes: impl IntoIterator<Item = &'a PosedMesh>) -> BTreeMap<usize, SlotBlock<'a>> {
    slot_blocks(meshes, FeatureSlots::has_features_by_texel)
}

/// The whole placements and the feature slots that make up some parts, as two sorted lists of indices.
#[derive(Debug, Default)]
pub struct Extent {
    pub placements: Vec<usize>,
    pub feature_slots: Vec<usize>,
}

impl Extent {
    pub fn of(model: &Model, pose: &Pose, features: impl IntoIterator<Item = FeatureId>) -> Self {
        let wanted: BTreeSet<_> = features.into_iter().map(|feature| (feature.scope, feature.id)).collect();
        if wanted.is_empty() {
            return Self::default();
        }
        let is_wanted = |feature: Option<(FeatureScope, u32)>| feature.is_some_and(|feature| wanted.contains(&feature));
        let is_placed = |&index: &usize| is_wanted(lookup::feature_of_placement(model, &pose.placements[index]));
        let mut extent =
            Self { placements: (0..pose.placements.len()).filter(is_placed).collect(), feature_slots: Vec::new() };
        for (first, block) in feature_blocks(&pose.meshes) {
            let own = (first..)
                .zip(block.points())
                .filter(|&(_, point)| is_wanted(lookup::feature_at(block.feature_slots, point)));
            extent.feature_slots.extend(own.map(|(slot, _)| slot));
        }
        extent
    }

    /// Parts of other models are ignored.
    pub fn of_parts<'a>(model: &Model, pose: &Pose, parts: impl IntoIterator<Item = &'a Part>) -> Self {
        let (mut roots, mut features) = (Vec::new(), Vec::new());
        for &part in parts.into_iter().filter(|part| pose.meshes.first().is_some_and(|mesh| mesh.model == part.model()))
        {
            match part {
                Part::Node(root) => roots.extend((root.node < model.nodes.len()).then_some(root.node)),
                Part::Feature(feature) => features.push(feature),
            }
        }
        let mut extent = Self::of(model, pose, features);
        if !roots.is_empty() {
            let mut is_below = vec![false; model.nodes.len()];
            model.descendants(&roots).for_each(|node| is_below[node] = true);
            extent
                .placements
                .extend((0..pose.placements.len()).filter(|&index| is_below[pose.placements[index].node()]));
            extent.placements.sort_unstable();
        }
        extent
    }
}

impl DisplayOverrides {
    /// `rules` must name no other model's features. `tint` goes to all that the rules do not colour.
    pub fn new(model: &Model, pose: &Pose, rules: &FeatureRules, tint: Option<Srgb>) -> Self {
        let mut overrides = Self::default();
        if rules.is_empty() && tint.is_none() {
            return overrides;
        }
        let mut plain = DisplayOverride::default();
        if let Some(tint) = tint {
            plain.set_color(OverrideFlags::TINTED, tint);
        }
        overrides.placements = vec![plain; pose.placements.len()];
        if rules.is_empty() {
            return overrides;
        }
        overrides.feature_slots = vec![DisplayOverride::default(); model.feature_slot_count];
        for (conditions, hidden_verdicts) in [(&rules.hide, &[Some(true)][..]), (&rules.only, &[Some(false), None])] {
            for condition @ Condition { name, .. } in conditions {
                let hide = |display: &mut DisplayOverride, verdict| display.hide_if(hidden_verdicts.contains(&verdict));
                overrides.apply(model, pose, name, |value| condition.holds_for(value), hide);
            }
        }
        if let Some(Coloring { property, legend }) = &rules.color_by {
            let mut seen = SeenValues::default();
            let color_of = |value: &Value| {
                seen.add(value);
                legend.as_ref().map(|legend| legend.color_of(value))
            };
            overrides.apply(model, pose, property, color_of, |display, color| {
                if let Some(Some(color)) = color {
                    display.set_color(OverrideFlags::COLORED, color);
                }
            });
            overrides.seen_values = seen;
        }
        overrides.flag(&Extent::of(model, pose, rules.hidden.iter().copied()), OverrideFlags::HIDDEN);
        for condition in &rules.solid {
            let keep = |display: &mut DisplayOverride, verdict| {
                display.flags |= if verdict == Some(true) { OverrideFlags::SOLID } else { OverrideFlags::empty() }
            };
            overrides.apply(model, pose, &condition.name, |value| condition.holds_for(value), keep);
        }
        overrides.flag(&Extent::of_parts(model, pose, &rules.solid_parts), OverrideFlags::SOLID);
        if overrides.feature_slots.iter().all(|display| display.flags.is_empty()) {
            overrides.feature_slots = Vec::new();
        }
        overrides
    }

    /// Evaluates one property, and hands each result to `update`. An instance's value counts first, then a feature
    /// slot's, and then a node's.
    fn apply<T: Copy + PartialEq>(
        &mut self,
        model: &Model,
        pose: &Pose,
        name: &str,
        evaluate: impl FnMut(&Value) -> T,
        update: impl Fn(&mut DisplayOverride, Option<T>),
    ) {
        let (mut evaluator, mut is_found) = (Evaluator::new(model, name, evaluate), false);
        let mut update = |target: &mut DisplayOverride, result: Option<T>| {
            is_found |= result.is_some();
            update(target, result);
        };
        let mut updated_blocks = BTreeSet::new();
        for mesh in &pose.meshes {
            let placements = &pose.placements[mesh.placements.clone()];
            let mut all_slots = mesh.primitives.iter().filter_map(|primitive| primitive.feature_slots.as_ref());
            // The features of a mesh each have the material of their own primitive, and not all of the mesh's.
            let is_by_slot = all_slots
                .any(|slots| evaluator.is_among(slots) || name == lookup::MATERIAL && slots.has_features_by_element());
            if !is_by_slot || placements.iter().all(|own| evaluator.is_of_instance(own)) {
                for (target, placement) in self.placements[mesh.placements.clone()].iter_mut().zip(placements) {
                    let own = evaluator.of_placement(placement);
                    update(target, own.or_else(|| evaluator.of_primitives(mesh, &mesh.primitives, placement)));
                }
                continue;
            }
            // All placements share the slots' overrides, so a slot with no value inherits one only if all the
            // placements agree.
            let results = placements.iter().map(|placement| evaluator.of_placement(placement));
            let of_placements = results.reduce(|first, next| if first == next { first } else { None }).flatten();
            for primitive in mesh.primitives.iter() {
                if let Some((first, block)) = slot_block(primitive, |slots| evaluator.is_by_texel(slots))
                    && updated_blocks.insert(first)
                {
                    let inherited = of_placements.or_else(|| {
                        evaluator.of_primitives(mesh, std::slice::from_ref(primitive), placements.first()?)
                    });
                    let targets = self.feature_slots[first..].iter_mut().zip(evaluator.of_slots(block));
                    targets.for_each(|(target, result)| update(target, result.or(inherited)));
                }
            }
        }
        if is_found {
            self.found_names.insert(name.to_owned());
        }
    }

    fn flag(&mut self, extent: &Extent, flags: OverrideFlags) {
        extent.placements.iter().for_each(|&index| self.placements[index].flags |= flags);
        extent.feature_slots.iter().for_each(|&slot| self.feature_slots[slot].flags |= flags);
    }

    /// Hides all of the model but these parts.
    pub fn isolate(&mut self, model: &Model, pose: &Pose, parts: &BTreeSet<Part>) {
        let extent = Extent::of_parts(model, pose, parts);
        self.placements.resize(pose.placements.len(), DisplayOverride::default());
        if !extent.feature_slots.is_empty() {
            self.feature_slots.resize(model.feature_slot_count, DisplayOverride::default());
        }
        let has_kept_slots = |mesh: &PosedMesh| {
            feature_blocks([mesh]).into_iter().any(|(first, block)| {
                let next = extent.feature_slots.partition_point(|&slot| slot < first);
                extent.feature_slots.get(next).is_some_and(|&slot| slot < first + block.count())
            })
        };
        for mesh in &pose.meshes {
            if has_kept_slots(mesh) {
                for slot in feature_blocks([mesh]).into_iter().flat_map(|(first, block)| first..first + block.count()) {
                    self.feature_slots[slot].hide_if(extent.feature_slots.binary_search(&slot).is_err());
                }
            } else {
                for index in mesh.placements.clone() {
                    self.placements[index].hide_if(extent.placements.binary_search(&index).is_err());
                }
            }
        }
    }

    pub fn of_placement(&self, index: usize) -> DisplayOverride {
        self.placements.get(index).copied().unwrap_or_default()
    }

    /// Returns the override of a point that lies in these feature slots of one placement.
    pub fn of_place(&self, placement: usize, feature_slots: impl IntoIterator<Item = usize>) -> DisplayOverride {
        feature_slots
            .into_iter()
            .fold(self.of_placement(placement), |display, slot| display.with_slot(self.of_slot(slot)))
    }

    pub fn of_slot(&self, slot: usize) -> DisplayOverride {
        self.feature_slots.get(slot).copied().unwrap_or_default()
    }
}
