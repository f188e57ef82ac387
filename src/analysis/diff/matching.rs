//! Finds each part's counterpart in the other version. Each step takes what those before it have left:
//!
//! 1. Namesakes that have one shape, in place or moved.
//! 2. Any parts that lie on one another, whatever their names.
//! 3. Parts that were merged or split, and together lie on one another.
//! 4. The other namesakes, which were reshaped.
//! 5. Unless their names say otherwise: parts that fill nearly the same box, parts of one shape in two places, and
//!    parts whose boxes overlap well.

use std::collections::{BTreeSet, HashMap, HashSet};

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::appearance::{self, Details};
use super::distance;
use super::materials::Materials;
use super::motion::{self, Motion};
use super::pairing::{self, Pair};
use super::parts::{PlacedMesh, Tolerance};
use super::world_mesh::WorldMesh;
use crate::base::jobs::Progress;
use crate::geometry::Bounds;

/// How many counterparts a part is tried with in one step.
const MAX_TRIES: usize = 8;
/// Of the box round both, the share that two parts must have in common to be one that was reshaped.
const LEAST_OVERLAP: f64 = 0.2;
/// With this share in common they are one part, even if its old shape is to be found elsewhere.
const CLOSE_OVERLAP: f64 = 0.75;

/// Two versions of one part, by their numbers.
pub struct Match {
    /// A part that was merged or split has no one counterpart.
    pub old: Option<usize>,
    pub new: Option<usize>,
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
    old: &'a [PlacedMesh<'a>],
    new: &'a [PlacedMesh<'a>],
    tolerance: Tolerance,
    progress: &'a Progress,
    materials: Materials,
    pub matches: Vec<Match>,
    pub left_old: BTreeSet<usize>,
    pub left_new: BTreeSet<usize>,
}

/// What may have happened to a part, besides nothing, for it to be matched.
#[derive(Clone, Copy, PartialEq)]
enum Allowed {
    Nothing,
    Motion,
    Reshaping,
}

impl<'a> Matching<'a> {
    pub fn find(
        old: &'a [PlacedMesh<'a>],
        new: &'a [PlacedMesh<'a>],
        tolerance: Tolerance,
        progress: &'a Progress,
    ) -> Self {
        let [left_old, left_new] = [old, new].map(|parts| (0..parts.len()).collect());
        let mut matching = Self {
            old,
            new,
            tolerance,
            progress,
            materials: Materials::default(),
            matches: Vec::new(),
            left_old,
            left_new,
        };
        progress.expect(old.len() as u64);
        let namesakes = pairing::by_name(old, new);
        matching.settle(&namesakes, Allowed::Motion);
        matching.settle_in_place();
        matching.settle_regrouped(&namesakes);
        matching.settle(&namesakes, Allowed::Reshaping);

        // Where the versions have no name in common, another exporter has made the names up.
        let names: HashSet<&str> = old.iter().filter_map(|part| part.name).collect();
        let do_names_count = new.iter().any(|part| part.name.is_some_and(|name| names.contains(name)));
        let may_be_one = |(own, other): Pair| {
            !do_names_count || old[own].name.zip(new[other].name).is_none_or(|(own, other)| own == other)
        };
        matching.settle_overlapping(CLOSE_OVERLAP, may_be_one);
        matching.settle_moved(may_be_one);
        matching.settle_overlapping(LEAST_OVERLAP, may_be_one);
        matching
    }

    /// Tries the pairs whose parts are both left. No part is in two of them.
    fn settle(&mut self, pairs: &[Pair], allowed: Allowed) {
        let is_left = |(old, new): &&Pair| {
            self.left_old.contains(old) && self.left_new.contains(new) && !self.progress.is_cancelled()
        };
        let found = pairs.par_iter().filter(is_left).filter_map(|&pair| self.compare(pair, allowed));
        for found in found.inspect(|_| self.progress.advance(1)).collect::<Vec<_>>() {
            found.old.iter().for_each(|old| _ = self.left_old.remove(old));
            found.new.iter().for_each(|new| _ = self.left_new.remove(new));
            self.matches.push(found);
        }
    }

    fn compare(&self, (old, new): Pair, allowed: Allowed) -> Option<Match> {
        let (tolerance_m, materials) = (self.tolerance.between(&self.old[old], &self.new[new]), &self.materials);
        let (before, after) = (WorldMesh::of(&self.old[old]), WorldMesh::of(&self.new[new]));
        let (fit, restyling) = if distance::are_same(&before, &after, tolerance_m) {
            (Fit::Same, appearance::of_same_shape(&before, &after, tolerance_m, materials))
        } else if allowed == Allowed::Motion {
            let judged = motion::find_all(&before, &after, tolerance_m).take(MAX_TRIES).map(
                |Motion { moved, distance_m, tolerance_m: slack_m }| {
                    let fit = if distance_m > tolerance_m { Fit::Moved { distance_m } } else { Fit::Same };
                    (fit, appearance::of_same_shape(&moved, &after, slack_m, materials))
                },
            );
            // Of the motions that a symmetry allows, one that carries the look along is the true one.
            let mut first = None;
            judged
                .inspect(|judged| _ = first.get_or_insert(judged.clone()))
                .find(|(_, restyling)| restyling.is_empty())
                .or(first)?
        } else if allowed == Allowed::Reshaping {
            (
                Fit::Reshaped { distance_m: distance::furthest_m(&before, &after, tolerance_m) },
                appearance::of_other_shape(&before, &after, materials),
            )
        } else {
            return None;
        };
        Some(Match { old: Some(old), new: Some(new), fit, restyling })
    }

    /// In rounds. `propose` gives pairs, of which none has been tried and no two share a part.
    fn settle_in_rounds(&mut self, allowed: Allowed, propose: impl Fn(&Self, &HashSet<Pair>) -> Vec<Pair>) {
        let mut tried = HashSet::new();
        for _ in 0..MAX_TRIES {
            let pairs = propose(self, &tried);
            if pairs.is_empty() {
                break;
            }
            self.settle(&pairs, allowed);
            tried.extend(pairs);
        }
    }

    fn settle_in_place(&mut self) {
        let reach_m = self.tolerance.among(&parts(self.old, &self.left_old), &parts(self.new, &self.left_new));
        let corners =
            |&PlacedMesh { bounds: Bounds { min, max }, .. }: &PlacedMesh| [min.x, min.y, min.z, max.x, max.y, max.z];
        self.settle_in_rounds(Allowed::Nothing, |this, tried| {
            let boxes = RTree::bulk_load(
                this.left_new.iter().map(|&new| GeomWithData::new(corners(&this.new[new]), new)).collect(),
            );
            let mut taken = HashSet::new();
            let propose = |&old: &usize| {
                let own = &this.old[old];
                let near = boxes.locate_within_distance(corners(own), 6.0 * reach_m * reach_m).map(|found| found.data);
                // Parts often lie on one another, in other colours or under other names.
                let unlikeness = |&new: &usize| {
                    let other = &this.new[new];
                    (own.path != other.path, own.name != other.name, !this.have_like_materials(own, other), new)
                };
                let new = near
                    .filter(|&new| !taken.contains(&new) && !tried.contains(&(old, new)))
                    .take(MAX_TRIES * MAX_TRIES)
                    .min_by_key(unlikeness)?;
                taken.insert(new);
                Some((old, new))
            };
            this.left_old.iter().filter_map(propose).collect()
        });
    }

    fn have_like_materials(&self, old: &PlacedMesh, new: &PlacedMesh) -> bool {
        let [old, new] = [old, new].map(|part| &part.model.materials[part.material_of(&part.mesh.primitives[0])]);
        new.usage.iter().all(|usage| self.materials.differences(old, new, usage).is_empty())
    }

    /// Drops parts from both sides until each that is left lies on the other side's.
    fn settle_regrouped(&mut self, namesakes: &[Pair]) {
        let (mut old, mut new) = (self.left_old.clone(), self.left_new.clone());
        for _ in 0..MAX_TRIES {
            let (old_parts, new_parts) = (parts(self.old, &old), parts(self.new, &new));
            // Where each has its namesake, nothing was merged: a border between two has moved.
            let paired = namesakes.iter().filter(|pair| old.contains(&pair.0) && new.contains(&pair.1)).count();
            if old.is_empty()
                || new.is_empty()
                || old.len().max(new.len()) <= paired.max(1)
                || self.progress.is_cancelled()
            {
                return;
            }
            let tolerance_m = self.tolerance.among(&old_parts, &new_parts);
            let (before, after) = (WorldMesh::of_all(&old_parts), WorldMesh::of_all(&new_parts));
            let lying_on =
                |numbers: &BTreeSet<usize>, all: &'a [PlacedMesh<'a>], other: &WorldMesh| -> BTreeSet<usize> {
                    numbers
                        .par_iter()
                        .copied()
                        .filter(|&number| distance::lies_on(&WorldMesh::of(&all[number]), other, tolerance_m))
                        .collect()
                };
            let kept_old = lying_on(&old, self.old, &after);
            let kept_new = if kept_old.is_empty() { BTreeSet::new() } else { lying_on(&new, self.new, &before) };
            if (&kept_old, &kept_new) == (&old, &new) {
                let restyling_of = |part: &'a PlacedMesh<'a>, other: &WorldMesh, is_old| {
                    appearance::of_places(&WorldMesh::of(part), other, is_old, tolerance_m, &self.materials)
                };
                let of_new = |&new: &usize| Match {
                    old: None,
                    new: Some(new),
                    fit: Fit::Same,
                    restyling: restyling_of(&self.new[new], &before, false),
                };
                let mut matches: Vec<_> = new.par_iter().map(of_new).collect();
                // An old part can also have lain on another, as a label does, and be gone.
                let told: Details = matches.iter().flat_map(|found| found.restyling.iter().cloned()).collect();
                let of_old = |&old: &usize| Match {
                    old: Some(old),
                    new: None,
                    fit: Fit::Same,
                    restyling: &restyling_of(&self.old[old], &after, true) - &told,
                };
                matches.par_extend(old.par_iter().map(of_old));
                self.matches.extend(matches);
                (self.left_old, self.left_new) = (&self.left_old - &old, &self.left_new - &new);
                return self.progress.advance(old.len() as u64);
            }
            (old, new) = (kept_old, kept_new);
        }
    }

    /// Among parts of about one size, each takes the nearest. That is judged after the shift of them all, so that a
    /// row of like parts which has moved as one keeps its order.
    fn settle_moved(&mut self, may_be_one: impl Fn(Pair) -> bool) {
        let slack_m = motion::TURN_SLACK
            * self.tolerance.among(&parts(self.old, &self.left_old), &parts(self.new, &self.left_new));
        let sized = |numbers: &BTreeSet<usize>, all: &'a [PlacedMesh<'a>], is_old: bool| -> Vec<(f64, bool, usize)> {
            numbers.par_iter().map(|&number| (motion::radius_m(&WorldMesh::of(&all[number])), is_old, number)).collect()
        };
        let mut by_size = [sized(&self.left_old, self.old, true), sized(&self.left_new, self.new, false)].concat();
        by_size.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.settle_in_rounds(Allowed::Motion, |this, tried| {
            let mut pairs = Vec::new();
            for alike in by_size.chunk_by(|a, b| b.0 - a.0 <= slack_m) {
                let left = |is_old: bool, left: &BTreeSet<usize>| -> HashMap<usize, f64> {
                    alike
                        .iter()
                        .filter(|own| own.1 == is_old && left.contains(&own.2))
                        .map(|own| (own.2, own.0))
                        .collect()
                };
                let (old_radii, new_radii) = (left(true, &this.left_old), left(false, &this.left_new));
                let fits = |pair: Pair| {
                    (old_radii[&pair.0] - new_radii[&pair.1]).abs() <= slack_m
                        && may_be_one(pair)
                        && !tried.contains(&pair)
                };
                let [old, new] = [&old_radii, &new_radii].map(|radii| radii.keys().copied().collect());
                pairs.extend(pairing::by_distance([this.old, this.new], [&old, &new], fits));
            }
            pairs
        });
    }

    /// Matches parts whose boxes overlap well, as moved if they can be, and otherwise as reshaped.
    fn settle_overlapping(&mut self, min_overlap: f64, may_be_one: impl Fn(Pair) -> bool + Sync) {
        let pairs =
            pairing::by_overlap([self.old, self.new], [&self.left_old, &self.left_new], min_overlap, may_be_one);
        self.settle(&pairs, Allowed::Motion);
        self.settle(&pairs, Allowed::Reshaping);
    }
}

fn parts<'a>(all: &'a [PlacedMesh<'a>], numbers: &BTreeSet<usize>) -> Vec<&'a PlacedMesh<'a>> {
    numbers.iter().map(|&number| &all[number]).collect()
}
