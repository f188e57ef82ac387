//! Animations and skins.

use std::collections::HashSet;

use glam::{DAffine3, Mat4};
use gltf::json::animation::{self, Interpolation as FileInterpolation, Property as FileProperty};

use super::accessors::Type;
use super::json::Field;
use super::report::Place;
use super::{Context, schema};
use crate::scene::animation::{Animation, Channel, Interpolation, Property};
use crate::scene::model::{Model, Skin, Transform};
use crate::scene::primitive::Attribute;

struct Sampler<'a> {
    interpolation: Interpolation,
    times_s: Attribute<f32>,
    output: usize,
    place: Place<'a>,
}

pub fn read(animation: &Field, model: &Model, context: &Context) -> Animation {
    let Some(definition) = schema::read::<gltf::json::Animation>(animation) else { return Animation::default() };
    let samplers: Vec<_> =
        animation.nonempty_items("samplers").iter().map(|sampler| read_sampler(sampler, context)).collect();
    let mut targets = HashSet::new();
    let read = |field: &Field| {
        let channel = read_channel(field, &samplers, model, context)?;
        if !targets.insert((channel.node, channel.property as u8)) {
            field.error("an animation must not have two channels with the same target");
        }
        Some(channel)
    };
    Animation {
        name: definition.name.unwrap_or_default(),
        channels: animation.nonempty_items("channels").iter().filter_map(read).collect(),
    }
}

fn read_sampler<'a>(sampler: &Field<'a>, context: &Context) -> Option<Sampler<'a>> {
    let definition = schema::read::<animation::Sampler>(sampler)?;
    let interpolation = match schema::valid(definition.interpolation) {
        Some(FileInterpolation::Step) => Interpolation::Step,
        Some(FileInterpolation::CubicSpline) => Interpolation::CubicSpline,
        Some(FileInterpolation::Linear) | None => Interpolation::Linear,
    };
    let (input, output) = (sampler.member("input"), schema::position(definition.output)?);
    let times = context.accessors.at(schema::position(definition.input)?, &input, &[Type::Scalar])?;
    if !(times.format.is_float() && times.has_bounds()) {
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
    Some(Sampler { interpolation, times_s, output, place: Place::clone(sampler) })
}

fn read_channel(field: &Field, samplers: &[Option<Sampler>], model: &Model, context: &Context) -> Option<Channel> {
    let sampler = field.require("sampler")?.index_below(samplers.len(), "the animation's samplers")?;
    // A target without a node belongs to an extension, which has its own finding.
    field.require("target")?.get("node")?;
    let (channel, target) = (schema::read::<animation::Channel>(field)?, field.member("target"));
    let node = schema::position(channel.target.node)?;
    let morph_target_count = model.nodes[node].mesh.map_or(0, |mesh| model.meshes[mesh].morph_target_count);
    let (property, shape, values_a_key) = match schema::valid(channel.target.path)? {
        FileProperty::Translation => (Property::Translation, Type::Vec3, 1),
        FileProperty::Rotation => (Property::Rotation, Type::Vec4, 1),
        FileProperty::Scale => (Property::Scale, Type::Vec3, 1),
        FileProperty::MorphTargetWeights => (Property::MorphWeights, Type::Scalar, morph_target_count),
    };
    if values_a_key == 0 {
        return target.fail("its node must have a mesh with morph targets");
    } else if property != Property::MorphWeights && matches!(model.nodes[node].transform, Transform::Matrix(_)) {
        target.error("an animated node must not have a matrix");
    }
    let Sampler { interpolation, times_s, output, place } = samplers[sampler].as_ref()?;
    let reference = place.member("output");
    let values = context.accessors.at(*output, &reference, &[shape])?;
    let with_tangents = if *interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    if values.count != times_s.len() * values_a_key * with_tangents {
        return reference.fail(format!("its {} values do not fit {} keys", values.count, times_s.len()));
    }
    Some(Channel { node, property, interpolation: *interpolation, times_s: times_s.clone(), values: values.floats()? })
}

pub fn read_skin(skin: &Field, context: &Context) -> Option<Skin> {
    let definition = schema::read::<gltf::json::Skin>(skin)?;
    let joints: Vec<usize> = definition.joints.into_iter().map(schema::position).collect::<Option<_>>()?;
    let Some(index) = definition.inverse_bind_matrices else {
        return Some(Skin { joint_from_mesh: vec![DAffine3::IDENTITY; joints.len()], joints });
    };
    let reference = skin.member("inverseBindMatrices");
    let matrices = context.accessors.at(schema::position(index)?, &reference, &[Type::Mat4])?.floats::<Mat4>()?;
    if matrices.len() < joints.len() {
        return reference.fail(format!("there are {} matrices for {} joints", matrices.len(), joints.len()));
    }
    let joint_from_mesh =
        matrices[..joints.len()].iter().map(|matrix| DAffine3::from_mat4(matrix.as_dmat4())).collect();
    Some(Skin { joints, joint_from_mesh })
}
