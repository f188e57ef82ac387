//! One primitive at one of its placements: the unit that picking, sections and drawings work on.

use glam::DVec3;

use super::staged_model::StagedModel;
use crate::geometry::Bounds;
use crate::scene::address::{MaterialId, NodeId};
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::material::Material;
use crate::scene::model::primitive::Primitive;
use crate::scene::model::skirts::Skirt;
use crate::scene::pose::{Placement, PosedMesh};
use crate::scene::tileset::implicit_tiling::max_scale;

#[derive(Clone, Copy)]
pub struct PlacedPrimitive<'a> {
    pub staged: &'a StagedModel,
    pub mesh: &'a PosedMesh,
    pub primitive: &'a Primitive,
    pub placement: &'a Placement,
    /// The placement's index in its model's pose.
    pub placement_index: usize,
}

impl StagedModel {
    /// Returns each primitive of the mesh at one placement, whether or not it shows.
    pub fn primitives_at(&self, placement_index: usize) -> impl Iterator<Item = PlacedPrimitive<'_>> {
        self.primitives_of(self.pose.mesh_of(placement_index), placement_index)
    }

    /// Returns each primitive at each placement that shows, in the order of the placements.
    pub fn visible_primitives(&self) -> impl Iterator<Item = PlacedPrimitive<'_>> {
        self.pose.meshes.iter().flat_map(move |mesh| {
            let shown = mesh.placements.clone().filter(|&index| self.visibility.placements[index]);
            shown.flat_map(move |index| self.primitives_of(mesh, index))
        })
    }

    /// `mesh` must be the mesh of that placement.
    pub fn primitives_of<'a>(
        &'a self,
        mesh: &'a PosedMesh,
        placement_index: usize,
    ) -> impl Iterator<Item = PlacedPrimitive<'a>> {
        mesh.primitives.iter().map(move |primitive| self.placed(mesh, primitive, placement_index))
    }

    /// `mesh` must be the mesh of that placement, and have that primitive.
    pub fn placed<'a>(
        &'a self,
        mesh: &'a PosedMesh,
        primitive: &'a Primitive,
        placement_index: usize,
    ) -> PlacedPrimitive<'a> {
        let placement = &self.pose.placements[placement_index];
        PlacedPrimitive { staged: self, mesh, primitive, placement, placement_index }
    }
}

impl<'a> PlacedPrimitive<'a> {
    pub fn node(&self) -> NodeId {
        self.mesh.node_of(self.placement)
    }

    pub fn material_id(&self) -> MaterialId {
        self.mesh.material_of(self.primitive)
    }

    /// Returns the material as it is at the pose's moment.
    pub fn material(&self) -> &'a Material {
        self.staged.material(self.material_id().material)
    }

    pub fn world_position(&self, vertex: u32) -> DVec3 {
        self.placement.world_from_mesh.transform_point3(self.primitive.vertices.positions[vertex as usize].as_dvec3())
    }

    pub fn world_bounds(&self) -> Bounds {
        self.primitive.bounds.transformed(&self.placement.world_from_mesh)
    }

    /// Returns the rounding error of the vertices as 32-bit floats.
    pub fn rounding_m(&self) -> f64 {
        let Bounds { min, max } = self.primitive.bounds;
        (self.placement.world_from_mesh.matrix3.abs() * min.abs().max(max.abs())).length() * f64::from(f32::EPSILON)
    }

    /// Returns the spacing of the grid that the vertices are quantised to, or zero.
    pub fn position_step_m(&self) -> f64 {
        max_scale(&self.placement.world_from_mesh) * f64::from(self.primitive.vertices.position_step)
    }

    /// Returns the skirt, if the primitive is a terrain tile.
    pub fn skirt(&self) -> Option<Skirt> {
        Skirt::of(self.primitive, &self.placement.world_from_mesh, self.staged.pose.layout.on_globe)
    }

    /// Returns the display override at a point between three vertices.
    pub fn override_at(&self, corners: [u32; 3], weights: [f32; 3]) -> DisplayOverride {
        self.staged
            .visibility
            .overrides
            .of_place(self.placement_index, self.primitive.feature_slots_at(corners, weights))
    }
}
