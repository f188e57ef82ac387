//! Two models on a stage that are versions of one, and the display overrides that show what changed.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::choice::{Choice, choices};
use crate::scene::address::ModelKey;
use crate::scene::features::overrides::{DisplayOverride, OverrideFlags};
use crate::scene::model::style::Srgb;
use crate::scene::pose::Placement;

/// The colour of a moved or reshaped part where it used to be.
const FORMER_COLOR: Srgb = Srgb([200, 200, 200]);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Versions {
    pub old: ModelKey,
    pub new: ModelKey,
    #[serde(default)]
    pub shown: ShownVersions,
    #[serde(default, serialize_with = "save_shared", deserialize_with = "load_shared")]
    pub changed: Arc<ChangedParts>,
}

fn save_shared<S: Serializer>(changed: &Arc<ChangedParts>, serializer: S) -> Result<S::Ok, S::Error> {
    ChangedParts::serialize(changed, serializer)
}

fn load_shared<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<ChangedParts>, D::Error> {
    ChangedParts::deserialize(deserializer).map(Arc::new)
}

choices! {
    #[derive(Default)]
    ShownVersions {
        Old = "old",
        /// Shows the new version, with the changes of both in colour.
        #[default]
        Both = "both",
        New = "new",
    }
}

/// Each list is sorted, and names a placement at most once.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChangedParts {
    pub old: Vec<(PlacementId, ChangeKind)>,
    pub new: Vec<(PlacementId, ChangeKind)>,
}

/// One copy of a mesh in one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PlacementId {
    pub node: usize,
    /// The index among the node's GPU instances, or 0 if there are none.
    pub instance: usize,
}

choices! {
    ChangeKind {
        Added = "added",
        Removed = "removed",
        /// The part has the same shape, but lies elsewhere.
        Moved = "moved",
        Reshaped = "reshaped",
        Restyled = "restyled",
    }
}

/// A comparison, filtered for one of its two models.
#[derive(Clone, Debug, PartialEq)]
pub struct VersionFilter {
    is_old: bool,
    shown: ShownVersions,
    changed: Arc<ChangedParts>,
}

impl ChangeKind {
    /// The colours follow Okabe and Ito's palette, which colour-blind people can tell apart too.
    pub fn color(self) -> Srgb {
        Srgb(match self {
            Self::Added => [0, 176, 120],
            Self::Removed => [226, 60, 20],
            Self::Moved => [20, 125, 235],
            Self::Reshaped => [245, 205, 30],
            Self::Restyled => [214, 120, 200],
        })
    }
}

impl PlacementId {
    pub fn of(placement: &Placement) -> Self {
        Self { node: placement.node(), instance: placement.instance() }
    }
}

impl Versions {
    pub fn new(old: ModelKey, new: ModelKey) -> Self {
        Self { old, new, shown: ShownVersions::Both, changed: Arc::default() }
    }

    /// Returns `None` for a model that is neither version.
    pub fn filter_of(&self, model: ModelKey) -> Option<VersionFilter> {
        let filter = VersionFilter { is_old: model == self.old, shown: self.shown, changed: self.changed.clone() };
        [self.old, self.new].contains(&model).then_some(filter)
    }

    /// Returns the kinds of change that are shown in colour.
    pub fn colored_kinds(&self) -> Vec<ChangeKind> {
        let has = |kind: &ChangeKind| self.changed.old.iter().chain(&self.changed.new).any(|(_, own)| own == kind);
        let all = ChangeKind::ALL.iter().copied();
        all.filter(|kind| self.shown == ShownVersions::Both && has(kind)).collect()
    }
}

impl VersionFilter {
    /// A changed part stays solid in an x-ray. Where only one version is shown, it keeps its own colour.
    pub fn apply(&self, placement: &Placement, display: &mut DisplayOverride) {
        let changed = if self.is_old { &self.changed.old } else { &self.changed.new };
        let kind = changed
            .binary_search_by_key(&PlacementId::of(placement), |&(part, _)| part)
            .ok()
            .map(|place| changed[place].1);
        match (self.shown, self.is_old, kind) {
            (ShownVersions::Old, false, _) | (ShownVersions::New, true, _) => display.hide_if(true),
            (ShownVersions::Both, true, None | Some(ChangeKind::Restyled)) => display.hide_if(true),
            (ShownVersions::Both, true, Some(ChangeKind::Moved | ChangeKind::Reshaped)) => {
                display.set_color(OverrideFlags::COLORED, FORMER_COLOR)
            }
            (ShownVersions::Both, _, Some(kind)) => {
                display.set_color(OverrideFlags::COLORED | OverrideFlags::SOLID, kind.color())
            }
            (_, _, Some(_)) => display.flags |= OverrideFlags::SOLID,
            (_, _, None) => {}
        }
    }
}
