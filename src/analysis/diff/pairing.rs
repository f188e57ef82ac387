//! Proposes pairs of parts that may be two versions of one, from their names and bounds alone. No part is in two of
//! the pairs that one function returns. Arrays of two hold the old version and then the new one.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, HashMap, HashSet};
use std::hash::Hash;

use glam::DVec3;
use rayon::prelude::*;

use super::free_parts::FreeParts;
use crate::analysis::parts::PlacedPart;
use crate::geometry::Bounds;

/// The index of an old part and that of a new one.
pub type Pair = (usize, usize);

/// Pairs the parts whose path, or else whose name, is unique in both versions.
pub fn by_name(old: &[PlacedPart], new: &[PlacedPart]) -> Vec<Pair> {
    /// Maps each key to its part, or to `None` if several parts have it.
    fn owners<Key: Eq + Hash>(keys: impl Iterator<Item = Option<Key>>) -> HashMap<Key, Option<usize>> {
        let mut owners = HashMap::new();
        for (index, key) in keys.enumerate().filter_map(|(index, key)| Some((index, key?))) {
            owners.entry(key).and_modify(|owner| *owner = None).or_insert(Some(index));
        }
        owners
    }
    fn pairs<Key: Eq + Hash>([old, new]: [HashMap<Key, Option<usize>>; 2]) -> Vec<Pair> {
        old.into_iter().filter_map(|(key, old)| Some((old?, (*new.get(&key)?)?))).collect()
    }
    let mut all = pairs([old, new].map(|parts| owners(parts.iter().map(|part| part.path))));
    let (paired_old, paired_new): (HashSet<usize>, HashSet<usize>) = all.iter().copied().unzip();
    let by_name = pairs([old, new].map(|parts| owners(parts.iter().map(|part| part.name.as_deref()))));
    all.extend(by_name.into_iter().filter(|(old, new)| !paired_old.contains(old) && !paired_new.contains(new)));
    all.sort_unstable();
    all
}

/// Pairs each old candidate with the nearest new one that `fits`. If there are as many of each, their mean translation
/// is taken away first, so that a row of like parts which has moved as one keeps its order.
pub fn by_distance(
    [old_parts, new_parts]: [&[PlacedPart]; 2],
    [old, new]: [&BTreeSet<usize>; 2],
    fits: impl Fn(Pair) -> bool,
) -> Vec<Pair> {
    /// This bounds the work where many parts have one size and different names.
    const MAX_CANDIDATES: usize = 256;
    let sum = |indices: &BTreeSet<usize>, parts: &[PlacedPart]| {
        indices.iter().map(|&index| parts[index].center()).sum::<DVec3>()
    };
    let translation = if old.len() == new.len() {
        (sum(new, new_parts) - sum(old, old_parts)) / old.len() as f64
    } else {
        DVec3::ZERO
    };
    let mut free = FreeParts::new(new, |new| new_parts[new].center().to_array());
    let nearest = |free: &FreeParts<3>, old: usize| {
        let near = free.near((old_parts[old].center() + translation).to_array(), f64::INFINITY);
        near.take(MAX_CANDIDATES).find(|&(new, _)| fits((old, new)))
    };
    // The parts that have moved least choose first.
    let mut order: Vec<(f64, usize)> = old.iter().filter_map(|&old| Some((nearest(&free, old)?.1, old))).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let choose = |(_, old)| nearest(&free, old).map(|(new, _)| (old, new)).filter(|&(_, new)| free.take(new));
    order.into_iter().filter_map(choose).collect()
}

/// Pairs the candidates whose boxes have an [`overlap`] of at least `min_overlap`, the greatest first.
pub fn by_overlap(
    [old_parts, new_parts]: [&[PlacedPart]; 2],
    [old, new]: [&BTreeSet<usize>; 2],
    min_overlap: f64,
    fits: impl Fn(Pair) -> bool + Sync,
) -> Vec<Pair> {
    /// A part's counterpart is among this many boxes that are most like its own.
    const MAX_CANDIDATES: usize = 64;
    /// A part that has lost its best counterpart this often takes the next at once, so that a crowd is not rescored
    /// after each choice.
    const MAX_LOSSES: usize = 4;
    let mut free = FreeParts::new(new, |new| corners_of(&padded(&new_parts[new].bounds)));
    let best_for = |free: &FreeParts<6>, old: usize| {
        let own = padded(&old_parts[old].bounds);
        let near = free.near(corners_of(&own), own.size().length() / min_overlap).take(MAX_CANDIDATES);
        let fitting = near.map(|(new, _)| new).filter(|&new| fits((old, new)));
        let scored = fitting.map(|new| (overlap(&own, &padded(&new_parts[new].bounds)), new));
        // The bits of positive numbers are ordered as the numbers are.
        let claims =
            scored.filter(|claim| claim.0 >= min_overlap).map(|claim| (claim.0.to_bits(), Reverse((old, claim.1))));
        claims.max()
    };
    let mut claims: BinaryHeap<_> = old.par_iter().filter_map(|&old| Some((best_for(&free, old)?, 0))).collect();
    let mut pairs = Vec::new();
    while let Some(((_, Reverse((old, new))), losses)) = claims.pop() {
        if free.take(new) {
            pairs.push((old, new));
        } else if let Some((score, pair)) = best_for(&free, old) {
            claims.push(((if losses < MAX_LOSSES { score } else { u64::MAX }, pair), losses + 1));
        }
    }
    pairs
}

/// Returns a box as a point, which is near to those of like boxes.
pub fn corners_of(&Bounds { min, max }: &Bounds) -> [f64; 6] {
    [min.x, min.y, min.z, max.x, max.y, max.z]
}

/// Grows a box, so that lines and flat parts have a volume.
fn padded(bounds: &Bounds) -> Bounds {
    bounds.grown(0.1 * bounds.radius())
}

/// Returns the volume of two boxes' intersection, as a fraction of that of the box round both.
fn overlap(a: &Bounds, b: &Bounds) -> f64 {
    a.overlap(b).max(DVec3::ZERO).element_product() / a.union(*b).size().element_product()
}
