//! What a view asks of features: which are hidden, and what they are coloured by.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::coloring::Coloring;
use super::condition::Condition;
use crate::scene::address::{FeatureId, ModelKey, Part};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FeatureRules {
    /// What passes any of these is hidden.
    pub hide: Vec<Condition>,
    /// What fails any of these is hidden.
    pub only: Vec<Condition>,
    pub color_by: Option<Coloring>,
    pub hidden: BTreeSet<FeatureId>,
    pub isolated: Option<FeatureId>,
    /// Where several parts are shown alone together.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub isolated_parts: BTreeSet<Part>,
    /// In an x-ray, these parts and what passes any of these rules are no ghosts.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub solid_parts: BTreeSet<Part>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub solid: Vec<Condition>,
}

impl FeatureRules {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn hides_anything(&self) -> bool {
        let isolates = self.isolated.is_some() || !self.isolated_parts.is_empty();
        isolates || !(self.hide.is_empty() && self.only.is_empty() && self.hidden.is_empty())
    }

    pub fn show_all(&mut self) {
        (self.hide, self.only, self.hidden, self.isolated, self.isolated_parts) = Default::default();
    }

    /// The properties that the rules read.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let tested = self.hide.iter().chain(&self.only).chain(&self.solid).map(|condition| condition.name.as_str());
        tested.chain(self.color_by.iter().map(|coloring| coloring.property.as_str()))
    }

    /// Without the features of other models.
    pub fn filtered_for(&self, model: ModelKey) -> Self {
        let mut own = self.clone();
        own.move_features(|key| (key == model).then_some(key));
        own.solid_parts.retain(|part| part.model() == model);
        // Those of other models hide all of this one.
        Self { isolated_parts: self.isolated_parts.clone(), ..own }
    }

    /// Gives each feature's model another key, and forgets the features of those that get none.
    pub fn move_features(&mut self, new_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        let moved = |id: FeatureId| Some(FeatureId { model: new_key(id.model)?, ..id });
        self.hidden = self.hidden.iter().copied().filter_map(moved).collect();
        self.isolated = self.isolated.and_then(moved);
        self.move_parts(|part| if let Part::Feature(id) = part { moved(id).map(Part::Feature) } else { Some(part) });
    }

    /// Forgets the parts that get no new name.
    pub fn move_parts(&mut self, new_part: impl Fn(Part) -> Option<Part>) {
        for parts in [&mut self.isolated_parts, &mut self.solid_parts] {
            *parts = parts.iter().copied().filter_map(&new_part).collect();
        }
    }
}
