//! Closes open contours by bridging the gaps between their ends.

use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::contours::Contour;
use crate::geometry::UnionFind;

/// An end is bridged only to one of this many nearest ends.
const NEAREST_ENDS: usize = 6;

/// A closed contour that was made of open ones.
pub struct Bridged<T> {
    pub contour: Contour<T>,
    /// The indices of the open contours.
    pub pieces: Vec<usize>,
    pub bridges: Vec<[DVec2; 2]>,
}

/// Bridges gaps, the narrowest first, and returns the contours that close. `max_fraction` takes a source of each of two
/// contours, and whether the bridge would close them. It gives the widest gap, as a fraction of their length.
pub fn bridge<T: Copy>(open: &[&Contour<T>], max_fraction: impl Fn(T, T, bool) -> f64) -> Vec<Bridged<T>> {
    let partners = pair_ends(open, max_fraction);
    let mut is_used = vec![false; open.len()];
    let walk_ring = |first: usize| {
        let contour = Contour { points: Vec::new(), sources: Vec::new(), is_closed: true };
        let mut ring = Bridged { contour, pieces: Vec::new(), bridges: Vec::new() };
        let mut entry = 2 * first;
        while !std::mem::replace(&mut is_used[entry / 2], true) {
            let mut piece = open[entry / 2].clone();
            if entry % 2 == 1 {
                piece.reverse();
            }
            ring.contour.points.extend(piece.points);
            ring.contour.sources.extend(piece.sources);
            ring.pieces.push(entry / 2);
            let exit = entry ^ 1;
            entry = partners[exit]?;
            ring.bridges.push([exit, entry].map(|end| point_of(open, end)));
        }
        (entry == 2 * first && !ring.pieces.is_empty()).then(|| {
            drop_loops(&mut ring.contour);
            ring
        })
    };
    (0..open.len()).filter_map(walk_ring).collect()
}

/// The ends of contour k are numbered 2k and 2k + 1.
fn point_of<T>(open: &[&Contour<T>], end: usize) -> DVec2 {
    let points = &open[end / 2].points;
    points[(end % 2) * (points.len() - 1)]
}

/// Returns the end that each end is bridged to.
fn pair_ends<T: Copy>(open: &[&Contour<T>], max_fraction: impl Fn(T, T, bool) -> f64) -> Vec<Option<usize>> {
    let point_of = |end: usize| point_of(open, end);
    let tree =
        RTree::bulk_load((0..2 * open.len()).map(|end| GeomWithData::new(point_of(end).to_array(), end)).collect());
    let gaps_at = |end: usize| {
        let others = tree.nearest_neighbor_iter(point_of(end).to_array()).map(|other| other.data);
        let others = others.filter(move |&other| other != end).take(NEAREST_ENDS);
        others.map(move |other| (point_of(end).distance(point_of(other)), end, other))
    };
    let mut gaps: Vec<_> = (0..2 * open.len()).flat_map(gaps_at).collect();
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));

    let mut partners = vec![None; 2 * open.len()];
    let mut groups = UnionFind::new(open.len());
    let mut lengths: Vec<f64> = open.iter().map(|contour| contour.length()).collect();
    // A gap that is too wide for two short pieces may suit them once they have grown.
    for &(gap, a, b) in gaps.iter().chain(&gaps) {
        let [first, second] = [a, b].map(|end| groups.find(end / 2));
        let length = if first == second { lengths[first] } else { lengths[first] + lengths[second] };
        let [of_a, of_b] = [a, b].map(|end| open[end / 2].sources[0].0);
        if partners[a].is_none() && partners[b].is_none() && gap <= max_fraction(of_a, of_b, first == second) * length {
            partners[a] = Some(b);
            partners[b] = Some(a);
            lengths[groups.union(first, second)] = length;
        }
    }
    partners
}

/// Where two ends overlap or cross, their bridge makes a small loop that turns against the ring. This removes such loops.
fn drop_loops<T>(ring: &mut Contour<T>) {
    let is_clockwise = ring.signed_area() < 0.0;
    let mut points: Vec<[f64; 2]> = ring.points.iter().map(DVec2::to_array).collect();
    if is_clockwise {
        points.reverse();
    }
    if let [shape] = &points.simplify_shape(FillRule::Positive)[..]
        && let [outline] = &shape[..]
    {
        ring.points = outline.iter().copied().map(DVec2::from).collect();
        if is_clockwise {
            ring.points.reverse();
        }
    }
}
