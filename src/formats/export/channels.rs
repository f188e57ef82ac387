//! The animation channels that change a file's materials, through `KHR_animation_pointer`.

use std::collections::HashMap;

use serde_json::Value;

use super::tree::Tree;
use super::users::items;
use crate::formats::gltf::extensions::animation_pointer;

/// The channels, by the index of their material.
pub struct Channels(HashMap<usize, Vec<Channel>>);

struct Channel {
    /// The JSON pointer of the array that holds the channel.
    array: String,
    index: usize,
    /// The JSON pointer of the animated value, within its material.
    member: String,
}

impl Channels {
    pub fn find_all(document: &Value) -> Self {
        let mut by_material = HashMap::<_, Vec<_>>::new();
        for (pointer, animation) in items("", document, "/animations") {
            for (index, channel) in animation["channels"].as_array().into_iter().flatten().enumerate() {
                if let Some(target) = channel["target"]["extensions"][animation_pointer::NAME]["pointer"].as_str()
                    && let Some((material, member)) =
                        target.strip_prefix("/materials/").and_then(|rest| rest.split_once('/'))
                    && let Ok(material) = material.parse()
                {
                    let channel = Channel { array: format!("{pointer}/channels"), index, member: member.to_owned() };
                    by_material.entry(material).or_default().push(channel);
                }
            }
        }
        Self(by_material)
    }

    /// Returns the JSON pointer of each animated value of a material, within that material.
    pub fn members_of(&self, material: usize) -> impl Iterator<Item = &str> {
        self.0.get(&material).into_iter().flatten().map(|channel| &channel.member[..])
    }

    /// Gives the copy of a material a copy of each channel whose member `is_wanted`.
    pub fn copy(&self, tree: &mut Tree, material: usize, copy: usize, is_wanted: impl Fn(&str) -> bool) {
        for Channel { array, index, member } in self.0.get(&material).into_iter().flatten() {
            if is_wanted(member) {
                let appended = tree.append(array, Some(*index));
                let pointer = format!("{array}/{appended}/target/extensions/{}/pointer", animation_pointer::NAME);
                tree.set(&pointer, format!("/materials/{copy}/{member}"));
            }
        }
    }
}
