//! `KHR_mesh_quantization`: attributes in bytes and shorts. Accessors read any format, so this file only checks the
//! rules.

use crate::formats::gltf::context::DeclaredExtensions;
use crate::formats::gltf::data::elements::Format;
use crate::formats::json::field::Field;
use crate::scene::Code;

pub const NAME: &str = "KHR_mesh_quantization";

/// Checks an attribute whose format the core specification does not allow.
pub fn check(reference: &Field, semantic: &str, format: Format, declared: &DeclaredExtensions) {
    let allowed = format.component.size() < 4
        && match semantic {
            "POSITION" | "TEXCOORD" => true,
            "NORMAL" | "TANGENT" => format.normalized && !format.is_unsigned(),
            _ => false,
        };
    if !allowed {
        reference
            .report(Code::AttributeInvalid, format!("{semantic} must not have this component type and normalization"));
    } else if !declared.used.contains(NAME) {
        reference.report(
            Code::ExtensionUndeclared,
            format!("it is quantized, so {NAME} must be listed in extensionsRequired"),
        );
    }
}

/// Returns the difference between two consecutive values of an integer format.
pub fn step_of(format: Format) -> f32 {
    let largest = format.restart_index() >> u32::from(!format.is_unsigned());
    if format.normalized { 1.0 / largest as f32 } else { 1.0 }
}
