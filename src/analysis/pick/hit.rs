//! The result of a pick.

use glam::DVec3;

use crate::scene::features::lookup::{self, Description};
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::{Address, MaterialId, Primitive, StagedModel};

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
    /// The placement's index in its model's pose.
    pub(super) placement: usize,
    pub(super) site: Site,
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
        let Some(placement) = staged.pose.placements.get(self.placement) else { return Description::default() };
        let mut primitives = staged.pose.mesh_of(self.placement).primitives.iter();
        let primitive = primitives.find(|primitive| primitive.index == self.address.primitive);
        let within =
            primitive.and_then(|primitive| Some((primitive.feature_slots.as_deref()?, self.site.on(primitive))));
        lookup::describe(&staged.model, placement, within)
    }
}
