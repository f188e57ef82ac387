//! Proposes pairs of parts that may be two versions of one, from their names and bounds alone. No part is in two of
//! the pairs that one function returns. Arrays of two hold the old version and then the new one.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use glam::DVec3;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::parts::PlacedMesh;
use crate::geometry::{Bounds, Bvh};

/// The index of an old part and that of a new one.
pub type Pair = (usize, usize);
type Centers = RTree<GeomWithData<[f64; 3], usize>>;

/// Pairs the parts whose path, or else whose name, is unique in both versions.
pub fn by_name(old: &[PlacedMesh], new: &[PlacedMesh]) -> Vec<Pair> {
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
    let by_name = pairs([old, new].map(|parts| owners(parts.iter().map(|part| part.name))));
    all.extend(by_name.into_iter().filter(|(old, new)| !paired_old.contains(old) && !paired_new.contains(new)));
    all.sort_unstable();
    all
}

/// Pairs each old candidate with the nearest new one that `fits`. If there are as many of each, their mean translation
/// is taken away first, so that a row of like parts which has moved as one keeps its order.
pub fn by_distance(
    [old_parts, new_parts]: [&[PlacedMesh]; 2],
    [old, new]: [&BTreeSet<usize>; 2],
    fits: impl Fn(Pair) -> bool,
) -> Vec<Pair> {
    /// This bounds the work where many parts have one size and different names.
    const MAX_CANDIDATES: usize = 256;
    let sum = |indices: &BTreeSet<usize>, parts: &[PlacedMesh]| {
        indices.iter().map(|&index| parts[index].center()).sum::<DVec3>()
    };
    let translation = if old.len() == new.len() {
        (sum(new, new_parts) - sum(old, old_parts)) / old.len() as f64
    } else {
        DVec3::ZERO
    };
    let mut free =
        Centers::bulk_load(new.iter().map(|&new| GeomWithData::new(new_parts[new].center().to_array(), new)).collect());
    let nearest = |free: &Centers, old: usize| {
        let near = free.nearest_neighbor_iter_with_distance_2((old_parts[old].center() + translation).to_array());
        near.take(MAX_CANDIDATES).find(|(new, _)| fits((old, new.data))).map(|(new, distance_m2)| (*new, distance_m2))
    };
    // The parts that have moved least choose first.
    let mut order: Vec<(f64, usize)> = old.iter().filter_map(|&old| Some((nearest(&free, old)?.1, old))).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    order.into_iter().filter_map(|(_, old)| Some((old, free.remove(&nearest(&free, old)?.0)?.data))).collect()
}

/// Pairs the candidates whose boxes have an [`overlap`] of at least `min_overlap`, the greatest first.
pub fn by_overlap(
    [old_parts, new_parts]: [&[PlacedMesh]; 2],
    [old, new]: [&BTreeSet<usize>; 2],
    min_overlap: f64,
    fits: impl Fn(Pair) -> bool + Sync,
) -> Vec<Pair> {
    let new_indices = Vec::from_iter(new.iter().copied());
    let bvh = Bvh::new(new_indices.iter().map(|&new| padded(&new_parts[new].bounds)));
    let scored_pairs_of = |&old: &usize| {
        let own = padded(&old_parts[old].bounds);
        let near =
            bvh.select(|bounds| bounds.overlap(&own).min_element() >= 0.0).map(|index| (old, new_indices[index]));
        let scored =
            near.filter(|&pair| fits(pair)).map(|pair| (overlap(&own, &padded(&new_parts[pair.1].bounds)), pair));
        scored.filter(|&(fraction, _)| fraction >= min_overlap).collect::<Vec<_>>()
    };
    let mut scored: Vec<(f64, Pair)> = old.par_iter().flat_map_iter(scored_pairs_of).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut taken_old = HashSet::new();
    let mut taken_new = HashSet::new();
    let mut pairs = Vec::new();
    for (_, (old, new)) in scored {
        if !taken_old.contains(&old) && taken_new.insert(new) {
            taken_old.insert(old);
            pairs.push((old, new));
        }
    }
    pairs
}

/// Grows a box, so that lines and flat parts have a volume.
fn padded(bounds: &Bounds) -> Bounds {
    bounds.grown(0.1 * bounds.radius())
}

/// Returns the volume of two boxes' intersection, as a fraction of that of the box round both.
fn overlap(a: &Bounds, b: &Bounds) -> f64 {
    a.overlap(b).max(DVec3::ZERO).element_product() / a.union(*b).size().element_product()
}
