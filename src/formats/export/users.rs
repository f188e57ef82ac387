//! Finds the places in a file that refer to a material, and what each draws with it.

use serde_json::Value;

use crate::formats::gltf::extensions::cad::edge_visibility;
use crate::formats::gltf::extensions::materials::variants;
use crate::scene::model::material::Usage;

pub struct User {
    /// The JSON pointer at which the `material` member is, or would be.
    pub pointer: String,
    /// The index of the material that is used, or `None` for the default one.
    pub material: Option<usize>,
    pub usage: Usage,
    pub is_edge: bool,
}

pub fn find_all(document: &Value) -> Vec<User> {
    let mut users = Vec::new();
    for (mesh_pointer, mesh) in items("", document, "/meshes") {
        for (pointer, primitive) in items(&mesh_pointer, mesh, "/primitives") {
            let usage = match primitive["mode"].as_f64().unwrap_or(4.0) as u32 {
                0 => Usage::POINTS,
                1..=3 => Usage::LINES,
                _ => Usage::SURFACES,
            };
            let mut add = |pointer: &str, material, usage, is_edge| {
                users.push(User { pointer: format!("{pointer}/material"), material, usage, is_edge });
            };
            add(&pointer, material_of(primitive), usage, false);
            for (pointer, mapping) in items(&pointer, primitive, &format!("/extensions/{}/mappings", variants::NAME)) {
                add(&pointer, material_of(mapping), usage, false);
            }
            let Some(edges) = primitive["extensions"].get(edge_visibility::NAME).filter(|edges| edges.is_object())
            else {
                continue;
            };
            let pointer = format!("{pointer}/extensions/{}", edge_visibility::NAME);
            add(&pointer, material_of(edges).or(material_of(primitive)), Usage::LINES, true);
            for (pointer, string) in
                items(&pointer, edges, "/lineStrings").filter(|(_, string)| material_of(string).is_some())
            {
                add(&pointer, material_of(string), Usage::LINES, true);
            }
        }
    }
    users
}

fn material_of(owner: &Value) -> Option<usize> {
    owner["material"].as_f64().map(|index| index as usize)
}

/// Returns the objects in an array below `owner`, each with its pointer.
fn items<'a>(
    owner_pointer: &str,
    owner: &'a Value,
    array: &str,
) -> impl Iterator<Item = (String, &'a Value)> + use<'a> {
    let pointer = format!("{owner_pointer}{array}");
    let all = owner.pointer(array).and_then(Value::as_array).into_iter().flatten().enumerate();
    all.filter(|(_, item)| item.is_object()).map(move |(index, item)| (format!("{pointer}/{index}"), item))
}
