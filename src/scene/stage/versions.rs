//! Two models on a stage that are versions of one, and the display overrides that show what changed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::choice::{Choice, choices};
use crate::scene::Model;
use crate::scene::address::{FeatureScope, ModelKey};
use crate::scene::features::lookup;
use crate::scene::features::overrides::{self, DisplayOverride, DisplayOverrides, OverrideFlags};
use crate::scene::model::style::Srgb;
use crate::scene::pose::{Placement, Pose};
use crate::scene::tileset::TileId;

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

/// One copy of a mesh in one version, or one feature of that copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PlacementId {
    /// The tile's content that has the node, if the version is a tileset.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tile: Option<TileId>,
    pub node: usize,
    /// The index among the node's GPU instances, or 0 if there are none.
    pub instance: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feature: Option<(FeatureScope, u32)>,
}

choices! {
    ChangeKind {
        Added = "added",
        Removed = "removed",
        /// The part has the same shape, but lies elsewhere.
        Moved = "moved",
        Reshaped = "reshaped",
        Restyled = "restyled",
        Properties = "properties",
    }
}

/// A comparison, filtered for one of its two models.
#[derive(Clone, Debug, PartialEq)]
pub struct VersionFilter {
    is_old: bool,
    tile: Option<TileId>,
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
            Self::Properties => [110, 205, 245],
        })
    }
}

impl PlacementId {
    pub fn of(placement: &Placement) -> Self {
        Self { tile: None, node: placement.node(), instance: placement.instance(), feature: None }
    }
}

impl Versions {
    pub fn new(old: ModelKey, new: ModelKey) -> Self {
        Self { old, new, shown: ShownVersions::Both, changed: Arc::default() }
    }

    /// Returns `None` for a model that is neither version.
    pub fn filter_of(&self, model: ModelKey) -> Option<VersionFilter> {
        let (file, changed) = (model.file_key(), self.changed.clone());
        let filter = VersionFilter { is_old: file == self.old, tile: model.content, shown: self.shown, changed };
        [self.old, self.new].contains(&file).then_some(filter)
    }

    /// Returns whether the changes are all of whole placements of single models, and none is of properties.
    pub fn has_only_placements(&self) -> bool {
        let is_plain = |(id, kind): &(PlacementId, ChangeKind)| {
            id.tile.is_none() && id.feature.is_none() && *kind != ChangeKind::Properties
        };
        self.changed.old.iter().chain(&self.changed.new).all(is_plain)
    }

    /// Returns the kinds of change that are shown in colour.
    pub fn colored_kinds(&self) -> Vec<ChangeKind> {
        let has = |kind: &ChangeKind| self.changed.old.iter().chain(&self.changed.new).any(|(_, own)| own == kind);
        let all = ChangeKind::ALL.iter().copied();
        all.filter(|kind| self.shown == ShownVersions::Both && has(kind)).collect()
    }
}

impl VersionFilter {
    pub fn apply(&self, model: &Model, pose: &Pose, overrides: &mut DisplayOverrides) {
        let all = if self.is_old { &self.changed.old } else { &self.changed.new };
        let changed = &all
            [all.partition_point(|(id, _)| id.tile < self.tile)..all.partition_point(|(id, _)| id.tile <= self.tile)];
        let kind_of = |placement: &Placement| {
            let id = PlacementId { tile: self.tile, ..PlacementId::of(placement) };
            changed.binary_search_by_key(&id, |&(id, _)| id).ok().map(|position| changed[position].1)
        };
        let of_features: BTreeMap<_, _> = changed.iter().filter_map(|&(id, kind)| Some((id.feature?, kind))).collect();
        let nodes_with_features: BTreeSet<_> =
            changed.iter().filter(|(id, _)| id.feature.is_some()).map(|(id, _)| id.node).collect();

        overrides.placements.resize(pose.placements.len(), Default::default());
        for mesh in &pose.meshes {
            let placements = pose.placements_of(mesh);
            if !placements.iter().any(|placement| nodes_with_features.contains(&placement.node())) {
                for (placement, display) in placements.iter().zip(&mut overrides.placements[mesh.placements.clone()]) {
                    self.show(kind_of(placement), display);
                }
                continue;
            }
            // Where a mesh has a changed feature, each of its feature slots goes by itself.
            overrides.feature_slots.resize(model.feature_slot_count, Default::default());
            let of_rest = placements.iter().find_map(kind_of);
            for (first, block) in overrides::feature_blocks([mesh]) {
                for (point, display) in block.points().zip(&mut overrides.feature_slots[first..]) {
                    let feature = lookup::feature_at(block.feature_slots, point);
                    self.show(feature.map_or(of_rest, |feature| of_features.get(&feature).copied()), display);
                }
            }
        }
    }

    /// A changed part stays solid in an x-ray. Where only one version is shown, it keeps its own colour.
    fn show(&self, kind: Option<ChangeKind>, display: &mut DisplayOverride) {
        match (self.shown, self.is_old, kind) {
            (ShownVersions::Old, false, _) | (ShownVersions::New, true, _) => display.hide_if(true),
            (ShownVersions::Both, true, None | Some(ChangeKind::Restyled | ChangeKind::Properties)) => {
                display.hide_if(true)
            }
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
