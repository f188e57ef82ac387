//! Helpers for the unit tests.

pub mod boxes;
#[allow(dead_code, unused_imports, reason = "the samples use other parts of it")]
#[path = "../../tools/samples/gltf.rs"]
pub mod gltf;

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::formats::import::{self, KeepBytes};
use crate::formats::{loading, samples};
use crate::qa::capture;
use crate::render::gpu::Gpu;
use crate::render::gpu::tuning::Tuning;
use crate::render::{FrameOptions, RenderContext, Renderer};
use crate::scene::{Model, Stage};
use crate::view::request::ViewRequest;
use crate::view::{Size, View};

/// Configures a property test to take the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 64, ..Config::default() }
}

/// Opens a built-in sample.
pub fn sample(name: &str) -> Arc<Model> {
    open(&loading::input(&samples::path_of(name)).unwrap())
}

pub fn open(input: &Location) -> Arc<Model> {
    import::open(input, KeepBytes::Yes, &Progress::default()).unwrap()
}

pub fn open_scene(scene: &gltf::Gltf) -> Arc<Model> {
    open(&Location::Memory { name: "scene.glb".to_owned(), bytes: scene.glb().into() })
}

/// Returns the model on a stage, and its first view.
pub fn staged(model: Arc<Model>, size: Size) -> (Arc<Stage>, View) {
    let flags = ViewRequest::default();
    let (stage, view) = flags.stage(vec![model], None).unwrap();
    let view = View { size, ..view };
    let camera = flags.camera(None, None, &stage, &view).unwrap();
    (Arc::new(stage), View { camera, ..view })
}

/// Opens a device. Where there is no adapter the test fails, and is never skipped.
pub fn context() -> Arc<RenderContext> {
    let gpu = Gpu::headless().unwrap();
    let tuning = Tuning::as_for_hardware(&gpu.adapter);
    Arc::new(RenderContext::new(gpu.with_tuning(tuning)))
}

pub fn renderer(context: Arc<RenderContext>, stage: Arc<Stage>) -> Renderer {
    let mut renderer = Renderer::new(context);
    renderer.set_stage(stage);
    renderer
}

pub fn picture(renderer: &mut Renderer, view: &View) -> image::RgbaImage {
    capture::capture(renderer, view, FrameOptions::default()).unwrap()
}
