//! One model's meshes, cameras and lights, placed in the world in 64 bits.

pub mod animated;
pub mod node_pose;
mod parameters;
pub mod string_tint;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::OnceLock;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::address::{MaterialId, ModelKey, NodeId};
use super::model::material::Material;
use super::model::primitive::{Counts, Primitive};
use super::model::{Camera, Light, Model, Primitives};
use crate::geometry::{Bounds, Bvh};
use node_pose::NodePose;
pub use parameters::{Explosion, Layout, Moment};

#[derive(Debug)]
pub struct Pose {
    pub layout: Layout,
    pub moment: Option<Moment>,
    pub explosion: Option<Explosion>,
    /// Rigid meshes come first. Under one layout, every moment gives the same list with the same ranges.
    pub meshes: Vec<PosedMesh>,
    pub placements: Vec<Placement>,
    pub cameras: Vec<PosedCamera>,
    pub lights: Vec<PosedLight>,
    /// The materials that the animation or the string tint changes, by index.
    pub materials: BTreeMap<usize, Material>,
    /// The indices of the materials that the string tint changes.
    pub tinted_materials: BTreeSet<usize>,
    /// The nodes that the animation shows or hides.
    pub node_visibility: BTreeMap<usize, bool>,
    /// The counts include hidden placements.
    pub counts: Counts,
    /// The sum of the placements' centres.
    pub center_sum_m: DVec3,
    /// The width of the first terrain tile, if there is one.
    pub tile_width_m: Option<f64>,
    bvh: OnceLock<Bvh>,
}

#[derive(Debug)]
pub struct PosedMesh {
    pub model: ModelKey,
    pub primitives: Primitives,
    pub variant: Option<usize>,
    /// Whether the mesh is skinned or morphed, so that its vertices belong to this pose.
    pub deformed: bool,
    pub bounds: Bounds,
    /// Mirrored placements come last, since they need a draw of their own.
    pub placements: Range<usize>,
}

/// One copy of a mesh in the world. It is kept small, since there may be millions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    pub world_from_mesh: DAffine3,
    node: u32,
    instance: u32,
}

#[derive(Clone, Debug)]
pub struct PosedCamera {
    /// The camera's index in its file.
    pub index: usize,
    pub camera: Camera,
    pub world_from_camera: DAffine3,
}

#[derive(Clone, Copy, Debug)]
pub struct PosedLight {
    pub node: usize,
    pub light: Light,
    pub world_from_light: DAffine3,
}

impl Placement {
    pub fn node(&self) -> usize {
        self.node as usize
    }

    /// Returns the index among the node's GPU instances, or 0 if there are none.
    pub fn instance(&self) -> usize {
        self.instance as usize
    }

    pub fn is_mirrored(&self) -> bool {
        self.world_from_mesh.matrix3.determinant() < 0.0
    }
}

impl PosedMesh {
    pub fn material_of(&self, primitive: &Primitive) -> MaterialId {
        MaterialId { model: self.model, material: primitive.material_in(self.variant) }
    }

    pub fn node_of(&self, placement: &Placement) -> NodeId {
        NodeId { model: self.model, node: placement.node() }
    }

    pub fn world_bounds(&self, placement: &Placement) -> Bounds {
        self.bounds.transformed(&placement.world_from_mesh)
    }

    /// Returns whether a placement's coordinates, and their squares, fit the GPU's 32-bit floats.
    pub fn is_within_reach(&self, placement: &Placement) -> bool {
        const REACH_M: DVec3 = DVec3::splat(1e18);
        let bounds = self.world_bounds(placement);
        bounds.min.abs().cmplt(REACH_M).all() && bounds.max.abs().cmplt(REACH_M).all()
    }
}

impl Pose {
    pub fn new(
        key: ModelKey,
        model: &Model,
        layout: Layout,
        moment: Option<Moment>,
        explosion: Option<Explosion>,
    ) -> Self {
        let node_pose = NodePose::new(model, model.world_from_model, moment);
        let (mut cameras, mut lights) = (Vec::new(), Vec::new());
        let (mut rigid_users, mut deformed_users) = (vec![Vec::new(); model.meshes.len()], Vec::new());
        for node in model.descendants(&model.scenes[layout.scene].roots) {
            let (details, world_from_node) = (model.nodes[node].details(), node_pose.world_from_node[node]);
            if let Some(index) = details.camera
                && let Some(camera) = node_pose.animated.cameras.get(&index).unwrap_or(&model.cameras[index]).clone()
            {
                cameras.push(PosedCamera { index, camera, world_from_camera: world_from_node });
            }
            if let Some(light) =
                details.light.and_then(|light| *node_pose.animated.lights.get(&light).unwrap_or(&model.lights[light]))
            {
                lights.push(PosedLight { node, light, world_from_light: world_from_node });
            }
            let Some(mesh) = model.nodes[node].mesh.filter(|&mesh| !model.meshes[mesh].primitives.is_empty()) else {
                continue;
            };
            let morphs = model.meshes[mesh].primitives.iter().any(|primitive| !primitive.morph_targets.is_empty());
            if morphs || node_pose.skin_anchor(model, node).is_some() {
                deformed_users.push((node, mesh));
            } else {
                rigid_users[mesh].push(node);
            }
        }

        let rigid = model.meshes.iter().zip(rigid_users).filter(|(_, nodes)| !nodes.is_empty());
        let mut used: Vec<_> = rigid.map(|(mesh, nodes)| (mesh.primitives.clone(), nodes)).collect();
        let rigid_count = used.len();
        used.par_extend(
            deformed_users.into_par_iter().map(|(node, mesh)| (node_pose.deform(model, node, mesh), vec![node])),
        );

        let count = used.iter().flat_map(|(_, nodes)| nodes).map(|&node| model.nodes[node].instances().len()).sum();
        let (mut meshes, mut placements) = (Vec::new(), Vec::with_capacity(count));
        for (position, (primitives, nodes)) in used.into_iter().enumerate() {
            let whole_center = bounds_of(&primitives).center();
            let primitives = layout.placed_primitives(model, primitives);
            if primitives.is_empty() {
                continue;
            }
            let range = place(model, &node_pose, &nodes, &mut placements);
            if let Some(explosion) = explosion {
                for Placement { world_from_mesh, .. } in &mut placements[range.clone()] {
                    world_from_mesh.translation += explosion.offset_of(world_from_mesh.transform_point3(whole_center));
                }
            }
            meshes.push(PosedMesh {
                model: key,
                bounds: bounds_of(&primitives),
                primitives,
                variant: layout.variant,
                deformed: position >= rigid_count,
                placements: range,
            });
        }
        let counts =
            meshes.iter().fold(Counts::default(), |total, mesh| total.plus(counts_of(mesh), mesh.placements.len()));
        let mut materials = node_pose.animated.materials;
        let tinted_materials =
            if layout.tints_strings { string_tint::apply(model, &mut meshes, &mut materials) } else { BTreeSet::new() };
        Self {
            counts,
            center_sum_m: meshes.iter().map(|mesh| center_sum_m(mesh, &placements)).sum(),
            tile_width_m: meshes.iter().find_map(|mesh| tile_width_m(mesh, &placements)),
            bvh: OnceLock::new(),
            layout,
            moment,
            explosion,
            meshes,
            placements,
            cameras,
            lights,
            materials,
            tinted_materials,
            node_visibility: node_pose.animated.visible,
        }
    }

    pub fn placements_of(&self, mesh: &PosedMesh) -> &[Placement] {
        &self.placements[mesh.placements.clone()]
    }

    /// Returns the mesh of the placement that has this index.
    pub fn mesh_of(&self, placement: usize) -> &PosedMesh {
        &self.meshes[self.meshes.partition_point(|mesh| mesh.placements.end <= placement)]
    }

    /// Returns a BVH of the placements' world bounds, which is built on first use.
    pub fn bvh(&self) -> &Bvh {
        self.bvh.get_or_init(|| {
            Bvh::new(
                self.meshes
                    .iter()
                    .flat_map(|mesh| self.placements_of(mesh).iter().map(|placement| mesh.world_bounds(placement))),
            )
        })
    }
}

/// Appends the placements that these nodes make of one mesh, and returns their range.
fn place(model: &Model, node_pose: &NodePose, nodes: &[usize], placements: &mut Vec<Placement>) -> Range<usize> {
    let first = placements.len();
    for &node in nodes {
        let world_from_node = node_pose.skin_anchor(model, node).unwrap_or(node_pose.world_from_node[node]);
        placements.extend((0..).zip(model.nodes[node].instances()).map(|(instance, node_from_mesh)| Placement {
            world_from_mesh: world_from_node * *node_from_mesh,
            node: node as u32,
            instance,
        }));
    }
    if !placements[first..].is_sorted_by_key(Placement::is_mirrored) {
        placements[first..].sort_by_key(Placement::is_mirrored);
    }
    first..placements.len()
}

fn bounds_of(primitives: &Primitives) -> Bounds {
    primitives.iter().map(|primitive| primitive.bounds).collect()
}

pub fn counts_of(mesh: &PosedMesh) -> Counts {
    mesh.primitives.iter().fold(Counts::default(), |total, primitive| total.plus(primitive.counts(), 1))
}

fn center_sum_m(mesh: &PosedMesh, placements: &[Placement]) -> DVec3 {
    let own = placements[mesh.placements.clone()].iter();
    own.map(|placement| placement.world_from_mesh.transform_point3(mesh.bounds.center())).sum()
}

fn tile_width_m(mesh: &PosedMesh, placements: &[Placement]) -> Option<f64> {
    let world_from_mesh = &placements.get(mesh.placements.start)?.world_from_mesh;
    mesh.primitives.iter().find_map(|primitive| {
        let (rim, positions) = (primitive.surface()?.rim.as_ref()?, &primitive.vertices.positions);
        Some(rim.width_m(positions, world_from_mesh, rim.down(positions, world_from_mesh)))
            .filter(|width_m| width_m.is_normal())
    })
}
