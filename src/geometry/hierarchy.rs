//! A bounding-volume hierarchy over numbered boxes.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, SelectionFunction};

use super::Bounds;

type Entry = GeomWithData<Rectangle<[f64; 3]>, usize>;

#[derive(Debug)]
pub struct Hierarchy(RTree<Entry>);

struct Test<F>(F);

impl<F: Fn(&Bounds) -> bool> SelectionFunction<Entry> for Test<F> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 3]>) -> bool {
        self.0(&Bounds { min: envelope.lower().into(), max: envelope.upper().into() })
    }

    fn should_unpack_leaf(&self, entry: &Entry) -> bool {
        self.0(&Bounds { min: entry.geom().lower().into(), max: entry.geom().upper().into() })
    }
}

impl Hierarchy {
    /// The boxes are numbered in order. Those that are empty or not finite are never found.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let usable =
            boxes.into_iter().enumerate().filter(|(_, bounds)| !bounds.is_empty() && bounds.size().is_finite());
        let entry = |(number, bounds): (usize, Bounds)| {
            Entry::new(Rectangle::from_corners(bounds.min.into(), bounds.max.into()), number)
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
    use glam::DVec3;

    use super::*;

    #[test]
    fn it_finds_just_the_boxes_that_pass() {
        let row = (0..1000).map(|x| Bounds { min: DVec3::X * f64::from(x), max: DVec3::X * f64::from(x) + 0.5 });
        let hierarchy = Hierarchy::new([Bounds::EMPTY].into_iter().chain(row));
        let mut found: Vec<usize> = hierarchy.select(|bounds| bounds.min.x <= 502.2 && bounds.max.x >= 500.7).collect();
        found.sort_unstable();
        assert_eq!(found, [502, 503]);
    }
}
