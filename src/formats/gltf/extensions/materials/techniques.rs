//! `KHR_techniques_webgl` and `KHR_materials_common`, in which older tilers named their textures.
//!
//! Their shaders are not run. The texture or the colour is found by the names that tilers gave it.

use serde_json::{Map, Value};

use super::texture_info;
use crate::formats::gltf::context::Textures;
use crate::formats::json::field::Field;
use crate::scene::model::material::Shading;
use crate::scene::{Material, TextureSlot};

pub const NAME: &str = "KHR_techniques_webgl";
pub const COMMON: &str = "KHR_materials_common";
/// The likeliest name comes first. Each may have `u_` in front.
const BASE_COLOR_NAMES: [&str; 4] = ["diffuse", "tex", "emission", "ambient"];

fn named(values: &Map<String, Value>, is_wanted: impl Fn(&Value) -> bool) -> Option<&String> {
    let find = |wanted| values.iter().find(|(name, value)| name.trim_start_matches("u_") == wanted && is_wanted(value));
    BASE_COLOR_NAMES.into_iter().find_map(find).map(|(name, _)| name)
}

/// Returns the name of the value that holds the base colour's texture: a known one, or else the first sampler.
pub fn texture_name(values: &Map<String, Value>, is_texture: fn(&Value) -> bool) -> Option<&String> {
    named(values, is_texture).or_else(|| values.iter().find(|(_, value)| is_texture(value)).map(|(name, _)| name))
}

pub fn color(values: &Map<String, Value>) -> Option<[f32; 4]> {
    let parse = |value: &Value| match serde_json::from_value::<Vec<f32>>(value.clone()).ok()?[..] {
        [red, green, blue] => Some([red, green, blue, 1.0]),
        [red, green, blue, alpha] => Some([red, green, blue, alpha]),
        _ => None,
    };
    parse(&values[named(values, |value| parse(value).is_some())?]).map(|color| color.map(|level| level.clamp(0.0, 1.0)))
}

/// Returns whether a technique with these attributes or parameters takes normals. Photogrammetry has its light baked in.
pub fn is_lit(inputs: &Value) -> bool {
    inputs.as_object().is_none_or(|inputs| inputs.values().any(|input| input["semantic"] == "NORMAL"))
}

/// A material that has PBR values too keeps those, since they were written for viewers like this one.
pub fn read(field: &Field, root: &Field, textures: &Textures, material: &mut Material) {
    let Some(extension) = field.extension(NAME).or_else(|| field.extension(COMMON)) else { return };
    let Some(values) = extension.get("values").filter(|_| !field.has("pbrMetallicRoughness")) else { return };
    let Some(by_name) = values.value().as_object() else { return };
    if let Some(name) = texture_name(by_name, |value| value.get("index").is_some()) {
        texture_info::attach(&values, name, TextureSlot::BaseColor, textures, material);
    } else if let Some(color) = color(by_name) {
        material.base_color = color.into();
    }
    material.metallic = 0.0;
    let technique = &extension.value()["technique"];
    let listed = technique.as_u64().map(|index| &root.value()["extensions"][NAME]["techniques"][index as usize]);
    if technique == "CONSTANT" || listed.is_some_and(|listed| !is_lit(&listed["attributes"])) {
        material.shading = Shading::Unlit;
    }
}
