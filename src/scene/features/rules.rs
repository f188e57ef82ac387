//! What a view asks of features: which are hidden, and what they are coloured by.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::coloring::Coloring;
use super::condition::Condition;
use crate::scene::{FeatureId, ModelKey};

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
}

impl FeatureRules {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn hides_anything(&self) -> bool {
        !(self.hide.is_empty() && self.only.is_empty() && self.hidden.is_empty() && self.isolated.is_none())
    }

    pub fn show_all(&mut self) {
        *self = Self { color_by: self.color_by.take(), ..Self::default() };
    }

    /// The properties that the rules read.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let tested = self.hide.iter().chain(&self.only).map(|condition| condition.name.as_str());
        tested.chain(self.color_by.iter().map(|coloring| coloring.property.as_str()))
    }

    /// Without the features of other models.
    pub fn bearing_on(&self, model: ModelKey) -> Self {
        let mut own = self.clone();
        own.move_features(|key| (key == model).then_some(key));
        own
    }

    /// Gives each feature's model another key, and forgets the features of those that get none.
    pub fn move_features(&mut self, new_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        let moved = |id: FeatureId| Some(FeatureId { model: new_key(id.model)?, ..id });
        self.hidden = self.hidden.iter().copied().filter_map(moved).collect();
        self.isolated = self.isolated.and_then(moved);
    }
}
