//! What only the inside shows: devices with small limits, and what an edit costs.

use std::sync::Arc;

use super::{Kit, Renderer};
use crate::gpu::Gpu;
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
