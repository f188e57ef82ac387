//! What the view's rules make of each placement and each cell of one model. Drawing and picking both read this.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::Cells;
use super::coloring::{Coloring, SeenValues};
use super::condition::Condition;
use super::lookup::{self, Evaluator};
use super::rules::FeatureRules;
use crate::scene::pose::{Pose, PosedMesh};
use crate::scene::style::Srgb;
use crate::scene::{FeatureId, FeatureScope, Model, Selection};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct PaintFlags: u8 {
        const HIDDEN = 1;
        const SELECTED = 2;
        /// The paint's colour stands in for the base colour.
        const COLORED = 4;
        /// The paint's colour is mixed with the base colour.
        const TINTED = 8;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Paint {
    pub flags: PaintFlags,
    pub color: [u8; 3],
}

/// One for each placement, and one for each cell of the model. Either list is empty if none of it is painted.
#[derive(Clone, Debug, Default)]
pub struct Paints {
    pub placements: Vec<Paint>,
    pub cells: Vec<Paint>,
    /// Those of the rules' names that something here has.
    pub found_names: BTreeSet<String>,
    /// Of the property that colours are taken from.
    pub seen_values: SeenValues,
}

impl Paint {
    pub fn is_hidden(self) -> bool {
        self.flags.contains(PaintFlags::HIDDEN)
    }

    pub fn hide_if(&mut self, hides: bool) {
        if hides {
            self.flags |= PaintFlags::HIDDEN;
        }
    }

    fn set_color(&mut self, how: PaintFlags, Srgb(color): Srgb) {
        (self.flags, self.color) = ((self.flags - PaintFlags::TINTED) | how, color);
    }
}

/// The cells of some meshes, by the number of their first paint.
pub fn cell_blocks<'a>(meshes: impl IntoIterator<Item = &'a PosedMesh>) -> BTreeMap<usize, &'a Cells> {
    let primitives = meshes.into_iter().flat_map(|mesh| mesh.primitives.iter());
    primitives.filter_map(|primitive| Some((primitive.first_cell, primitive.cells.as_deref()?))).collect()
}

/// Where some features lie: the numbers of whole placements, and of cells, each in order.
#[derive(Debug, Default)]
pub struct Extent {
    pub placements: Vec<usize>,
    pub cells: Vec<usize>,
}

impl Extent {
    pub fn of(model: &Model, pose: &Pose, features: impl IntoIterator<Item = FeatureId>) -> Self {
        let wanted: BTreeSet<_> = features.into_iter().map(|feature| (feature.scope, feature.id)).collect();
        if wanted.is_empty() {
            return Self::default();
        }
        let is_wanted = |feature: Option<(FeatureScope, u32)>| feature.is_some_and(|feature| wanted.contains(&feature));
        let is_placed = |&number: &usize| is_wanted(lookup::feature_of_placement(model, &pose.placements[number]));
        let mut extent = Self { placements: (0..pose.placements.len()).filter(is_placed).collect(), cells: Vec::new() };
        for (first, cells) in cell_blocks(&pose.meshes) {
            let own = (first..).zip(cells.spots()).filter(|&(_, spot)| is_wanted(lookup::feature_of_spot(cells, spot)));
            extent.cells.extend(own.map(|(cell, _)| cell));
        }
        extent
    }

    pub fn of_selection(model: &Model, pose: &Pose, selection: Selection) -> Self {
        match selection {
            Selection::Feature(feature) => Self::of(model, pose, [feature]),
            Selection::Node(root) => {
                let is_below = model.subtree(root.node);
                let placements = (0..pose.placements.len()).filter(|&number| is_below[pose.placements[number].node()]);
                Self { placements: placements.collect(), cells: Vec::new() }
            }
        }
    }
}

impl Paints {
    /// `rules` name no other model's features. `tint` goes to all that the rules do not colour.
    pub fn new(model: &Model, pose: &Pose, rules: &FeatureRules, tint: Option<Srgb>) -> Self {
        let mut paints = Self::default();
        if rules.is_empty() && tint.is_none() {
            return paints;
        }
        let mut plain = Paint::default();
        tint.into_iter().for_each(|tint| plain.set_color(PaintFlags::TINTED, tint));
        paints.placements = vec![plain; pose.placements.len()];
        if rules.is_empty() {
            return paints;
        }
        paints.cells = vec![Paint::default(); model.cell_count];
        for (conditions, hidden_verdicts) in [(&rules.hide, &[Some(true)][..]), (&rules.only, &[Some(false), None])] {
            for condition @ Condition { name, .. } in conditions {
                let hide = |paint: &mut Paint, verdict| paint.hide_if(hidden_verdicts.contains(&verdict));
                paints.apply(model, pose, name, |value| condition.holds_for(value), hide);
            }
        }
        if let Some(Coloring { property, legend }) = &rules.color_by {
            let mut seen = SeenValues::default();
            let color_of = |value: &Value| {
                seen.add(value);
                legend.as_ref().map(|legend| legend.color_of(value))
            };
            paints.apply(model, pose, property, color_of, |paint, color| {
                color.flatten().into_iter().for_each(|color| paint.set_color(PaintFlags::COLORED, color));
            });
            paints.seen_values = seen;
        }
        paints.flag(&Extent::of(model, pose, rules.hidden.iter().copied()), PaintFlags::HIDDEN);
        if rules.isolated.is_some() {
            paints.isolate(pose, &Extent::of(model, pose, rules.isolated));
        }
        if paints.cells.iter().all(|paint| paint.flags.is_empty()) {
            paints.cells = Vec::new();
        }
        paints
    }

    /// A mesh is painted by its cells if they have the property, and else by its placements.
    fn apply<T: Copy>(
        &mut self,
        model: &Model,
        pose: &Pose,
        name: &str,
        evaluate: impl FnMut(&Value) -> T,
        paint: impl Fn(&mut Paint, Option<T>),
    ) {
        let (mut evaluator, mut is_found) = (Evaluator::new(model, name, evaluate), false);
        let (by_cells, by_placements): (Vec<_>, Vec<_>) = pose.meshes.iter().partition(|mesh| {
            mesh.primitives
                .iter()
                .filter_map(|primitive| primitive.cells.as_ref())
                .any(|cells| evaluator.is_among(cells))
        });
        let mut paint = |target: &mut Paint, result: Option<T>| {
            is_found |= result.is_some();
            paint(target, result);
        };
        for (first, cells) in cell_blocks(by_cells) {
            self.cells[first..]
                .iter_mut()
                .zip(evaluator.of_cells(cells))
                .for_each(|(cell, result)| paint(cell, result));
        }
        for number in by_placements.into_iter().flat_map(|mesh| mesh.placements.clone()) {
            paint(&mut self.placements[number], evaluator.of_placement(&pose.placements[number]));
        }
        if is_found {
            self.found_names.insert(name.to_owned());
        }
    }

    fn flag(&mut self, extent: &Extent, flags: PaintFlags) {
        extent.placements.iter().for_each(|&number| self.placements[number].flags |= flags);
        extent.cells.iter().for_each(|&cell| self.cells[cell].flags |= flags);
    }

    fn isolate(&mut self, pose: &Pose, extent: &Extent) {
        let has_kept_cells = |mesh: &PosedMesh| {
            cell_blocks([mesh]).into_iter().any(|(first, cells)| {
                let next = extent.cells.partition_point(|&cell| cell < first);
                extent.cells.get(next).is_some_and(|&cell| cell < first + cells.count())
            })
        };
        for mesh in &pose.meshes {
            if has_kept_cells(mesh) {
                for cell in cell_blocks([mesh]).into_iter().flat_map(|(first, cells)| first..first + cells.count()) {
                    self.cells[cell].hide_if(extent.cells.binary_search(&cell).is_err());
                }
            } else {
                for number in mesh.placements.clone() {
                    self.placements[number].hide_if(extent.placements.binary_search(&number).is_err());
                }
            }
        }
    }

    pub fn of_placement(&self, number: usize) -> Paint {
        self.placements.get(number).copied().unwrap_or_default()
    }

    pub fn of_cell(&self, cell: usize) -> Paint {
        self.cells.get(cell).copied().unwrap_or_default()
    }
}
