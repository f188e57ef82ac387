//! Line strips, loops and loose segments, converted to the one form that the line pass reads.

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::geometry::{position_key, topology};

bitflags::bitflags! {
    /// Flags that say what happens at a point of a polyline.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Marks: u8 {
        /// A segment is drawn from the point before to this one.
        const REACHED = 1;
        /// The line turns here toward the next point, so it gets a join and no cap.
        const JOINT = 2;
        /// The dash pattern begins anew here.
        const STARTS_PATTERN = 4;
    }
}

/// Strings of vertices, one after another.
///
/// A loop is stored as `a b c a b`: the last `b` is not reached, and only shows the closing join
/// which way the line goes on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polylines {
    pub vertices: Vec<u32>,
    pub marks: Vec<Marks>,
}

impl Polylines {
    /// Converts the indices of a `LINE_STRIP` or a `LINE_LOOP`, which may hold restarts.
    pub fn from_strings(indices: &[u32], positions: &[Vec3], closed: bool) -> Self {
        let mut lines = Self::default();
        for run in topology::runs(indices).filter(|run| run.len() > 1) {
            let closing = closed.then_some(&run[0]);
            // GIS rings are strips that end on their first point.
            let is_ring = run.len() > 3 && positions[run[0] as usize] == positions[run[run.len() - 1] as usize];
            lines.push_string(run.iter().chain(closing).map(|&vertex| (vertex, false)), positions, closed || is_ring);
        }
        lines
    }

    /// Converts `LINES`. Each segment restarts the pattern, and those that touch end to start still get a join.
    pub fn from_segments(segments: &[[u32; 2]], positions: &[Vec3]) -> Self {
        let mut lines = Self::default();
        for chain in segments.chunk_by(|a, b| positions[a[1] as usize] == positions[b[0] as usize]) {
            lines.push_chain(chain, positions, |_, _| true);
        }
        lines
    }

    /// Converts `LINES` that have a cumulative distance. A segment continues the one that ends where it begins and at
    /// the same distance, whatever their order in the file.
    pub fn from_measured_segments(segments: &[[u32; 2]], positions: &[Vec3], distances: &[f32]) -> Self {
        let key =
            |vertex: u32| (position_key(positions[vertex as usize]), (distances[vertex as usize] + 0.0).to_bits());
        let ascending =
            |&[a, b]: &[u32; 2]| if distances[b as usize] < distances[a as usize] { [b, a] } else { [a, b] };
        let mut segments: Vec<_> = segments.iter().map(ascending).collect();
        segments.sort_by(|a, b| distances[a[0] as usize].total_cmp(&distances[b[0] as usize]));

        let mut chains: Vec<Vec<[u32; 2]>> = Vec::new();
        let mut chain_ending_at = FxHashMap::default();
        for segment in segments {
            let chain = chain_ending_at.remove(&key(segment[0])).unwrap_or_else(|| {
                chains.push(Vec::new());
                chains.len() - 1
            });
            chains[chain].push(segment);
            chain_ending_at.insert(key(segment[1]), chain);
        }
        let mut lines = Self::default();
        for chain in &chains {
            lines.push_chain(chain, positions, |_, _| false);
        }
        lines
    }

    /// Converts segments that are never joined. Each takes two points.
    pub fn from_separate_segments(segments: &[[u32; 2]]) -> Self {
        Self {
            vertices: segments.as_flattened().to_vec(),
            marks: [Marks::STARTS_PATTERN, Marks::REACHED].repeat(segments.len()),
        }
    }

    /// Appends segments that touch end to start. `restarts` says whether the pattern restarts at a join.
    pub fn push_chain(
        &mut self,
        chain: &[[u32; 2]],
        positions: &[Vec3],
        restarts: impl Fn([u32; 2], [u32; 2]) -> bool,
    ) {
        let (Some(first), Some(last)) = (chain.first(), chain.last()) else { return };
        let joins = chain.windows(2).flat_map(|pair| [(pair[0][1], false), (pair[1][0], restarts(pair[0], pair[1]))]);
        let points = [(first[0], false)].into_iter().chain(joins).chain([(last[1], false)]);
        let closed = chain.len() > 2 && positions[first[0] as usize] == positions[last[1] as usize];
        self.push_string(points, positions, closed);
    }

    /// Each point is a vertex, and whether the pattern restarts there. A closed string ends where it began.
    fn push_string(&mut self, points: impl Iterator<Item = (u32, bool)>, positions: &[Vec3], closed: bool) {
        let start = self.vertices.len();
        for (vertex, restarts) in points {
            // A repeated point has no direction, which would spoil the joins on both sides of it.
            let repeats = self.vertices[start..]
                .last()
                .is_some_and(|&last| positions[last as usize] == positions[vertex as usize]);
            if !repeats {
                self.push(vertex, Marks::REACHED | Marks::JOINT);
            }
            if restarts && let Some(marks) = self.marks.last_mut() {
                marks.insert(Marks::STARTS_PATTERN);
            }
        }
        if self.vertices.len() == start + 1 {
            // A string whose points all coincide is drawn as a dot.
            self.push(self.vertices[start], Marks::REACHED);
        }
        if closed && self.vertices.len() > start + 2 {
            self.marks[start] = Marks::STARTS_PATTERN | Marks::JOINT;
            self.push(self.vertices[start + 1], Marks::empty());
        } else if let [first, .., last] = &mut self.marks[start..] {
            *first = Marks::STARTS_PATTERN;
            *last = Marks::REACHED;
        }
    }

    fn push(&mut self, vertex: u32, marks: Marks) {
        self.vertices.push(vertex);
        self.marks.push(marks);
    }

    /// Returns the two vertices of each drawn segment.
    pub fn segments(&self) -> impl Iterator<Item = [u32; 2]> {
        (1..self.vertices.len()).filter_map(|point| self.segment_reaching(point))
    }

    /// Returns the range of points of each string that has a segment.
    pub fn strings(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut end = 0;
        let runs = self.marks.chunk_by(|_, next| next.contains(Marks::REACHED)).map(move |run| {
            end += run.len();
            end - run.len()..end
        });
        runs.filter(|points| points.len() > 1)
    }

    pub fn segment_reaching(&self, point: usize) -> Option<[u32; 2]> {
        self.marks[point].contains(Marks::REACHED).then(|| [self.vertices[point - 1], self.vertices[point]])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::topology::RESTART;

    fn along_x(xs: &[f32]) -> Vec<Vec3> {
        xs.iter().map(|&x| Vec3::X * x).collect()
    }

    fn pattern_starts(lines: &Polylines) -> Vec<u32> {
        let starts = lines.vertices.iter().zip(&lines.marks).filter(|(_, marks)| marks.contains(Marks::STARTS_PATTERN));
        starts.map(|(&vertex, _)| vertex).collect()
    }

    #[test]
    fn each_loop_closes_on_itself() {
        let lines = Polylines::from_strings(&[0, 1, 2, RESTART, 3, 4, 5], &along_x(&[0., 1., 2., 3., 4., 5.]), true);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3]]);
        assert_eq!(pattern_starts(&lines), [0, 3]);
    }

    #[test]
    fn repeated_points_and_lone_points_make_no_segments() {
        let lines = Polylines::from_strings(&[0, 1, 2, 3, RESTART, 0], &along_x(&[0., 1., 1., 2.]), false);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 1], [1, 3]]);
    }

    #[test]
    fn a_string_in_one_place_is_a_dot() {
        let lines = Polylines::from_strings(&[0, 1], &along_x(&[4., 4.]), true);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 0]]);
    }

    #[test]
    fn touching_segments_join_but_restart_the_pattern() {
        let lines = Polylines::from_segments(&[[0, 1], [2, 3]], &along_x(&[0., 1., 1., 2.]));
        assert!(lines.marks[1].contains(Marks::JOINT | Marks::STARTS_PATTERN));
    }

    #[test]
    fn the_authored_distance_chains_shuffled_and_reversed_segments() {
        let positions = along_x(&[0., 1., 1., 2., 2., 3.]);
        let lines =
            Polylines::from_measured_segments(&[[3, 2], [4, 5], [0, 1]], &positions, &[0., 1., 1., 2., 9., 10.]);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 1], [1, 3], [4, 5]]);
        assert_eq!(pattern_starts(&lines), [0, 4]);
    }
}
