//! The world-space geometry of one tile's contents.

use glam::{DVec3, Vec4};

use crate::geometry::{Bounds, globe};
use crate::scene::Stage;
use crate::scene::stage::survey;
use crate::scene::tileset::{Tile, Tileset};

/// Instances multiply a small file's triangles. A tile with more elements than this is not judged.
const MAX_ELEMENTS: usize = 4_000_000;

pub struct TileGeometry {
    /// The label of the tile's first content.
    pub label: String,
    pub points: Vec<DVec3>,
    /// These are triangles, segments and points, as [`crate::scene::Primitive::elements`] gives them.
    pub elements: Vec<[u32; 3]>,
    pub bounds: Bounds,
    /// How far rounding and quantising may have moved a vertex.
    pub precision_m: f64,
    /// Each point's vertex colour.
    colors: Vec<[u8; 3]>,
    /// The up direction, or `None` on the globe, where it changes from place to place.
    up: Option<DVec3>,
}

impl TileGeometry {
    /// `contents` are all those of the tile. Returns `None` if they are too large to judge.
    pub fn new(tile: &Tile, contents: &[Stage], tileset: &Tileset) -> Option<Self> {
        let mut points = Vec::new();
        let mut colors = Vec::new();
        let mut elements = Vec::new();
        let mut precision_m = 0.0_f64;
        for placed in contents.iter().flat_map(|stage| survey::drawn_primitives(stage, |_| true)) {
            let first_point = points.len() as u32;
            let vertices = 0..placed.primitive.vertices.positions.len() as u32;
            points.extend(vertices.clone().map(|vertex| placed.world_position(vertex)));
            let color_of = |vertex| placed.primitive.vertices.colors.as_ref().map_or(Vec4::ONE, |own| own.at(vertex));
            colors.extend(vertices.map(|vertex| color_of(vertex).truncate().to_array().map(|own| (255.0 * own) as u8)));
            let own = placed.primitive.elements(placed.placement.is_mirrored());
            elements.extend(own.into_iter().map(|element| element.map(|vertex| first_point + vertex)));
            precision_m = precision_m.max(placed.rounding_m() + placed.position_step_m());
            if elements.len().max(points.len()) > MAX_ELEMENTS {
                return None;
            }
        }
        let bounds = points.iter().copied().fold(Bounds::EMPTY, Bounds::with_point);
        let mut geometry =
            Self { label: tile.content_label(0), points, elements, bounds, precision_m, colors, up: None };
        geometry.up = (!tileset.on_globe).then(|| geometry.local_up(tileset));
        Some(geometry)
    }

    /// Off the globe, tilers lay their ground on any side. A flat root volume tells which, and the tile's faces tell the sign.
    fn local_up(&self, tileset: &Tileset) -> DVec3 {
        let mut half_sizes_m = tileset.root.volume.hull().half_size_m.to_array();
        half_sizes_m.sort_by(f64::total_cmp);
        let axis = tileset.ground_normal();
        if half_sizes_m[0] > 0.5 * half_sizes_m[1] || axis.y.abs() > 0.9 {
            return DVec3::Y;
        }
        let net_area: DVec3 = (0..self.elements.len()).map(|element| self.vector_area(element)).sum();
        axis * net_area.dot(axis).signum()
    }

    /// Returns the colour of an element's first vertex.
    pub fn color(&self, element: usize) -> [u8; 3] {
        self.colors[self.elements[element][0] as usize]
    }

    pub fn corners(&self, element: usize) -> [DVec3; 3] {
        self.elements[element].map(|point| self.points[point as usize])
    }

    /// Returns an element's normal, whose length is twice its area. It is zero for a segment or a point.
    pub fn vector_area(&self, element: usize) -> DVec3 {
        let [a, b, c] = self.corners(element);
        (b - a).cross(c - a)
    }

    pub fn up_at(&self, point: DVec3) -> DVec3 {
        self.up.unwrap_or_else(|| globe::up_at(point))
    }
}

/// Spreads `count` samples evenly over some items, by their weights. Each sample is an item's index, and the fraction of
/// that item's weight at which it falls.
pub fn spread_by_weight(weights: &[f64], count: usize) -> Vec<(usize, f64)> {
    let spacing = weights.iter().sum::<f64>() / count as f64;
    let mut samples = Vec::with_capacity(count);
    let mut weight_before = 0.0;
    for (index, &weight) in weights.iter().enumerate() {
        while samples.len() < count {
            let offset = (samples.len() as f64 + 0.5) * spacing - weight_before;
            if offset >= weight {
                break;
            }
            samples.push((index, offset / weight));
        }
        weight_before += weight;
    }
    samples
}
