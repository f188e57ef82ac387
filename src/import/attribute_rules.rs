//! The rules of glTF 2.0, section 3.7.2, for every attribute, drawn or not.

use bytemuck::Pod;
use glam::{Vec3, Vec4};

use super::accessors::{Accessor, ComponentType, Type};
use super::extensions::{Declared, quantization};
use super::json::Field;
use super::vertices::Attributes;

/// Wide enough for vectors that are stored in bytes.
const SQUARED_LENGTH_TOLERANCE: f32 = 0.03;

pub fn check(attributes: &Attributes, declared: &Declared) {
    for (name, _) in attributes.field.entries() {
        let Some((reference, accessor)) = attributes.accessor(name, &[]) else { continue };
        let (semantic, set) = split(name);
        check_format(&reference, semantic, accessor, declared);
        check_layout(&reference, name, accessor);
        check_values(&reference, name, accessor);
        let needed = match (semantic, set) {
            ("JOINTS", Some(set)) => Some(format!("WEIGHTS_{set}")),
            ("WEIGHTS", Some(set)) => Some(format!("JOINTS_{set}")),
            _ => None,
        };
        let earlier = set.and_then(|set| Some(format!("{semantic}_{}", set.checked_sub(1)?)));
        for missing in [needed, earlier].into_iter().flatten().filter(|name| !attributes.field.has(name)) {
            reference.error(format!("the primitive must have {missing} too"));
        }
    }
}

pub fn check_target(target: &Attributes, primitive: &Field) {
    for (name, _) in target.field.entries() {
        let Some((reference, accessor)) = target.accessor(name, &[]) else { continue };
        check_layout(&reference, name, accessor);
        if primitive.value()["attributes"].get(name).is_none() {
            reference.error("a morph target must move only attributes that its primitive has");
        }
    }
}

/// `TEXCOORD_1` is set 1 of `TEXCOORD`.
fn split(name: &str) -> (&str, Option<u32>) {
    let numbered = |semantic| Some((semantic, Some(name.strip_prefix(semantic)?.strip_prefix('_')?.parse().ok()?)));
    ["TEXCOORD", "COLOR", "JOINTS", "WEIGHTS"].into_iter().find_map(numbered).unwrap_or((name, None))
}

fn check_format(reference: &Field, semantic: &str, accessor: &Accessor, declared: &Declared) {
    let format = accessor.format;
    let small_unsigned = matches!(format.component, ComponentType::U8 | ComponentType::U16);
    let in_core = match semantic {
        "POSITION" | "NORMAL" | "TANGENT" => format.is_float(),
        "TEXCOORD" | "COLOR" | "WEIGHTS" => format.is_float() || (small_unsigned && format.normalized),
        "JOINTS" => small_unsigned && !format.normalized,
        _ if semantic.starts_with('_') && format.component == ComponentType::U32 => {
            return reference.error("an application's own attribute must not hold unsigned ints");
        }
        _ if semantic.starts_with('_') || semantic.contains(':') => true,
        _ => return reference.error("an attribute that glTF does not define must begin with an underscore"),
    };
    if !in_core {
        quantization::check(reference, semantic, format, declared);
    }
}

fn check_layout(reference: &Field, name: &str, accessor: &Accessor) {
    if name == "POSITION" && !accessor.has_bounds() {
        accessor.place.error("an accessor of positions must have min and max");
    }
    let Some(view) = accessor.view else { return };
    let is_packed_unevenly = !accessor.format.element_bytes().is_multiple_of(4) && !view.has_stride();
    if is_packed_unevenly || !accessor.byte_offset.is_multiple_of(4) {
        reference.error("each element of an attribute must start on a multiple of 4 bytes");
    }
}

fn check_values(reference: &Field, name: &str, accessor: &Accessor) {
    let is_unit = |vector: Vec3| (vector.length_squared() - 1.0).abs() <= SQUARED_LENGTH_TOLERANCE;
    // Data with no view of its own may come from Draco, whose quantizing overshoots a little.
    let slack = if accessor.view.is_some() { 0.0 } else { 0.02 };
    let is_fraction = |value: f32| (-slack..=1.0 + slack).contains(&value);
    let is_float = accessor.format.is_float();
    let (strays, rule) = match (split(name), accessor.format.shape) {
        (("NORMAL", _), Type::Vec3) => (count_strays(accessor, "normals", is_unit), "unit vectors"),
        (("TANGENT", _), Type::Vec4) => {
            let is_tangent = |tangent: Vec4| is_unit(tangent.truncate()) && (tangent.w.abs() - 1.0).abs() <= slack;
            (count_strays(accessor, "tangents", is_tangent), "unit vectors with a w of 1 or -1")
        }
        (("COLOR", Some(0)), Type::Vec3 | Type::Vec4) if is_float => {
            (count_strays(accessor, "channels", is_fraction), "from 0 to 1")
        }
        (("WEIGHTS", _), Type::Vec4) if is_float => {
            (count_strays(accessor, "weights", |weights: Vec4| weights.min_element() >= -slack), "from 0 up")
        }
        _ => return,
    };
    if strays > 0 {
        reference.error(format!("its values must be {rule}, but {strays} are not"));
    }
}

fn count_strays<T: Pod + Send + Sync>(
    accessor: &Accessor,
    purpose: &'static str,
    is_valid: impl Fn(T) -> bool,
) -> usize {
    accessor.once(purpose, || {
        accessor.floats::<T>().map_or(0, |values| values.iter().filter(|&&value| !is_valid(value)).count())
    })
}
