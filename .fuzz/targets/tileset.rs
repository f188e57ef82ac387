//! Reads any bytes as a tileset, a subtree, a tile or an archive, and applies rules to its features.

#![no_main]

mod common;

use linework::Model;
use serde_json::json;

const MAX_RULES: usize = 40;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_subtree = bytes.starts_with(b"subt") || bytes.windows(16).any(|word| word == b"tileAvailability");
    let file = if is_subtree { tileset_of_subtree(bytes).into_bytes() } else { bytes.to_vec() };
    let Ok(model) = Model::from_bytes("fuzzed.json", file) else { return };
    _ = model.findings();

    // Any word in quotes may be the name of a property.
    let is_name = |word: &&str| !word.is_empty() && word.bytes().all(|letter| letter.is_ascii_alphabetic());
    let words = bytes.rsplit(|&byte| byte == b'"').filter_map(|word| str::from_utf8(word).ok());
    let names: Vec<&str> = words.filter(is_name).take(MAX_RULES).collect();
    let hide: Vec<String> = names.iter().map(|name| format!("{name} = 1.5")).collect();
    let color_by = names.first().map(|name| json!({"property": name}));
    common::prepare(&model, json!({"features": {"hide": hide, "color_by": color_by}}));
});

fn tileset_of_subtree(subtree: &[u8]) -> String {
    let uri = common::data_uri(subtree);
    let tiling =
        json!({"subdivisionScheme": "QUADTREE", "subtreeLevels": 2, "availableLevels": 3, "subtrees": {"uri": uri}});
    let volume = json!({"region": [0, 0, 1, 1, 0, 9]});
    let properties = json!({
        "box": {"type": "SCALAR", "componentType": "FLOAT64", "array": true, "count": 12, "semantic": "TILE_BOUNDING_BOX"},
        "error": {"type": "SCALAR", "componentType": "FLOAT64", "semantic": "TILE_GEOMETRIC_ERROR"},
    });
    let root =
        json!({"boundingVolume": volume, "geometricError": 9, "content": {"uri": "{x}.glb"}, "implicitTiling": tiling});
    json!({"asset": {"version": "1.1"}, "schema": {"classes": {"tile": {"properties": properties}}}, "root": root})
        .to_string()
}
