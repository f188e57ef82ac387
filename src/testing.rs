//! Helpers for the unit tests.

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use crate::gpu::Gpu;
use crate::import::progress::Progress;
use crate::import::{self, Input, KeepBytes};
use crate::qa::capture;
use crate::render::{Kit, Renderer, Request};
use crate::scene::{Model, Stage};
use crate::view::request::ViewFlags;
use crate::view::{Size, View};
use crate::{loading, samples};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 64, ..Config::default() }
}

/// A built-in sample.
pub fn sample(name: &str) -> Arc<Model> {
    open(&loading::input(&samples::path_of(name)).unwrap())
}

pub fn open(input: &Input) -> Arc<Model> {
    import::open(input, KeepBytes::Yes, &Progress::default()).unwrap()
}

/// The model on a stage, and its first view.
pub fn staged(model: Arc<Model>, size: Size) -> (Arc<Stage>, View) {
    let flags = ViewFlags::default();
    let (stage, view) = flags.stage(vec![model], None).unwrap();
    let view = View { size, ..view };
    let camera = flags.camera(None, None, &stage, &view).unwrap();
    (Arc::new(stage), View { camera, ..view })
}

/// Fails, and never skips, where there is no adapter.
pub fn kit() -> Arc<Kit> {
    Arc::new(Kit::new(Gpu::headless().unwrap()))
}

pub fn picture(renderer: &mut Renderer, view: &View) -> image::RgbaImage {
    capture::capture(renderer, view, Request::default()).unwrap()
}
