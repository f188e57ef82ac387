//! Tests that need the renderer's internals: devices with small limits, and what an edit costs.

use std::sync::Arc;

use serde_json::json;

use super::gpu::tuning::Tuning;
use super::gpu::{Gpu, GpuError, readback};
use super::{FrameOptions, RenderContext, Renderer};
use crate::qa::capture::capture_in_regions;
use crate::scene::model::style::Srgb;
use crate::scene::{MaterialId, ModelKey, Part, Stage};
use crate::testing::gltf::{Gltf, LINES, POINT_STYLE, POINTS, TRIANGLES};
use crate::testing::{context, open_scene, picture, renderer, sample, staged};
use crate::view::options::{Mode, Pass, Sky};
use crate::view::styles::edits::{LineEdit, LodEdit, StyleChange, StyleEdit};
use crate::view::values::{Pattern, Positive, SkirtHeight};
use crate::view::{Size, View};

const SIZE: Size = Size { width: 640, height: 360 };

fn with_limits(context: &RenderContext, limits: wgpu::Limits) -> Arc<RenderContext> {
    let gpu = Gpu::with_limits(context.gpu.adapter.clone(), limits).unwrap();
    Arc::new(RenderContext::new(gpu.with_tuning(context.gpu.tuning)))
}

#[test]
fn a_device_with_small_buffers_and_textures_draws_the_same() {
    let roomy = context();
    let limits = wgpu::Limits {
        max_buffer_size: 1 << 20,
        max_storage_buffer_binding_size: 16 << 10,
        max_texture_dimension_2d: 512,
        ..roomy.gpu.limits.clone()
    };
    let cramped = with_limits(&roomy, limits);
    let (stage, mut view) = staged(sample("showcase"), SIZE);
    // Simplifying depends on where meshes and strings are cut.
    view.options.tolerance.0 = 0.0;
    let [whole, split] = [roomy, cramped].map(|context| picture(&mut renderer(context, stage.clone()), &view));
    let differing = differing_values(&whole, &split, 12);
    assert!(differing < 200, "{differing} values differ");
}

/// Returns stripes behind a pane whose material has the members `pane`, and behind six more panes that are tinted.
fn glazed(pane: serde_json::Value) -> (Arc<Stage>, View) {
    let mut scene = Gltf::default();
    let mut draw = |left: f32, right: f32, z: f32, color: [f32; 4], more: serde_json::Value| {
        let corners = [(left, -5.0), (right, -5.0), (right, 5.0), (left, 5.0)].map(|(x, y)| glam::Vec3::new(x, y, z));
        let material = scene.material("Part", color, more);
        let quad = scene.primitive(TRIANGLES, &corners, &[0, 1, 2, 0, 2, 3], material);
        scene.draw("Part", quad);
    };
    for step in 0..6 {
        let left = step as f32 * 3.0 - 9.0;
        draw(left, left + 1.5, 0.0, [1.0, 0.0, 0.0, 1.0], json!({}));
        draw(left, 9.0, 0.1 + step as f32 / 10.0, [0.0, 1.0, 0.0, 0.1], json!({}));
    }
    draw(-9.0, 9.0, 1.0, [1.0; 4], pane);
    staged(open_scene(&scene), SIZE)
}

pub fn differing_values(a: &image::RgbaImage, b: &image::RgbaImage, allowed_levels: u8) -> usize {
    a.iter().zip(b.iter()).filter(|(a, b)| a.abs_diff(**b) > allowed_levels).count()
}

#[test]
fn rough_glass_has_no_seams_between_the_regions_of_a_capture() {
    for roughness in [0.1, 0.4, 0.9] {
        let extensions = json!({"KHR_materials_transmission": {"transmissionFactor": 1.0}});
        let (stage, view) =
            glazed(json!({"extensions": extensions, "pbrMetallicRoughness": {"roughnessFactor": roughness}}));
        let mut renderer = renderer(context(), stage);
        let [whole, pieced] =
            [1024, 256].map(|side| capture_in_regions(&mut renderer, &view, FrameOptions::default(), side).unwrap());
        // A few samples on the edges of shapes round the other way in a shifted region.
        let differing = differing_values(&whole, &pieced, 8);
        assert!(differing < 30, "{differing} values differ at roughness {roughness}");
    }
}

#[test]
fn thick_glass_has_no_seams_either() {
    let extensions = json!({"KHR_materials_transmission": {"transmissionFactor": 1.0}, "KHR_materials_volume": {"thicknessFactor": 2.0}});
    let (stage, view) = glazed(json!({"extensions": extensions, "pbrMetallicRoughness": {"roughnessFactor": 0.0}}));
    let mut renderer = renderer(context(), stage);
    let [whole, pieced] =
        [1024, 384].map(|side| capture_in_regions(&mut renderer, &view, FrameOptions::default(), side).unwrap());
    let differing = differing_values(&whole, &pieced, 8);
    assert!(differing < 30, "{differing} values differ");
}

#[test]
fn occlusion_shadows_and_the_sky_have_no_seams_between_the_regions_of_a_capture() {
    let (stage, mut view) = staged(sample("cad-part"), SIZE);
    view.options.mode = Mode::Shaded;
    view.options.sky = Sky::Sharp;
    let mut renderer = renderer(context(), stage);
    let plain = picture(&mut renderer, &view);
    view.options.ambient_occlusion = true;
    view.options.shadows = true;
    let [whole, pieced] =
        [1024, 256].map(|side| capture_in_regions(&mut renderer, &view, FrameOptions::default(), side).unwrap());
    let differing = differing_values(&whole, &pieced, 3);
    assert!(differing < 60 && differing_values(&whole, &plain, 3) > 6000, "{differing} values differ");
}

#[test]
fn oit_lists_that_outgrow_the_device_are_drawn_in_bands_to_the_same_picture() {
    let roomy = context();
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 2 << 20, ..roomy.gpu.limits.clone() };
    let cramped = with_limits(&roomy, limits);
    let (stage, view) =
        glazed(json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 1, 0.3]}}));
    let [whole, banded] = [roomy, cramped].map(|context| picture(&mut renderer(context, stage.clone()), &view));
    assert_eq!(differing_values(&whole, &banded, 0), 0);
}

#[test]
fn a_moved_camera_reads_counts_back_only_at_the_end_and_a_jump_still_draws_every_segment() {
    let mut scene = Gltf::default();
    let material = scene.material("Hatch", [1.0, 0.5, 0.0, 0.5], json!({}));
    let end =
        |index: u32| glam::Vec3::new((index / 400) as f32, (index / 2 % 200) as f32, 0.0) + 0.4 * (index % 2) as f32;
    let hatch = scene.primitive(LINES, &(0..80_000).map(end).collect::<Vec<_>>(), &[], material);
    scene.draw("Hatch", hatch);
    let (stage, whole) = staged(open_scene(&scene), SIZE);
    let mut near = whole.clone();
    near.camera.eye = near.camera.target.lerp(near.camera.eye, 0.05);

    let mut moving = renderer(context(), stage.clone());
    let mut statistics_of = |view: &View| moving.draw(view, FrameOptions::default()).unwrap().1;
    assert_eq!(statistics_of(&near).readbacks, 2);
    near.camera.eye.x += 0.1;
    let few = statistics_of(&near);
    assert!(few.readbacks == 1 && few.passes[&Pass::Lines].elements < 10_000);
    assert_eq!(statistics_of(&whole).passes[&Pass::Lines].elements, 40_000);
    assert!(picture(&mut moving, &whole) == picture(&mut renderer(context(), stage), &whole));
}

#[test]
#[cfg(feature = "window")]
fn a_rehearsal_names_every_pipeline_that_its_frame_needs() {
    let context = context();
    let (stage, mut view) = staged(sample("showcase"), SIZE);
    (view.options.ambient_occlusion, view.options.shadows) = (true, true);
    let mut renderer = renderer(context.clone(), stage);
    let missing = renderer.missing_pipelines(&view, FrameOptions::default()).unwrap();
    assert!(missing.len() > 10 && context.pipelines.count() == 0);
    picture(&mut renderer, &view);
    assert_eq!(context.pipelines.count(), missing.len());
}

#[test]
fn timestamps_time_each_pass_with_one_readback_and_change_no_pixel() {
    let context = context();
    let (stage, view) = staged(sample("cad-part"), SIZE);
    let mut renderer = renderer(context.clone(), stage);
    let untimed = picture(&mut renderer, &view);
    let (timed, statistics) = renderer.draw(&view, FrameOptions { timed: true, ..FrameOptions::default() }).unwrap();
    assert!(readback::image(&context.gpu, &timed).unwrap() == untimed);
    assert!(statistics.passes.len() > 1 && statistics.passes.values().all(|pass| pass.ms > 0.0), "{statistics:?}");
    assert!(statistics.readbacks <= 1);
}

#[test]
fn a_style_edit_compiles_nothing_and_uploads_no_geometry() {
    let context = context();
    let (stage, mut view) = staged(sample("showcase"), SIZE);
    // Edges are left out, since dashed silhouettes are the one thing that a pattern has chained anew.
    view.options.mode = crate::view::options::Mode::Shaded;
    let mut renderer = renderer(context.clone(), stage.clone());
    let before = picture(&mut renderer, &view);
    let costs = || (context.pipelines.count(), context.gpu.uploaded_bytes());
    let spent = costs();

    let line = LineEdit { width_px: Some(Positive(6.0)), pattern: Some(Pattern(0x0F0F)), ..LineEdit::default() };
    let lod = LodEdit { repetitions: Some(Positive(5.0)), ..LodEdit::default() };
    view.edits.change_all(&StyleChange { line, lod, ..StyleChange::default() });
    view.options.skirt_height = SkirtHeight::Metres(40.0);
    assert!(picture(&mut renderer, &view) != before);
    assert!(spent.1 > 0 && costs() == spent);
}

#[test]
fn a_model_comes_and_goes_at_its_own_cost_and_hiding_uploads_no_geometry() {
    let context = context();
    let (site, mut view) = staged(sample("showcase"), SIZE);
    let part = Arc::new(Stage::with_keys(vec![(ModelKey::of_file(1), sample("cad-part"))], &view.scene_state));
    let mut renderer = Renderer::new(context.clone());
    // `show` returns the bytes that showing a stage uploads, and those that its models then hold.
    let mut show = |stage: Arc<Stage>, view: &View| {
        let before = context.gpu.uploaded_bytes();
        renderer.set_stage(stage);
        let held = renderer.draw(view, FrameOptions::default()).unwrap().1.model_bytes;
        (context.gpu.uploaded_bytes() - before, held)
    };
    let (part_cost, _) = show(part.clone(), &view);
    let (site_cost, site_held) = show(site.clone(), &view);
    assert!(part_cost > 0 && site_cost > 2 * part_cost, "{part_cost} {site_cost}");

    let both = Arc::new(site.joined(&part));
    let (adding_cost, both_held) = show(both.clone(), &view);
    assert!(adding_cost == part_cost && both_held > site_held);

    view.scene_state.hidden_nodes.extend(both.visible().take(3).map(|(mesh, placement)| mesh.node_of(placement)));
    assert_eq!(show(Arc::new(both.with_state(&view.scene_state)), &view).0, 0);
    assert_eq!(show(Arc::new(both.without(ModelKey::of_file(1))), &view), (0, site_held));
}

#[test]
fn more_textured_materials_with_edges_take_no_more_gpu_passes() {
    let passes = [2, 200].map(|count| {
        let mut scene = Gltf::default();
        for index in 0..count {
            let texture = scene.texture(&image::RgbaImage::from_pixel(1, 1, image::Rgba([index; 4])));
            let material = scene.material(
                "Sign",
                [1.0; 4],
                json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}}),
            );
            let corners = [glam::Vec3::ZERO, glam::Vec3::X, glam::Vec3::Y].map(|corner| corner + f32::from(index));
            for mode in [TRIANGLES, LINES] {
                let mut primitive = scene.primitive(mode, &corners[..if mode == LINES { 2 } else { 3 }], &[], material);
                primitive["attributes"]["TEXCOORD_0"] =
                    scene.floats(&[glam::Vec2::ZERO; 3][..if mode == LINES { 2 } else { 3 }]).into();
                scene.draw("Sign", primitive);
            }
        }
        let (stage, mut view) = staged(open_scene(&scene), SIZE);
        view.options.find_edges = true;
        let (_, statistics) = renderer(context(), stage).draw(&view, FrameOptions::default()).unwrap();
        assert!(statistics.passes[&Pass::Lines].draw_calls > count.into());
        statistics.gpu_passes
    });
    assert!(passes[0] == passes[1] && passes[0] < 20, "{passes:?}");
}

#[test]
fn a_lost_device_is_an_error_and_stays_one() {
    let context = context();
    let (stage, view) = staged(sample("cad-part"), SIZE);
    let mut renderer = renderer(context.clone(), stage);
    context.gpu.device.destroy();
    assert!(matches!(context.gpu.wait(), Err(GpuError::Lost(_))));
    assert!(matches!(renderer.draw(&view, FrameOptions::default()), Err(GpuError::Lost(_))));
}

#[test]
fn a_capture_leaves_a_released_picture_alone() {
    let context = context();
    let (stage, view) = staged(sample("restart"), SIZE);
    let mut renderer = renderer(context.clone(), stage);
    let (shown, _) = renderer.draw(&view, FrameOptions { grid: true, ..FrameOptions::default() }).unwrap();
    let before = readback::image(&context.gpu, &shown).unwrap();
    renderer.release_targets();
    assert!(picture(&mut renderer, &view) != before && readback::image(&context.gpu, &shown).unwrap() == before);
}

#[test]
fn a_command_frees_its_copy_of_the_geometry_and_still_draws_the_same() {
    let context = context();
    let [(kept, view), (forgotten, _)] = [(); 2].map(|()| staged(sample("cad-part"), SIZE));
    let mut forgetful = renderer(context.clone(), forgotten);
    forgetful.upload_and_forget(&view.options).unwrap();
    assert!(forgetful.stage().visible().all(|(mesh, _)| mesh.primitives.is_empty()));
    assert!(picture(&mut forgetful, &view) == picture(&mut renderer(context, kept), &view));
}

#[test]
fn a_triangle_soup_takes_the_memory_of_a_welded_mesh_and_keeps_its_colour_borders() {
    let corners = |cell: u32| [0, 1, 65, 0, 65, 64].map(|step| cell + step);
    let indices: Vec<u32> = (0..63 * 64).filter(|cell| cell % 64 != 63).flat_map(corners).collect();
    let position = |index: u32| glam::Vec3::new((index % 64) as f32, (index / 64) as f32, (index as f32).sin());
    let [(welded, welded_bytes), (soup, soup_bytes)] = [false, true].map(|is_soup| {
        let mut scene = Gltf::default();
        let material = scene.material("Casting", [1.0; 4], json!({}));
        let (west, east): (Vec<&[u32]>, _) = indices.chunks(3).partition(|triangle| triangle[0] % 64 < 30);
        let east = east.concat().into_iter().map(|index| index + 4096);
        let parted: Vec<u32> = west.concat().into_iter().chain(east).collect();
        let (vertices, indices) = if is_soup { (parted, Vec::new()) } else { (Vec::from_iter(0..8192), parted) };
        let positions: Vec<_> = vertices.iter().map(|vertex| position(vertex % 4096)).collect();
        let colors: Vec<_> = vertices.iter().map(|vertex| glam::Vec3::AXES[(vertex / 4096) as usize]).collect();
        let mut primitive = scene.primitive(TRIANGLES, &positions, &indices, material);
        primitive["attributes"]["COLOR_0"] = scene.floats(&colors).into();
        scene.draw("Casting", primitive);
        let (stage, mut view) = staged(open_scene(&scene), SIZE);
        view.options.tolerance.0 = 0.0;
        let mut renderer = renderer(context(), stage);
        (picture(&mut renderer, &view), renderer.draw(&view, FrameOptions::default()).unwrap().1.model_bytes)
    });
    assert!(soup == welded && soup_bytes < welded_bytes * 11 / 10, "{soup_bytes} {welded_bytes}");
}

#[test]
fn small_meshes_with_images_of_their_own_share_a_draw_until_one_is_restyled() {
    let signs = |side_of: fn(u8) -> u32| {
        let mut scene = Gltf::default();
        for index in 0..20 {
            let (side, color) = (side_of(index), image::Rgba([12 * index, 255 - 12 * index, 90, 255]));
            let texture = json!({"index": scene.texture(&image::RgbaImage::from_pixel(side, side, color))});
            let textured = json!({"pbrMetallicRoughness": {"baseColorTexture": texture}});
            let material = scene.material(&format!("Sign {index}"), [1.0; 4], textured);
            let corners = [glam::Vec3::ZERO, glam::Vec3::X, glam::Vec3::Y].map(|corner| corner + f32::from(index));
            let mut primitive = scene.primitive(TRIANGLES, &corners, &[], material);
            primitive["attributes"]["TEXCOORD_0"] =
                scene.floats(&[glam::Vec2::ZERO, glam::Vec2::X, glam::Vec2::Y]).into();
            scene.draw("Sign", primitive);
        }
        let (stage, mut view) = staged(open_scene(&scene), SIZE);
        let mut renderer = renderer(context(), stage);
        [false, true].map(|is_restyled| {
            if is_restyled {
                let id = MaterialId { model: ModelKey::of_file(0), material: 7 };
                let edit = StyleEdit { color: Some(Srgb([255, 0, 0])), ..StyleEdit::default() };
                view.edits.set(id, renderer.stage().material(id), edit);
            }
            (picture(&mut renderer, &view), renderer.draw(&view, FrameOptions::default()).unwrap().1.draw_calls())
        })
    };
    let (batched, apart) = (signs(|_| 4), signs(|index| u32::from(index) + 1));
    assert_eq!([batched[0].1, batched[1].1, apart[0].1], [1, 3, 20]);
    assert!(batched[0].0 == apart[0].0 && batched[1].0 == apart[1].0 && batched[0].0 != batched[1].0);
}

#[test]
fn a_selected_cloud_is_tinted_and_outlined_under_either_tuning() {
    let mut scene = Gltf::default();
    let material = scene.material("Cloud", [1.0, 0.0, 0.0, 1.0], json!({"extensions": {POINT_STYLE: {"diameter": 4}}}));
    for left in [0.0, 300.0] {
        let point = |index: u32| glam::Vec3::new(left + (index % 200) as f32, (index / 200) as f32, 0.0);
        let cloud = scene.primitive(POINTS, &(0..40_000).map(point).collect::<Vec<_>>(), &[], material);
        scene.draw("Cloud", cloud);
    }
    let (stage, view) = staged(open_scene(&scene), SIZE);
    let selection: Vec<_> =
        stage.visible().take(1).map(|(mesh, placement)| Part::Node(mesh.node_of(placement))).collect();
    for tuning in [Tuning::HARDWARE, Tuning::SOFTWARE] {
        let context = Arc::new(RenderContext::new(context().gpu.clone().with_tuning(tuning)));
        let options = FrameOptions { selection: selection.clone(), ..FrameOptions::default() };
        let picture = capture_in_regions(&mut renderer(context, stage.clone()), &view, options, 1024).unwrap();
        let count = |color: [u8; 4]| {
            picture
                .pixels()
                .filter(|pixel| pixel.0.iter().zip(color).all(|(level, wanted)| level.abs_diff(wanted) < 3))
                .count()
        };
        let [plain, tinted, outline] = [[255, 0, 0, 255], [219, 103, 149, 255], [39, 179, 255, 255]].map(count);
        assert!(plain > 10_000 && tinted.abs_diff(plain) < plain / 20, "{plain} {tinted}");
        assert!((300..plain / 10).contains(&outline), "{outline}");
    }
}
