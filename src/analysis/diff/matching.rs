//! Finds each part's counterpart in the other version. Each step takes the parts that are still unmatched:
//!
//! 1. Parts with the same name and the same shape, in place or moved.
//! 2. Any parts that coincide, whatever their names.
//! 3. Parts that were merged or split, and together coincide.
//! 4. The other parts with the same name, which were reshaped.
//! 5. Unless their names say otherwise: parts that fill nearly the same box, parts of one shape in two places, and
//!    parts whose boxes overlap well.

use std::collections::{BTreeSet, HashMap, HashSet};

use glam::DAffine3;
use rayon::prelude::*;

use super::appearance::{self, Details};
use super::distance;
use super::free_parts::FreeParts;
use super::materials::MaterialComparer;
use super::motion::{self, Motion};
use super::pairing::{self, Pair, corners_of};
use super::tolerance::{Slack, Tolerance};
use super::world_mesh::{WorldMesh, centroid_of};
use crate::analysis::parts::PlacedPart;
use crate::base::jobs::Progress;

/// A part is tried with at most this many counterparts in one step.
const MAX_TRIES: usize = 8;
/// Two parts must have this fraction of the box round both in common to be one part that was reshaped.
const MIN_OVERLAP: f64 = 0.2;
/// Two parts with this fraction in common are one part, even if its old shape is found elsewhere.
const CLOSE_OVERLAP: f64 = 0.75;

/// The indices of two versions of one part, and how they differ.
pub struct Match {
    /// A part that was merged or split has no single counterpart, so one of the indices is then `None`.
    pub old: Option<usize>,
    pub new: Option<usize>,
    /// The old and the new part whose properties are compared. A part that was merged is held against the one that took
    /// it in, and a piece of a split against the one that it came from.
    pub alike: Option<Pair>,
    pub fit: Fit,
    pub restyling: Details,
}

#[derive(Clone, Copy)]
pub enum Fit {
    Same,
    Moved { distance_m: f64 },
    Reshaped { distance_m: f64 },
}

pub struct Matching<'a> {
    old: &'a [PlacedPart<'a>],
    new: &'a [PlacedPart<'a>],
    tolerance: Tolerance,
    progress: &'a Progress,
    materials: MaterialComparer,
    pub matches: Vec<Match>,
    pub unmatched_old: BTreeSet<usize>,
    pub unmatched_new: BTreeSet<usize>,
}

/// The change of geometry that a step accepts in a match.
#[derive(Clone, Copy, PartialEq)]
enum Allowed {
    Nothing,
    Motion,
    Reshaping,
}

impl<'a> Matching<'a> {
    pub fn find(
        old: &'a [PlacedPart<'a>],
        new: &'a [PlacedPart<'a>],
        tolerance: Tolerance,
        progress: &'a Progress,
    ) -> Self {
        let [unmatched_old, unmatched_new] = [old, new].map(|parts| (0..parts.len()).collect());
        let mut matching = Self {
            old,
            new,
            tolerance,
            progress,
            materials: MaterialComparer::default(),
            matches: Vec::new(),
            unmatched_old,
            unmatched_new,
        };
        progress.expect(old.len() as u64);
        let named_pairs = pairing::by_name(old, new);
        matching.try_pairs(&named_pairs, Allowed::Motion);
        matching.match_in_place();
        matching.match_regrouped(&named_pairs);
        matching.try_pairs(&named_pairs, Allowed::Reshaping);

        // Where the versions have no name in common, another exporter has made the names up.
        let names: HashSet<&str> = old.iter().filter_map(|part| part.name.as_deref()).collect();
        let do_names_count = new.iter().any(|part| part.name.as_deref().is_some_and(|name| names.contains(name)));
        let names_allow = |(own, other): Pair| {
            !do_names_count
                || old[own].name.as_ref().zip(new[other].name.as_ref()).is_none_or(|(own, other)| own == other)
        };
        matching.match_overlapping(CLOSE_OVERLAP, names_allow);
        matching.match_moved(names_allow);
        matching.match_overlapping(MIN_OVERLAP, names_allow);
        matching
    }

    /// Compares the pairs whose parts are both unmatched, and records those that match. No part may be in two pairs.
    fn try_pairs(&mut self, pairs: &[Pair], allowed: Allowed) {
        let is_unmatched = |(old, new): &&Pair| {
            self.unmatched_old.contains(old) && self.unmatched_new.contains(new) && !self.progress.is_cancelled()
        };
        let found = pairs.par_iter().filter(is_unmatched).filter_map(|&pair| self.compare(pair, allowed));
        let found: Vec<Match> = found.inspect(|_| self.progress.advance(1)).collect();
        for found in found {
            if let Some(old) = found.old {
                self.unmatched_old.remove(&old);
            }
            if let Some(new) = found.new {
                self.unmatched_new.remove(&new);
            }
            self.matches.push(found);
        }
    }

    fn compare(&self, (old, new): Pair, allowed: Allowed) -> Option<Match> {
        let slack = self.tolerance.between(&self.old[old], &self.new[new]);
        let tolerance_m = slack.within_m;
        let materials = &self.materials;
        let (before, after) = (WorldMesh::of(&self.old[old]), WorldMesh::of(&self.new[new]));
        let (fit, restyling) = if distance::are_same(&before, &after, tolerance_m) {
            // A shift within the tolerance is taken away first, so that each face meets its own counterpart.
            let shift = DAffine3::from_translation(after.bounds.center() - before.bounds.center());
            let shifted = (tolerance_m > slack.precision_m).then(|| before.moved(&shift));
            let before = shifted.filter(|own| distance::are_same(own, &after, slack.precision_m)).unwrap_or(before);
            let gap_m = distance::gap_m(&before, &after, true, slack);
            (Fit::Same, appearance::of_same_shape(&before, &after, gap_m, materials))
        } else if allowed == Allowed::Motion {
            let mut candidates = motion::find_all(&before, &after, tolerance_m).take(MAX_TRIES).map(
                |Motion { moved, distance_m, tolerance_m: slack_m }| {
                    let fit = if distance_m > tolerance_m { Fit::Moved { distance_m } } else { Fit::Same };
                    let precision_m = slack.precision_m * slack_m / tolerance_m;
                    let gap_m = distance::gap_m(&moved, &after, true, Slack { within_m: slack_m, precision_m });
                    (fit, appearance::of_same_shape(&moved, &after, gap_m, materials))
                },
            );
            // A symmetrical shape fits several motions. One under which its appearance matches too is the true one.
            let first = candidates.next()?;
            if first.1.is_empty() {
                first
            } else {
                candidates.find(|(_, restyling)| restyling.is_empty()).unwrap_or(first)
            }
        } else if allowed == Allowed::Reshaping {
            (
                Fit::Reshaped { distance_m: distance::furthest_m(&before, &after, tolerance_m) },
                appearance::of_other_shape(&before, &after, materials),
            )
        } else {
            return None;
        };
        Some(Match { old: Some(old), new: Some(new), alike: Some((old, new)), fit, restyling })
    }

    /// Tries pairs in rounds. `propose` must give pairs that have not been tried, and of which no two share a part.
    fn try_in_rounds(&mut self, allowed: Allowed, propose: impl Fn(&Self, &HashSet<Pair>) -> Vec<Pair>) {
        let mut tried = HashSet::new();
        for _ in 0..MAX_TRIES {
            let pairs = propose(self, &tried);
            if pairs.is_empty() {
                break;
            }
            self.try_pairs(&pairs, allowed);
            tried.extend(pairs);
        }
    }

    /// Matches parts that coincide, whatever their names.
    fn match_in_place(&mut self) {
        let reach_m =
            self.tolerance.among(&parts(self.old, &self.unmatched_old), &parts(self.new, &self.unmatched_new)).within_m;
        self.try_in_rounds(Allowed::Nothing, |this, tried| {
            let mut free = FreeParts::new(&this.unmatched_new, |new| corners_of(&this.new[new].bounds));
            let propose = |&old: &usize| {
                let own = &this.old[old];
                let near = free.near(corners_of(&own.bounds), 6_f64.sqrt() * reach_m);
                // Parts often lie on one another, in other colours or under other names.
                let dissimilarity = |&(new, distance): &(usize, f64)| {
                    let other = &this.new[new];
                    let has_other_material = !this.have_same_material(own, other);
                    // The bits of positive numbers are ordered as the numbers are.
                    (own.path != other.path, own.name != other.name, has_other_material, distance.to_bits(), new)
                };
                let (new, _) = near
                    .filter(|&(new, _)| !tried.contains(&(old, new)))
                    .take(MAX_TRIES * MAX_TRIES)
                    .min_by_key(dissimilarity)?;
                free.take(new).then_some((old, new))
            };
            this.unmatched_old.iter().filter_map(propose).collect()
        });
    }

    fn have_same_material(&self, old: &PlacedPart, new: &PlacedPart) -> bool {
        let [old, new] = [old, new].map(|part| appearance::own_material(&part.pieces[0]));
        new.usage.iter().all(|usage| self.materials.differences(old, new, usage).is_empty())
    }

    /// Matches parts that were merged or split. It drops parts from both versions until each of the rest lies on the
    /// other version's.
    fn match_regrouped(&mut self, named_pairs: &[Pair]) {
        let (mut old, mut new) = (self.unmatched_old.clone(), self.unmatched_new.clone());
        for _ in 0..MAX_TRIES {
            let (old_parts, new_parts) = (parts(self.old, &old), parts(self.new, &new));
            // If every part is paired by name, nothing was merged: a border between two parts has moved.
            let paired = named_pairs.iter().filter(|pair| old.contains(&pair.0) && new.contains(&pair.1)).count();
            if old.is_empty()
                || new.is_empty()
                || old.len().max(new.len()) <= paired.max(1)
                || self.progress.is_cancelled()
            {
                return;
            }
            let slack = self.tolerance.among(&old_parts, &new_parts);
            let (before, after) = (WorldMesh::of_all(&old_parts), WorldMesh::of_all(&new_parts));
            let lying_on =
                |indices: &BTreeSet<usize>, all: &'a [PlacedPart<'a>], other: &WorldMesh| -> BTreeSet<usize> {
                    indices
                        .par_iter()
                        .copied()
                        .filter(|&index| distance::lies_on(&WorldMesh::of(&all[index]), other, slack.within_m))
                        .collect()
                };
            let kept_old = lying_on(&old, self.old, &after);
            let kept_new = if kept_old.is_empty() { BTreeSet::new() } else { lying_on(&new, self.new, &before) };
            if (&kept_old, &kept_new) == (&old, &new) {
                let matches = self.regrouped_matches([&old, &new], [&before, &after], slack);
                self.matches.extend(matches);
                self.unmatched_old = &self.unmatched_old - &old;
                self.unmatched_new = &self.unmatched_new - &new;
                return self.progress.advance(old.len() as u64);
            }
            old = kept_old;
            new = kept_new;
        }
    }

    /// Returns a match for each of some old and new parts that together coincide. `meshes` hold all the old ones, and all
    /// the new ones.
    fn regrouped_matches(&self, indices: [&BTreeSet<usize>; 2], meshes: [&WorldMesh; 2], slack: Slack) -> Vec<Match> {
        let [old, new] = indices.map(|indices| Vec::from_iter(indices.iter().copied()));
        // Returns a part's restyling, and the position in the other version's list of the part that it lies on.
        let examine = |part: &'a PlacedPart<'a>, is_old: bool| {
            let (own, other) = (WorldMesh::of(part), meshes[usize::from(is_old)]);
            let gap_m = distance::gap_m(&own, other, false, slack);
            let (nearest, _) = other.nearest_element(centroid_of(own.corners(0)), 0.0, f64::INFINITY);
            (appearance::of_samples(&own, other, is_old, gap_m, &self.materials), other.source_of(nearest).part)
        };
        let were_merged = old.len() >= new.len();
        let of_new = |&index: &usize| {
            let (restyling, host) = examine(&self.new[index], false);
            let alike = (!were_merged).then(|| (old[host], index));
            Match { old: None, new: Some(index), alike, fit: Fit::Same, restyling }
        };
        let mut matches: Vec<_> = new.par_iter().map(of_new).collect();
        // An old part may also have lain on another, as a decal does, and have been removed.
        let reported: Details = matches.iter().flat_map(|found| found.restyling.iter().cloned()).collect();
        let of_old = |&index: &usize| {
            let (restyling, host) = examine(&self.old[index], true);
            let alike = were_merged.then(|| (index, new[host]));
            Match { old: Some(index), new: None, alike, fit: Fit::Same, restyling: &restyling - &reported }
        };
        matches.par_extend(old.par_iter().map(of_old));
        matches
    }

    /// Matches parts that have moved. Among parts of about one size, each is tried with the nearest.
    fn match_moved(&mut self, names_allow: impl Fn(Pair) -> bool) {
        let slack_m = motion::ROTATION_SLACK
            * self
                .tolerance
                .among(&parts(self.old, &self.unmatched_old), &parts(self.new, &self.unmatched_new))
                .within_m;
        let sized = |indices: &BTreeSet<usize>, all: &'a [PlacedPart<'a>], is_old: bool| -> Vec<(f64, bool, usize)> {
            indices.par_iter().map(|&index| (motion::radius_m(&WorldMesh::of(&all[index])), is_old, index)).collect()
        };
        let mut by_size =
            [sized(&self.unmatched_old, self.old, true), sized(&self.unmatched_new, self.new, false)].concat();
        by_size.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.try_in_rounds(Allowed::Motion, |this, tried| {
            let mut pairs = Vec::new();
            for alike in by_size.chunk_by(|a, b| b.0 - a.0 <= slack_m) {
                let unmatched = |is_old: bool, unmatched: &BTreeSet<usize>| -> HashMap<usize, f64> {
                    alike
                        .iter()
                        .filter(|own| own.1 == is_old && unmatched.contains(&own.2))
                        .map(|own| (own.2, own.0))
                        .collect()
                };
                let (old_radii, new_radii) =
                    (unmatched(true, &this.unmatched_old), unmatched(false, &this.unmatched_new));
                let fits = |pair: Pair| {
                    (old_radii[&pair.0] - new_radii[&pair.1]).abs() <= slack_m
                        && names_allow(pair)
                        && !tried.contains(&pair)
                };
                let [old, new] = [&old_radii, &new_radii].map(|radii| radii.keys().copied().collect());
                pairs.extend(pairing::by_distance([this.old, this.new], [&old, &new], fits));
            }
            pairs
        });
    }

    /// Matches parts whose boxes overlap well, as moved if they can be, and otherwise as reshaped.
    fn match_overlapping(&mut self, min_overlap: f64, names_allow: impl Fn(Pair) -> bool + Sync) {
        let pairs = pairing::by_overlap(
            [self.old, self.new],
            [&self.unmatched_old, &self.unmatched_new],
            min_overlap,
            names_allow,
        );
        self.try_pairs(&pairs, Allowed::Motion);
        self.try_pairs(&pairs, Allowed::Reshaping);
    }
}

fn parts<'a>(all: &'a [PlacedPart<'a>], indices: &BTreeSet<usize>) -> Vec<&'a PlacedPart<'a>> {
    indices.iter().map(|&index| &all[index]).collect()
}
