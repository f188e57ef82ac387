//! Any bytes, as a tileset, a subtree, a tile or an archive, with rules on its features.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the program's modules are taken whole")]

use std::sync::Arc;

use base64::Engine;
use scene::features::coloring::Coloring;
use serde_json::json;

include!("modules.rs");

/// A few bytes can describe a tree without end.
const MAX_TILES: usize = 100;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_subtree = bytes.starts_with(b"subt") || bytes.windows(16).any(|word| word == b"tileAvailability");
    let Some(model) = (if is_subtree { open(tileset_of_subtree(bytes).as_bytes()) } else { open(bytes) }) else { return };
    let Some(tileset) = &model.tileset else { return apply_rules(model) };
    let mut pending = vec![tileset.root.clone()];
    for _ in 0..MAX_TILES {
        let Some(tile) = pending.pop() else { return };
        tile.volume.outline();
        pending.extend(import::tileset::read_children(&tile).0);
        for index in 0..tile.contents.len() {
            match import::read_content(import::ContentOf { tileset, tile: &tile, index }, &Default::default()) {
                Ok(scene::Model { tileset: Some(external), .. }) => pending.push(external.root.clone()),
                Ok(content) => apply_rules(Arc::new(content)),
                Err(_) => {}
            }
        }
    }
});

fn tileset_of_subtree(subtree: &[u8]) -> String {
    let uri = format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(subtree));
    let tiling = json!({"subdivisionScheme": "QUADTREE", "subtreeLevels": 2, "availableLevels": 3, "subtrees": {"uri": uri}});
    let volume = json!({"region": [0, 0, 1, 1, 0, 9]});
    let properties = json!({
        "box": {"type": "SCALAR", "componentType": "FLOAT64", "array": true, "count": 12, "semantic": "TILE_BOUNDING_BOX"},
        "error": {"type": "SCALAR", "componentType": "FLOAT64", "semantic": "TILE_GEOMETRIC_ERROR"},
    });
    let root = json!({"boundingVolume": volume, "geometricError": 9, "content": {"uri": "{x}.glb"}, "implicitTiling": tiling});
    json!({"asset": {"version": "1.1"}, "schema": {"classes": {"tile": {"properties": properties}}}, "root": root}).to_string()
}

fn apply_rules(model: Arc<scene::Model>) {
    let mut view = view::View::default();
    let rules = &mut view.staging.features;
    for property in scene::features::lookup::names(&model).into_iter().take(12) {
        rules.hide.push(scene::features::condition::Condition::equals(&property, &json!(1.5)));
        rules.color_by = Some(Coloring { property, legend: None });
    }
    prepare(model, Some(&view));
}
