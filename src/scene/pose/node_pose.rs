//! The world transforms of one model's nodes at one moment, and the deformation of their meshes.

use glam::{DAffine3, DVec3};

use super::Moment;
use super::animated::Animated;
use crate::scene::model::{Model, Primitives, deform};

pub struct NodePose {
    pub world_from_node: Vec<DAffine3>,
    pub animated: Animated,
}

impl NodePose {
    pub fn new(model: &Model, world_from_model: DAffine3, moment: Option<Moment>) -> Self {
        let animated = Animated::new(model, moment);
        let mut world_from_node = vec![DAffine3::IDENTITY; model.nodes.len()];
        let mut pending: Vec<usize> =
            (0..model.nodes.len()).filter(|&node| model.nodes[node].parent.is_none()).collect();
        while let Some(node) = pending.pop() {
            let world_from_parent = model.nodes[node].parent.map_or(world_from_model, |parent| world_from_node[parent]);
            world_from_node[node] = world_from_parent
                * animated.transforms.get(&node).unwrap_or(&model.nodes[node].transform).parent_from_node();
            pending.extend(&model.nodes[node].children);
        }
        Self { world_from_node, animated }
    }

    /// A skinned mesh ignores its node's transform. It is posed about its first joint, to keep its
    /// precision, and is mirrored if all its joints are, so that its faces keep their sides.
    pub fn skin_anchor(&self, model: &Model, node: usize) -> Option<DAffine3> {
        let skin = model.skins[model.nodes[node].details().skin?].as_ref()?;
        let world_from_joint = self.world_from_node[*skin.joints.first()?];
        let is_mirrored = |(&joint, joint_from_mesh): (&usize, &DAffine3)| {
            (self.world_from_node[joint] * *joint_from_mesh).matrix3.determinant() < 0.0
        };
        let handedness = if skin.joints.iter().zip(&skin.joint_from_mesh).all(is_mirrored) { -1.0 } else { 1.0 };
        Some(
            DAffine3::from_translation(world_from_joint.translation)
                * DAffine3::from_scale(DVec3::new(handedness, 1.0, 1.0)),
        )
    }

    pub fn deform(&self, model: &Model, node: usize, mesh: usize) -> Primitives {
        let of_mesh = if model.nodes[node].details().morph_weights.is_none() {
            self.animated.mesh_weights.get(&mesh)
        } else {
            None
        };
        let mesh = &model.meshes[mesh];
        let weights =
            self.animated.morph_weights.get(&node).or(of_mesh).map_or(model.morph_weights_of(node), Vec::as_slice);
        let anchor_from_world = self.skin_anchor(model, node).unwrap_or_default().inverse();
        let skin = model.nodes[node].details().skin.and_then(|skin| model.skins[skin].as_ref());
        let joints: Vec<_> = (skin.iter().flat_map(|skin| skin.joints.iter().zip(&skin.joint_from_mesh)))
            .map(|(&joint, joint_from_mesh)| {
                (anchor_from_world * self.world_from_node[joint] * *joint_from_mesh).as_affine3a()
            })
            .collect();
        mesh.primitives.iter().map(|primitive| deform::deformed(primitive, weights, &joints)).collect()
    }
}
