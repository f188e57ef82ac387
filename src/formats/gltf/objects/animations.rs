//! Reads animations, and checks their samplers and channels.

use std::collections::BTreeMap;

use glam::Vec4;
use gltf::json::animation::{self, Interpolation as FileInterpolation, Property as FileProperty};

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::{Accessor, ComponentType, Type};
use crate::formats::gltf::data::view_uses::ViewUse;
use crate::formats::gltf::extensions::animation_pointer::{self, Resolved};
use crate::formats::gltf::schema;
use crate::formats::json::field::{Field, Rule};
use crate::formats::json::report::Place;
use crate::scene::Code;
use crate::scene::model::animation::{Animation, Channel, Interpolation, NodeProperty, Target};
use crate::scene::model::primitive::Attribute;
use crate::scene::model::{Model, Transform};

/// This tolerance allows for quaternions that are stored in bytes.
const LENGTH_TOLERANCE: f32 = 0.008;

struct Sampler {
    interpolation: Interpolation,
    times_s: Attribute<f32>,
    output: usize,
}

pub fn read(animation: &Field, model: &Model, context: &Context) -> Animation {
    let Some(definition) = schema::read::<gltf::json::Animation>(animation) else { return Animation::default() };
    let samplers: Vec<_> =
        animation.nonempty_items("samplers").iter().map(|sampler| read_sampler(sampler, context)).collect();
    let mut targets = BTreeMap::new();
    let read = |field: &Field| {
        let sampler = field.require("sampler")?.index_below(samplers.len(), "the animation's samplers")?;
        let resolved = read_target(field, model, context)?;
        check_is_first_for(&resolved.pointer, &field.member("target"), &mut targets);
        read_channel(field, &resolved, samplers[sampler].as_ref(), model, context)
    };
    Animation {
        name: definition.name.unwrap_or_default(),
        channels: animation.nonempty_items("channels").iter().filter_map(read).collect(),
    }
}

fn read_sampler(sampler: &Field, context: &Context) -> Option<Sampler> {
    let definition = schema::read::<animation::Sampler>(sampler)?;
    let interpolation = match schema::valid(definition.interpolation) {
        Some(FileInterpolation::Step) => Interpolation::Step,
        Some(FileInterpolation::CubicSpline) => Interpolation::CubicSpline,
        Some(FileInterpolation::Linear) | None => Interpolation::Linear,
    };
    for reference in ["input", "output"].into_iter().filter_map(|key| sampler.get(key)) {
        if let Some(accessor) = context.accessors.declaration(&reference) {
            context.view_uses.note_accessor(accessor, ViewUse::Keyframes, &reference);
        }
    }
    let input = sampler.member("input");
    let output = schema::index(definition.output)?;
    let times = context.accessors.at(schema::index(definition.input)?, &input, &[Type::Scalar])?;
    if !(times.format.is_float() && times.has_bounds()) {
        input.report(Code::AnimationInvalid, "its accessor must hold floats, and have min and max");
    }
    let times_s = times.floats::<f32>()?;
    if times.has_data() && (times_s[0] < 0.0 || !times.once("rises", || times_s.is_sorted_by(|a, b| a < b))) {
        input.report(Code::AnimationInvalid, "the times must start at 0 or later and strictly increase");
        times.once("never falls", || times_s.is_sorted()).then_some(())?;
    }
    if interpolation == Interpolation::CubicSpline && times_s.len() < 2 {
        input.report(Code::AnimationInvalid, "a cubic spline must have at least two keys");
    }
    Some(Sampler { interpolation, times_s, output })
}

fn read_target(channel: &Field, model: &Model, context: &Context) -> Option<Resolved> {
    let target = channel.require("target")?;
    if let Some(extension) = target.extension(animation_pointer::NAME) {
        return animation_pointer::resolve(&extension, &target, model, &context.materials);
    }
    // A target without a node belongs to another extension, which has its own finding.
    target.get("node")?;
    let target = schema::read::<animation::Channel>(channel)?.target;
    let property = match schema::valid(target.path)? {
        FileProperty::Translation => NodeProperty::Translation,
        FileProperty::Rotation => NodeProperty::Rotation,
        FileProperty::Scale => NodeProperty::Scale,
        FileProperty::MorphTargetWeights => NodeProperty::MorphWeights,
    };
    Some(Resolved::of_node(schema::index(target.node)?, property))
}

/// Reports two channels with one target. `earlier` maps each target's pointer to the channel that first had it. An
/// array also clashes with any of its items.
fn check_is_first_for(pointer: &str, target: &Place, earlier: &mut BTreeMap<String, String>) {
    let items = format!("{pointer}/");
    let of_item = earlier.range(items.clone()..).next().filter(|(other, _)| other.starts_with(&items));
    let of_list = pointer.rsplit_once('/').and_then(|(list, _)| earlier.get(list));
    if let Some(first) = earlier.get(pointer).or(of_list).or(of_item.map(|(_, first)| first)) {
        for place in [&target.at(first.clone()), target] {
            place.report(Code::AnimationInvalid, "an animation must not have two channels with the same target");
        }
    }
    earlier.entry(pointer.to_owned()).or_insert_with(|| target.pointer().to_owned());
}

/// Returns the number of values in each keyframe, or `None` if the target has no such property.
fn values_per_key(target: Target, place: &Place, model: &Model) -> Option<usize> {
    let (node, property) = match target {
        Target::Node(node, property) => (node, property),
        Target::MeshWeights(mesh) if model.meshes[mesh].morph_target_count == 0 => {
            return place.fail(Code::AnimationInvalid, "its mesh must have morph targets");
        }
        Target::MeshWeights(mesh) => return Some(model.meshes[mesh].morph_target_count),
        _ => return Some(1),
    };
    let morph_target_count = model.nodes[node].mesh.map_or(0, |mesh| model.meshes[mesh].morph_target_count);
    match property {
        NodeProperty::MorphWeights if morph_target_count > 0 => Some(morph_target_count),
        NodeProperty::MorphWeight(index) if index < morph_target_count => Some(1),
        NodeProperty::MorphWeights | NodeProperty::MorphWeight(_) => {
            place.fail(Code::AnimationInvalid, "its node must have a mesh with morph targets to match")
        }
        NodeProperty::Visible => Some(1),
        NodeProperty::Translation | NodeProperty::Rotation | NodeProperty::Scale => {
            if matches!(model.nodes[node].transform, Transform::Matrix(_)) {
                place.report(Code::AnimationInvalid, "an animated node must not have a matrix");
            }
            Some(1)
        }
    }
}

fn read_channel(
    field: &Field,
    resolved: &Resolved,
    sampler: Option<&Sampler>,
    model: &Model,
    context: &Context,
) -> Option<Channel> {
    let values_per_key = values_per_key(resolved.target, &field.member("target"), model)?;
    let Sampler { interpolation, times_s, output } = sampler?;
    let reference = field.member("sampler");
    let shape = [Type::Scalar, Type::Vec2, Type::Vec3, Type::Vec4][resolved.width - 1];
    let accessor = context.accessors.at(*output, &reference, &[shape])?;
    let elements_per_value = if *interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    if accessor.count != times_s.len() * values_per_key * elements_per_value {
        return reference
            .fail(Code::AnimationInvalid, format!("its {} values do not fit {} keys", accessor.count, times_s.len()));
    }
    let is_core = field.value()["target"].get("node").is_some();
    if let Some(wanted) = wanted_format(resolved, accessor, is_core) {
        reference.report(Code::AnimationInvalid, format!("its output must hold {wanted}"));
    }
    let values: Attribute<f32> = accessor.floats()?;
    if accessor.has_data() {
        let keys =
            values.chunks(resolved.width * values_per_key).skip(elements_per_value / 2).step_by(elements_per_value);
        check_values(keys, resolved, &reference);
    }
    let mut interpolation = *interpolation;
    if resolved.is_discrete() && interpolation != Interpolation::Step {
        reference.report(Code::AnimationInvalid, "a flag or a whole number must be animated in steps");
        interpolation = if elements_per_value == 1 { Interpolation::Step } else { interpolation };
    }
    Some(Channel {
        target: resolved.target,
        limits: resolved.rule.0.clone(),
        interpolation,
        times_s: times_s.clone(),
        values,
    })
}

/// Describes the format that the output accessor must have, or returns `None` if it has that format.
fn wanted_format(resolved: &Resolved, accessor: &Accessor, is_core: bool) -> Option<&'static str> {
    let format = accessor.format;
    let (is_right, wanted) = match resolved.target {
        Target::Node(_, NodeProperty::Visible) => (format.component == ComponentType::U8, "unsigned bytes"),
        _ if resolved.is_discrete() => (!format.is_float() && !format.normalized, "plain integers"),
        Target::Node(_, NodeProperty::Translation | NodeProperty::Scale) if is_core => (format.is_float(), "floats"),
        _ => (format.is_float() || format.normalized || !is_core, "floats or normalized integers"),
    };
    (!is_right).then_some(wanted)
}

fn check_values<'a>(keys: impl Iterator<Item = &'a [f32]>, resolved: &Resolved, reference: &Place) {
    let Rule(range, words) = resolved.rule;
    let (invalid_count, wanted) = match resolved.target {
        Target::Node(_, NodeProperty::Rotation) => (
            keys.filter(|key| (Vec4::from_slice(key).length() - 1.0).abs() > LENGTH_TOLERANCE).count(),
            "a unit quaternion",
        ),
        Target::Node(..) => return,
        _ => (keys.flatten().filter(|&&number| !range.contains(&number.into())).count(), *words),
    };
    if invalid_count > 0 {
        reference.report(
            Code::AnimationInvalid,
            format!("each of its values must be {wanted}, but {invalid_count} are not"),
        );
    }
}
