//! A bounding-volume hierarchy over numbered boxes.

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, SelectionFunction};

use super::Bounds;

type Entry<const AXES: usize> = GeomWithData<Rectangle<[f64; AXES]>, usize>;

/// With two axes it is for boxes in a plane: it takes their z for zero, and does not sort them by that.
#[derive(Debug)]
pub struct Bvh<const AXES: usize = 3>(RTree<Entry<AXES>>);

struct Test<F>(F);

fn bounds_between<const AXES: usize>(lower: [f64; AXES], upper: [f64; AXES]) -> Bounds {
    let [min, max] =
        [lower, upper].map(|corner| DVec3::new(corner[0], corner[1], corner.get(2).copied().unwrap_or(0.0)));
    Bounds { min, max }
}

impl<const AXES: usize, F: Fn(&Bounds) -> bool> SelectionFunction<Entry<AXES>> for Test<F> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; AXES]>) -> bool {
        self.0(&bounds_between(envelope.lower(), envelope.upper()))
    }

    fn should_unpack_leaf(&self, entry: &Entry<AXES>) -> bool {
        self.0(&bounds_between(entry.geom().lower(), entry.geom().upper()))
    }
}

impl Bvh {
    /// The boxes are numbered in order. Those that are empty or not finite are never found.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        Self::load(boxes)
    }

    /// The number and the distance of the nearest thing. `distance_of` gives that of what is in a box.
    pub fn nearest(&self, point: DVec3, distance_of: impl Fn(usize) -> f64) -> Option<(usize, f64)> {
        let mut best: Option<(usize, f64)> = None;
        for (entry, box_distance_2) in self.0.nearest_neighbor_iter_with_distance_2(point.to_array()) {
            if best.is_some_and(|(_, least)| least * least <= box_distance_2) {
                break;
            }
            let distance = distance_of(entry.data);
            best = best.filter(|&(_, least)| least <= distance).or(Some((entry.data, distance)));
        }
        best
    }
}

impl Bvh<2> {
    /// As [`Bvh::new`].
    pub fn flat(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        Self::load(boxes)
    }
}

impl<const AXES: usize> Bvh<AXES> {
    fn load(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let usable =
            boxes.into_iter().enumerate().filter(|(_, bounds)| !bounds.is_empty() && bounds.size().is_finite());
        let entry = |(number, bounds): (usize, Bounds)| {
            let [lower, upper] = [bounds.min, bounds.max].map(|corner| std::array::from_fn(|axis| corner[axis]));
            Entry::new(Rectangle::from_corners(lower, upper), number)
        };
        Self(RTree::bulk_load(usable.map(entry).collect()))
    }

    /// The numbers of the boxes that pass a test, which must also pass any box around one that does.
    pub fn select(&self, test: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        self.0.locate_with_selection_function(Test(test)).map(|entry| entry.data)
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
