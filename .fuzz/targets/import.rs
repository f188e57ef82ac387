//! Reads any bytes as a model, and poses and frames it.

#![no_main]

mod common;

use linework::{Model, View};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(model) = Model::from_bytes("fuzzed.glb", bytes) else { return };
    _ = View::default().to_json(&model);
    common::prepare(&model, json!({"animation": 0, "time_s": 0.4}));
});
