//! Clips triangles and strings of points to one side of a surface, by their indices alone.

use rustc_hash::FxHashMap;

use crate::geometry::topology::{RESTART, sides};

/// A new vertex, which lies a fraction of the way from one old vertex to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    pub from: u32,
    pub to: u32,
    pub fraction: f64,
}

pub struct Clipper {
    /// Each old vertex's signed distance from the surface, in any unit. What is not negative is kept.
    distances: Vec<f64>,
    /// The new vertices, whose indices follow those of the old ones.
    pub crossings: Vec<Crossing>,
    by_edge: FxHashMap<[u32; 2], u32>,
}

impl Clipper {
    pub fn new(distances: Vec<f64>) -> Self {
        Self { distances, crossings: Vec::new(), by_edge: FxHashMap::default() }
    }

    pub fn keeps(&self, vertex: u32) -> bool {
        self.distances[vertex as usize] >= 0.0
    }

    /// Returns the vertex at which an edge crosses the surface. Triangles that share the edge share the vertex.
    fn crossing(&mut self, [a, b]: [u32; 2]) -> u32 {
        let [from, to] = if self.keeps(a) { [a, b] } else { [b, a] };
        let [inside, outside] = [from, to].map(|vertex| self.distances[vertex as usize]);
        if inside == 0.0 {
            return from;
        }
        *self.by_edge.entry([from, to]).or_insert_with(|| {
            self.crossings.push(Crossing { from, to, fraction: inside / (inside - outside) });
            (self.distances.len() + self.crossings.len() - 1) as u32
        })
    }

    pub fn triangles(&mut self, triangles: &[[u32; 3]]) -> Vec<[u32; 3]> {
        let (mut clipped, mut polygon) = (Vec::new(), Vec::new());
        for &triangle in triangles {
            polygon.clear();
            for [a, b] in sides(triangle) {
                polygon.extend(self.keeps(a).then_some(a));
                polygon.extend((self.keeps(a) != self.keeps(b)).then(|| self.crossing([a, b])));
            }
            let fan = (2..polygon.len()).map(|index| [polygon[0], polygon[index - 1], polygon[index]]);
            clipped.extend(fan.filter(|[a, b, c]| a != b && b != c && c != a));
        }
        clipped
    }

    /// Returns the pieces of a string that are kept, each followed by a restart.
    pub fn string(&mut self, vertices: &[u32]) -> Vec<u32> {
        let mut clipped: Vec<u32> = vertices.first().copied().filter(|&first| self.keeps(first)).into_iter().collect();
        for &[a, b] in vertices.array_windows() {
            match (self.keeps(a), self.keeps(b)) {
                (true, true) => clipped.push(b),
                (true, false) => clipped.extend([self.crossing([a, b]), RESTART]),
                (false, true) => clipped.extend([self.crossing([a, b]), b]),
                (false, false) => {}
            }
        }
        clipped.push(RESTART);
        clipped.dedup();
        clipped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_share_their_new_vertices_and_keep_their_winding() {
        let mut clipper = Clipper::new(vec![1.0, -3.0, -3.0, 1.0]);
        assert_eq!(clipper.triangles(&[[0, 1, 2], [0, 2, 3]]), [[0, 4, 5], [0, 5, 6], [0, 6, 3]]);
        assert_eq!(clipper.crossings[1], Crossing { from: 0, to: 2, fraction: 0.25 });
        assert_eq!(clipper.string(&[0, 1, 2, 3, 0]), [0, 4, RESTART, 6, 3, 0, RESTART]);
    }

    #[test]
    fn a_triangle_that_only_touches_the_kept_side_is_dropped() {
        let mut clipper = Clipper::new(vec![0.0, 0.0, -1.0]);
        assert!(clipper.triangles(&[[0, 1, 2]]).is_empty() && clipper.crossings.is_empty());
    }
}
