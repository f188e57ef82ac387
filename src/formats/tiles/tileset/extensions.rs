//! The extensions of 3D Tiles: which are read, and whether a tileset declares those that it uses.

use serde_json::Value;

use super::volumes::S2;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::scene::Code;
use crate::scene::model::ExtensionUse;
use crate::scene::tileset::{TilesetFile, Version};

pub const METADATA: &str = "3DTILES_metadata";
pub const IMPLICIT_TILING: &str = "3DTILES_implicit_tiling";
pub const MULTIPLE_CONTENTS: &str = "3DTILES_multiple_contents";
pub const VECTOR: &str = "3DTILES_content_gltf_vector";
const CONTENT_GLTF: &str = "3DTILES_content_gltf";
const CONTENT_ARCHIVE: &str = "MAXAR_content_3tz";

/// The extensions that are read. Any other is named in a finding.
const READ: [&str; 9] = [
    METADATA,
    IMPLICIT_TILING,
    MULTIPLE_CONTENTS,
    CONTENT_GLTF,
    CONTENT_ARCHIVE,
    S2,
    VECTOR,
    "3DTILES_batch_table_hierarchy",
    "3DTILES_draco_point_compression",
];
/// 3D Tiles 1.1 took these into its core.
const SUPERSEDED: [&str; 4] = [METADATA, IMPLICIT_TILING, MULTIPLE_CONTENTS, CONTENT_GLTF];
/// A viewer that lacks one of these finds no content, so their specifications make them required.
const ALWAYS_REQUIRED: [&str; 4] = [IMPLICIT_TILING, MULTIPLE_CONTENTS, CONTENT_GLTF, CONTENT_ARCHIVE];

type Names<'a> = Vec<(&'a str, Field<'a>)>;

/// Reads an object's `extensionsUsed` and `extensionsRequired`.
fn read_lists<'a>(owner: &Field<'a>) -> [Names<'a>; 2] {
    let [used, required] = ["extensionsUsed", "extensionsRequired"].map(|key| owner.unique_names(key));
    for (_, field) in required.iter().filter(|(name, _)| !has(&used, name)) {
        field.report(Code::ExtensionUndeclared, "it must be listed in extensionsUsed too");
    }
    [used, required]
}

fn has(names: &Names, name: &str) -> bool {
    names.iter().any(|(own, _)| *own == name)
}

pub fn read_declared(top: &Field, version: Version) -> Vec<ExtensionUse> {
    // This extension lists the extensions of the tiles' glTF, which each glTF declares again.
    top.extension(CONTENT_GLTF).as_ref().map(read_lists);
    let [used, required] = read_lists(top);
    let mut uses: Vec<ExtensionUse> = Vec::new();
    for (name, field) in used.iter().chain(&required) {
        if uses.iter().any(|known| known.name == *name) {
            continue;
        }
        let own = ExtensionUse { name: (*name).to_owned(), required: has(&required, name), drawn: READ.contains(name) };
        if version == Version::V1_1 && SUPERSEDED.contains(name) {
            field.report(Code::ExtensionSuperseded, format!("{name} is part of 3D Tiles 1.1, and need not be listed"));
        } else if !own.required && ALWAYS_REQUIRED.contains(name) {
            field.report(Code::ExtensionUndeclared, format!("{name} must be listed in extensionsRequired too"));
        }
        if !own.drawn && own.required {
            let message = format!("{name} is required by the tileset but is not read, so it may look wrong");
            field.report(Code::ExtensionUnsupported, message);
        } else if !own.drawn {
            field.report(Code::ExtensionIgnored, format!("{name} is not read"));
        }
        uses.push(own);
    }
    uses
}

/// Checks the `extensions` and `extras` of an object of a tileset, and of the objects within it.
pub fn check_uses(object: &Field, file: &TilesetFile) {
    // These hold the user's own names, of which one may be "extensions".
    const FOREIGN: [&str; 6] = ["extras", "properties", "classes", "enums", "statistics", "extensions"];
    for (name, extension) in object.members("extensions") {
        extension.object();
        check_declared(name, &extension, file);
    }
    if let Some(extras) = object.get("extras").filter(|extras| !extras.value().is_object()) {
        extras.report(Code::ValueUnusual, "extras should be an object, which every reader can keep");
    }
    for (key, value) in
        object.value().as_object().into_iter().flatten().filter(|(key, _)| !FOREIGN.contains(&key.as_str()))
    {
        match value {
            Value::Object(_) => object.get(key).iter().for_each(|member| check_uses(member, file)),
            Value::Array(items) if items.iter().all(Value::is_object) => {
                object.items(key).iter().for_each(|item| check_uses(item, file));
            }
            _ => {}
        }
    }
}

/// Before 3D Tiles 1.1, a glTF could be a tile's content only by an extension.
pub fn check_gltf_content(content: &Place, file: &TilesetFile) {
    if file.version < Version::V1_1 {
        check_declared(CONTENT_GLTF, content, file);
    }
}

/// An extension must be declared by the file that uses it, and by the tileset that is opened first.
fn check_declared(name: &str, place: &Place, file: &TilesetFile) {
    let mut declarers = [Some(file), file.lineage().last()].into_iter().flatten();
    if let Some(lacking) = declarers.find(|own| !own.extensions_used.iter().any(|used| used == name)) {
        place.report(
            Code::ExtensionUndeclared,
            format!("{name} must be listed in the extensionsUsed of {}", lacking.label),
        );
    }
}
