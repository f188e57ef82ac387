//! Orders points along the Morton curve, so that neighbours in the order are mostly neighbours in space.

use glam::Vec3;
use rayon::prelude::*;

use super::Bounds;

const BITS_PER_AXIS: u32 = 10;

/// Returns `indices` in the Morton order of their positions, which must lie within `bounds`.
pub fn sorted(indices: &[u32], positions: &[Vec3], bounds: &Bounds) -> Vec<u32> {
    let last_cell = ((1 << BITS_PER_AXIS) - 1) as f32;
    let (corner, cells_per_unit) = (bounds.min.as_vec3(), last_cell / (bounds.max - bounds.min).max_element() as f32);
    let keyed = |&index: &u32| {
        let cell = ((positions[index as usize] - corner) * cells_per_unit).min(Vec3::splat(last_cell)).as_uvec3();
        u64::from(spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2) << 32 | u64::from(index)
    };
    let mut keys: Vec<u64> = indices.par_iter().map(keyed).collect();
    keys.par_sort_unstable();
    keys.iter().map(|&key| key as u32).collect()
}

/// Puts two zero bits between each of the lowest ten bits and the next.
fn spread(bits: u32) -> u32 {
    [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)]
        .into_iter()
        .fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_quarter_of_a_grid_comes_whole_before_the_next() {
        let positions: Vec<Vec3> =
            (0..16).map(|index| Vec3::new((index % 4) as f32, (index / 4) as f32, 7.0)).collect();
        let order = sorted(&Vec::from_iter(0..16), &positions, &Bounds::of_points(positions.iter().copied()));
        assert_eq!(order, [0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]);
    }
}
