//! Disjoint sets of indices: the union-find structure, with path halving.

pub struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    /// Puts each element in a set of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// Returns the root of an element's set.
    pub fn find(&mut self, mut element: usize) -> usize {
        while self.parents[element] as usize != element {
            self.parents[element] = self.parents[self.parents[element] as usize];
            element = self.parents[element] as usize;
        }
        element
    }

    /// Merges two elements' sets, and returns the new root.
    pub fn union(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b)] = a.min(b) as u32;
        a.min(b)
    }
}
