//! Decodes any bytes as a primitive's Draco stream.

#![no_main]

mod common;

use linework::Model;
use serde_json::json;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    const EXTENSION: &str = "KHR_draco_mesh_compression";
    let attributes = json!({"POSITION": 0});
    let compression = json!({"bufferView": 0, "attributes": attributes});
    let gltf = json!({
        "asset": {"version": "2.0"},
        "extensionsUsed": [EXTENSION],
        "buffers": [{"uri": common::data_uri(bytes), "byteLength": bytes.len()}],
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "accessors": [
            {"componentType": 5126, "type": "VEC3", "count": 4, "min": [0, 0, 0], "max": [1, 1, 1]},
            {"componentType": 5125, "type": "SCALAR", "count": 6},
        ],
        "meshes": [{"primitives": [{"attributes": attributes, "indices": 1, "extensions": {EXTENSION: compression}}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    });
    let Ok(model) = Model::from_bytes("fuzzed.gltf", gltf.to_string()) else { return };
    common::prepare(&model, json!({}));
});
