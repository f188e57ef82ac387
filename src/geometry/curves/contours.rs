//! Chains the loose segments that slicing a mesh gives into planar contours, and triangulates them.

use glam::{DVec2, DVec3};
use i_overlay::core::fill_rule::FillRule;
use i_triangle::float::custom::CustomTriangulatable;
use i_triangle::int::validation::Validation;
use rustc_hash::FxHashMap;

use crate::geometry::weld;

#[derive(Clone, Debug)]
pub struct Contour<T> {
    /// A closed contour does not repeat its first point.
    pub points: Vec<DVec2>,
    /// Each segment's source and length. The length is negative if the segment ran against the contour.
    pub sources: Vec<(T, f64)>,
    pub is_closed: bool,
}

impl<T> Contour<T> {
    pub fn length(&self) -> f64 {
        self.sources.iter().map(|(_, length)| length.abs()).sum()
    }

    /// Returns the area, which is positive if the contour runs counter-clockwise.
    pub fn signed_area(&self) -> f64 {
        signed_area(&self.points)
    }

    /// Returns 1 if all segments run the contour's way, -1 if none does, and between those a mean weighted by length.
    pub fn agreement(&self) -> f64 {
        self.sources.iter().map(|(_, length)| length).sum::<f64>() / self.length()
    }

    pub fn contains(&self, point: DVec2) -> bool {
        let passes_right = |[a, b]: &[DVec2; 2]| {
            (a.y > point.y) != (b.y > point.y) && ((*b - *a).perp_dot(point - *a) > 0.0) == (b.y > a.y)
        };
        self.sides().filter(passes_right).count() % 2 == 1
    }

    /// Returns the min and max corners.
    pub fn bounds(&self) -> [DVec2; 2] {
        self.points.iter().fold([DVec2::MAX, DVec2::MIN], |[min, max], &point| [min.min(point), max.max(point)])
    }

    fn sides(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.points.iter().zip(self.points.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
    }

    pub fn reverse(&mut self) {
        self.points.reverse();
        self.sources.iter_mut().for_each(|(_, length)| *length = -*length);
    }

    /// Drops collinear points, which the diagonals of flat faces leave.
    fn straighten(&mut self) {
        const MIN_SINE: f64 = 1e-6;
        let turns = |before: DVec2, point: DVec2, after: DVec2| {
            let [into, out] = [point - before, after - point].map(DVec2::normalize_or_zero);
            into.perp_dot(out).abs() > MIN_SINE || into.dot(out) <= 0.0
        };
        let points = &self.points;
        let count = self.points.len();
        let is_kept = |&index: &usize| {
            let is_end = !self.is_closed && (index == 0 || index == count - 1);
            is_end || turns(points[(index + count - 1) % count], points[index], points[(index + 1) % count])
        };
        let kept: Vec<DVec2> = (0..count).filter(is_kept).map(|index| points[index]).collect();
        if kept.len() >= 2 {
            self.points = kept;
        }
    }
}

type Segment<T> = ([DVec2; 2], T);

/// Chains segments. A correctly wound one has its solid on its left. Ends that are alone meet others within `tolerance`.
pub fn chain<T: Copy>(segments: &[Segment<T>], tolerance: f64) -> Vec<Contour<T>> {
    let segments = with_loose_ends_welded(segments, tolerance);
    // A walk that began on a dangling segment would take a ring with it, and never close.
    let (dangling, in_rings): (Vec<_>, Vec<_>) = segments.iter().zip(dangles(&segments)).partition(|own| own.1);
    let chain_of =
        |own: Vec<(&Segment<T>, bool)>| chain_exactly(&own.into_iter().map(|own| *own.0).collect::<Vec<_>>());
    [in_rings, dangling].into_iter().flat_map(chain_of).collect()
}

fn key(point: DVec2) -> [u64; 2] {
    (point + 0.0).to_array().map(f64::to_bits)
}

/// Lists the segments that end at each point, each with which of its ends that is.
fn ends_by_point<T>(segments: &[Segment<T>]) -> FxHashMap<[u64; 2], Vec<(usize, usize)>> {
    let mut ends_at = FxHashMap::<_, Vec<_>>::default();
    for (index, (ends, _)) in segments.iter().enumerate() {
        (0..2).for_each(|end| ends_at.entry(key(ends[end])).or_default().push((index, end)));
    }
    ends_at
}

fn with_loose_ends_welded<T: Copy>(segments: &[Segment<T>], tolerance: f64) -> Vec<Segment<T>> {
    let mut loose: Vec<(usize, usize)> =
        ends_by_point(segments).into_values().filter(|ends| ends.len() % 2 == 1).flatten().collect();
    loose.sort_unstable();
    let points: Vec<DVec3> = loose.iter().map(|&(index, end)| segments[index].0[end].extend(0.0)).collect();
    let mut welded = segments.to_vec();
    for (&(index, end), other) in loose.iter().zip(weld::within(&points, tolerance)) {
        welded[index].0[end] = points[other as usize].truncate();
    }
    welded.retain(|([start, end], _)| start != end);
    welded
}

/// Returns whether each segment is one of those that go when free ends are pruned again and again.
fn dangles<T>(segments: &[Segment<T>]) -> Vec<bool> {
    let ends_at = ends_by_point(segments);
    let mut is_pruned = vec![false; segments.len()];
    let mut pending: Vec<&Vec<(usize, usize)>> = ends_at.values().filter(|ends| ends.len() == 1).collect();
    while let Some(ends) = pending.pop() {
        let mut left = ends.iter().filter(|(index, _)| !is_pruned[*index]);
        if let (Some(&(index, end)), None) = (left.next(), left.next()) {
            is_pruned[index] = true;
            pending.push(&ends_at[&key(segments[index].0[1 - end])]);
        }
    }
    is_pruned
}

/// Chains the segments whose ends are exactly equal.
fn chain_exactly<T: Copy>(segments: &[Segment<T>]) -> Vec<Contour<T>> {
    let ends_at = ends_by_point(segments);
    let mut is_used = vec![false; segments.len()];
    // `wanted_end` is the end by which a segment that runs the contour's way is entered.
    let extend = |contour: &mut Contour<T>, wanted_end: usize, is_used: &mut [bool]| {
        while let [.., before, last] = contour.points[..]
            && last != contour.points[0]
        {
            // Where solids touch, the sharpest turn toward the solid stays on its own outline. A segment that runs the
            // contour's way beats any that does not, and turning right back comes last.
            let fitness = |&(index, end): &(usize, usize)| {
                let turn = (last - before).angle_to(segments[index].0[1 - end] - last)
                    * if wanted_end == 0 { 1.0 } else { -1.0 };
                (if turn.abs() > std::f64::consts::PI - 1e-6 { -4.0 } else { turn })
                    + if end == wanted_end { 8.0 } else { 0.0 }
            };
            let unused = ends_at[&key(last)].iter().filter(|(index, _)| !is_used[*index]);
            let Some(&(index, end)) = unused.max_by(|a, b| fitness(a).total_cmp(&fitness(b))) else { break };
            let (ends, source) = segments[index];
            is_used[index] = true;
            contour.points.push(ends[1 - end]);
            contour.sources.push((source, ends[0].distance(ends[1]) * if end == 0 { 1.0 } else { -1.0 }));
        }
    };
    let mut contours = Vec::new();
    for (index, &([a, b], source)) in segments.iter().enumerate() {
        if std::mem::replace(&mut is_used[index], true) {
            continue;
        }
        let mut contour = Contour { points: vec![a, b], sources: vec![(source, a.distance(b))], is_closed: false };
        extend(&mut contour, 0, &mut is_used);
        contour.reverse();
        extend(&mut contour, 1, &mut is_used);
        contour.reverse();
        contour.is_closed = contour.points.first() == contour.points.last();
        contour.points.truncate(contour.points.len() - usize::from(contour.is_closed));
        contour.straighten();
        contours.push(contour);
    }
    contours
}

/// Triangulates a polygon with holes. Its rings may run either way.
pub fn triangulate(outline: &[DVec2], holes: &[&[DVec2]]) -> Vec<[DVec2; 3]> {
    let wound = |ring: &[DVec2], is_hole: bool| {
        let mut points: Vec<[f64; 2]> = ring.iter().map(|&point| (point - outline[0]).to_array()).collect();
        if (signed_area(ring) < 0.0) != is_hole {
            points.reverse();
        }
        points
    };
    let rings: Vec<_> = holes.iter().map(|hole| wound(hole, true)).chain([wound(outline, false)]).collect();
    if !rings.iter().flatten().flatten().all(|coordinate| coordinate.abs() < 1e30) {
        return Vec::new();
    }
    // With this rule, holes that overlap stay open.
    let swept = rings.custom_triangulate(Validation::with_fill_rule(FillRule::Positive));
    // Between rows of holes a sweep leaves slivers as long as the rows, which each line behind them would cross.
    let mesh =
        if holes.len() > 1 { swept.into_delaunay().to_triangulation() } else { swept.to_triangulation::<usize>() };
    let corner = |index: usize| outline[0] + DVec2::from(mesh.points[index]);
    mesh.indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(corner)).collect()
}

fn signed_area(ring: &[DVec2]) -> f64 {
    ring.windows(2).map(|side| (side[0] - ring[0]).perp_dot(side[1] - ring[0])).sum::<f64>() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::curves::gaps;

    /// Counter-clockwise, from the bottom side.
    fn square(left: f64, owner: usize) -> Vec<([DVec2; 2], usize)> {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(x, y)| DVec2::new(left + x, y));
        (0..4).map(|side| ([corners[side], corners[(side + 1) % 4]], owner)).collect()
    }

    fn closed_areas(segments: &[([DVec2; 2], usize)]) -> Vec<f64> {
        let contours = chain(segments, 0.0);
        let (closed, open): (Vec<_>, Vec<_>) = contours.iter().partition(|contour| contour.is_closed);
        let bridged = gaps::bridge(&open, |_, _, _| 0.15);
        closed
            .into_iter()
            .chain(bridged.iter().map(|ring| &ring.contour))
            .map(|contour| (contour.signed_area() * contour.agreement().signum() * 100.0).round() / 100.0)
            .collect()
    }

    #[test]
    fn solids_that_touch_keep_their_own_outlines_in_any_order() {
        let mut segments = [square(0.0, 0), square(1.0, 0)].concat();
        for _ in 0..8 {
            segments.rotate_left(1);
            segments.swap(1, 6);
            assert_eq!(closed_areas(&segments), [1.0, 1.0]);
        }
    }

    #[test]
    fn a_plate_with_rows_of_holes_gets_short_triangles_that_cover_it_exactly() {
        let ring =
            |corner: DVec2, side: f64| [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|at| corner + at * side);
        let holes: Vec<_> = (0..400).map(|k| ring(DVec2::new((k % 20).into(), (k / 20).into()) * 2.0, 1.0)).collect();
        let triangles = triangulate(&ring(DVec2::NEG_ONE, 41.0), &Vec::from_iter(holes.iter().map(|hole| &hole[..])));
        let area: f64 = triangles.iter().map(|triangle| signed_area(triangle)).sum();
        let is_short = |[a, b, c]: &&[DVec2; 3]| a.distance(*b) + b.distance(*c) + c.distance(*a) < 4.0;
        assert!((area - 1281.0).abs() < 1e-3 && triangles.iter().filter(is_short).count() > 2200, "{area}");
    }

    #[test]
    fn a_small_gap_is_bridged_and_a_missing_side_is_not() {
        let mut segments = square(0.0, 0);
        segments[0].0[1].x = 0.9;
        segments[2].0[1].x = 0.1;
        assert_eq!(closed_areas(&segments), [1.0]);
        assert_eq!(closed_areas(&segments[1..]), [0.0; 0]);
    }

    #[test]
    fn a_ring_closes_though_a_dangling_segment_comes_first() {
        let tail = ([DVec2::NEG_X, DVec2::ZERO], 0);
        assert_eq!(closed_areas(&[vec![tail], square(0.0, 0)].concat()), [1.0]);
    }

    #[test]
    fn sides_that_overshoot_their_corners_enclose_no_more_than_the_square() {
        let overshot =
            |([start, end], owner): ([DVec2; 2], usize)| ([start.lerp(end, -0.1), start.lerp(end, 1.1)], owner);
        assert_eq!(closed_areas(&square(0.0, 0).into_iter().map(overshot).collect::<Vec<_>>()), [1.0]);
    }

    #[test]
    fn a_side_that_is_wound_the_wrong_way_is_outvoted() {
        let mut segments = square(0.0, 0);
        segments[0].0.reverse();
        assert_eq!(closed_areas(&segments), [1.0]);
    }
}
