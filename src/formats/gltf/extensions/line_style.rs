//! `BENTLEY_materials_line_style`: a line's width and dash pattern, and the distance along it.

use gltf::json::mesh::Mode;

use crate::formats::gltf::attributes::Attributes;
use crate::formats::gltf::data::accessors::Type;
use crate::formats::gltf::schema::factors::Factor;
use crate::formats::json::field::{Field, POSITIVE, Rule};
use crate::geometry::topology;
use crate::scene::model::primitive::Attribute;
use crate::scene::model::setter::Setter::Scalar;
use crate::scene::model::style::{MAX_STROKE_PX, Style};
use crate::scene::{Code, Material, Vertices};

pub const NAME: &str = "BENTLEY_materials_line_style";
const DISTANCE: &str = "BENTLEY_materials_line_style:CUMULATIVE_DISTANCE";

const PATTERN: Rule = Rule(0.0..=u16::MAX as f64, "a whole number that fits in 16 bits");

pub const ANIMATED: &[Factor<Material>] = &[
    Factor("width", &POSITIVE, Scalar(|material, width_px| material.style.line_width_px = width_px.min(MAX_STROKE_PX))),
    Factor("pattern", &PATTERN, Scalar(|material, bits| material.style.line_pattern = bits as u16)),
];

pub fn read(material: &Field, style: &mut Style) {
    let Some(extension) = material.extension(NAME) else { return };
    style.line_width_px = read_pixels(&extension, "width").unwrap_or(style.line_width_px);
    if let Some(field) = extension.get("pattern") {
        let bits = |pattern: u64| {
            u16::try_from(pattern).ok().or_else(|| {
                field.fail(Code::ValueInvalid, format!("must fit in 16 bits, but is {pattern}; the line is solid"))
            })
        };
        style.line_pattern = field.unsigned().and_then(bits).unwrap_or(style.line_pattern);
    }
}

/// Reads a width or a diameter. The specifications' text allows any positive size, and only later schemas want
/// integers.
pub fn read_pixels(extension: &Field, key: &str) -> Option<f32> {
    let field = extension.get(key)?;
    let pixels = field.as_number(&POSITIVE)? as f32;
    if pixels > MAX_STROKE_PX {
        field.report(Code::ValueClamped, format!("{pixels} pixels is drawn as {MAX_STROKE_PX}"));
    } else if pixels.fract() != 0.0 {
        field.report(
            Code::LineWidthFractional,
            format!("{pixels} is drawn as it is, but the extension's schema asks for a whole number"),
        );
    }
    Some(pixels.min(MAX_STROKE_PX))
}

pub fn read_distances(primitive: &Field, attributes: &Attributes) -> Option<Attribute<f32>> {
    let has_attribute =
        primitive.value().get("attributes").is_some_and(|attributes| attributes.get(DISTANCE).is_some());
    if let Some(extension) = primitive.extension(NAME)
        && !has_attribute
    {
        extension.report(Code::AttributeMissing, format!("the primitive must have the attribute {DISTANCE}"));
    }
    let (reference, accessor) = attributes.accessor(DISTANCE, &[Type::Scalar])?;
    if !accessor.format.is_float() && !accessor.format.normalized {
        reference.report(Code::AttributeInvalid, "its accessor must hold floats or normalized integers");
    }
    accessor.floats()
}

pub fn check_distances_rise(primitive: &Field, indices: &[u32], mode: Mode, vertices: &Vertices) {
    let Some(distances) = &vertices.distances else { return };
    let falls = |string: &[u32]| !string.is_sorted_by_key(|&vertex| distances[vertex as usize]);
    let any_falls = if mode == Mode::Lines { indices.chunks(2).any(falls) } else { topology::runs(indices).any(falls) };
    if any_falls {
        primitive
            .at(format!("{}/attributes/{DISTANCE}", primitive.pointer()))
            .report(Code::LineDistanceFalls, "the distance should not fall along a line");
    }
}
