//! Welding: finding the vertices that lie in one place. Exporters copy a vertex for each face, normal or segment.

use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::topology::undirected;
use super::{Bounds, position_key};

/// Returns how far apart rounding to 32 bits can put two points that were meant to coincide, within these bounds.
pub fn rounding_tolerance(bounds: &Bounds) -> f64 {
    /// Far from the origin, a small part has so few bits left that welding by the rounding error would collapse it.
    const MAX_FRACTION_OF_RADIUS: f64 = 1e-3;
    let largest_coordinate = bounds.min.abs().max(bounds.max.abs()).max_element();
    (2.0 * f64::from(f32::EPSILON) * largest_coordinate).min(MAX_FRACTION_OF_RADIUS * bounds.radius())
}

/// Numbers the distinct positions in the order in which they first occur. Returns each position's number, and how many
/// numbers there are.
pub fn exactly(positions: impl ExactSizeIterator<Item = Vec3>) -> (Vec<u32>, usize) {
    let mut numbers = FxHashMap::with_capacity_and_hasher(positions.len() / 2, Default::default());
    let mut last = (Vec3::NAN, 0);
    let number_of = |position: Vec3| {
        // Loose segments mostly come end to start, which saves every second lookup.
        if position != last.0 {
            let next = numbers.len() as u32;
            last = (position, *numbers.entry(position_key(position)).or_insert(next));
        }
        last.1
    };
    let all = positions.map(number_of).collect();
    (all, numbers.len())
}

/// Returns, for each point, the index of an earlier point within `tolerance` of it that stands for both, or else its own
/// index.
pub fn within(points: &[DVec3], tolerance: f64) -> Vec<u32> {
    /// In cells this much wider than the tolerance, few points are near enough to a wall to need a second lookup.
    const TOLERANCES_PER_CELL: f64 = 32.0;
    /// Only the latest points of a cell are compared, so that a crowded cell cannot take quadratic time.
    const MAX_COMPARED: usize = 64;
    let cell_size = (TOLERANCES_PER_CELL * tolerance).max(f64::MIN_POSITIVE);
    // Round coordinates are common, so the walls are shifted off them.
    let cell_of = |point: DVec3| (point / cell_size + 0.4).floor().to_array().map(|cell| cell as i64);
    let mut last_in_cell = FxHashMap::<[i64; 3], u32>::default();
    let mut previous_in_cell: Vec<Option<u32>> = vec![None; points.len()];
    let weld = |(index, &point): (u32, &DVec3)| {
        let [low, high] = [point - tolerance, point + tolerance].map(cell_of);
        let cells = (low[0]..=high[0])
            .flat_map(|x| (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z])));
        let members = |cell: [i64; 3]| {
            std::iter::successors(last_in_cell.get(&cell).copied(), |&other| previous_in_cell[other as usize])
                .take(MAX_COMPARED)
        };
        let near = cells.flat_map(members).find(|&other| points[other as usize].distance(point) <= tolerance);
        near.unwrap_or_else(|| {
            previous_in_cell[index as usize] = last_in_cell.insert(cell_of(point), index);
            index
        })
    };
    (0..).zip(points).map(weld).collect()
}

/// Maps each vertex to the first one seen at its position, since exporters split vertices at hard edges.
pub struct Welder<'a> {
    positions: &'a [Vec3],
    first_at: FxHashMap<[u32; 3], u32>,
}

impl<'a> Welder<'a> {
    pub fn new(positions: &'a [Vec3]) -> Self {
        Self { positions, first_at: FxHashMap::default() }
    }

    pub fn vertex(&mut self, vertex: u32) -> u32 {
        *self.first_at.entry(position_key(self.positions[vertex as usize])).or_insert(vertex)
    }

    /// Returns a vertex's welded index, if a vertex at its position has been seen.
    pub fn known(&self, vertex: u32) -> Option<u32> {
        self.first_at.get(&position_key(self.positions[vertex as usize])).copied()
    }

    pub fn edge(&mut self, edge: [u32; 2]) -> [u32; 2] {
        undirected(edge.map(|vertex| self.vertex(vertex)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_weld_by_their_distance_wherever_the_cells_walls_fall() {
        for step in 0..400 {
            let origin = DVec3::splat(f64::from(step) * 0.1);
            let points = [origin, origin + 0.5, origin + DVec3::X * 1.1, origin - DVec3::Z * 0.99];
            assert_eq!(within(&points, 1.0), [0, 0, 2, 0]);
        }
    }

    #[test]
    fn both_zeros_are_one_position() {
        assert_eq!(exactly([Vec3::ZERO, Vec3::X, -Vec3::ZERO].into_iter()), (vec![0, 1, 0], 2));
    }
}
