//! Finds what changed between two versions of a model. Geometry is compared in world space, so it does not matter how a
//! file orders, indexes, groups, compresses or places it.
//!
//! [`matching`] finds the counterpart of each [part](super::parts), [`distance`] and [`motion`] compare their geometry,
//! and [`appearance`] and [`properties`] compare the rest.

mod appearance;
mod baking;
mod distance;
mod free_parts;
mod matching;
mod materials;
mod motion;
mod pairing;
mod properties;
#[cfg(test)]
mod tests;
mod tolerance;
mod world_mesh;

use rayon::prelude::*;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::parts::{self, PlacedPart};
use crate::base::choice::Choice;
use crate::base::jobs::{Cancelled, Progress};
use crate::geometry::Bounds;
use crate::scene::StagedModel;
use crate::scene::stage::versions::{ChangeKind, ChangedParts, PlacementId};
use crate::view::options::Units;
use matching::{Fit, Match, Matching};
pub use properties::PropertyChange;
use tolerance::Tolerance;

/// An error of this fraction of a model's size is a pixel or two in a picture of the whole model.
const COARSE_PRECISION: f64 = 0.002;

/// The criteria say which differences count as changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Criteria {
    /// A distance up to this is no change. `None` takes it from the files' precision.
    pub within_m: Option<f64>,
    pub compares_properties: bool,
}

#[derive(Debug)]
pub struct Diff {
    /// The changes are sorted by kind, and then by distance, the greatest first.
    pub changes: Vec<Change>,
    /// The number of parts in the old and in the new version.
    pub part_counts: [usize; 2],
    /// A distance up to this is no change. If the user gave none, parts that are quantised or far from their origin are
    /// allowed more.
    pub within_m: f64,
    /// The largest distance that the files' quantising may hide, if that is so coarse that it would show in a picture.
    pub coarse_precision_m: Option<f64>,
}

/// One change to one part. A part that has both moved and been restyled has two changes.
#[derive(Debug)]
pub struct Change {
    pub kind: ChangeKind,
    pub name: String,
    /// The names from the part's root down to the part.
    pub path: Vec<String>,
    /// The distance that the furthest point moved, or `None` for a part that only one version has.
    pub distance_m: Option<f64>,
    /// The differences in appearance or in properties, in words.
    pub details: Vec<String>,
    pub properties: Vec<PropertyChange>,
    /// The label of the tile that holds the part, in the new version if that has it.
    pub tile: Option<String>,
    /// A version that lacks the part has no placements.
    pub old: Vec<PlacementId>,
    pub new: Vec<PlacementId>,
    /// The bounds of both versions of the part.
    pub bounds: Bounds,
}

/// Compares the old and the new version. Each is one model, or the contents of a tileset's finest tiles.
pub fn compare(versions: [&[StagedModel]; 2], criteria: Criteria, progress: &Progress) -> Result<Diff, Cancelled> {
    let [old, new] = versions.map(parts::of_models);
    // Each version is measured alone, so that a move across the world does not enlarge the tolerance.
    let [old_extent, new_extent] = [&old, &new].map(|parts| parts.iter().map(|part| part.bounds).collect::<Bounds>());
    let size_m = old_extent.size().max(new_extent.size()).length();
    let tolerance = Tolerance::new(criteria.within_m, size_m);
    let matching = Matching::find(&old, &new, tolerance, progress);
    progress.check()?;

    let removed = matching.unmatched_old.iter().map(|&part| Change::new(ChangeKind::Removed, Some(&old[part]), None));
    let added = matching.unmatched_new.iter().map(|&part| Change::new(ChangeKind::Added, None, Some(&new[part])));
    let mut changes: Vec<Change> = removed.chain(added).collect();
    if criteria.compares_properties {
        let pairs = matching.matches.par_iter().filter_map(|found| found.alike);
        changes.par_extend(pairs.filter_map(|pair| Change::of_properties(&old[pair.0], &new[pair.1])));
    }
    for &Match { old: old_part, new: new_part, fit, ref restyling, .. } in &matching.matches {
        let change = |kind, distance_m| Change {
            distance_m: Some(distance_m),
            ..Change::new(kind, old_part.map(|part| &old[part]), new_part.map(|part| &new[part]))
        };
        match fit {
            Fit::Same => {}
            Fit::Moved { distance_m } => changes.push(change(ChangeKind::Moved, distance_m)),
            Fit::Reshaped { distance_m } => changes.push(change(ChangeKind::Reshaped, distance_m)),
        }
        if !restyling.is_empty() {
            changes.push(Change { details: restyling.iter().cloned().collect(), ..change(ChangeKind::Restyled, 0.0) });
        }
    }
    let further =
        |a: &Change, b: &Change| (b.distance_m.unwrap_or(0.0) as f32).total_cmp(&(a.distance_m.unwrap_or(0.0) as f32));
    changes.sort_by(|a, b| {
        a.kind.cmp(&b.kind).then(further(a, b)).then_with(|| (&a.name, &a.new, &a.old).cmp(&(&b.name, &b.new, &b.old)))
    });
    let pairs = matching.matches.iter().filter_map(|found| found.alike);
    let hidden_m = pairs.map(|pair| tolerance.between(&old[pair.0], &new[pair.1]).within_m).fold(0.0, f64::max);
    let coarse_precision_m = (criteria.within_m.is_none() && hidden_m > COARSE_PRECISION * size_m).then_some(hidden_m);
    Ok(Diff { changes, part_counts: [old.len(), new.len()], within_m: tolerance.min_m(), coarse_precision_m })
}

impl Change {
    /// A change takes the names of the part's new version, unless only the old one has any.
    fn new(kind: ChangeKind, old: Option<&PlacedPart>, new: Option<&PlacedPart>) -> Self {
        let versions = || new.into_iter().chain(old);
        let named = versions().find(|part| part.name.is_some()).or(versions().next());
        Self {
            kind,
            name: named.map(PlacedPart::label).unwrap_or_default(),
            path: named.iter().flat_map(|part| part.names()).map(str::to_owned).collect(),
            distance_m: None,
            details: Vec::new(),
            properties: Vec::new(),
            tile: versions().find_map(PlacedPart::tile).map(str::to_owned),
            old: old.map(PlacedPart::placement_ids).unwrap_or_default(),
            new: new.map(PlacedPart::placement_ids).unwrap_or_default(),
            bounds: versions().map(|part| part.bounds).collect(),
        }
    }

    /// The change takes the old part's name, since the new one may be a merger of many.
    fn of_properties(old: &PlacedPart, new: &PlacedPart) -> Option<Self> {
        let properties = properties::changes(old, new);
        (!properties.is_empty()).then(|| Self {
            name: old.label(),
            distance_m: Some(0.0),
            details: properties.iter().map(PropertyChange::to_string).collect(),
            properties,
            bounds: old.bounds,
            ..Self::new(ChangeKind::Properties, Some(old), Some(new))
        })
    }

    /// Describes the change: the distance moved, or what else differs.
    pub fn remark(&self, units: Units) -> String {
        match self.distance_m {
            Some(distance_m) if self.details.is_empty() => units.format(distance_m, distance_m),
            _ => self.details.join(", "),
        }
    }
}

impl Diff {
    /// Counts the changes by kind, as in "1 added, 3 moved".
    pub fn summary(&self) -> String {
        let count_of =
            |alike: &[Change]| format!("{} {}", crate::base::text::grouped(alike.len() as u64), alike[0].kind.name());
        self.changes.chunk_by(|a, b| a.kind == b.kind).map(count_of).collect::<Vec<_>>().join(", ")
    }

    /// Returns each changed part's kind of change. A part with two changes gets the first kind.
    pub fn changed_parts(&self) -> ChangedParts {
        let of_version = |ids_of: fn(&Change) -> &[PlacementId]| {
            let mut parts: Vec<_> =
                self.changes.iter().flat_map(|change| ids_of(change).iter().map(|&id| (id, change.kind))).collect();
            parts.sort_unstable();
            parts.dedup_by_key(|(part, _)| *part);
            parts
        };
        ChangedParts { old: of_version(|change| &change.old), new: of_version(|change| &change.new) }
    }
}

/// A change is written as `diff --json` and the report of `check` give it.
impl Serialize for Change {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let place = |ids: &[PlacementId]| {
            let PlacementId { node, instance, feature, .. } = ids.first()?;
            Some(json!({"node": node, "instance": instance, "feature": feature.map(|(_, id)| id)}))
        };
        let change = json!({
            "kind": self.kind,
            "name": self.name,
            "distance_m": self.distance_m,
            "details": self.details,
            "properties": self.properties,
            "path": self.path,
            "tile": self.tile,
            "old": place(&self.old),
            "new": place(&self.new),
            "bounds": {"min": self.bounds.min, "max": self.bounds.max},
        });
        change.serialize(serializer)
    }
}
