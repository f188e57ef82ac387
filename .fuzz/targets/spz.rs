//! Decodes any bytes as a primitive's SPZ data.

#![no_main]

mod common;

use std::io::{Read, Write};

use linework::Model;
use serde_json::json;

const SPLATS: &str = "KHR_gaussian_splatting";
const SPZ: &str = "KHR_gaussian_splatting_compression_spz_2";

/// Mends the checksum of a gzip member, so that changes within it reach the reader.
fn repacked(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    _ = flate2::read::DeflateDecoder::new(bytes.strip_prefix(b"\x1f\x8b")?.get(8..)?)
        .take(1 << 20)
        .read_to_end(&mut plain);
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(&plain).ok()?;
    encoder.finish().ok()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let bytes = &repacked(bytes).unwrap_or_else(|| bytes.to_vec());
    let extensions = json!({SPLATS: {"extensions": {SPZ: {"bufferView": 0}}}});
    let gltf = json!({
        "asset": {"version": "2.0"},
        "extensionsUsed": [SPLATS, SPZ],
        "buffers": [{"uri": common::data_uri(bytes), "byteLength": bytes.len()}],
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "accessors": [{"componentType": 5126, "type": "VEC3", "count": 4, "min": [0, 0, 0], "max": [1, 1, 1]}],
        "meshes": [{"primitives": [{"mode": 0, "attributes": {"POSITION": 0}, "extensions": extensions}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    });
    let Ok(model) = Model::from_bytes("fuzzed.gltf", gltf.to_string()) else { return };
    common::prepare(&model, json!({}));
});
