//! Reads any bytes as a capture or a saved view, and checks that what linework writes for it can be read again.

#![no_main]

use std::sync::LazyLock;

use linework::{Model, View};

static MODEL: LazyLock<Model> =
    LazyLock::new(|| Model::from_bytes("view-v1.glb", include_bytes!("../../tests/fixtures/view-v1.glb")).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(written) = View::from_bytes(bytes).and_then(|view| view.to_json(&MODEL)) else { return };
    assert_eq!(View::from_bytes(written.as_bytes()).unwrap().to_json(&MODEL).unwrap(), written);
});
