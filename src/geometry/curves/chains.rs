//! Links loose segments into strings, wherever exactly two of them meet.
//!
//! Dashes then run on round a tessellated curve and begin anew at a corner, as in a drawing. The segments may come in any
//! order and direction, with copies of their vertices, and more than once.

use std::cmp::Ordering;

use glam::{DVec3, Vec3};
use rustc_hash::FxHashSet;

use super::polyline::Polylines;
use crate::geometry::topology::{self, undirected};
use crate::geometry::{Bounds, weld};

/// This is the cosine of 30°. A sharper turn is a corner, and a sharper fold is a crease.
pub const SMOOTH_COSINE: f32 = 0.866;

/// Where the dash pattern of a chained string starts, and which way it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// A string runs the way of its earliest segment, as its author wrote it.
    AsWritten,
    /// Each run between two corners starts at its least end in [`skew_order`]. The dashes then depend on the shape alone,
    /// and two parts that share an edge leave the same gaps in it.
    Canonical,
    /// A string is one run, in the canonical direction. It suits a silhouette, which zigzags in space where it looks
    /// smooth.
    WithoutCorners,
}

/// Chains segments. One of no length is kept as a dot, unless another segment ends there.
pub fn chain(segments: &[[u32; 2]], positions: &[Vec3], direction: Direction) -> Polylines {
    let links = Links::new(segments, positions);
    let is_corner = |before: [u32; 2], after: [u32; 2]| {
        direction != Direction::WithoutCorners && is_corner(before, after, positions)
    };
    let mut lines = Polylines { is_chained: true, ..Polylines::default() };
    let mut is_used = vec![false; links.segments.len()];
    let mut string = Vec::new();
    for earliest in 0..links.segments.len() {
        if is_used[earliest] {
            continue;
        }
        let is_ring = links.walk(earliest, &mut is_used, &mut string);
        if is_ring {
            // A ring's pattern must restart somewhere, which is best done at a corner.
            let before = |index: usize| string[(index + string.len() - 1) % string.len()];
            let corner = (0..string.len()).find(|&index| is_corner(before(index), string[index]));
            let start_of = |index: usize| positions[string[index][0] as usize];
            let least = || (0..string.len()).min_by(|&a, &b| skew_order(start_of(a), start_of(b)));
            let first = if direction == Direction::AsWritten { corner } else { corner.or_else(least) };
            string.rotate_left(first.unwrap_or(0));
        }
        match direction {
            Direction::AsWritten => lines.push_chain(&string, positions, is_corner),
            Direction::Canonical | Direction::WithoutCorners => {
                push_canonically(&mut lines, &string, positions, is_corner)
            }
        }
    }
    lines
}

/// Chains segments as [`chain`] does, but parts that touch keep their own strings, so that one can be hidden without the
/// other. `parts` has a part's number for each vertex.
pub fn chain_within_parts(
    segments: &[[u32; 2]],
    positions: &[Vec3],
    parts: Option<&[u32]>,
    direction: Direction,
) -> Polylines {
    topology::by_part(segments, parts).iter().map(|(_, own)| chain(own, positions, direction)).collect()
}

/// Chains the edges that a file marks on a surface. A degenerate triangle's side of no length is no edge, and gets no dot.
pub fn chain_edges(edges: &[[u32; 2]], positions: &[Vec3], parts: Option<&[u32]>) -> Polylines {
    let has_length = |&[start, end]: &[u32; 2]| positions[start as usize] != positions[end as usize];
    let edges: Vec<[u32; 2]> = edges.iter().copied().filter(has_length).collect();
    chain_within_parts(&edges, positions, parts, Direction::AsWritten)
}

/// Returns whether the dash pattern restarts between two consecutive segments.
pub fn is_corner(before: [u32; 2], after: [u32; 2], positions: &[Vec3]) -> bool {
    heading(before, positions).dot(heading(after, positions)) < SMOOTH_COSINE
}

/// Returns a segment in its canonical direction.
pub fn canonical([start, end]: [u32; 2], positions: &[Vec3]) -> [u32; 2] {
    if skew_order(positions[start as usize], positions[end as usize]).is_gt() { [end, start] } else { [start, end] }
}

fn heading([start, end]: [u32; 2], positions: &[Vec3]) -> Vec3 {
    (positions[end as usize].as_dvec3() - positions[start as usize].as_dvec3()).normalize_or_zero().as_vec3()
}

/// Orders points, or headings, along a skew direction. A model's own axes would leave ties for rounding to decide.
fn skew_order(a: Vec3, b: Vec3) -> Ordering {
    const SKEW: DVec3 = DVec3::new(1.0, std::f64::consts::FRAC_1_PI, 0.135_335_3);
    (a.as_dvec3() - b.as_dvec3()).dot(SKEW).partial_cmp(&0.0).unwrap_or(Ordering::Equal)
}

fn reverse(string: &mut [[u32; 2]]) {
    string.reverse();
    string.iter_mut().for_each(|segment| segment.reverse());
}

/// Appends a string's runs, each in its canonical direction. Consecutive runs that go the same way keep their join.
fn push_canonically(
    lines: &mut Polylines,
    string: &[[u32; 2]],
    positions: &[Vec3],
    is_corner: impl Fn([u32; 2], [u32; 2]) -> bool,
) {
    let is_backward = |run: &[[u32; 2]]| {
        let [first, [before_end, end]] = [run[0], run[run.len() - 1]];
        let by_ends = skew_order(positions[first[0] as usize], positions[end as usize]);
        // A run that ends where it began goes by the headings at its two ends.
        by_ends.then_with(|| skew_order(heading(first, positions), heading([end, before_end], positions))).is_gt()
    };
    let mut runs: Vec<_> = string.chunk_by(|&before, &after| !is_corner(before, after)).collect();
    let is_ring = positions[string[0][0] as usize] == positions[string[string.len() - 1][1] as usize];
    if is_ring {
        // The ring is opened where it must break anyway, so that the joins do not depend on the segments' order.
        let turns_back = runs.windows(2).position(|pair| is_backward(pair[0]) != is_backward(pair[1]));
        runs.rotate_left(turns_back.map_or(0, |before| before + 1));
    }
    for alike in runs.chunk_by(|a, b| is_backward(a) == is_backward(b)) {
        let mut joined = alike.concat();
        if is_backward(alike[0]) {
            reverse(&mut joined);
        }
        lines.push_chain(&joined, positions, &is_corner);
    }
}

/// The distinct segments, and which of them continue one another. Segment `k` has the ends `2k` and `2k + 1`.
struct Links {
    segments: Vec<[u32; 2]>,
    /// The other end that meets each end, if exactly one does.
    partners: Vec<Option<u32>>,
}

impl Links {
    fn new(all: &[[u32; 2]], positions: &[Vec3]) -> Self {
        let position_of = |&vertex: &u32| positions[vertex as usize];
        let (all_nodes, node_count) = weld::exactly(all.as_flattened().iter().map(position_of));
        let all_nodes = all_nodes.as_chunks::<2>().0;
        let mut has_segment = vec![false; node_count];
        for &node in all_nodes.iter().filter(|[start, end]| start != end).flatten() {
            has_segment[node as usize] = true;
        }
        let mut seen = FxHashSet::with_capacity_and_hasher(all.len(), Default::default());
        let is_kept = |&(_, [start, end]): &([u32; 2], [u32; 2])| {
            (start != end || !has_segment[start as usize]) && seen.insert(undirected([start, end]))
        };
        let (segments, nodes): (Vec<_>, Vec<_>) =
            all.iter().copied().zip(all_nodes.iter().copied()).filter(is_kept).unzip();
        let mut links = Self { partners: vec![None; 2 * segments.len()], segments };
        let free_ends = links.pair_up((0..).zip(nodes.as_flattened().iter().copied()), node_count);

        // Two curves that were tessellated separately may miss each other by a rounding error.
        let ends = links.segments.as_flattened();
        let points: Vec<DVec3> = free_ends.iter().map(|&end| position_of(&ends[end as usize]).as_dvec3()).collect();
        let tolerance = weld::rounding_tolerance(&Bounds::of_points(ends.iter().map(position_of)));
        links.pair_up(free_ends.iter().copied().zip(weld::within(&points, tolerance)), points.len());
        links
    }

    /// Takes ends with their nodes, and links the two at each node that has exactly two. Returns the ends that are alone.
    fn pair_up(&mut self, ends: impl Iterator<Item = (u32, u32)>, node_count: usize) -> Vec<u32> {
        let mut meetings = vec![([0; 2], 0_u32); node_count];
        for (end, node) in ends {
            let (met, count) = &mut meetings[node as usize];
            met[usize::from(*count > 0)] = end;
            *count += 1;
        }
        for &([a, b], _) in meetings.iter().filter(|&&([a, b], count)| count == 2 && a / 2 != b / 2) {
            self.partners[a as usize] = Some(b);
            self.partners[b as usize] = Some(a);
        }
        meetings.iter().filter(|(_, count)| *count == 1).map(|([end, _], _)| *end).collect()
    }

    /// Fills `string` with all the segments that are linked to one, in its direction. Returns whether they form a ring,
    /// which then begins with that segment.
    fn walk(&self, segment: usize, is_used: &mut [bool], string: &mut Vec<[u32; 2]>) -> bool {
        let ends = self.segments.as_flattened();
        let mut extend = |string: &mut Vec<[u32; 2]>, mut entry: Option<u32>| {
            while let Some(end) = entry.map(|end| end as usize)
                && !std::mem::replace(&mut is_used[end / 2], true)
            {
                string.push([ends[end], ends[end ^ 1]]);
                entry = self.partners[end ^ 1];
            }
            entry.is_some()
        };
        string.clear();
        let is_ring = extend(string, Some(2 * segment as u32));
        if !is_ring && let Some(before) = self.partners[2 * segment] {
            reverse(string);
            extend(string, Some(before));
            reverse(string);
        }
        is_ring
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec2;

    use super::*;
    use crate::geometry::curves::polyline::Marks;

    /// Returns a regular polygon's sides, last first, and its corners.
    fn ring(corners: u32) -> (Vec<[u32; 2]>, Vec<Vec3>) {
        let corner = |k| Vec2::from_angle(std::f32::consts::TAU * k as f32 / corners as f32).extend(0.0);
        ((0..corners).rev().map(|k| [k, (k + 1) % corners]).collect(), (0..corners).map(corner).collect())
    }

    fn pattern_starts(lines: &Polylines) -> Vec<u32> {
        let starts = lines.vertices.iter().zip(&lines.marks).filter(|(_, marks)| marks.contains(Marks::STARTS_PATTERN));
        starts.map(|(&vertex, _)| vertex).collect()
    }

    #[test]
    fn dashes_run_round_a_circle_but_restart_at_corners() {
        for direction in [Direction::AsWritten, Direction::Canonical] {
            for (corners, starts) in [(32, 1), (4, 4)] {
                let (segments, positions) = ring(corners);
                let lines = chain(&segments, &positions, direction);
                assert_eq!((lines.segments().count(), pattern_starts(&lines).len()), (corners as usize, starts));
            }
        }
    }

    #[test]
    fn a_string_runs_the_way_of_its_earliest_segment() {
        let positions = [0.0, 1.0, 2.0, 3.0].map(|x| Vec3::X * x);
        let lines = chain(&[[2, 1], [0, 1], [2, 3]], &positions, Direction::AsWritten);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[3, 2], [2, 1], [1, 0]]);
    }

    #[test]
    fn a_ring_with_one_corner_restarts_its_pattern_there_alone() {
        let (segments, mut positions) = ring(64);
        positions[20] *= 1.03;
        assert_eq!(pattern_starts(&chain(&segments, &positions, Direction::AsWritten)), [20]);
    }

    #[test]
    fn a_repeated_segment_is_drawn_once_and_one_of_no_length_only_where_it_is_alone() {
        let positions = [Vec3::ZERO, Vec3::X, Vec3::X, Vec3::ZERO, Vec3::Y];
        let lines = chain(&[[0, 1], [2, 3], [1, 2], [4, 4]], &positions, Direction::AsWritten);
        assert_eq!(lines.segments().collect::<Vec<_>>(), [[0, 1], [4, 4]]);
    }

    #[test]
    fn ends_that_differ_by_rounding_are_linked_and_a_fork_is_not() {
        let positions = [Vec3::ZERO, Vec3::X, Vec3::new(1.0, 1e-7, 0.0), Vec3::X * 2.0, Vec3::X * 3.0, Vec3::ONE];
        let lines = chain(&[[0, 1], [2, 3], [3, 4], [3, 5]], &positions, Direction::AsWritten);
        assert_eq!(pattern_starts(&lines), [0, 3, 3]);
    }
}
