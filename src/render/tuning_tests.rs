//! Holds the two tunings to the same pictures. Each test also checks that the software tuning took its own path.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use image::RgbaImage;
use serde_json::json;

use super::gpu::readback;
use super::gpu::tuning::Tuning;
use super::tests::differing_values;
use super::{FrameOptions, RenderContext, Statistics};
use crate::geometry::Bounds;
use crate::scene::Stage;
use crate::testing::boxes::stage_of;
use crate::testing::gltf::{Gltf, POINT_STYLE, POINTS};
use crate::testing::{context, open_scene, renderer, sample, staged};
use crate::view::options::{Mode, Pass};
use crate::view::request::ViewRequest;
use crate::view::values::FieldOfView;
use crate::view::{Camera, Size, View};

const SIZE: Size = Size { width: 240, height: 160 };

/// The software tuning, with thresholds that a small scene passes.
const EAGER_SOFTWARE: Tuning =
    Tuning { min_culled_elements: 0, max_submitted_elements: 1, min_cloud_points: 1, ..Tuning::SOFTWARE };

/// Draws a view with the hardware tuning, and then with the software tuning.
fn frames(stage: &Arc<Stage>, view: &View) -> [(RgbaImage, Statistics); 2] {
    let gpu = context().gpu.clone();
    [Tuning::HARDWARE, EAGER_SOFTWARE].map(|tuning| {
        let context = Arc::new(RenderContext::new(gpu.clone().with_tuning(tuning)));
        let (texture, statistics) = renderer(context, stage.clone()).draw(view, FrameOptions::default()).unwrap();
        (readback::image(&gpu, &texture).unwrap(), statistics)
    })
}

#[test]
fn occlusion_culling_and_small_submissions_change_no_pixel() {
    let wall = Bounds { min: DVec3::new(-3.0, -2.0, 1.0), max: DVec3::new(1.0, 2.0, 1.2) };
    let crate_at =
        |x: i32| Bounds { min: DVec3::new(x.into(), -0.2, -1.0), max: DVec3::new(f64::from(x) + 0.4, 0.2, -0.6) };
    let boxes: Vec<Bounds> = (-2..4).map(crate_at).chain([wall]).collect();
    let camera = Camera { eye: DVec3::new(0.0, 1.0, 12.0), target: DVec3::ZERO, ..Camera::default() };
    let mut view = View { camera, size: SIZE, ..View::default() };
    view.options.mode = Mode::HiddenLine;

    let [(hardware, all), (software, culled)] = frames(&Arc::new(stage_of(&boxes)), &view);
    assert!(culled.passes[&Pass::Surface].elements < all.passes[&Pass::Surface].elements);
    assert_eq!(differing_values(&hardware, &software, 0), 0);
}

#[test]
fn the_point_rasterizer_draws_what_the_shaders_draw() {
    let mut scene = Gltf::default();
    for (color, z) in [([1.0, 0.2, 0.0, 1.0], 0.0), ([0.0, 0.3, 1.0, 1.0], -0.3)] {
        let scattered = |index: u32, step: f64| (f64::from(index) * step).fract() as f32;
        let point = |index| Vec3::new(scattered(index, 0.754_877_666), scattered(index, 0.569_840_291), z);
        let material = scene.material("Cloud", color, json!({"extensions": {POINT_STYLE: {"diameter": 3}}}));
        let cloud = scene.primitive(POINTS, &(0..1500).map(point).collect::<Vec<_>>(), &[], material);
        scene.draw("Cloud", cloud);
    }
    let (stage, mut view) = staged(open_scene(&scene), SIZE);
    for has_eye_dome_lighting in [false, true] {
        view.options.ambient_occlusion = has_eye_dome_lighting;
        let [(quads, in_rounds), (rasterized, at_once)] = frames(&stage, &view);
        assert!(at_once.passes[&Pass::Points].draw_calls < in_rounds.passes[&Pass::Points].draw_calls);
        let differing = differing_values(&quads, &rasterized, 6);
        assert!(differing < 150, "{differing} values differ");
    }
}

#[test]
fn a_gpu_filters_a_slanted_texture_more_sharply() {
    let (stage, mut view) = staged(sample("constant-lod"), Size { width: 96, height: 64 });
    // Mesa's anisotropic filter takes minutes where the horizon is in view.
    let narrow = ViewRequest {
        eye: Some(DVec3::new(0.0, 1.0, 4.0)),
        target: Some(DVec3::ZERO),
        fov: Some(FieldOfView(5.0)),
        ..ViewRequest::default()
    };
    view.camera = narrow.camera(None, None, &stage, &view).unwrap();
    let [hardware, software] = frames(&stage, &view).map(|(picture, _)| {
        picture.iter().zip(picture.iter().skip(4)).map(|(&left, &right)| f64::from(left.abs_diff(right))).sum::<f64>()
    });
    assert!(hardware > 1.2 * software, "{hardware} against {software}");
}
