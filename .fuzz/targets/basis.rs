//! Decodes any bytes as a KTX2 image, which holds a Basis Universal texture.

#![no_main]

mod common;

use linework::Model;
use serde_json::json;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let gltf = json!({
        "asset": {"version": "2.0"},
        "extensionsUsed": ["KHR_texture_basisu"],
        "images": [{"uri": common::data_uri(bytes), "mimeType": "image/ktx2"}],
        "textures": [{"extensions": {"KHR_texture_basisu": {"source": 0}}}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
    });
    let Ok(model) = Model::from_bytes("fuzzed.gltf", gltf.to_string()) else { return };
    common::prepare(&model, json!({}));
});
