//! A search for the nearest parts that are not yet taken, which stays quick where thousands of them coincide.

use std::collections::{BTreeSet, HashMap};

use rstar::RTree;
use rstar::primitives::GeomWithData;

/// Each part stands at a point with `N` coordinates, such as its centre. Parts at one point share an entry of the tree.
pub struct FreeParts<const N: usize> {
    tree: RTree<GeomWithData<[f64; N], usize>>,
    groups: Vec<([f64; N], BTreeSet<usize>)>,
    group_of_part: HashMap<usize, usize>,
}

impl<const N: usize> FreeParts<N> {
    pub fn new(parts: &BTreeSet<usize>, point_of: impl Fn(usize) -> [f64; N]) -> Self {
        let (mut groups, mut group_at, mut group_of_part) = (Vec::new(), HashMap::new(), HashMap::new());
        for &part in parts {
            let point = point_of(part);
            let group = *group_at.entry(point.map(f64::to_bits)).or_insert_with(|| {
                groups.push((point, BTreeSet::new()));
                groups.len() - 1
            });
            groups[group].1.insert(part);
            group_of_part.insert(part, group);
        }
        let entries = groups.iter().enumerate().map(|(group, (point, _))| GeomWithData::new(*point, group));
        Self { tree: RTree::bulk_load(entries.collect()), groups, group_of_part }
    }

    /// Returns the parts that are within `reach` of a point, the nearest first, each with its distance.
    pub fn near(&self, point: [f64; N], reach: f64) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.tree.nearest_neighbor_iter_with_distance_2(point);
        entries
            .map(|(entry, squared)| (&self.groups[entry.data].1, squared.sqrt()))
            .take_while(move |&(_, distance)| distance <= reach)
            .flat_map(|(parts, distance)| parts.iter().map(move |&part| (part, distance)))
    }

    /// Returns whether the part was free.
    pub fn take(&mut self, part: usize) -> bool {
        let Some(group) = self.group_of_part.remove(&part) else { return false };
        let (point, parts) = &mut self.groups[group];
        parts.remove(&part);
        if parts.is_empty() {
            self.tree.remove(&GeomWithData::new(*point, group));
        }
        true
    }
}
