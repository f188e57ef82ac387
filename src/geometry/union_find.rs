//! Disjoint sets of numbered things: the union-find structure.

pub struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    /// Each thing begins in a group of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The thing that stands for a thing's group.
    pub fn of(&mut self, mut thing: usize) -> usize {
        while self.parents[thing] as usize != thing {
            self.parents[thing] = self.parents[self.parents[thing] as usize];
            thing = self.parents[thing] as usize;
        }
        thing
    }

    /// Returns the thing that stands for the joined group.
    pub fn join(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.of(a), self.of(b));
        self.parents[a.max(b)] = a.min(b) as u32;
        a.min(b)
    }
}
