//! Takes out of some edges the stretches that other lines already draw.
//!
//! An exporter often tessellates a curve twice, once for its faces and once as a line, and the two share few points. Each
//! strays from the true curve by its sagitta, so that is how far apart they may lie.

use glam::{DVec3, Vec3};

use super::chains::SMOOTH_COSINE;
use super::polyline::Polylines;
use crate::geometry::{Bounds, Bvh};

/// A sagitta is only estimated, so this many times as much is allowed.
const SAGITTA_MARGIN: f64 = 1.5;

/// A segment, with how far it may lie from the curve that it stands for.
#[derive(Clone, Copy)]
struct Chord {
    vertices: [u32; 2],
    ends: [DVec3; 2],
    sagitta: f64,
}

/// Returns the segments of `edges` that `lines` leave uncovered. A segment that is partly covered is cut at the vertices
/// of those lines. Straight segments cover one another within `tolerance`.
pub fn uncovered(edges: &Polylines, lines: &Polylines, positions: &[Vec3], tolerance: f64) -> Vec<[u32; 2]> {
    let covers = chords_of(lines, positions);
    let bounds_of = |cover: &Chord| cover.ends.into_iter().fold(Bounds::EMPTY, Bounds::with_point).grown(cover.sagitta);
    let bvh = Bvh::new(covers.iter().map(bounds_of));
    let mut kept = Vec::new();
    for edge in chords_of(edges, positions) {
        let near = bvh.near_segment(edge.ends, tolerance + edge.sagitta);
        let mut spans: Vec<_> = near.filter_map(|index| edge.span_under(&covers[index], tolerance)).collect();
        if spans.is_empty() {
            kept.push(edge.vertices);
            continue;
        }
        spans.sort_by(|a, b| a[0].0.total_cmp(&b[0].0));
        let mut reached = (0.0, edge.vertices[0]);
        for [from, to] in spans.into_iter().chain([[(edge.length(), edge.vertices[1]); 2]]) {
            if from.0 - reached.0 > tolerance + edge.sagitta {
                kept.push([reached.1, from.1]);
            }
            if to.0 > reached.0 {
                reached = to;
            }
        }
    }
    kept
}

impl Chord {
    fn length(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    fn heading(&self) -> DVec3 {
        (self.ends[1] - self.ends[0]).normalize_or_zero()
    }

    /// Returns the two ends of a cover that lies along this chord, each as a distance along it and a vertex.
    fn span_under(&self, cover: &Self, tolerance: f64) -> Option<[(f64, u32); 2]> {
        let heading = self.heading();
        if heading.dot(cover.heading()).abs() < SMOOTH_COSINE.into() {
            return None;
        }
        let along = cover.ends.map(|end| heading.dot(end - self.ends[0]));
        let overlap = along.map(|distance| distance.clamp(0.0, self.length()));
        let is_near = |distance: f64| {
            let on_cover = cover.ends[0].lerp(cover.ends[1], (distance - along[0]) / (along[1] - along[0]));
            on_cover.distance(self.ends[0] + heading * distance) <= tolerance + self.sagitta + cover.sagitta
        };
        let [start, end] = [0, 1].map(|end| (along[end], cover.vertices[end]));
        let span = if start.0 < end.0 { [start, end] } else { [end, start] };
        (overlap[0] != overlap[1] && overlap.into_iter().all(is_near)).then_some(span)
    }

    /// Estimates the sagitta from the turn toward a neighbour. A long straight line beside a fillet's short chord is no
    /// curve, so the shorter of the two counts.
    fn sagitta_beside(&self, other: &Self) -> f64 {
        let cosine = self.heading().dot(other.heading()).min(1.0);
        if cosine < SMOOTH_COSINE.into() { 0.0 } else { self.length().min(other.length()) * cosine.acos() / 8.0 }
    }
}

fn chords_of(lines: &Polylines, positions: &[Vec3]) -> Vec<Chord> {
    let chord_of = |vertices: [u32; 2]| Chord {
        vertices,
        ends: vertices.map(|vertex| positions[vertex as usize].into()),
        sagitta: 0.0,
    };
    let mut chords = Vec::new();
    for points in lines.strings() {
        let first = chords.len();
        chords.extend(points.skip(1).filter_map(|point| lines.segment_reaching(point)).map(chord_of));
        for index in first + 1..chords.len() {
            let sagitta = SAGITTA_MARGIN * chords[index].sagitta_beside(&chords[index - 1]);
            chords[index - 1..=index].iter_mut().for_each(|chord| chord.sagitta = chord.sagitta.max(sagitta));
        }
    }
    chords
}

#[cfg(test)]
mod tests {
    use glam::Vec2;

    use super::*;

    #[test]
    fn a_circle_is_covered_by_another_tessellation_of_it_and_not_by_a_wider_one() {
        let circle = |count: u32, radius: f32| {
            (0..count)
                .map(move |k| Vec2::from_angle(std::f32::consts::TAU * k as f32 / count as f32).extend(0.0) * radius)
        };
        for (radius, left) in [(1.0, 0), (1.05, 24)] {
            let positions: Vec<Vec3> = circle(24, 1.0).chain(circle(37, radius)).collect();
            let [edges, lines] =
                [0..24, 24..61].map(|ring| Polylines::from_strings(&Vec::from_iter(ring), &positions, true));
            assert_eq!(uncovered(&edges, &lines, &positions, 1e-6).len(), left);
        }
    }

    #[test]
    fn a_line_along_part_of_an_edge_leaves_the_rest_and_one_across_it_leaves_all() {
        let positions = [Vec3::ZERO, Vec3::X * 9.0, Vec3::X * 5.0, Vec3::X * 2.0, Vec3::new(5.0, 1.0, 0.0)];
        let edge = Polylines::from_separate_segments(&[[0, 1]]);
        let under = |line| uncovered(&edge, &Polylines::from_separate_segments(&[line]), &positions, 1e-6);
        assert_eq!((under([2, 3]), under([2, 4])), (vec![[0, 3], [2, 1]], vec![[0, 1]]));
    }
}
