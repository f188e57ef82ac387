//! The result of a pick.

use glam::DVec3;

use crate::base::text::grouped;
use crate::scene::features::lookup::{self, Description};
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::{Address, MaterialId, PlacedPrimitive, Primitive, Stage, StagedModel};
use crate::view::annotations::Pin;
use crate::view::options::Units;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub address: Address,
    pub material: MaterialId,
    pub position_m: DVec3,
    /// The element's vertex that is nearest to `position_m`.
    pub vertex_m: DVec3,
    /// A face's normal, on the side that is seen.
    pub normal: Option<DVec3>,
    /// The ends of the segment of a line or an edge.
    pub segment_m: Option<[DVec3; 2]>,
    /// The index of the string that was hit, among those of its primitive.
    pub string: Option<usize>,
    /// The placement's index in its model's pose.
    pub(super) placement: usize,
    pub(super) site: Site,
}

/// One string of a primitive, in world space.
#[derive(Clone, Debug, PartialEq)]
pub struct WholeString {
    pub index: usize,
    /// How many strings the primitive has.
    pub count: usize,
    /// Whether the points run along a line. Otherwise each three are a triangle.
    pub is_line: bool,
    pub points_m: Vec<DVec3>,
}

impl WholeString {
    /// Returns the segments of the line, or the sides of the triangles.
    pub fn segments_m(&self) -> Vec<[DVec3; 2]> {
        if self.is_line {
            self.points_m.array_windows().copied().collect()
        } else {
            self.points_m.as_chunks().0.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect()
        }
    }

    /// Returns how many indices the file gives the string, without those that repeat a point.
    fn point_count(&self) -> usize {
        let is_closed = self.points_m.len() > 2 && self.points_m.first() == self.points_m.last();
        if self.is_line { self.points_m.len() - usize::from(is_closed) } else { self.points_m.len() / 3 + 2 }
    }

    /// Says which string this is, counting from 1, and how large it is.
    pub fn summary(&self, units: Units) -> String {
        let size = match self.length_m() {
            Some(length_m) => units.format(length_m, length_m),
            None => format!("{} triangles", grouped(self.points_m.len() as u64 / 3)),
        };
        let [number, count, points] = [self.index + 1, self.count, self.point_count()].map(|own| grouped(own as u64));
        format!("String {number} of {count}: {points} points, {size}")
    }

    /// Returns `None` for triangles.
    fn length_m(&self) -> Option<f64> {
        self.is_line.then(|| self.points_m.array_windows().map(|[from, to]| from.distance(*to)).sum())
    }
}

/// A point on a primitive, by barycentric weights. The first corner is the provoking vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Site {
    pub corners: [u32; 3],
    pub weights: [f32; 3],
}

impl Site {
    pub fn at_vertex(vertex: u32) -> Self {
        Self { corners: [vertex; 3], weights: [1.0, 0.0, 0.0] }
    }

    pub fn on(self, primitive: &Primitive) -> SurfacePoint<'_> {
        SurfacePoint::Between(&primitive.vertices, self.corners, self.weights)
    }
}

impl Hit {
    /// Returns the properties of what was hit. `staged` must be the model of the hit's address.
    pub fn describe(&self, staged: &StagedModel) -> Description {
        let Some(PlacedPrimitive { primitive, placement, .. }) = self.placed(staged) else {
            return Description::default();
        };
        let within = primitive.feature_slots.as_deref().map(|slots| (slots, self.site.on(primitive)));
        lookup::describe(&staged.model, placement, within)
    }

    /// Pins a point to the part that was hit. Tiles are never exploded, and neither is a lone part, so theirs need no centre.
    pub fn pin(&self, point_m: DVec3, stage: &Stage) -> Pin {
        let staged = stage.get(self.address.node.model).filter(|staged| !staged.key.is_tile() && stage.can_explode());
        let Some(placed) = staged.and_then(|staged| self.placed(staged)) else {
            return Pin { point: point_m, part_center: None };
        };
        let moved_center = placed.placement.world_from_mesh.transform_point3(placed.mesh.bounds.center());
        let center = placed.staged.pose.explosion.map_or(moved_center, |explosion| explosion.assembled(moved_center));
        Pin { point: point_m - (moved_center - center), part_center: Some(center) }
    }

    /// Returns the whole string that was hit, if one was.
    pub fn whole_string(&self, staged: &StagedModel) -> Option<WholeString> {
        let (placed, index) = (self.placed(staged)?, self.string?);
        placed.primitive.string_starts.get(index)?;
        let vertices = placed.primitive.vertices_of_string(index);
        Some(WholeString {
            index,
            count: placed.primitive.string_starts.len(),
            is_line: placed.primitive.surface().is_none(),
            points_m: vertices.into_iter().map(|vertex| placed.world_position(vertex)).collect(),
        })
    }

    fn placed<'a>(&self, staged: &'a StagedModel) -> Option<PlacedPrimitive<'a>> {
        staged.pose.placements.get(self.placement).filter(|placement| placement.node() == self.address.node.node)?;
        staged.primitives_at(self.placement).find(|placed| placed.primitive.index == self.address.primitive)
    }
}
