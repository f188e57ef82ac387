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
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// The material is a primitive's own, or that of one of its variants.
    Primitive,
    Edges,
    /// The edges have no material, and borrow the one at this JSON pointer, or those of its variants if it has any.
    BorrowingEdges {
        lender: String,
        has_variants: bool,
    },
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
            let mut add = |pointer: &str, material, usage, role| {
                users.push(User { pointer: format!("{pointer}/material"), material, usage, role });
            };
            add(&pointer, material_of(primitive), usage, Role::Primitive);
            for (pointer, mapping) in items(&pointer, primitive, &format!("/extensions/{}/mappings", variants::NAME)) {
                add(&pointer, material_of(mapping), usage, Role::Primitive);
            }
            let Some(edges) = primitive["extensions"].get(edge_visibility::NAME).filter(|edges| edges.is_object())
            else {
                continue;
            };
            let has_variants = primitive["extensions"].get(variants::NAME).is_some();
            let borrowing = Role::BorrowingEdges { lender: format!("{pointer}/material"), has_variants };
            let role = if material_of(edges).is_some() { Role::Edges } else { borrowing };
            let pointer = format!("{pointer}/extensions/{}", edge_visibility::NAME);
            add(&pointer, material_of(edges).or(material_of(primitive)), Usage::LINES, role);
            for (pointer, string) in
                items(&pointer, edges, "/lineStrings").filter(|(_, string)| material_of(string).is_some())
            {
                add(&pointer, material_of(string), Usage::LINES, Role::Edges);
            }
        }
    }
    users
}

fn material_of(owner: &Value) -> Option<usize> {
    owner["material"].as_f64().map(|index| index as usize)
}

/// Returns the objects in an array below `owner`, each with its pointer.
pub fn items<'a>(
    owner_pointer: &str,
    owner: &'a Value,
    array: &str,
) -> impl Iterator<Item = (String, &'a Value)> + use<'a> {
    let pointer = format!("{owner_pointer}{array}");
    let all = owner.pointer(array).and_then(Value::as_array).into_iter().flatten().enumerate();
    all.filter(|(_, item)| item.is_object()).map(move |(index, item)| (format!("{pointer}/{index}"), item))
}
