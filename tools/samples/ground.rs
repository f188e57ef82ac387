//! Terrain tiles, contours on them, and the grain that covers them.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde_json::{Value, json};

use crate::gltf::{CONSTANT_LOD, Gltf, TILE_EDGES, TRIANGLES};

/// A steady pseudo-random number from 0 to 1.
pub fn random(x: i32, y: i32) -> f32 {
    let mixed = (x as u32).wrapping_mul(0x9E37_79B1) ^ (y as u32).wrapping_mul(0x85EB_CA77);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x2C1B_3C6D);
    ((mixed ^ mixed >> 13).wrapping_mul(0x297A_2D39) >> 8) as f32 / (1 << 24) as f32
}

pub fn smooth_step(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// Value noise from -1 to 1, which repeats every `period` cells.
pub fn noise(at: Vec2, period: i32) -> f32 {
    let (cell, within) = (at.floor(), at - at.floor());
    let corner = |dx: i32, dy: i32| {
        random((cell.x as i32 + dx).rem_euclid(period), (cell.y as i32 + dy).rem_euclid(period) + period)
    };
    let across = |dy| corner(0, dy) + (corner(1, dy) - corner(0, dy)) * smooth_step(0.0, 1.0, within.x);
    (across(0) + (across(1) - across(0)) * smooth_step(0.0, 1.0, within.y)) * 2.0 - 1.0
}

/// A `textureInfo` that shows an image at a constant level of detail.
pub fn constant_lod_texture(gltf: &mut Gltf, image: &image::RgbaImage, repetitions: f32) -> Value {
    json!({"index": gltf.texture(image), "extensions": {CONSTANT_LOD: {"repetitions": repetitions, "minClampDistance": 0.125}}})
}

/// A light, seamless mottle, to multiply the ground's colours by.
pub fn grain() -> image::RgbaImage {
    image::RgbaImage::from_fn(128, 128, |x, y| {
        let octaves = [(8, 7.0), (16, 7.0), (32, 9.0), (64, 11.0)];
        let level = 228.0
            + octaves
                .iter()
                .map(|&(cells, weight)| weight * noise(Vec2::new(x as f32, y as f32) * cells as f32 / 128.0, cells))
                .sum::<f32>();
        image::Rgba([level as u8, level as u8, (level - 4.0) as u8, 255])
    })
}

/// A square of ground, as a grid of `cells` by `cells`.
pub struct Tile {
    corner: Vec2,
    width: f32,
    cells: u32,
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
}

impl Tile {
    pub fn new(corner: Vec2, width: f32, cells: u32, height: impl Fn(Vec2) -> f32) -> Self {
        let grid = (0..=cells).flat_map(|row| {
            (0..=cells).map(move |column| corner + Vec2::new(column as f32, row as f32) * width / cells as f32)
        });
        let reach = width / 80.0;
        let normal = |at: Vec2| {
            let [x, z] = [Vec2::X, Vec2::Y].map(|axis| height(at - axis * reach) - height(at + axis * reach));
            Vec3::new(x, 2.0 * reach, z).normalize()
        };
        Self {
            corner,
            width,
            cells,
            normals: grid.clone().map(normal).collect(),
            positions: grid.map(|at| Vec3::new(at.x, height(at), at.y)).collect(),
        }
    }

    fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        let (cells, stride) = (self.cells, self.cells + 1);
        let corners = (0..cells).flat_map(move |row| (0..cells).map(move |column| row * stride + column));
        corners.flat_map(move |a| [[a, a + stride, a + stride + 1], [a, a + stride + 1, a + 1]])
    }

    /// The height of its triangles, where they lie under a point.
    pub fn height_at(&self, at: Vec2) -> Option<f32> {
        let grid = (at - self.corner) * self.cells as f32 / self.width;
        (grid.min_element() >= 0.0 && grid.max_element() <= self.cells as f32).then(|| {
            let cell = grid.floor().min(Vec2::splat(self.cells as f32 - 1.0));
            let height =
                |step: Vec2| self.positions[((cell.y + step.y) * (self.cells + 1) as f32 + cell.x + step.x) as usize].y;
            let within = grid - cell;
            let (side, most, least) =
                (if within.x > within.y { Vec2::X } else { Vec2::Y }, within.max_element(), within.min_element());
            height(Vec2::ZERO) * (1.0 - most) + height(side) * (most - least) + height(Vec2::ONE) * least
        })
    }

    pub fn primitive(&self, gltf: &mut Gltf, material: usize, color: impl Fn(Vec3, Vec3) -> Vec3) -> Value {
        let primitive =
            gltf.primitive(TRIANGLES, &self.positions, &self.triangles().flatten().collect::<Vec<_>>(), material);
        let mut primitive = gltf.with_uvs(
            primitive,
            &self.positions.iter().map(|position| position.xz() * 4.0 / self.width).collect::<Vec<_>>(),
        );
        let colors: Vec<Vec3> =
            self.positions.iter().zip(&self.normals).map(|(&position, &normal)| color(position, normal)).collect();
        primitive["attributes"]["NORMAL"] = gltf.floats(&self.normals).into();
        primitive["attributes"]["COLOR_0"] = gltf.floats(&colors).into();

        let (last, stride) = (self.cells, self.cells + 1);
        let mut edge = |vertex: &dyn Fn(u32) -> u32| gltf.indices(&(0..=last).map(vertex).collect::<Vec<_>>());
        primitive["extensions"][TILE_EDGES] = json!({
            "left": edge(&|k| (last - k) * stride),
            "bottom": edge(&|k| k),
            "right": edge(&|k| k * stride + last),
            "top": edge(&|k| stride * stride - 1 - k),
        });
        primitive
    }

    /// Where a level cuts its triangles, as strings that keep the higher ground on one side.
    pub fn contours(&self, level: f32) -> Vec<Vec<Vec3>> {
        let is_above = |vertex: u32| self.positions[vertex as usize].y > level;
        // From the side of a triangle by which a contour enters it to the side by which it leaves.
        let mut next = BTreeMap::new();
        for [a, b, c] in self.triangles() {
            let crossing = |rising| {
                [[a, b], [b, c], [c, a]]
                    .into_iter()
                    .find(|&[from, to]| is_above(from) != rising && is_above(to) == rising)
            };
            next.extend(crossing(true).zip(crossing(false).map(|[from, to]| [to, from])));
        }
        let point = |side: [u32; 2]| {
            let [low, high] = side.map(|vertex| self.positions[vertex as usize]);
            low.lerp(high, (level - low.y) / (high.y - low.y))
        };
        let open_starts: Vec<[u32; 2]> =
            next.keys().filter(|side| !next.values().any(|other| other == *side)).copied().collect();
        let starts: Vec<[u32; 2]> = open_starts.into_iter().chain(next.keys().copied()).collect();
        let strings = starts
            .into_iter()
            .map(|start| std::iter::successors(Some(start), |side| next.remove(side)).map(point).collect::<Vec<_>>());
        strings.filter(|string| string.len() > 1).collect()
    }
}
