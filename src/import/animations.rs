//! Animations and skins.

use glam::{DAffine3, Mat4};
use gltf::json::animation::{Interpolation as FileInterpolation, Property as FileProperty};

use super::Context;
use super::accessors::Type;
use super::json::Field;
use crate::scene::animation::{Animation, Channel, Interpolation, Property};
use crate::scene::model::Skin;

pub fn read(animation: &Field, context: &Context) -> Animation {
    animation.require("channels");
    let samplers = animation.items("samplers");
    let channels =
        animation.items("channels").iter().filter_map(|channel| read_channel(channel, &samplers, context)).collect();
    Animation { name: animation.name(), channels }
}

fn read_channel(channel: &Field, samplers: &[Field], context: &Context) -> Option<Channel> {
    let sampler = &samplers[channel.require("sampler")?.index_below(samplers.len(), "the animation's samplers")?];
    let target = channel.require("target")?;
    // A target without a node belongs to an extension, which has its own finding.
    let node = target.get("node")?.index_into("nodes")?;
    let (property, shape) = match target.require("path")?.choice("translation, rotation, scale or weights")? {
        FileProperty::Translation => (Property::Translation, Type::Vec3),
        FileProperty::Rotation => (Property::Rotation, Type::Vec4),
        FileProperty::Scale => (Property::Scale, Type::Vec3),
        FileProperty::MorphTargetWeights => (Property::MorphWeights, Type::Scalar),
    };
    if property != Property::MorphWeights && context.root.at(format!("/nodes/{node}")).has("matrix") {
        target.error("an animated node must not have a matrix");
    }
    let (interpolation, values_a_key) =
        match sampler.get("interpolation").and_then(|name| name.choice("LINEAR, STEP or CUBICSPLINE")) {
            Some(FileInterpolation::Step) => (Interpolation::Step, 1),
            Some(FileInterpolation::CubicSpline) => (Interpolation::CubicSpline, 3),
            Some(FileInterpolation::Linear) | None => (Interpolation::Linear, 1),
        };
    let (input, output) = (sampler.require("input")?, sampler.require("output")?);
    let times_s = context.accessors.get(&input, &[Type::Scalar])?.floats::<f32>()?;
    if times_s[0] < 0.0 || !times_s.is_sorted_by(|a, b| a < b) {
        input.error("the times must start at 0 or later and strictly increase");
        times_s.is_sorted().then_some(())?;
    }
    let (values, needed) = (context.accessors.get(&output, &[shape])?, times_s.len() * values_a_key);
    let fits =
        if property == Property::MorphWeights { values.count.is_multiple_of(needed) } else { values.count == needed };
    if !fits {
        return output.fail(format!("its {} values do not fit {} keys", values.count, times_s.len()));
    }
    Some(Channel { node, property, interpolation, times_s, values: values.floats()? })
}

pub fn read_skin(skin: &Field, context: &Context) -> Option<Skin> {
    skin.require("joints")?;
    skin.get("skeleton").and_then(|skeleton| skeleton.index_into("nodes"));
    let joints: Vec<usize> =
        skin.items("joints").iter().map(|joint| joint.index_into("nodes")).collect::<Option<_>>()?;
    let Some(reference) = skin.get("inverseBindMatrices") else {
        return Some(Skin { joint_from_mesh: vec![DAffine3::IDENTITY; joints.len()], joints });
    };
    let matrices = context.accessors.get(&reference, &[Type::Mat4])?.floats::<Mat4>()?;
    if matrices.len() < joints.len() {
        return reference.fail(format!("there are {} matrices for {} joints", matrices.len(), joints.len()));
    }
    let joint_from_mesh =
        matrices[..joints.len()].iter().map(|matrix| DAffine3::from_mat4(matrix.as_dmat4())).collect();
    Some(Skin { joints, joint_from_mesh })
}
