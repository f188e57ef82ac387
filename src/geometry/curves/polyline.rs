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

impl Marks {
    /// The marks at the two ends of a segment that is joined to nothing.
    pub const OF_LONE_SEGMENT: [Self; 2] = [Self::STARTS_PATTERN, Self::REACHED];
}

/// Strings of vertices, one after another.
///
/// A loop is stored as `a b c a b`: the last `b` is not reached, and only shows the closing join
/// which way the line goes on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polylines {
    pub vertices: Vec<u32>,
    pub marks: Vec<Marks>,
    /// Two segments that meet may each have a vertex of their own there, with another colour. `vertices` has the one that
    /// arrives, and this has the one that departs. It ends after the last point at which the two differ.
    pub departures: Vec<u32>,
    /// Whether the strings were chained from loose segments, and so may be chained with more.
    pub is_chained: bool,
}

impl FromIterator<Self> for Polylines {
    fn from_iter<I: IntoIterator<Item = Self>>(all: I) -> Self {
        let append = |mut all: Self, lines: Self| {
            if !lines.departures.is_empty() {
                all.pad_departures();
            }
            all.departures.extend(lines.departures);
            all.vertices.extend(lines.vertices);
            all.marks.extend(lines.marks);
            all
        };
        all.into_iter().reduce(append).unwrap_or_default()
    }
}

impl Polylines {
    /// Converts the indices of a `LINE_STRIP` or a `LINE_LOOP`, which may hold restarts.
    pub fn from_strings(indices: &[u32], positions: &[Vec3], closed: bool) -> Self {
        let mut lines = Self::default();
        for run in topology::runs(indices).filter(|run| run.len() > 1) {
            let closing = closed.then_some(&run[0]);
            // GIS rings are strips that end on their first point.
            let is_ring = run.len() > 3 && positions[run[0] as usize] == positions[run[run.len() - 1] as usize];
            let start = lines.vertices.len();
            lines.push(run[0], Marks::REACHED | Marks::JOINT);
            run[1..].iter().chain(closing).for_each(|&vertex| lines.extend_to(vertex, positions));
            lines.finish_string(start, closed || is_ring);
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
            marks: Marks::OF_LONE_SEGMENT.repeat(segments.len()),
            ..Self::default()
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
        let start = self.vertices.len();
        self.push(first[0], Marks::REACHED | Marks::JOINT);
        for (index, &[from, to]) in chain.iter().enumerate() {
            self.depart_from(from);
            if index > 0
                && restarts(chain[index - 1], [from, to])
                && let Some(marks) = self.marks.last_mut()
            {
                marks.insert(Marks::STARTS_PATTERN);
            }
            self.extend_to(to, positions);
        }
        self.finish_string(start, chain.len() > 2 && positions[first[0] as usize] == positions[last[1] as usize]);
    }

    /// Adds a point to the open string.
    fn extend_to(&mut self, vertex: u32, positions: &[Vec3]) {
        // A repeated point has no direction, which would spoil the joins on both sides of it.
        if self.vertices.last().is_some_and(|&last| positions[last as usize] == positions[vertex as usize]) {
            self.depart_from(vertex);
        } else {
            self.push(vertex, Marks::REACHED | Marks::JOINT);
        }
    }

    /// Makes the next segment take its attributes from this vertex, which lies at the last point.
    fn depart_from(&mut self, vertex: u32) {
        let point = self.vertices.len() - 1;
        if self.departure(point) != vertex {
            self.pad_departures();
            self.departures[point] = vertex;
        }
    }

    fn pad_departures(&mut self) {
        self.departures.extend_from_slice(&self.vertices[self.departures.len()..]);
    }

    /// Marks the ends of the string that begins at the point `start`. A closed string ends where it began.
    fn finish_string(&mut self, start: usize, is_closed: bool) {
        if self.vertices.len() == start + 1 {
            // A string whose points all coincide is drawn as a dot.
            self.push(self.vertices[start], Marks::REACHED);
        }
        if is_closed && self.vertices.len() > start + 2 {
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

    /// Returns the same strings over vertices whose indices are higher by `offset`.
    pub fn offset_by(&self, offset: u32) -> Self {
        let [vertices, departures] =
            [&self.vertices, &self.departures].map(|list| list.iter().map(|vertex| vertex + offset).collect());
        Self { vertices, departures, marks: self.marks.clone(), ..*self }
    }

    /// Drops the departures, for lines whose vertices have nothing but a position.
    pub fn without_departures(self) -> Self {
        Self { departures: Vec::new(), ..self }
    }

    /// Returns the vertex with which a segment leaves a point.
    pub fn departure(&self, point: usize) -> u32 {
        self.departures.get(point).copied().unwrap_or(self.vertices[point])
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
        self.marks[point].contains(Marks::REACHED).then(|| [self.departure(point - 1), self.vertices[point]])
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
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 1], [2, 3]]);
    }

    #[test]
    fn a_string_in_one_place_is_a_dot() {
        let lines = Polylines::from_strings(&[0, 1], &along_x(&[4., 4.]), true);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 0]]);
    }

    #[test]
    fn the_authored_distance_chains_shuffled_and_reversed_segments() {
        let positions = along_x(&[0., 1., 1., 2., 2., 3.]);
        let lines =
            Polylines::from_measured_segments(&[[3, 2], [4, 5], [0, 1]], &positions, &[0., 1., 1., 2., 9., 10.]);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 1], [2, 3], [4, 5]]);
        assert_eq!(pattern_starts(&lines), [0, 4]);
    }
}
