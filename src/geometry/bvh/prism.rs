//! The prism round a node's triangles, for a search along z. Its three walls and its lid are parallel to the sides and
//! the plane of one triangle, so it fits copies of that triangle exactly, however they are stacked.

use glam::{DVec2, DVec3};

use super::triangles::TightVolume;
use crate::geometry::Bounds;
use crate::geometry::intervals::{self, Span};

/// A node gets a prism if its triangles' boxes lie about this many deep.
const MIN_DEPTH_COMPLEXITY: f64 = 6.0;

#[derive(Debug)]
pub struct Prism {
    /// The outward normals of the three walls, and then of the lid, whose z is 1.
    normals: [DVec3; 4],
    /// How far the triangles reach along each normal.
    reaches: [f64; 4],
    /// The gradient of z on the flattest of the triangles.
    pub min_slope: f64,
}

impl TightVolume for Prism {
    /// The typical triangle must run counter-clockwise in the XY plane.
    fn fit([a, b, c]: [DVec3; 3], node: &Bounds, triangles: impl ExactSizeIterator<Item = [DVec3; 3]>) -> Option<Self> {
        let own_area = (a.max(b).max(c) - a.min(b).min(c)).truncate().element_product();
        let normal = (b - a).cross(c - a);
        let depth_complexity = own_area * triangles.len() as f64 / node.size().truncate().element_product();
        if depth_complexity < MIN_DEPTH_COMPLEXITY || normal.z <= 0.0 {
            return None;
        }
        let wall = |side: DVec3| -side.truncate().perp().normalize().extend(0.0);
        let normals = [wall(b - a), wall(c - b), wall(a - c), normal / normal.z];
        let mut prism = Self { normals, reaches: [f64::MIN; 4], min_slope: f64::MAX };
        for [a, b, c] in triangles {
            for (reach, normal) in prism.reaches.iter_mut().zip(normals) {
                *reach = reach.max(normal.dot(a)).max(normal.dot(b)).max(normal.dot(c));
            }
            let normal = (b - a).cross(c - a);
            prism.min_slope = prism.min_slope.min(normal.truncate().length() / normal.z.abs());
        }
        Some(prism)
    }
}

impl Prism {
    /// Returns how far the lid is above each end of a segment.
    pub fn headroom(&self, ends: [DVec3; 2]) -> [f64; 2] {
        ends.map(|end| self.reaches[3] - self.normals[3].dot(end))
    }

    /// Clips a span to where a segment is within the walls.
    pub fn within_walls(&self, span: Span, ends: [DVec2; 2]) -> Option<Span> {
        (0..3).try_fold(span, |span, wall| {
            intervals::where_positive(span, ends.map(|end| self.reaches[wall] - self.normals[wall].truncate().dot(end)))
        })
    }
}
