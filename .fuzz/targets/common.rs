//! What the fuzz targets share. libFuzzer aborts on any panic, even one that linework would catch and report.

use base64::Engine;
use linework::{Model, View};
use serde_json::{Value, json};

/// Does all that `render` does before it needs a device, for a view with this scene state.
pub fn prepare(model: &Model, scene_state: Value) {
    let lens = json!({"kind": "perspective", "vertical_fov_degrees": 40});
    let camera = json!({"eye": [0, 0, 5], "target": [0, 0, 0], "up": [0, 1, 0], "lens": lens});
    let record = json!({"format_version": 3, "view": {"camera": camera, "size": "320x240", "staging": scene_state}});
    let view = View::from_bytes(record.to_string().as_bytes()).expect("the view is valid");
    _ = view.with_camera("isometric").to_json(model);
}

#[allow(dead_code, reason = "not every target wraps its bytes")]
pub fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}
