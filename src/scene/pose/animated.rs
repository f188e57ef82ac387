//! A model's animated values at one moment. Each map holds only what the animation changes.

use std::collections::BTreeMap;

use super::Moment;
use crate::scene::model::animation::{Channel, NodeProperty, Target};
use crate::scene::model::material::Material;
use crate::scene::model::{Camera, Light, Model, Transform};

#[derive(Debug, Default)]
pub struct Animated {
    /// The first maps are keyed by node.
    pub transforms: BTreeMap<usize, Transform>,
    pub morph_weights: BTreeMap<usize, Vec<f32>>,
    pub visible: BTreeMap<usize, bool>,
    /// These maps are keyed by the index of the mesh, material, light or camera.
    pub mesh_weights: BTreeMap<usize, Vec<f32>>,
    pub materials: BTreeMap<usize, Material>,
    pub lights: BTreeMap<usize, Option<Light>>,
    pub cameras: BTreeMap<usize, Option<Camera>>,
}

impl Animated {
    pub fn new(model: &Model, moment: Option<Moment>) -> Self {
        let mut animated = Self::default();
        if let Some(Moment { animation, time_s }) = moment {
            model.animations[animation].channels.iter().for_each(|channel| animated.apply(model, channel, time_s));
        }
        for lod in animated.materials.values_mut().flat_map(|material| material.style.constant_lod.values_mut()) {
            (lod.min_clamp_m, lod.max_clamp_m) =
                (lod.min_clamp_m.min(lod.max_clamp_m), lod.min_clamp_m.max(lod.max_clamp_m));
        }
        for camera in animated.cameras.values_mut().flatten() {
            camera.far_m.take_if(|far_m| *far_m <= camera.near_m);
        }
        animated
    }

    fn apply(&mut self, model: &Model, channel: &Channel, time_s: f64) {
        let numbers = || channel.sample_held(time_s);
        match channel.target {
            Target::Node(node, property) => self.apply_to_node(model, node, property, &channel.sample(time_s)),
            Target::MeshWeights(mesh) => _ = self.mesh_weights.insert(mesh, numbers()),
            Target::Material(index, setter) => setter.set(self.material(model, index), &numbers()),
            Target::UvTransform(index, slot, setter) => {
                if let Some(texture) = self.material(model, index).textures.get_mut(&slot) {
                    setter.set(&mut texture.uv_transform, &numbers());
                }
            }
            Target::ConstantLod(index, slot, setter) => {
                if let Some(lod) = self.material(model, index).style.constant_lod.get_mut(&slot) {
                    setter.set(lod, &numbers());
                }
            }
            Target::Light(index, setter) => {
                if let Some(light) = self.lights.entry(index).or_insert(model.lights[index]) {
                    setter.set(light, &numbers());
                }
            }
            Target::Camera(index, setter) => {
                if let Some(camera) = self.cameras.entry(index).or_insert_with(|| model.cameras[index].clone()) {
                    setter.set(camera, &numbers());
                }
            }
        }
    }

    fn apply_to_node(&mut self, model: &Model, node: usize, property: NodeProperty, value: &[f64]) {
        match property {
            NodeProperty::MorphWeights => {
                _ = self.morph_weights.insert(node, value.iter().map(|&weight| weight as f32).collect())
            }
            NodeProperty::MorphWeight(target) => {
                let weights = self.morph_weights.entry(node).or_insert_with(|| model.morph_weights_of(node).to_vec());
                weights.resize(weights.len().max(target + 1), 0.0);
                weights[target] = value[0] as f32;
            }
            NodeProperty::Visible => _ = self.visible.insert(node, value[0] != 0.0),
            NodeProperty::Translation | NodeProperty::Rotation | NodeProperty::Scale => {
                let transform = self.transforms.entry(node).or_insert(model.nodes[node].transform);
                *transform = property.apply(value, *transform);
            }
        }
    }

    fn material(&mut self, model: &Model, index: usize) -> &mut Material {
        self.materials.entry(index).or_insert_with(|| model.materials[index].clone())
    }
}
