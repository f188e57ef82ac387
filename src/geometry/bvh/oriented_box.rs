//! The oriented box of a node that holds slivers, as in "Exploiting local orientation similarity for efficient ray
//! traversal of hair and fur" (Woop and others, 2014), and the searches by distance that it speeds up.

use glam::{DMat3, DVec2, DVec3};

use super::triangles::{Node, TightVolume, TriangleBvh};
use crate::geometry::{Bounds, intervals};

/// A triangle is a sliver if it is this many times as long as it is wide.
const SLIVER_ASPECT: f64 = 8.0;
/// An oriented box gains nothing in a node that is more than this many times as large as its slivers are long.
const MAX_NODE_PER_SLIVER: f64 = 4.0;

#[derive(Debug)]
pub struct OrientedBox {
    box_from_world: DMat3,
    bounds: Bounds,
}

impl TightVolume for OrientedBox {
    /// The box lies along the triangle's longest side.
    fn fit([a, b, c]: [DVec3; 3], node: &Bounds, triangles: impl ExactSizeIterator<Item = [DVec3; 3]>) -> Option<Self> {
        let longest =
            [b - a, c - b, a - c].into_iter().max_by(|p, q| p.length_squared().total_cmp(&q.length_squared()))?;
        let normal = (b - a).cross(c - a);
        let is_sliver = normal.length() * SLIVER_ASPECT < longest.length_squared();
        if !is_sliver || node.size().length() > MAX_NODE_PER_SLIVER * longest.length() {
            return None;
        }
        let x = longest.try_normalize()?;
        let z = normal.reject_from_normalized(x).try_normalize().unwrap_or(x.any_orthonormal_vector());
        let y = z.cross(x).try_normalize()?;
        let box_from_world = DMat3::from_cols(x, y, x.cross(y)).transpose();
        let bounds = triangles.flatten().map(|corner| box_from_world * corner).fold(Bounds::EMPTY, Bounds::with_point);
        // The margin covers the rounding of the rotation.
        let margin = 8.0 * f64::EPSILON * bounds.min.abs().max(bounds.max.abs()).max_element();
        Some(Self { box_from_world, bounds: bounds.grown(margin) })
    }
}

impl Node<OrientedBox> {
    fn distance_to(&self, point: DVec3) -> f64 {
        let squared_gap = |bounds: &Bounds, point: DVec3| {
            (bounds.min - point).max(point - bounds.max).max(DVec3::ZERO).length_squared()
        };
        let oriented = self.tight.as_ref().map(|tight| squared_gap(&tight.bounds, tight.box_from_world * point));
        squared_gap(&self.bounds, point).max(oriented.unwrap_or(0.0)).sqrt()
    }
}

impl OrientedBox {
    fn is_near_segment(&self, ends: [DVec3; 2], margin: f64) -> bool {
        let (ends, Bounds { min, max }) = (ends.map(|end| self.box_from_world * end), self.bounds.grown(margin));
        let within_slab = |span, axis: usize| {
            let span = intervals::where_positive(span, ends.map(|end| end[axis] - min[axis]))?;
            intervals::where_positive(span, ends.map(|end| max[axis] - end[axis]))
        };
        (0..3).try_fold(intervals::WHOLE, within_slab).is_some()
    }
}

impl TriangleBvh<OrientedBox> {
    /// Returns the triangles that may be within `margin` of a segment, roughly the largest first. All of them, and the
    /// segment, must lie in the XY plane.
    pub fn near_flat_segment(&self, ends: [DVec2; 2], margin: f64) -> impl Iterator<Item = usize> {
        let is_near = move |node: &Node<OrientedBox>| {
            intervals::over_box(ends, &node.bounds, margin).is_some()
                && node
                    .tight
                    .as_ref()
                    .is_none_or(|tight| tight.is_near_segment(ends.map(|end| end.extend(0.0)), margin))
        };
        self.select(is_near, |a, b| a.bounds.size().element_sum() > b.bounds.size().element_sum())
    }

    /// Returns the triangles that may be within `reach` of a point.
    pub fn near(&self, point: DVec3, reach: f64) -> impl Iterator<Item = usize> {
        self.select(move |node| node.distance_to(point) <= reach, |_, _| true)
    }

    /// Returns the index and the distance of the nearest triangle. `distance_of` gives a triangle's exact distance.
    /// `worth_finding` takes the least distance so far, and returns the distance below which the search goes on.
    pub fn nearest(
        &self,
        point: DVec3,
        distance_of: impl Fn(usize) -> f64,
        worth_finding: impl Fn(f64) -> f64,
    ) -> Option<(usize, f64)> {
        let with_distance = |subtree| (subtree, self.node(subtree).distance_to(point));
        let (mut best, mut best_distance, mut limit) = (None, f64::INFINITY, f64::INFINITY);
        let mut pending = Vec::with_capacity(32);
        pending.push(with_distance(self.root()));
        while let Some((subtree, box_distance)) = pending.pop() {
            match subtree.children() {
                _ if box_distance >= limit => {}
                Some(children) => {
                    let [a, b] = children.map(with_distance);
                    pending.extend(if a.1 < b.1 { [b, a] } else { [a, b] });
                }
                None => {
                    for (index, distance) in self.triangles_of(subtree).map(|index| (index, distance_of(index))) {
                        if distance < best_distance {
                            (best, best_distance, limit) = (Some(index), distance, worth_finding(distance));
                        }
                    }
                }
            }
        }
        Some((best?, best_distance))
    }
}

#[cfg(test)]
mod tests {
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
            let bvh = TriangleBvh::<OrientedBox>::new(triangles.len(), |index| triangles[index]);
            for point in probes() {
                let found =
                    bvh.nearest(point, |index| distance(point, triangles[index]), |least| least).map(|found| found.1);
                let wanted = triangles.iter().map(|&triangle| distance(point, triangle)).reduce(f64::min);
                assert!((found.unwrap_or(-1.0) - wanted.unwrap_or(-1.0)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_point_in_a_fan_of_ten_thousand_is_near_only_a_few_boxes() {
        let triangles = fan(10_000);
        let bvh = TriangleBvh::<OrientedBox>::new(triangles.len(), |index| triangles[index]);
        let mut candidates = 0;
        for point in probes().map(|probe| probe.with_z(0.0)).filter(|point| point.length() < 0.99) {
            candidates += bvh.near(point, 1e-12).count();
            assert!(bvh.near(point, 1e-12).any(|index| distance(point, triangles[index]) < 1e-12));
        }
        assert!(candidates < 100 * 50, "{candidates}");
    }
}
