//! Animations and skins.

use std::collections::HashSet;

use glam::{DAffine3, Mat4};
use gltf::json::animation::{Interpolation as FileInterpolation, Property as FileProperty};

use super::accessors::Type;
use super::json::Field;
use super::{Context, nodes};
use crate::scene::animation::{Animation, Channel, Interpolation, Property};
use crate::scene::model::Skin;
use crate::scene::primitive::Attribute;

struct Sampler<'a> {
    interpolation: Interpolation,
    times_s: Attribute<f32>,
    output: Field<'a>,
}

pub fn read(animation: &Field, context: &Context) -> Animation {
    let samplers: Vec<_> =
        animation.required_items("samplers").iter().map(|sampler| read_sampler(sampler, context)).collect();
    let mut targets = HashSet::new();
    let read = |field: &Field| {
        let channel = read_channel(field, &samplers, context)?;
        if !targets.insert((channel.node, channel.property as u8)) {
            field.error("an animation must not have two channels with the same target");
        }
        Some(channel)
    };
    Animation {
        name: animation.name(),
        channels: animation.required_items("channels").iter().filter_map(read).collect(),
    }
}

fn read_sampler<'a>(sampler: &Field<'a>, context: &Context) -> Option<Sampler<'a>> {
    let interpolation = match sampler.get("interpolation").and_then(|name| name.choice("LINEAR, STEP or CUBICSPLINE")) {
        Some(FileInterpolation::Step) => Interpolation::Step,
        Some(FileInterpolation::CubicSpline) => Interpolation::CubicSpline,
        Some(FileInterpolation::Linear) | None => Interpolation::Linear,
    };
    let (input, output) = (sampler.require("input")?, sampler.require("output")?);
    output.index_into("accessors")?;
    let times = context.accessors.get(&input, &[Type::Scalar])?;
    if !(times.format.is_float() && times.field.has("min") && times.field.has("max")) {
        input.error("its accessor must hold floats, and have min and max");
    }
    let times_s = times.floats::<f32>()?;
    if times_s[0] < 0.0 || !times.once("rises", || times_s.is_sorted_by(|a, b| a < b)) {
        input.error("the times must start at 0 or later and strictly increase");
        times.once("never falls", || times_s.is_sorted()).then_some(())?;
    }
    if interpolation == Interpolation::CubicSpline && times_s.len() < 2 {
        input.error("a cubic spline must have at least two keys");
    }
    Some(Sampler { interpolation, times_s, output })
}

fn read_channel(channel: &Field, samplers: &[Option<Sampler>], context: &Context) -> Option<Channel> {
    let sampler = channel.require("sampler")?.index_below(samplers.len(), "the animation's samplers")?;
    let target = channel.require("target")?;
    // A target without a node belongs to an extension, which has its own finding.
    let node = target.get("node")?.index_into("nodes")?;
    let node_field = target.at(format!("/nodes/{node}"));
    let (property, shape, values_a_key) = match target
        .require("path")?
        .choice("translation, rotation, scale or weights")?
    {
        FileProperty::Translation => (Property::Translation, Type::Vec3, 1),
        FileProperty::Rotation => (Property::Rotation, Type::Vec4, 1),
        FileProperty::Scale => (Property::Scale, Type::Vec3, 1),
        FileProperty::MorphTargetWeights => (Property::MorphWeights, Type::Scalar, nodes::target_count(&node_field)),
    };
    if values_a_key == 0 {
        return target.fail("its node must have a mesh with morph targets");
    } else if property != Property::MorphWeights && node_field.has("matrix") {
        target.error("an animated node must not have a matrix");
    }
    let Sampler { interpolation, times_s, output } = samplers[sampler].as_ref()?;
    let values = context.accessors.get(output, &[shape])?;
    let with_tangents = if *interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    if values.count != times_s.len() * values_a_key * with_tangents {
        return output.fail(format!("its {} values do not fit {} keys", values.count, times_s.len()));
    }
    Some(Channel { node, property, interpolation: *interpolation, times_s: times_s.clone(), values: values.floats()? })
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
