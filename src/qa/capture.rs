//! Draws a view at any size. A picture that is too large for the device is drawn in regions.

use image::{GenericImage, GenericImageView, RgbaImage};

use crate::drawing::markup;
use crate::render::gpu::{GpuError, heap, readback};
use crate::render::{EYE_DOME_REACH_PX, FrameOptions, REFRACTION_REACH_PX, Region, Renderer};
use crate::scene::StagedModel;
use crate::view::View;
use crate::view::options::Sky;
use crate::view::record::Record;
use crate::view::values::Background;

/// This limit bounds the memory of a region's render targets, which take over 100 bytes a pixel.
const MAX_REGION_SIDE: u32 = 4096;
const MIN_REGION_SIDE: u32 = 512;
const MIN_OVERLAP_PX: u32 = 64;
const BLANK_PROBE_SIDE: f64 = 320.0;

/// The default options leave out all that belongs to the window. On a device that is short of memory, the picture is
/// drawn in smaller regions.
pub fn capture(renderer: &mut Renderer, view: &View, options: FrameOptions) -> Result<RgbaImage, GpuError> {
    let picture = capture_without_markup(renderer, view, options)?;
    Ok(with_markup(picture, renderer, view))
}

/// Works like [`capture`], and also returns whether the picture is blank: nothing of the stage shows in it.
pub fn capture_as_evidence(renderer: &mut Renderer, view: &View) -> Result<(RgbaImage, bool), GpuError> {
    let picture = capture_without_markup(renderer, view, FrameOptions::default())?;
    let is_blank = if view.options.sky == Sky::None {
        shows_only(&picture, view.options.background)
    } else {
        // A sky has no one colour, so a small picture is drawn without it.
        let mut probe = view.shrunk((BLANK_PROBE_SIDE / f64::from(view.size.width.max(view.size.height))).min(1.0));
        probe.options.sky = Sky::None;
        probe.options.background = Background::Transparent;
        shows_only(&capture_without_markup(renderer, &probe, FrameOptions::default())?, Background::Transparent)
    };
    Ok((with_markup(picture, renderer, view), is_blank))
}

fn shows_only(picture: &RgbaImage, background: Background) -> bool {
    picture.pixels().all(|pixel| match background {
        Background::Transparent => pixel[3] == 0,
        Background::Color(color) => pixel.0.iter().zip(color.0).all(|(own, wanted)| own.abs_diff(wanted) <= 1),
    })
}

fn with_markup(mut picture: RgbaImage, renderer: &Renderer, view: &View) -> RgbaImage {
    markup::paint_onto(&mut picture, view, renderer.stage());
    picture
}

fn capture_without_markup(renderer: &mut Renderer, view: &View, options: FrameOptions) -> Result<RgbaImage, GpuError> {
    let mut side = MAX_REGION_SIDE.min(renderer.max_region_side());
    loop {
        let drawn = capture_in_regions(renderer, view, options.clone(), side);
        side = side.min(view.size.width.max(view.size.height)) / 2;
        if !matches!(drawn, Err(GpuError::OutOfMemory)) || side < MIN_REGION_SIDE {
            return drawn;
        }
    }
}

pub fn capture_in_regions(
    renderer: &mut Renderer,
    view: &View,
    options: FrameOptions,
    max_side: u32,
) -> Result<RgbaImage, GpuError> {
    let gpu = renderer.context().gpu.clone();
    let draw = |renderer: &mut Renderer, region| {
        let (texture, _) = renderer.draw(view, FrameOptions { region, ..options.clone() })?;
        gpu.wait()?;
        heap::release_freed_memory();
        readback::image(&gpu, &texture)
    };
    let (width, height) = (view.size.width, view.size.height);
    if width.max(height) <= max_side {
        return draw(renderer, None);
    }

    // Regions overlap, because some passes read neighbouring pixels. A stroke tests the depth at its centre line, and
    // glass reads as far as its blur and refraction reach. Beyond that, glass reads a small overview of the whole
    // picture.
    let shrinking = width.max(height).div_ceil(max_side).next_power_of_two();
    let stroke_reach_px = (view.widest_stroke_px(renderer.stage()) / 2.0 + EYE_DOME_REACH_PX) * view.options.scale.0;
    let mut overlap = MIN_OVERLAP_PX.max(stroke_reach_px.ceil() as u32 + 2);
    if renderer
        .stage()
        .staged()
        .iter()
        .flat_map(StagedModel::materials)
        .any(|material| material.blurs() || material.refracts())
    {
        renderer.draw(&view.shrunk(1.0 / f64::from(shrinking)), options.clone())?;
        renderer.keep_backdrop_as_overview();
        overlap = overlap.max(8 * shrinking + REFRACTION_REACH_PX);
    }
    let overlap = overlap.min(max_side / 4);

    let mut picture = RgbaImage::new(width, height);
    for rows in stretches(height, max_side, overlap) {
        for columns in stretches(width, max_side, overlap) {
            let region = draw(
                renderer,
                Some(Region { x: columns.drawn.0, y: rows.drawn.0, width: columns.drawn.1, height: rows.drawn.1 }),
            )?;
            let kept =
                region.view(columns.kept.0 - columns.drawn.0, rows.kept.0 - rows.drawn.0, columns.kept.1, rows.kept.1);
            picture.copy_from(&*kept, columns.kept.0, rows.kept.0).expect("regions lie within the picture");
        }
    }
    Ok(picture)
}

/// Returns the record of all that made a capture.
pub fn record(renderer: &Renderer, view: &View) -> Record {
    let environment = renderer.environment().and_then(|environment| environment.stamp.clone());
    Record::new(view.clone(), renderer.stage(), environment, renderer.context().gpu.driver())
}

/// A region along one axis. Each pair is a start and a length.
struct Stretch {
    drawn: (u32, u32),
    kept: (u32, u32),
}

fn stretches(length: u32, max_side: u32, overlap: u32) -> impl Iterator<Item = Stretch> {
    let step = if length <= max_side { length } else { max_side - 2 * overlap };
    (0..length).step_by(step as usize).map(move |start| {
        let (first, end) = (start.saturating_sub(overlap), (start + step + overlap).min(length));
        Stretch { drawn: (first, end - first), kept: (start, step.min(length - start)) }
    })
}
