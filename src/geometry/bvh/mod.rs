//! A bounding-volume hierarchy (BVH) over a list of boxes, built on `rstar`'s R-tree. Queries return indices into the
//! list.

pub mod triangles;

use glam::{DVec3, Vec3Swizzles};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, SelectionFunction};

use super::Bounds;

type Entry<const AXES: usize> = GeomWithData<Rectangle<[f64; AXES]>, usize>;

/// A hierarchy with two axes is for boxes in a plane: it ignores their z, and reports it as zero.
#[derive(Debug)]
pub struct Bvh<const AXES: usize = 3>(RTree<Entry<AXES>>);

struct Predicate<F>(F);

fn bounds_between<const AXES: usize>(lower: [f64; AXES], upper: [f64; AXES]) -> Bounds {
    let [min, max] =
        [lower, upper].map(|corner| DVec3::new(corner[0], corner[1], corner.get(2).copied().unwrap_or(0.0)));
    Bounds { min, max }
}

impl<const AXES: usize, F: Fn(&Bounds) -> bool> SelectionFunction<Entry<AXES>> for Predicate<F> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; AXES]>) -> bool {
        self.0(&bounds_between(envelope.lower(), envelope.upper()))
    }

    fn should_unpack_leaf(&self, entry: &Entry<AXES>) -> bool {
        self.0(&bounds_between(entry.geom().lower(), entry.geom().upper()))
    }
}

impl Bvh {
    /// Builds a hierarchy. Boxes that are empty or not finite keep their index, but are never found.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        Self::load(boxes)
    }

    /// Returns the indices of the boxes that a segment passes through, once they are grown by `margin`.
    pub fn near_segment(&self, [start, end]: [DVec3; 2], margin: f64) -> impl Iterator<Item = usize> {
        let middle = start.midpoint(end);
        let half = (end - start) / 2.0;
        let reach = half.abs();
        // The separating axes are the box's own three, and their cross products with the segment.
        self.select(move |bounds| {
            let offset = (bounds.min + bounds.max) / 2.0 - middle;
            let extent = (bounds.max - bounds.min) / 2.0 + margin;
            offset.abs().cmple(extent + reach).all()
                && half.cross(offset).abs().cmple(extent.yzx() * reach.zxy() + extent.zxy() * reach.yzx()).all()
        })
    }
}

impl Bvh<2> {
    /// Builds a hierarchy in the XY plane, as [`Bvh::new`] does in space.
    pub fn flat(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        Self::load(boxes)
    }
}

impl<const AXES: usize> Bvh<AXES> {
    fn load(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let usable =
            boxes.into_iter().enumerate().filter(|(_, bounds)| !bounds.is_empty() && bounds.size().is_finite());
        let entry = |(index, bounds): (usize, Bounds)| {
            let [lower, upper] = [bounds.min, bounds.max].map(|corner| std::array::from_fn(|axis| corner[axis]));
            Entry::new(Rectangle::from_corners(lower, upper), index)
        };
        Self(RTree::bulk_load(usable.map(entry).collect()))
    }

    /// Returns the indices of the boxes that pass a test. If a box passes, any box that contains it must pass too.
    pub fn select(&self, test: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        self.0.locate_with_selection_function(Predicate(test)).map(|entry| entry.data)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_just_the_boxes_that_pass() {
        let row = (0..1000).map(|x| Bounds { min: DVec3::X * f64::from(x), max: DVec3::X * f64::from(x) + 0.5 });
        let hierarchy = Bvh::new([Bounds::EMPTY].into_iter().chain(row));
        let mut found: Vec<usize> = hierarchy.select(|bounds| bounds.min.x <= 502.2 && bounds.max.x >= 500.7).collect();
        found.sort_unstable();
        assert_eq!(found, [502, 503]);
    }
}
