//! Checks which extensions a file declares and uses, and whether each stands on a kind of object that allows it.

use std::collections::{BTreeMap, HashSet};

use serde_json::Value;

use super::compression::quantization;
use super::{Owner, is_drawn, owners_of};
use crate::formats::gltf::context::DeclaredExtensions;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::scene::Code;
use crate::scene::model::ExtensionUse;

pub fn read(root: &Field) -> DeclaredExtensions {
    let [used, required] = ["extensionsUsed", "extensionsRequired"].map(|key| listed(root, key));
    let names = |list: &[(String, Place)]| list.iter().map(|(name, _)| name.clone()).collect();
    let mut declared = DeclaredExtensions { used: names(&used), required: names(&required), uses: Vec::new() };

    let present = first_uses(root).into_iter().map(|(name, pointer)| (name, root.at(pointer)));
    let mut seen = HashSet::new();
    for (name, field) in used.into_iter().chain(required).chain(present).filter(|(name, _)| seen.insert(name.clone())) {
        let required = declared.required.contains(&name);
        let drawn = is_drawn(&name);
        if !declared.used.contains(&name) {
            field.report(Code::ExtensionUndeclared, format!("{name} must be listed in extensionsUsed"));
        }
        if name == quantization::NAME && !required {
            field.report(Code::ExtensionUndeclared, format!("{name} must be listed in extensionsRequired too"));
        }
        if !drawn && required {
            field.report(
                Code::ExtensionUnsupported,
                format!("{name} is required by the file but is not drawn, so the model may look wrong"),
            );
        } else if !drawn {
            field.report(Code::ExtensionIgnored, format!("{name} is not drawn"));
        }
        declared.uses.push(ExtensionUse { name, required, drawn });
    }
    declared
}

fn listed<'a>(root: &Field<'a>, key: &str) -> Vec<(String, Place<'a>)> {
    root.unique_names(key).into_iter().map(|(name, field)| (name.to_owned(), Place::clone(&field))).collect()
}

/// Returns the kind of object whose `extensions` are at this pointer, or `None` if no drawn extension stands on that
/// kind.
fn owner_at(pointer: &str) -> Option<Owner> {
    let steps: Vec<&str> = pointer.split('/').skip(1).collect();
    Some(match steps[..steps.len() - 1] {
        [] => Owner::Root,
        ["buffers", _] => Owner::Buffer,
        ["bufferViews", _] => Owner::BufferView,
        ["animations", _, "channels", _, "target"] => Owner::ChannelTarget,
        ["materials", _] => Owner::Material,
        ["meshes", _] => Owner::Mesh,
        ["nodes", _] => Owner::Node,
        ["meshes", _, "primitives", _] => Owner::Primitive,
        ["textures", _] => Owner::Texture,
        [.., last] if last == "texture" || last.ends_with("Texture") => Owner::TextureInfo,
        _ => return None,
    })
}

/// `extensions` is the place of the object that holds the extension.
fn check_use(name: &str, extension: &Value, extensions: &Place) {
    let is_misplaced = |owners: &[Owner]| {
        owners != [Owner::Any] && owner_at(extensions.pointer()).is_none_or(|owner| !owners.contains(&owner))
    };
    match owners_of(name) {
        Some(owners) if is_misplaced(owners) => extensions
            .member(name)
            .report(Code::ExtensionMisplaced, "the extension must not stand on this kind of object, and is ignored"),
        None if !extension.is_object() => extensions.member(name).report(Code::ValueInvalid, "must be an object"),
        _ => {}
    }
}

/// Returns the pointer at which each extension first appears.
fn first_uses(root: &Field) -> BTreeMap<String, String> {
    let uses_in = |field: &Field| {
        let mut uses = BTreeMap::new();
        find_uses(field.value(), &mut field.pointer().to_owned(), field, &mut uses);
        uses
    };
    let of_items =
        root.json().array_names().flat_map(|array| root.read_mentioning(array, "extensions", |_, item| uses_in(item)));
    let mut first = uses_in(root);
    for (name, pointer) in of_items.flatten() {
        first.entry(name).or_insert(pointer);
    }
    first
}

/// The recursion is safe, because the JSON parser limits the depth.
fn find_uses(value: &Value, pointer: &mut String, root: &Place, first_uses: &mut BTreeMap<String, String>) {
    use std::fmt::Write;
    // No glTF member has a longer name, and the pointer of each use below one would copy it.
    const MAX_KEY_BYTES: usize = 64;
    let length = pointer.len();
    let is_container =
        |value: &Value| value.is_object() || value.as_array().is_some_and(|items| items.iter().any(Value::is_object));
    for (index, item) in value.as_array().into_iter().flatten().enumerate().filter(|(_, item)| is_container(item)) {
        let _ = write!(pointer, "/{index}");
        find_uses(item, pointer, root, first_uses);
        pointer.truncate(length);
    }
    for (key, member) in value.as_object().into_iter().flatten() {
        // A vendor's own objects, and a schema's properties, may use the word "extensions" as they like.
        let is_foreign = key == "extras" || key == "properties" || (pointer.ends_with("/extensions") && !is_drawn(key));
        if is_foreign || key.len() > MAX_KEY_BYTES || !(key == "extensions" || is_container(member)) {
            continue;
        }
        pointer.extend(["/", key]);
        if key == "extensions" {
            match member.as_object() {
                Some(extensions) => {
                    for (name, extension) in extensions {
                        check_use(name, extension, &root.at(pointer.clone()));
                        first_uses.entry(name.clone()).or_insert_with(|| pointer.clone());
                    }
                }
                None => root.at(pointer.clone()).report(Code::ValueInvalid, "must be an object"),
            }
        }
        find_uses(member, pointer, root, first_uses);
        pointer.truncate(length);
    }
}
