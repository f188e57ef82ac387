//! A bounding-volume hierarchy (BVH) over a list of boxes, built on `rstar`'s R-tree. Queries return indices into the
//! list.

pub mod oriented_box;
pub mod prism;
pub mod triangles;

use glam::{DVec3, Vec3Swizzles};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, SelectionFunction};

use super::Bounds;

type Entry = GeomWithData<Rectangle<[f64; 3]>, usize>;

#[derive(Debug)]
pub struct Bvh(RTree<Entry>);

struct Predicate<F>(F);

impl<F: Fn(&Bounds) -> bool> SelectionFunction<Entry> for Predicate<F> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 3]>) -> bool {
        self.0(&Bounds { min: envelope.lower().into(), max: envelope.upper().into() })
    }

    fn should_unpack_leaf(&self, entry: &Entry) -> bool {
        self.0(&Bounds { min: entry.geom().lower().into(), max: entry.geom().upper().into() })
    }
}

impl Bvh {
    /// Builds a hierarchy. Boxes that are empty or not finite keep their index, but are never found.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let usable =
            boxes.into_iter().enumerate().filter(|(_, bounds)| !bounds.is_empty() && bounds.size().is_finite());
        let entry = |(index, Bounds { min, max })| Entry::new(Rectangle::from_corners(min.into(), max.into()), index);
        Self(RTree::bulk_load(usable.map(entry).collect()))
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
