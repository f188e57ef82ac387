//! Reads any bytes as a tile of quantized-mesh terrain.

#![no_main]

mod common;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(model) = linework::Model::from_bytes("fuzzed.terrain", bytes.to_vec()) {
        common::prepare(&model, serde_json::json!({}));
    }
});
