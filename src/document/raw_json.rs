//! The file's own JSON, parsed again only when someone wants to see it.

use std::collections::HashMap;

use serde_json::Value;

use super::Document;
use crate::import::container;
use crate::scene::{MaterialId, NodeId};

#[derive(Default)]
pub struct Cache(HashMap<usize, Value>);

/// What a JSON pointer leads to, of the things that can be selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Node(NodeId),
    Material(MaterialId),
}

impl Document {
    pub fn raw_json(&mut self, model: usize) -> &Value {
        let bytes = self.stage.models[model].source.bytes.as_ref();
        self.raw_json
            .0
            .entry(model)
            .or_insert_with(|| bytes.and_then(|bytes| container::open(bytes).ok()?.parse().ok()).unwrap_or_default())
    }

    /// Follows references backward, from data to the first node or material that uses it.
    pub fn target_of(&mut self, model: usize, pointer: &str) -> Option<Target> {
        let mut parts = pointer.split('/').skip(1);
        let (mut array, mut index) = (parts.next()?, parts.next()?.parse::<usize>().ok()?);
        loop {
            let (user, keys): (&str, &[&str]) = match array {
                "nodes" => {
                    return (index < self.stage.models[model].nodes.len())
                        .then_some(Target::Node(NodeId { model, node: index }));
                }
                "materials" => {
                    return Some(MaterialId { model, material: index })
                        .filter(|&id| self.stage.has_material(id))
                        .map(Target::Material);
                }
                "meshes" => ("nodes", &["mesh"]),
                "skins" => ("nodes", &["skin"]),
                "cameras" => ("nodes", &["camera"]),
                "accessors" => (
                    "meshes",
                    &[
                        "attributes",
                        "targets",
                        "indices",
                        "visibility",
                        "silhouetteNormals",
                        "left",
                        "bottom",
                        "right",
                        "top",
                    ],
                ),
                "bufferViews" => ("accessors", &["bufferView"]),
                "images" => ("textures", &["source"]),
                "samplers" => ("textures", &["sampler"]),
                "textures" => ("materials", &["index"]),
                _ => return None,
            };
            index =
                self.raw_json(model)[user].as_array()?.iter().position(|item| refers_to(item, keys, index, false))?;
            array = user;
        }
    }
}

/// Whether `index` stands anywhere under one of `keys`.
fn refers_to(value: &Value, keys: &[&str], index: usize, is_under_key: bool) -> bool {
    match value {
        Value::Object(members) => members.iter().any(|(key, member)| {
            key != "extras" && refers_to(member, keys, index, is_under_key || keys.contains(&key.as_str()))
        }),
        Value::Array(items) => items.iter().any(|item| refers_to(item, keys, index, is_under_key)),
        other => is_under_key && other.as_f64() == Some(index as f64),
    }
}
