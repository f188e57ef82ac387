//! A part's area, volume and length, from its own vertices in the world.

use glam::{DVec3, Vec3};

use super::{Piece, PlacedPart};
use crate::geometry::mesh::shells::Shells;
use crate::geometry::mesh::welded::WeldedMesh;
use crate::scene::Shape;

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Quantities {
    pub area_m2: f64,
    /// Only a closed part has a volume.
    pub volume_m3: Option<f64>,
    /// The length of the part's lines. The edges of its surfaces do not count.
    pub length_m: f64,
}

impl Quantities {
    /// Returns the totals. That of the volumes is of those parts that have one.
    pub fn sum(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::default(), |sum, own| Self {
            area_m2: sum.area_m2 + own.area_m2,
            volume_m3: sum.volume_m3.into_iter().chain(own.volume_m3).reduce(|a, b| a + b),
            length_m: sum.length_m + own.length_m,
        })
    }
}

impl Piece<'_> {
    /// Returns the corners of each element, measured from `origin_m`.
    pub(super) fn corners_from(&self, origin_m: DVec3) -> impl Iterator<Item = [DVec3; 3]> {
        let position = move |point: u32| self.placed.world_position(self.vertex_of(point)) - origin_m;
        self.elements().into_iter().map(move |element| element.map(position))
    }

    /// Returns an element's area or its length, and 0 for a point.
    pub(super) fn extent_of(&self, [a, b, c]: [DVec3; 3]) -> f64 {
        if self.is_surface() { (b - a).cross(c - a).length() / 2.0 } else { a.distance(b) }
    }

    fn is_surface(&self) -> bool {
        self.placed.primitive.surface().is_some()
    }
}

impl PlacedPart<'_> {
    pub fn quantities(&self) -> Quantities {
        let mut quantities = Quantities { volume_m3: self.volume_m3(), ..Quantities::default() };
        for piece in &self.pieces {
            let sum = match *piece.placed.primitive.shape {
                Shape::Surface(_) => &mut quantities.area_m2,
                Shape::Lines(_) => &mut quantities.length_m,
                Shape::Points(_) => continue,
            };
            *sum += piece.corners_from(self.center()).map(|corners| piece.extent_of(corners)).sum::<f64>();
        }
        quantities
    }

    fn volume_m3(&self) -> Option<f64> {
        let placed = self.pieces[0].placed;
        let is_of_placement =
            |piece: &Piece| piece.subset.is_none() && std::ptr::eq(piece.placed.placement, placed.placement);
        // A mesh keeps its shells, so its other placements cost nothing.
        if self.pieces.len() == placed.mesh.primitives.len() && self.pieces.iter().all(is_of_placement) {
            return Some(
                placed.mesh.primitives.shells().volume()?
                    * placed.placement.world_from_mesh.matrix3.determinant().abs(),
            );
        }
        let surfaces = self.pieces.iter().filter(|piece| piece.is_surface());
        let corners = surfaces.flat_map(|piece| piece.corners_from(self.center())).flatten();
        let positions: Vec<Vec3> = corners.map(|corner| corner.as_vec3()).collect();
        let numbers: Vec<u32> = (0..positions.len() as u32 / 3).collect();
        let triangles: Vec<[u32; 3]> =
            numbers.iter().map(|number| [0, 1, 2].map(|corner| 3 * number + corner)).collect();
        let mut shells = Shells::new(triangles.len());
        let welded = WeldedMesh::new(&triangles, &positions, self.step_m.max(self.rounding_m) as f32);
        shells.add_part(0, &welded, &numbers, |_| 0);
        shells.volume()
    }
}
