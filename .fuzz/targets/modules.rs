// Included by each target, so that `crate::` means what it does in the program.

#[path = "../../src/geometry/mod.rs"]
mod geometry;
#[path = "../../src/guard.rs"]
mod guard;
#[path = "../../src/import/mod.rs"]
mod import;
#[path = "../../src/scene/mod.rs"]
mod scene;
#[path = "../../src/storage/mod.rs"]
mod storage;
#[path = "../../src/view/mod.rs"]
mod view;

fn open(bytes: &[u8]) -> Option<std::sync::Arc<scene::Model>> {
    let input = storage::Location::Memory { name: "fuzzed.glb".to_owned(), bytes: bytes.to_vec().into() };
    import::open(&input, import::KeepBytes::No, &Default::default()).ok()
}

/// All that `render` does before it needs a device.
fn prepare(model: std::sync::Arc<scene::Model>, saved: Option<&view::View>) {
    let flags = view::request::ViewFlags::default();
    let Ok((stage, view)) = flags.stage(vec![model], saved) else { return };
    if let Ok(camera) = flags.camera(None, saved.map(|saved| saved.camera), &stage, &view) {
        camera.depth_range_m(&stage.bounds);
    }
    for id in stage.material_ids() {
        view.edits.style_of(id, &stage);
    }
    stage.tile_width_m();
}
