//! Finds what changed between two versions of a model. Geometry is compared in world space, so it does not matter how a
//! file orders, indexes, groups, compresses or places it.
//!
//! A part here is one placement of a mesh: a node, or one of its instances. [`matching`] finds each part's counterpart,
//! [`distance`] and [`motion`] compare their geometry, and [`appearance`] compares the rest.

mod appearance;
mod distance;
mod free_parts;
mod matching;
mod materials;
mod motion;
mod pairing;
mod parts;
#[cfg(test)]
mod tests;
mod world_mesh;

use anyhow::{Result, ensure};

use crate::base::choice::Choice;
use crate::base::jobs::Progress;
use crate::geometry::Bounds;
use crate::scene::stage::versions::{ChangeKind, ChangedParts, PlacementId};
use crate::scene::{SceneState, StagedModel};
use crate::view::options::Units;
use matching::{Fit, Match, Matching};
use parts::{PlacedMesh, Tolerance};

#[derive(Debug)]
pub struct Diff {
    /// The changes are sorted by kind, and then by distance, the greatest first.
    pub changes: Vec<Change>,
    /// The number of parts in the old and in the new version.
    pub part_counts: [usize; 2],
    /// A distance up to this is no change. If the user gave none, parts that are quantised or far from their origin are
    /// allowed more.
    pub within_m: f64,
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
    /// The differences in appearance, in words.
    pub details: Vec<String>,
    pub old: Option<PlacementId>,
    pub new: Option<PlacementId>,
    /// The bounds of both versions of the part.
    pub bounds: Bounds,
}

/// Compares the old and the new version. Both are posed by `scene_state`, without its settings for single models or
/// parts.
pub fn compare(
    versions: [&StagedModel; 2],
    scene_state: &SceneState,
    within_m: Option<f64>,
    progress: &Progress,
) -> Result<Diff> {
    for staged in versions {
        ensure!(
            staged.model.tileset.is_none(),
            "{}: tilesets cannot be compared, but their tiles can",
            staged.model.source.name
        );
    }
    let [old, new] = versions.map(|staged| staged.with_state(&scene_state.for_all_models()));
    let (old, new) = (parts::of_model(&old), parts::of_model(&new));
    let has_parts = !(old.is_empty() && new.is_empty());
    ensure!(
        has_parts || scene_state.features.only.is_empty(),
        "{}: no part of either version passes the rules",
        versions[1].model.source.name
    );
    // Each version is measured alone, so that a move across the world does not enlarge the tolerance.
    let [old_extent, new_extent] = [&old, &new].map(|parts| parts.iter().map(|part| part.bounds).collect::<Bounds>());
    let tolerance = Tolerance::new(within_m, old_extent.size().max(new_extent.size()).length());
    let matching = Matching::find(&old, &new, tolerance, progress);
    progress.check()?;

    let removed = matching.unmatched_old.iter().map(|&part| Change::new(ChangeKind::Removed, Some(&old[part]), None));
    let added = matching.unmatched_new.iter().map(|&part| Change::new(ChangeKind::Added, None, Some(&new[part])));
    let mut changes: Vec<Change> = removed.chain(added).collect();
    for Match { old: old_part, new: new_part, fit, restyling } in matching.matches {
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
            changes.push(Change { details: restyling.into_iter().collect(), ..change(ChangeKind::Restyled, 0.0) });
        }
    }
    let further =
        |a: &Change, b: &Change| (b.distance_m.unwrap_or(0.0) as f32).total_cmp(&(a.distance_m.unwrap_or(0.0) as f32));
    changes.sort_by(|a, b| {
        a.kind.cmp(&b.kind).then(further(a, b)).then_with(|| (&a.name, a.new, a.old).cmp(&(&b.name, b.new, b.old)))
    });
    Ok(Diff { changes, part_counts: [old.len(), new.len()], within_m: tolerance.min_m() })
}

impl Change {
    /// A change takes the names of the part's new version, unless only the old one has any.
    fn new(kind: ChangeKind, old: Option<&PlacedMesh>, new: Option<&PlacedMesh>) -> Self {
        let versions = || new.into_iter().chain(old);
        let named = versions().find(|part| part.name.is_some()).or(versions().next());
        Self {
            kind,
            name: named.map(PlacedMesh::label).unwrap_or_default(),
            path: named.iter().flat_map(|part| part.names()).map(str::to_owned).collect(),
            distance_m: None,
            details: Vec::new(),
            old: old.map(|part| PlacementId::of(part.placement)),
            new: new.map(|part| PlacementId::of(part.placement)),
            bounds: versions().map(|part| part.bounds).collect(),
        }
    }

    /// Describes the change: the distance moved, or what was restyled.
    pub fn remark(&self, units: Units) -> String {
        match self.distance_m {
            Some(distance_m) if self.kind != ChangeKind::Restyled => units.format(distance_m, distance_m),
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
        let of_version = |part_of: fn(&Change) -> Option<PlacementId>| {
            let mut parts: Vec<_> =
                self.changes.iter().filter_map(|change| Some((part_of(change)?, change.kind))).collect();
            parts.sort_unstable();
            parts.dedup_by_key(|(part, _)| *part);
            parts
        };
        ChangedParts { old: of_version(|change| change.old), new: of_version(|change| change.new) }
    }
}
