//! What only the inside shows: devices with small limits, and what an edit costs.

use std::sync::Arc;

use super::{Kit, Renderer, Request};
use crate::gpu::{Gpu, GpuError, readback};
use crate::testing::{kit, picture, sample, staged};
use crate::view::Size;
use crate::view::edits::{LineEdit, LodEdit, StyleFlags};
use crate::view::values::{Pattern, Positive, SkirtHeight};

const SIZE: Size = Size { width: 640, height: 360 };

#[test]
fn a_device_with_small_buffers_and_textures_draws_the_same() {
    let roomy = kit();
    let limits = wgpu::Limits {
        max_buffer_size: 1 << 20,
        max_storage_buffer_binding_size: 16 << 10,
        max_texture_dimension_2d: 512,
        ..roomy.gpu.limits.clone()
    };
    let cramped = Arc::new(Kit::new(Gpu::with_limits(roomy.gpu.adapter.clone(), limits).unwrap()));
    let (stage, mut view) = staged(sample("showcase"), SIZE);
    // Simplifying depends on where meshes and strings are cut.
    view.options.tolerance.0 = 0.0;
    let [whole, split] =
        [roomy, cramped].map(|kit| picture(&mut Renderer::new(kit, stage.clone(), &view.options).unwrap(), &view));
    let differing = whole.iter().zip(split.iter()).filter(|(a, b)| a.abs_diff(**b) > 12).count();
    assert!(differing < 200, "{differing} values differ");
}

#[test]
fn a_style_edit_compiles_nothing_and_uploads_no_geometry() {
    let (kit, (stage, mut view)) = (kit(), staged(sample("showcase"), SIZE));
    let mut renderer = Renderer::new(kit.clone(), stage.clone(), &view.options).unwrap();
    let before = picture(&mut renderer, &view);
    let costs = || (kit.pipeline_count(), kit.gpu.uploaded_bytes());
    let spent = costs();

    let line = LineEdit { width_px: Some(Positive(6.0)), pattern: Some(Pattern(0x0F0F)), color: None };
    let lod = LodEdit { repetitions: Some(Positive(5.0)), ..LodEdit::default() };
    view.edits.add_flags(&StyleFlags { line, lod, ..StyleFlags::default() }, &stage);
    view.options.skirt_height = SkirtHeight::Metres(40.0);
    assert!(picture(&mut renderer, &view) != before);
    assert!(spent.1 > 0 && costs() == spent);
}

#[test]
fn a_lost_device_is_an_error_and_stays_one() {
    let (kit, (stage, view)) = (kit(), staged(sample("cad-part"), SIZE));
    let mut renderer = Renderer::new(kit.clone(), stage, &view.options).unwrap();
    kit.gpu.device.destroy();
    assert!(matches!(kit.gpu.wait(), Err(GpuError::Lost(_))));
    assert!(matches!(renderer.draw(&view, Request::default()), Err(GpuError::Lost(_))));
}

#[test]
fn a_capture_leaves_a_released_picture_alone() {
    let (kit, (stage, view)) = (kit(), staged(sample("restart"), SIZE));
    let mut renderer = Renderer::new(kit.clone(), stage, &view.options).unwrap();
    let (shown, _) = renderer.draw(&view, Request { grid: true, ..Request::default() }).unwrap();
    let before = readback::image(&kit.gpu, &shown).unwrap();
    renderer.release_targets();
    assert!(picture(&mut renderer, &view) != before && readback::image(&kit.gpu, &shown).unwrap() == before);
}
