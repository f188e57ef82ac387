//! A BVH over triangles that stays quick on the long thin ones which CAD tessellators make.
//!
//! ```text
//!   ┌──────╱┐      The axis-aligned box of a slanted sliver is nearly empty, and in a fan it overlaps most of the
//!   │   ╱╱╱ │      others. So a node that holds slivers also has an oriented box, as in "Exploiting local
//!   └╱╱─────┘      orientation similarity for efficient ray traversal of hair and fur" (Woop and others, 2014).
//! ```

use glam::{DMat3, DVec3};

use crate::geometry::Bounds;

const LEAF_SIZE: usize = 4;
/// A triangle is a sliver if it is this many times as long as it is wide.
const SLIVER_ASPECT: f64 = 8.0;
/// An oriented box gains nothing in a node that is more than this many times as large as its slivers are long.
const MAX_NODE_PER_SLIVER: f64 = 4.0;
const MIN_PARALLEL_TRIANGLES: usize = 1 << 13;

/// The rotations that an oriented box may have.
#[derive(Clone, Copy, Debug)]
pub enum Rotations {
    Any,
    /// The box keeps its z axis, so that a query can tell depth from position.
    AboutZ,
}

/// The nodes are in depth-first order, and each halves its parent's triangles, so none needs to name its children.
#[derive(Debug)]
pub struct TriangleBvh {
    nodes: Vec<Node>,
    triangles: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
struct Node {
    bounds: Bounds,
    oriented: Option<Box<OrientedBox>>,
}

#[derive(Clone, Debug)]
struct OrientedBox {
    box_from_world: DMat3,
    bounds: Bounds,
}

/// A node, the number of levels below it, and its range of the triangles.
#[derive(Clone, Copy)]
struct Subtree {
    node: usize,
    height: u32,
    start: usize,
    count: usize,
}

impl Subtree {
    fn root(count: usize) -> Self {
        Self { node: 0, height: count.div_ceil(LEAF_SIZE).next_power_of_two().ilog2(), start: 0, count }
    }

    fn children(self) -> Option<[Self; 2]> {
        let (height, half) = (self.height.checked_sub(1)?, self.count / 2);
        Some([
            Self { node: self.node + 1, height, start: self.start, count: half },
            Self { node: self.node + (2 << height), height, start: self.start + half, count: self.count - half },
        ])
    }
}

impl TriangleBvh {
    /// A triangle may be degenerate. One that is not finite keeps its index, but is never found.
    pub fn new(count: usize, rotations: Rotations, corners_of: impl Fn(usize) -> [DVec3; 3] + Sync) -> Self {
        let centres = (0..count).map(|index| (corners_of(index).into_iter().sum::<DVec3>(), index as u32));
        let mut items: Vec<_> = centres.filter(|(centre, _)| centre.is_finite()).collect();
        let root = Subtree::root(items.len());
        let mut nodes = vec![Node::default(); (2 << root.height) - 1];
        Builder { rotations, corners_of }.fill(&mut nodes, &mut items);
        Self { nodes, triangles: items.into_iter().map(|(_, index)| index).collect() }
    }

    fn triangles_of(&self, leaf: Subtree) -> impl Iterator<Item = usize> {
        self.triangles[leaf.start..][..leaf.count].iter().map(|&index| index as usize)
    }

    /// Returns the triangles of the leaves whose boxes pass a test, roughly from the greatest z down. The test gets a
    /// box, and the rotation into its axes if it has one. If a box passes, any that contains it must pass too.
    pub fn select(&self, test: impl Fn(&Bounds, Option<&DMat3>) -> bool) -> impl Iterator<Item = usize> {
        let mut pending = Vec::with_capacity(32);
        pending.push(Subtree::root(self.triangles.len()));
        let next_leaf = move || {
            while let Some(subtree) = pending.pop() {
                let Node { bounds, oriented } = &self.nodes[subtree.node];
                let passes = subtree.count > 0
                    && test(bounds, None)
                    && oriented.as_ref().is_none_or(|oriented| test(&oriented.bounds, Some(&oriented.box_from_world)));
                match subtree.children() {
                    _ if !passes => {}
                    Some([a, b]) if self.nodes[a.node].bounds.max.z > self.nodes[b.node].bounds.max.z => {
                        pending.extend([b, a])
                    }
                    Some(children) => pending.extend(children),
                    None => return Some(subtree),
                }
            }
            None
        };
        std::iter::from_fn(next_leaf).flat_map(|leaf| self.triangles_of(leaf))
    }

    /// Returns the index and the distance of the nearest triangle, or of any that is within `near_enough`.
    /// `distance_of` gives a triangle's exact distance.
    pub fn nearest(&self, point: DVec3, near_enough: f64, distance_of: impl Fn(usize) -> f64) -> Option<(usize, f64)> {
        let with_distance = |subtree: Subtree| (subtree, self.nodes[subtree.node].distance_to(point));
        let (mut best, mut best_distance) = (None, f64::INFINITY);
        let mut pending = Vec::with_capacity(32);
        pending.push(with_distance(Subtree::root(self.triangles.len())));
        while let Some((subtree, box_distance)) = pending.pop()
            && best_distance > near_enough
        {
            match subtree.children() {
                _ if box_distance >= best_distance => {}
                Some(children) => {
                    let [a, b] = children.map(with_distance);
                    pending.extend(if a.1 < b.1 { [b, a] } else { [a, b] });
                }
                None => {
                    for (index, distance) in self.triangles_of(subtree).map(|index| (index, distance_of(index))) {
                        if distance < best_distance {
                            (best, best_distance) = (Some(index), distance);
                        }
                    }
                }
            }
        }
        Some((best?, best_distance))
    }
}

impl Node {
    fn distance_to(&self, point: DVec3) -> f64 {
        let gap =
            |bounds: &Bounds, point: DVec3| (bounds.min - point).max(point - bounds.max).max(DVec3::ZERO).length();
        let oriented = self.oriented.as_ref().map(|oriented| gap(&oriented.bounds, oriented.box_from_world * point));
        gap(&self.bounds, point).max(oriented.unwrap_or(0.0))
    }
}

struct Builder<F> {
    rotations: Rotations,
    corners_of: F,
}

impl<F: Fn(usize) -> [DVec3; 3] + Sync> Builder<F> {
    /// Fills in a subtree's nodes. Each item is the sum of a triangle's corners, and its index.
    fn fill(&self, nodes: &mut [Node], items: &mut [(DVec3, u32)]) {
        let [node, below @ ..] = nodes else { return };
        let half = items.len() / 2;
        if below.is_empty() {
            node.bounds = self.bounds_of(items, |corner| corner);
        } else {
            let spread = items.iter().map(|(centre, _)| *centre).fold(Bounds::EMPTY, Bounds::with_point).size();
            let axis = spread.max_position();
            items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            let ((first, second), (low, high)) = (below.split_at_mut(below.len() / 2), items.split_at_mut(half));
            if half >= MIN_PARALLEL_TRIANGLES {
                rayon::join(|| self.fill(first, low), || self.fill(second, high));
            } else {
                self.fill(first, low);
                self.fill(second, high);
            }
            node.bounds = first[0].bounds.union(second[0].bounds);
        }
        let axes = items.get(half).and_then(|&(_, middle)| self.axes_of_sliver(middle, &node.bounds));
        node.oriented = axes.map(|box_from_world| {
            let bounds = self.bounds_of(items, |corner| box_from_world * corner);
            // The margin covers the rounding of the rotation.
            let margin = 8.0 * f64::EPSILON * bounds.min.abs().max(bounds.max.abs()).max_element();
            Box::new(OrientedBox { box_from_world, bounds: bounds.grown(margin) })
        });
    }

    fn bounds_of(&self, items: &[(DVec3, u32)], transform: impl Fn(DVec3) -> DVec3) -> Bounds {
        let corners = items.iter().flat_map(|&(_, index)| (self.corners_of)(index as usize));
        corners.map(transform).fold(Bounds::EMPTY, Bounds::with_point)
    }

    /// Returns the rotation that lays a triangle's longest side along x, if an oriented box is worth having.
    fn axes_of_sliver(&self, triangle: u32, node: &Bounds) -> Option<DMat3> {
        let mask = match self.rotations {
            Rotations::Any => DVec3::ONE,
            Rotations::AboutZ => DVec3::new(1.0, 1.0, 0.0),
        };
        let [a, b, c] = (self.corners_of)(triangle as usize).map(|corner| corner * mask);
        let longest =
            [b - a, c - b, a - c].into_iter().max_by(|p, q| p.length_squared().total_cmp(&q.length_squared()))?;
        let normal = (b - a).cross(c - a);
        let is_sliver = normal.length() * SLIVER_ASPECT < longest.length_squared();
        if !is_sliver || (node.size() * mask).length() > MAX_NODE_PER_SLIVER * longest.length() {
            return None;
        }
        let x = longest.try_normalize()?;
        let z = match self.rotations {
            Rotations::Any => normal.reject_from_normalized(x).try_normalize().unwrap_or(x.any_orthonormal_vector()),
            Rotations::AboutZ => DVec3::Z,
        };
        let y = z.cross(x).try_normalize()?;
        Some(DMat3::from_cols(x, y, x.cross(y)).transpose())
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use glam::DVec2;

    use super::*;
    use crate::geometry::intersect::nearest_weights;

    fn fan(count: usize) -> Vec<[DVec3; 3]> {
        let rim = |k: usize| DVec2::from_angle(k as f64 * std::f64::consts::TAU / (count + 2) as f64).extend(0.0);
        (1..=count).map(|k| [rim(0), rim(k), rim(k + 1)]).collect()
    }

    fn distance(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
        point.distance(DMat3::from_cols(a, b, c) * nearest_weights(point, [a, b, c]))
    }

    fn probes() -> impl Iterator<Item = DVec3> {
        (0..100).map(|k| (DVec2::from_angle(f64::from(k) * 2.4) * f64::from(k) / 80.0).extend(f64::from(k % 3) / 10.0))
    }

    #[test]
    fn the_nearest_triangle_is_the_one_that_trying_all_finds() {
        for triangles in [0, 1, 5, 9, 300].map(fan) {
            let bvh = TriangleBvh::new(triangles.len(), Rotations::Any, |index| triangles[index]);
            for point in probes() {
                let found = bvh.nearest(point, 0.0, |index| distance(point, triangles[index])).map(|found| found.1);
                let wanted = triangles.iter().map(|&triangle| distance(point, triangle)).reduce(f64::min);
                assert!((found.unwrap_or(-1.0) - wanted.unwrap_or(-1.0)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_point_in_a_fan_of_ten_thousand_meets_only_a_few_boxes() {
        let (triangles, tests) = (fan(10_000), Cell::new(0));
        let bvh = TriangleBvh::new(triangles.len(), Rotations::AboutZ, |index| triangles[index]);
        for point in probes().map(|probe| probe.with_z(0.0)).filter(|point| point.length() < 0.99) {
            let holds = |bounds: &Bounds, rotation: Option<&DMat3>| {
                tests.set(tests.get() + 1);
                bounds.contains(rotation.map_or(point, |rotation| *rotation * point))
            };
            assert!(bvh.select(holds).filter(|&index| distance(point, triangles[index]) < 1e-12).count() > 0);
        }
        assert!(tests.get() < 100 * 200, "{tests:?}");
    }
}
