//! Any bytes, as a capture or a saved view.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the program's modules are taken whole")]

use std::sync::{Arc, LazyLock};

include!("modules.rs");

#[path = "../../src/qa/shot.rs"]
mod shot;

static MODEL: LazyLock<Arc<scene::Model>> = LazyLock::new(|| open(include_bytes!("../../tests/fixtures/view-v1.glb")).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(Some(record)) = shot::parse_record(bytes) else { return };
    assert_eq!(view::record::Record::from_json(&record.to_json()).as_ref(), Ok(&record));
    prepare(MODEL.clone(), Some(&record.view_for(&[(&MODEL.source).into()]).0));
});
