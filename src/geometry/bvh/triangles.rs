//! A BVH over triangles that stays quick where their axis-aligned boxes overlap, as those of CAD models do.
//!
//! ```text
//!   ┌──────╱┐      The box of a slanted triangle is nearly empty. In a fan of slivers, or in a stack of plates, it
//!   │   ╱╱╱ │      overlaps most of the others. So such a node has a tighter volume too, whose kind suits the search:
//!   └╱╱─────┘      an oriented box for distances, or a prism for occlusion.
//! ```

use glam::DVec3;

use crate::geometry::Bounds;

const LEAF_SIZE: usize = 4;
const MIN_PARALLEL_TRIANGLES: usize = 1 << 13;

pub trait TightVolume: Sized + Send + Sync {
    /// Returns a volume round a node's triangles, shaped after a typical one, if it is worth having beside their box.
    fn fit(typical: [DVec3; 3], node: &Bounds, triangles: impl ExactSizeIterator<Item = [DVec3; 3]>) -> Option<Self>;
}

/// The nodes are in depth-first order, and each halves its parent's triangles, so none needs to name its children.
#[derive(Debug)]
pub struct TriangleBvh<V> {
    nodes: Vec<Node<V>>,
    triangles: Vec<u32>,
}

#[derive(Debug)]
pub struct Node<V> {
    pub bounds: Bounds,
    pub tight: Option<Box<V>>,
}

/// A node, the number of levels below it, and its range of the triangles.
#[derive(Clone, Copy)]
pub(super) struct Subtree {
    node: usize,
    height: u32,
    start: usize,
    count: usize,
}

impl Subtree {
    fn root(count: usize) -> Self {
        Self { node: 0, height: count.div_ceil(LEAF_SIZE).next_power_of_two().ilog2(), start: 0, count }
    }

    pub fn children(self) -> Option<[Self; 2]> {
        let (height, half) = (self.height.checked_sub(1)?, self.count / 2);
        Some([
            Self { node: self.node + 1, height, start: self.start, count: half },
            Self { node: self.node + (2 << height), height, start: self.start + half, count: self.count - half },
        ])
    }
}

impl<V: TightVolume> TriangleBvh<V> {
    /// A triangle may be degenerate. One that is not finite keeps its index, but is never found.
    pub fn new(count: usize, corners_of: impl Fn(usize) -> [DVec3; 3] + Sync) -> Self {
        let centres = (0..count).map(|index| (corners_of(index).into_iter().sum::<DVec3>(), index as u32));
        let mut items: Vec<_> = centres.filter(|(centre, _)| centre.is_finite()).collect();
        let node_count = (2 << Subtree::root(items.len()).height) - 1;
        let mut nodes: Vec<_> = (0..node_count).map(|_| Node { bounds: Bounds::EMPTY, tight: None }).collect();
        fill(&mut nodes, &mut items, &corners_of);
        Self { nodes, triangles: items.into_iter().map(|(_, index)| index).collect() }
    }

    pub(super) fn root(&self) -> Subtree {
        Subtree::root(self.triangles.len())
    }

    pub(super) fn node(&self, subtree: Subtree) -> &Node<V> {
        &self.nodes[subtree.node]
    }

    pub(super) fn triangles_of(&self, leaf: Subtree) -> impl Iterator<Item = usize> {
        self.triangles[leaf.start..][..leaf.count].iter().map(|&index| index as usize)
    }

    /// Returns the triangles of the leaves that pass a test, as all the nodes above them must. A node is tested only
    /// when its turn comes, so the test may narrow as triangles are found. `goes_before` orders two siblings.
    pub fn select(
        &self,
        test: impl Fn(&Node<V>) -> bool,
        goes_before: impl Fn(&Node<V>, &Node<V>) -> bool,
    ) -> impl Iterator<Item = usize> {
        let mut pending = Vec::with_capacity(32);
        pending.push(self.root());
        let next_leaf = move || {
            while let Some(subtree) = pending.pop() {
                match subtree.children() {
                    _ if subtree.count == 0 || !test(self.node(subtree)) => {}
                    Some([a, b]) if goes_before(self.node(a), self.node(b)) => pending.extend([b, a]),
                    Some(children) => pending.extend(children),
                    None => return Some(subtree),
                }
            }
            None
        };
        std::iter::from_fn(next_leaf).flat_map(|leaf| self.triangles_of(leaf))
    }
}

/// Fills in a subtree's nodes. Each item is the sum of a triangle's corners, and its index.
fn fill<V: TightVolume>(
    nodes: &mut [Node<V>],
    items: &mut [(DVec3, u32)],
    corners_of: &(impl Fn(usize) -> [DVec3; 3] + Sync),
) {
    let [node, below @ ..] = nodes else { return };
    let triangle_of = |&(_, index): &(DVec3, u32)| corners_of(index as usize);
    let half = items.len() / 2;
    if below.is_empty() {
        node.bounds = items.iter().flat_map(triangle_of).fold(Bounds::EMPTY, Bounds::with_point);
    } else {
        // The axis is that of the greatest mean deviation. The greatest range would follow one stray triangle.
        let mean = items.iter().map(|(centre, _)| *centre).sum::<DVec3>() / items.len() as f64;
        let deviation: DVec3 = items.iter().map(|(centre, _)| (*centre - mean).abs()).sum();
        // A slight tilt orders the triangles of a flat face, which would tie.
        let direction = DVec3::AXES[deviation.max_position()] + DVec3::new(1e-3, 7e-4, 3e-4);
        items.select_nth_unstable_by(half, |a, b| a.0.dot(direction).total_cmp(&b.0.dot(direction)));
        let ((first, second), (low, high)) = (below.split_at_mut(below.len() / 2), items.split_at_mut(half));
        if half >= MIN_PARALLEL_TRIANGLES {
            rayon::join(|| fill(first, low, corners_of), || fill(second, high, corners_of));
        } else {
            fill(first, low, corners_of);
            fill(second, high, corners_of);
        }
        node.bounds = first[0].bounds.union(second[0].bounds);
    }
    let fit = |middle| V::fit(triangle_of(middle), &node.bounds, items.iter().map(triangle_of));
    node.tight = items.get(half).and_then(fit).map(Box::new);
}
