//! A view's rules on features: which are hidden, and what they are coloured by.

use std::collections::BTreeSet;

use super::coloring::Coloring;
use super::condition::Condition;
use crate::scene::address::{FeatureId, ModelKey, Part};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FeatureRules {
    /// Whatever passes any of these conditions is hidden.
    pub hide: Vec<Condition>,
    /// Whatever fails any of these conditions is hidden.
    pub only: Vec<Condition>,
    pub color_by: Option<Coloring>,
    pub hidden: BTreeSet<FeatureId>,
    /// An x-ray keeps these parts solid, and whatever passes a condition in `solid`.
    pub solid_parts: BTreeSet<Part>,
    pub solid: Vec<Condition>,
}

impl FeatureRules {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn hides_anything(&self) -> bool {
        !(self.hide.is_empty() && self.only.is_empty() && self.hidden.is_empty())
    }

    pub fn show_all(&mut self) {
        self.hide.clear();
        self.only.clear();
        self.hidden.clear();
    }

    /// Returns the names of the properties that the rules read.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let tested = self.hide.iter().chain(&self.only).chain(&self.solid).map(|condition| condition.name.as_str());
        tested.chain(self.color_by.iter().map(|coloring| coloring.property.as_str()))
    }

    /// Returns the rules without the features and the parts of other models.
    pub fn filtered_for(&self, model: ModelKey) -> Self {
        let mut own = self.clone();
        own.hidden.retain(|feature| feature.model == model);
        own.solid_parts.retain(|part| part.model() == model);
        own
    }
}
