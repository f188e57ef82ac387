//! Checks the values of every attribute, drawn or not, against glTF 2.0, section 3.7.2.

use bytemuck::Pod;
use glam::{Vec3, Vec4};

use super::primitive_rules::split;
use crate::formats::gltf::attributes::Attributes;
use crate::formats::gltf::data::accessors::{Accessor, Type};
use crate::formats::json::field::Field;
use crate::scene::Code;
use crate::scene::model::primitive::Influences;

/// This tolerance allows for vectors that are stored in bytes.
const SQUARED_LENGTH_TOLERANCE: f32 = 0.03;

pub fn check(attributes: &Attributes) {
    for (name, _) in attributes.field.entries() {
        if let Some((reference, accessor)) = attributes.accessor(name, &[]).filter(|(_, accessor)| accessor.has_data())
        {
            check_values(&reference, name, accessor);
        }
    }
}

/// `sets` are the joints and weights of `attributes`.
pub fn check_influences(attributes: &Attributes, sets: &[Influences]) {
    let Some((_, accessor)) =
        attributes.accessor("WEIGHTS_0", &[]).filter(|(_, accessor)| accessor.has_data() && !sets.is_empty())
    else {
        return;
    };
    // Data with no view of its own may come from Draco, which rounds each weight by itself.
    let slack = if accessor.view.is_some() { 2e-7 } else { 0.01 };
    let mut uneven = 0;
    let mut repeating = 0;
    let mut joints = Vec::new();
    for vertex in 0..accessor.count {
        let pairs =
            sets.iter().flat_map(|set| set.joints[vertex].to_array().into_iter().zip(set.weights[vertex].to_array()));
        let mut sum = 0.0;
        joints.clear();
        for (joint, weight) in pairs.filter(|&(_, weight)| weight != 0.0) {
            sum += f64::from(weight);
            joints.push(joint as u32);
        }
        joints.sort_unstable();
        uneven += usize::from((sum - 1.0).abs() > slack * joints.len() as f64);
        repeating += usize::from(joints.windows(2).any(|pair| pair[0] == pair[1]));
    }
    if uneven > 0 {
        attributes.field.report(
            Code::AttributeInvalid,
            format!("each vertex's weights must add up to 1, but those of {uneven} do not"),
        );
    }
    if repeating > 0 {
        attributes
            .field
            .report(Code::AttributeInvalid, format!("a vertex must not name a joint twice, but {repeating} do"));
    }
}

fn check_values(reference: &Field, name: &str, accessor: &Accessor) {
    let is_unit = |vector: Vec3| (vector.length_squared() - 1.0).abs() <= SQUARED_LENGTH_TOLERANCE;
    // Data with no view of its own may come from Draco, whose quantization overshoots a little.
    let slack = if accessor.view.is_some() { 0.0 } else { 0.02 };
    let is_fraction = |value: f32| (-slack..=1.0 + slack).contains(&value);
    let is_float = accessor.format.is_float();
    let (invalid_count, rule) = match (split(name), accessor.format.shape) {
        (("NORMAL", _), Type::Vec3) => (count_invalid(accessor, "normals", is_unit), "unit vectors"),
        (("TANGENT", _), Type::Vec4) => {
            let is_tangent = |tangent: Vec4| is_unit(tangent.truncate()) && (tangent.w.abs() - 1.0).abs() <= slack;
            (count_invalid(accessor, "tangents", is_tangent), "unit vectors with a w of 1 or -1")
        }
        (("COLOR", Some(0)), Type::Vec3 | Type::Vec4) if is_float => {
            (count_invalid(accessor, "channels", is_fraction), "from 0 to 1")
        }
        (("WEIGHTS", _), Type::Vec4) if is_float => {
            (count_invalid(accessor, "weights", |weights: Vec4| weights.min_element() >= -slack), "from 0 up")
        }
        _ => return,
    };
    if invalid_count > 0 {
        reference.report(Code::AttributeInvalid, format!("its values must be {rule}, but {invalid_count} are not"));
    }
}

fn count_invalid<T: Pod + Send + Sync>(
    accessor: &Accessor,
    purpose: &'static str,
    is_valid: impl Fn(T) -> bool,
) -> usize {
    accessor.once(purpose, || {
        accessor.floats::<T>().map_or(0, |values| values.iter().filter(|&&value| !is_valid(value)).count())
    })
}
