//! Reads any bytes as a style sheet, and checks that a view which holds it can be read again.

#![no_main]

use std::sync::LazyLock;

use linework::{Model, View};

static MODEL: LazyLock<Model> = LazyLock::new(|| Model::open("sample:line-styles").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(view) = View::default().with_style_sheet("fuzzed.json", bytes) else { return };
    let written = view.to_json(&MODEL).unwrap();
    assert_eq!(View::from_bytes(written.as_bytes()).unwrap().to_json(&MODEL).unwrap(), written);
});
