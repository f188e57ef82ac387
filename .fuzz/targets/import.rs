//! Any bytes, as a model.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the program's modules are taken whole")]

include!("modules.rs");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(model) = open(bytes) else { return };
    let mut posed = view::View::default();
    (posed.staging.animation, posed.staging.time_s) = (Some(scene::Selector::Index(0)), 0.4);
    prepare(model.clone(), Some(&posed));
    prepare(model, None);
});
