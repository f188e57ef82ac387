//! `KHR_animation_pointer`: channels that name what they animate by a JSON pointer.

use super::cad::point_style;
use super::materials::{shading, texture_transform};
use super::nodes::{lights, node_visibility};
use super::{constant_lod, line_style};
use crate::formats::gltf::schema::core_factors;
use crate::formats::gltf::schema::factors::Factor;
use crate::formats::json::field::{ANY, Field, Rule};
use crate::scene::model::animation::{NodeProperty, Target};
use crate::scene::model::setter::Setter;
use crate::scene::{Code, Material, Model};

pub const NAME: &str = "KHR_animation_pointer";

/// These members have no default, so they can be animated only if the file has them.
const WITHOUT_DEFAULT: [&str; 3] = ["zfar", "aspectRatio", "range"];

/// The property that a channel animates.
pub struct Resolved {
    pub target: Target,
    pub pointer: String,
    /// The number of components in a value. For `MorphWeights`, the mesh decides how many values a keyframe has.
    pub width: usize,
    pub rule: &'static Rule,
}

impl Resolved {
    pub fn of_node(node: usize, property: NodeProperty) -> Self {
        let (name, width) = match property {
            NodeProperty::Translation => ("translation".to_owned(), 3),
            NodeProperty::Rotation => ("rotation".to_owned(), 4),
            NodeProperty::Scale => ("scale".to_owned(), 3),
            NodeProperty::MorphWeights => ("weights".to_owned(), 1),
            NodeProperty::MorphWeight(target) => (format!("weights/{target}"), 1),
            NodeProperty::Visible => (format!("extensions/{}/visible", node_visibility::NAME), 1),
        };
        Self { target: Target::Node(node, property), pointer: format!("/nodes/{node}/{name}"), width, rule: &ANY }
    }

    /// Returns whether the property is a flag or an integer, which cannot be interpolated.
    pub fn is_discrete(&self) -> bool {
        self.pointer.ends_with("/visible") || self.pointer.ends_with("/pattern")
    }
}

/// Returns `None`, after a finding, if the channel cannot be played. `materials` are not in the model yet.
pub fn resolve(extension: &Field, channel_target: &Field, model: &Model, materials: &[Material]) -> Option<Resolved> {
    if channel_target.has("node") || channel_target.value()["path"] != "pointer" {
        return extension
            .fail(Code::AnimationInvalid, "its channel's target must have the path \"pointer\", and no node");
    }
    let field = extension.require("pointer")?;
    let pointer = field.text()?;
    let is_escaped_well = pointer.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']));
    if !pointer.starts_with('/') || !is_escaped_well {
        return field.fail(Code::AnimationInvalid, "must be a JSON pointer, such as /materials/0/emissiveFactor");
    }
    let (owner, key) = pointer.rsplit_once('/')?;
    let steps: Vec<&str> = pointer.split('/').skip(1).collect();
    let needed = match steps[..] {
        ["nodes", _, "weights", _] => owner.strip_suffix("/weights")?,
        _ if WITHOUT_DEFAULT.contains(&key) => pointer,
        _ => owner,
    };
    if field.json().value_at(needed).is_none() {
        return field
            .fail(Code::AnimationInvalid, format!("it points at something that the file does not have: {needed}"));
    }
    // An array that is wrongly written as an object can have numeric keys too, so the index is checked again.
    let is_in_model = |resolved: &Resolved| match resolved.target {
        Target::Node(node, _) => node < model.nodes.len(),
        Target::MeshWeights(mesh) => mesh < model.meshes.len(),
        Target::Light(light, _) => light < model.lights.len(),
        Target::Camera(camera, _) => camera < model.cameras.len(),
        other => other.material().is_some_and(|material| material < materials.len()),
    };
    let found = find(&steps, materials).filter(is_in_model);
    if found.is_none() {
        field.report(Code::AnimationIgnored, "it points at nothing that linework draws, so its channel is not played");
    }
    found.map(|resolved| Resolved { pointer: pointer.to_owned(), ..resolved })
}

fn find(steps: &[&str], materials: &[Material]) -> Option<Resolved> {
    let node = |index: &str, property| Some(Resolved::of_node(index.parse().ok()?, property));
    let light = |index: &str, factors, key| among(factors, key, index, Target::Light);
    let camera = |index: &str, factors, key| among(factors, key, index, Target::Camera);
    match *steps {
        ["nodes", index, "translation"] => node(index, NodeProperty::Translation),
        ["nodes", index, "rotation"] => node(index, NodeProperty::Rotation),
        ["nodes", index, "scale"] => node(index, NodeProperty::Scale),
        ["nodes", index, "weights"] => node(index, NodeProperty::MorphWeights),
        ["nodes", index, "weights", target] => node(index, NodeProperty::MorphWeight(target.parse().ok()?)),
        ["nodes", index, "extensions", node_visibility::NAME, "visible"] => node(index, NodeProperty::Visible),
        ["meshes", index, "weights"] => Some(Resolved {
            target: Target::MeshWeights(index.parse().ok()?),
            pointer: String::new(),
            width: 1,
            rule: &ANY,
        }),
        ["cameras", index, "perspective", key] => camera(index, core_factors::PERSPECTIVE, key),
        ["cameras", index, "orthographic", key] => camera(index, core_factors::ORTHOGRAPHIC, key),
        ["extensions", lights::NAME, "lights", index, key] => light(index, lights::FACTORS, key),
        ["extensions", lights::NAME, "lights", index, "spot", key] => light(index, lights::SPOT_FACTORS, key),
        ["materials", index, ref owner @ .., key] => find_in_material(index, owner, key, materials),
        _ => None,
    }
}

fn find_in_material(index: &str, owner: &[&str], key: &str, materials: &[Material]) -> Option<Resolved> {
    let slot_at = |steps: &[&str]| {
        let textures = &materials.get(index.parse::<usize>().ok()?)?.textures;
        textures.iter().find(|(_, texture)| texture.pointer == steps.join("/")).map(|(&slot, _)| slot)
    };
    let factors = match *owner {
        [ref texture @ .., "extensions", texture_transform::NAME] => {
            let slot = slot_at(texture)?;
            return among(texture_transform::ANIMATED, key, index, |material, set| {
                Target::UvTransform(material, slot, set)
            });
        }
        [ref texture @ .., "extensions", constant_lod::NAME] => {
            let slot = slot_at(texture)?;
            return among(constant_lod::ANIMATED, key, index, |material, set| Target::ConstantLod(material, slot, set));
        }
        ["extensions", line_style::NAME] => line_style::ANIMATED,
        ["extensions", point_style::NAME] => point_style::ANIMATED,
        ["extensions", shading::CLEARCOAT, "clearcoatNormalTexture"] => shading::CLEARCOAT_NORMAL_FACTORS,
        ["extensions", name] => shading::factors_of(name),
        _ => core_factors::MATERIAL.iter().find(|(path, _)| *path == owner.join("/"))?.1,
    };
    among(factors, key, index, Target::Material)
}

fn among<T>(
    factors: &'static [Factor<T>],
    key: &str,
    index: &str,
    target: impl FnOnce(usize, &'static Setter<T>) -> Target,
) -> Option<Resolved> {
    let Factor(_, rule, setter) = factors.iter().find(|factor| factor.0 == key)?;
    Some(Resolved { target: target(index.parse().ok()?, setter), pointer: String::new(), width: setter.width(), rule })
}
