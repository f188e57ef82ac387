//! A conservative depth pyramid (Greene, Kass and Miller, 1993), drawn on the CPU from a few large triangles.
//!
//! Positions are in pixels, and depth is reversed: greater is nearer, and 0 is empty. The triangles are rasterised at
//! the GPU's own sample positions, so a slit that shows there is open here too.

use glam::{DVec2, DVec3, UVec2};
use rayon::prelude::*;

/// The side of a texel of the finest level.
const TILE_PX: usize = 4;
/// This many rows of tiles are rasterised together, which keeps their samples in the cache.
const BAND_TILES: usize = 4;
/// A sample this near to a triangle counts as inside, so that none slips between two. The GPU snaps vertices by half as
/// much.
const EDGE_TOLERANCE_PX: f64 = 1.0 / 128.0;

pub struct DepthPyramid {
    /// The finest level is first, and the last has one texel.
    levels: Vec<Level>,
}

/// Each texel has the furthest depth of its samples.
struct Level {
    size: UVec2,
    depths: Vec<f32>,
}

/// A plane equation in screen space: the slope along x, the slope along y, and the value at the origin.
pub type DepthPlane = DVec3;

/// A triangle that is set up for scanline rasterisation.
struct TriangleSetup {
    /// Each edge function gives a sample's distance from one side, and is positive inside.
    sides: [DepthPlane; 3],
    depth: DepthPlane,
    min: DVec2,
    max: DVec2,
}

impl TriangleSetup {
    fn new(corners: &[DVec3; 3]) -> Option<Self> {
        let [a, b, c] = *corners;
        let normal = (b - a).cross(c - a);
        if normal.z == 0.0 {
            return None;
        }
        let side = |from: DVec3, to: DVec3| {
            let inward = (to - from).truncate().perp().normalize() * normal.z.signum();
            inward.extend(EDGE_TOLERANCE_PX - inward.dot(from.truncate()))
        };
        let gradient = -normal.truncate() / normal.z;
        Some(Self {
            sides: [side(a, b), side(b, c), side(c, a)],
            depth: gradient.extend(a.z - gradient.dot(a.truncate())),
            min: a.min(b).min(c).truncate() - EDGE_TOLERANCE_PX,
            max: a.max(b).max(c).truncate() + EDGE_TOLERANCE_PX,
        })
    }

    /// The samples of `row` are one pixel apart, and the first is at `start`.
    fn draw_row(&self, row: &mut [f32], start: DVec2) {
        let (mut from, mut to) = (self.min.x - start.x, self.max.x - start.x);
        for side in self.sides {
            let at_start = side.dot(start.extend(1.0));
            if side.x > 0.0 {
                from = from.max(-at_start / side.x);
            } else if side.x < 0.0 {
                to = to.min(-at_start / side.x);
            } else if at_start < 0.0 {
                return;
            }
        }
        // Casts saturate, which clips to the row.
        let first = from.ceil() as usize;
        let end = ((to + 1.0) as usize).min(row.len());
        let at_first = self.depth.dot((start + DVec2::X * first as f64).extend(1.0)) as f32;
        let step = self.depth.x as f32;
        for (count, sample) in row.get_mut(first..end).unwrap_or_default().iter_mut().enumerate() {
            let depth = at_first + step * count as i32 as f32;
            *sample = if depth > *sample { depth } else { *sample };
        }
    }
}

impl DepthPyramid {
    /// Rasterises the occluders. `sample_offsets` are measured from a pixel's top left corner.
    pub fn draw(triangles: &[[DVec3; 3]], size_px: UVec2, sample_offsets: &[DVec2]) -> Self {
        let size = size_px.map(|side| side.div_ceil(TILE_PX as u32));
        let setups: Vec<TriangleSetup> = triangles.iter().filter_map(TriangleSetup::new).collect();
        let mut depths = vec![f32::MAX; size.element_product() as usize];
        depths.par_chunks_mut(size.x as usize * BAND_TILES).enumerate().for_each(|(band, tiles)| {
            let top = band * BAND_TILES * TILE_PX;
            let rows = top..(top + BAND_TILES * TILE_PX).min(size_px.y as usize);
            draw_band(&setups, rows, size_px.x as usize, sample_offsets, tiles);
        });
        let finest = Level { size, depths };
        Self { levels: std::iter::successors(Some(finest), Level::halved).collect() }
    }

    /// Returns whether an object within a rectangle of the picture is occluded. No point of the object may be nearer
    /// than any of the planes in `nearest`.
    pub fn hides(&self, min_px: DVec2, max_px: DVec2, nearest: &[DepthPlane]) -> bool {
        let last = self.levels[0].size - 1;
        let [first, last] = [min_px, max_px].map(|corner| (corner / TILE_PX as f64).as_uvec2().min(last));
        // The test starts at the finest level at which the rectangle spans no more than two texels each way.
        let level =
            (((last - first).max_element() + 1).next_power_of_two().ilog2() as usize).min(self.levels.len() - 1);
        self.hides_tiles(level, first, last, nearest)
    }

    /// `first` and `last` are texels of the finest level.
    fn hides_tiles(&self, level: usize, first: UVec2, last: UVec2, nearest: &[DepthPlane]) -> bool {
        let Level { size, depths } = &self.levels[level];
        let shift = level as u32;
        let hides_in = |texel: UVec2| {
            let (first, last) = (first.max(texel << shift), last.min(((texel + 1) << shift) - 1));
            let [min_px, max_px] = [first, last + 1].map(|corner| corner.as_dvec2() * TILE_PX as f64);
            let furthest = f64::from(depths[(texel.y * size.x + texel.x) as usize]);
            let is_behind = |plane: &DepthPlane| {
                (plane.truncate() * min_px).max(plane.truncate() * max_px).element_sum() + plane.z < furthest
            };
            nearest.iter().any(is_behind) || (level > 0 && self.hides_tiles(level - 1, first, last, nearest))
        };
        let [from, to] = [first, last].map(|texel| texel >> shift);
        (from.y..=to.y).all(|y| (from.x..=to.x).all(|x| hides_in(UVec2::new(x, y))))
    }
}

fn draw_band(
    setups: &[TriangleSetup],
    rows: std::ops::Range<usize>,
    width: usize,
    sample_offsets: &[DVec2],
    tiles: &mut [f32],
) {
    let crossing: Vec<&TriangleSetup> =
        setups.iter().filter(|setup| setup.max.y >= rows.start as f64 && setup.min.y <= rows.end as f64).collect();
    let mut samples = vec![0.0; width];
    for (y, offset) in rows.clone().flat_map(|y| sample_offsets.iter().map(move |offset| (y, offset))) {
        let start = DVec2::new(0.0, y as f64) + offset;
        samples.fill(0.0);
        for setup in crossing.iter().filter(|setup| (setup.min.y..=setup.max.y).contains(&start.y)) {
            setup.draw_row(&mut samples, start);
        }
        let tiles = &mut tiles[(y - rows.start) / TILE_PX * width.div_ceil(TILE_PX)..];
        for (tile, samples) in tiles.iter_mut().zip(samples.chunks(TILE_PX)) {
            *tile = samples.iter().fold(*tile, |furthest, &depth| if depth < furthest { depth } else { furthest });
        }
    }
}

impl Level {
    fn halved(&self) -> Option<Self> {
        if self.size == UVec2::ONE {
            return None;
        }
        let size = self.size.map(|side| side.div_ceil(2));
        let mut depths = vec![f32::MAX; size.element_product() as usize];
        for (y, row) in self.depths.chunks(self.size.x as usize).enumerate() {
            for (coarse, fine) in depths[y / 2 * size.x as usize..].iter_mut().zip(row.chunks(2)) {
                *coarse = fine.iter().copied().fold(*coarse, f32::min);
            }
        }
        Some(Self { size, depths })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `left` to `right` over the whole height, and nearer toward the right.
    fn wall(left: f64, right: f64) -> [[DVec3; 3]; 2] {
        let corner = |x: f64, y: f64| DVec3::new(x, y, 0.25 + x / 400.0);
        [
            [corner(left, -5.0), corner(right, -5.0), corner(right, 99.0)],
            [corner(left, -5.0), corner(left, 99.0), corner(right, 99.0)],
        ]
    }

    fn hides(walls: &[[[DVec3; 3]; 2]], offsets: &[DVec2], columns: [f64; 2], nearest: DepthPlane) -> bool {
        let pyramid = DepthPyramid::draw(walls.as_flattened(), UVec2::new(101, 67), offsets);
        pyramid.hides(DVec2::new(columns[0], -9.0), DVec2::new(columns[1], 80.0), &[nearest])
    }

    const CENTER: [DVec2; 1] = [DVec2::splat(0.5)];

    #[test]
    fn walls_that_meet_hide_what_is_behind_them_and_nothing_beside_or_before() {
        let walls = [wall(8.0, 50.5), wall(50.5, 200.0)];
        assert!(hides(&walls, &CENTER, [8.0, 150.0], DVec3::Z * 0.26));
        assert!(!hides(&walls, &CENTER, [7.0, 150.0], DVec3::Z * 0.26));
        assert!(!hides(&walls, &CENTER, [8.0, 150.0], DVec3::Z * 0.28));
    }

    #[test]
    fn a_slanted_wall_hides_what_slants_just_behind_it() {
        assert!(hides(&[wall(0.0, 200.0)], &CENTER, [0.0, 100.0], DVec3::new(1.0 / 400.0, 0.0, 0.24)));
    }

    #[test]
    fn a_slit_is_open_if_a_sample_falls_in_it() {
        let walls = [wall(0.0, 50.0), wall(50.25, 200.0)];
        assert!(hides(&walls, &CENTER, [0.0, 100.0], DVec3::Z * 0.1));
        assert!(!hides(&walls, &[CENTER[0], DVec2::new(0.125, 0.625)], [0.0, 100.0], DVec3::Z * 0.1));
    }
}
