//! Looks things up in a file's own JSON. Each lookup parses the text anew, so it belongs in a job.

use std::sync::Arc;

use by_address::ByAddress;
use serde_json::Value;

use crate::formats::gltf::container;
use crate::formats::json::lazy::LazyJson;
use crate::scene::Model;

const MAX_SHOWN_CHARACTERS: usize = 6000;

/// The members of a primitive, and of its extensions, that name accessors.
const ACCESSOR_KEYS: &[&str] =
    &["attributes", "targets", "indices", "visibility", "silhouetteNormals", "left", "bottom", "right", "top"];

/// Some JSON pointers into one model's file.
#[derive(Clone, PartialEq)]
pub struct Pointers {
    pub model: ByAddress<Arc<Model>>,
    pub pointers: Vec<String>,
}

/// The JSON value at a pointer.
pub struct Excerpt {
    pub pointer: String,
    /// The value as indented text, cut short if it is long.
    pub text: String,
    /// The first node or material that uses the value.
    pub user: Option<User>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum User {
    Node(usize),
    Material(usize),
}

impl Pointers {
    /// Returns an excerpt for each pointer, with empty text if the pointer leads nowhere.
    pub fn excerpts(&self) -> Vec<Excerpt> {
        let container = self.model.source.bytes.as_ref().and_then(|bytes| container::open(bytes).ok());
        let Some(json) = container.as_ref().and_then(|container| LazyJson::parse(&container.json).ok()) else {
            return Vec::new();
        };
        let excerpt = |pointer: &String| Excerpt {
            pointer: pointer.clone(),
            text: json.value_at(pointer).map_or(String::new(), |value| shortened(&value)),
            user: user_of(&json, pointer),
        };
        self.pointers.iter().map(excerpt).collect()
    }
}

fn shortened(value: &Value) -> String {
    let text = format!("{value:#}");
    let shown: String = text.chars().take(MAX_SHOWN_CHARACTERS).collect();
    if shown.len() < text.len() { shown + "\n…" } else { shown }
}

/// Follows references backward, from data to the first node or material that uses it.
fn user_of(json: &LazyJson, pointer: &str) -> Option<User> {
    let mut parts = pointer.split('/').skip(1);
    let (mut array, mut index) = (parts.next()?, parts.next()?.parse::<usize>().ok()?);
    loop {
        json.items(array).get(index)?;
        let (user, keys): (&str, &[&str]) = match array {
            "nodes" => return Some(User::Node(index)),
            "materials" => return Some(User::Material(index)),
            "meshes" => ("nodes", &["mesh"]),
            "skins" => ("nodes", &["skin"]),
            "cameras" => ("nodes", &["camera"]),
            "accessors" => ("meshes", ACCESSOR_KEYS),
            "bufferViews" => ("accessors", &["bufferView"]),
            "images" => ("textures", &["source"]),
            "samplers" => ("textures", &["sampler"]),
            "textures" => ("materials", &["index"]),
            _ => return None,
        };
        let mut items = json.items(user).iter().map(|item| json.parse_item(item).unwrap_or_default());
        index = items.position(|item| refers_to(&item, keys, index, false))?;
        array = user;
    }
}

/// Returns whether `index` occurs anywhere under one of `keys`.
fn refers_to(value: &Value, keys: &[&str], index: usize, is_under_key: bool) -> bool {
    match value {
        Value::Object(members) => members.iter().any(|(key, member)| {
            key != "extras" && refers_to(member, keys, index, is_under_key || keys.contains(&key.as_str()))
        }),
        Value::Array(items) => items.iter().any(|item| refers_to(item, keys, index, is_under_key)),
        other => is_under_key && other.as_f64() == Some(index as f64),
    }
}
