//! Draws a view at any size, in tiles where it passes what the device can hold.

use image::{GenericImage, GenericImageView, RgbaImage};

use crate::gpu::{GpuError, heap, readback};
use crate::render::{FrameOptions, Region, Renderer};
use crate::view::View;
use crate::view::record::Record;

/// Bounds the memory of a tile's targets, which take up to 80 bytes a pixel.
const MAX_TILE_SIDE: u32 = 4096;
/// Drawn round each tile and thrown away, for the few steps that look at neighbouring pixels.
const OVERLAP: u32 = 64;

/// The default options leave out all that belongs to the window.
pub fn capture(renderer: &mut Renderer, view: &View, options: FrameOptions) -> Result<RgbaImage, GpuError> {
    let gpu = renderer.context().gpu.clone();
    let max_side = MAX_TILE_SIDE.min(gpu.limits.max_texture_dimension_2d);
    let mut draw = |region| {
        let (texture, _) = renderer.draw(view, FrameOptions { region, ..options })?;
        gpu.wait()?;
        heap::release_freed_memory();
        readback::image(&gpu, &texture)
    };
    let (width, height) = (view.size.width, view.size.height);
    if width.max(height) <= max_side {
        return draw(None);
    }
    let mut picture = RgbaImage::new(width, height);
    for rows in stretches(height, max_side) {
        for columns in stretches(width, max_side) {
            let tile = draw(Some(Region {
                x: columns.drawn.0,
                y: rows.drawn.0,
                width: columns.drawn.1,
                height: rows.drawn.1,
            }))?;
            let kept =
                tile.view(columns.kept.0 - columns.drawn.0, rows.kept.0 - rows.drawn.0, columns.kept.1, rows.kept.1);
            picture.copy_from(&*kept, columns.kept.0, rows.kept.0).expect("tiles lie within the picture");
        }
    }
    Ok(picture)
}

/// All that made a capture.
pub fn record(renderer: &Renderer, view: &View) -> Record {
    let environment = renderer.environment().and_then(|environment| environment.stamp.clone());
    Record::new(view.clone(), renderer.stage(), environment, renderer.context().gpu.driver())
}

/// A tile along one axis, as starts and lengths.
struct Stretch {
    drawn: (u32, u32),
    kept: (u32, u32),
}

fn stretches(length: u32, max_side: u32) -> impl Iterator<Item = Stretch> {
    let step = if length <= max_side { length } else { max_side - 2 * OVERLAP };
    (0..length).step_by(step as usize).map(move |start| {
        let (first, end) = (start.saturating_sub(OVERLAP), (start + step + OVERLAP).min(length));
        Stretch { drawn: (first, end - first), kept: (start, step.min(length - start)) }
    })
}
