//! The types that the 3D Metadata semantic reference gives its semantics. An application may define others.

use std::collections::HashSet;

use crate::formats::json::field::Field;
use crate::scene::Code;
use crate::scene::metadata::schema::{ArrayLength, ClassProperty, Component, ElementType, PropertyType};

/// Checks that each semantic of a class is on one property only, and that this has the right type.
pub fn check(class: &Field, properties: &[ClassProperty]) {
    let mut seen = HashSet::new();
    for ClassProperty { name, semantic, kind, .. } in properties {
        let Some(semantic) = semantic else { continue };
        let place = class.member("properties").member(name).member("semantic");
        if !seen.insert(semantic) {
            place.report(
                Code::SemanticInvalid,
                format!("only one property of a class may have the semantic {semantic}"),
            );
        }
        if let Some(wanted) = unmet_type(semantic, kind) {
            place.report(Code::SemanticInvalid, format!("a property with the semantic {semantic} must be {wanted}"));
        }
    }
}

/// Describes the type that a semantic needs, unless the property has it.
fn unmet_type(semantic: &str, kind: &PropertyType) -> Option<&'static str> {
    use ArrayLength::{Fixed, Variable};
    use Component::{F32, F64, U8, U16, U32, U64};
    let is_text = |array| kind.element == ElementType::Text && kind.array == array;
    let is_numbers = |components: &[Component], width: usize, array| {
        let has_element = components.iter().any(|&component| kind.element == ElementType::Numbers(component, width));
        has_element && kind.array == array && !kind.normalized
    };
    let (floats, unsigned) = (&[F32, F64], &[U8, U16, U32, U64]);
    // A tile and a content have the same semantics for their volumes.
    let of_volume = semantic.strip_prefix("TILE_").or(semantic.strip_prefix("CONTENT_"));
    let (is_met, wanted) = match (semantic, of_volume.unwrap_or_default()) {
        (
            "ID" | "NAME" | "DESCRIPTION" | "CONTENT_URI" | "TILESET_CRS_GEOCENTRIC" | "TILESET_CRS_COORDINATE_EPOCH",
            _,
        ) => (is_text(None), "a STRING"),
        ("ATTRIBUTION_STRINGS" | "TILESET_FEATURE_ID_LABELS", _) => (is_text(Some(Variable)), "an array of STRING"),
        ("ATTRIBUTION_IDS", _) => (is_numbers(unsigned, 1, Some(Variable)), "an array of unsigned integers"),
        ("CONTENT_GROUP_ID", _) => (is_numbers(unsigned, 1, None), "an unsigned integer"),
        ("TILE_REFINE", _) => (is_numbers(&[U8], 1, None), "a UINT8 that is not normalized"),
        ("TILE_TRANSFORM", _) => (is_numbers(floats, 16, None), "a MAT4 of floats"),
        ("TILE_GEOMETRIC_ERROR", _) | (_, "MINIMUM_HEIGHT" | "MAXIMUM_HEIGHT") => {
            (is_numbers(floats, 1, None), "a float")
        }
        (_, "BOUNDING_BOX") => (is_numbers(floats, 1, Some(Fixed(12))), "an array of 12 floats"),
        (_, "BOUNDING_REGION") => (is_numbers(&[F64], 1, Some(Fixed(6))), "an array of 6 FLOAT64"),
        (_, "BOUNDING_SPHERE") => (is_numbers(floats, 1, Some(Fixed(4))), "an array of 4 floats"),
        (_, "BOUNDING_S2_CELL") => (is_numbers(&[U64], 1, None), "a UINT64"),
        (_, "HORIZON_OCCLUSION_POINT") => (is_numbers(floats, 3, None), "a VEC3 of floats"),
        _ => return None,
    };
    (!is_met).then_some(wanted)
}
