//! The paths that come from a drawing's models: lines, edges, points and section cuts, each with its pen and dashes.
//!
//! ```text
//!  triangles, fills ──▶ occluders ───┐
//!  lines, edges, intersections, cuts ┴─trace──▶ traces ──join──▶ paths with dashes ──▶ layers
//! ```

mod dashes;
mod fills;
mod intersections;
mod layers;
mod pens;
mod sections;
mod strokes;

use glam::DVec2;
use rayon::prelude::*;

use super::error::{DrawingError, MAX_ELEMENTS};
use super::hidden_lines::primitives::{self, SheetPrimitive};
use super::hidden_lines::projection::Projection;
use super::hidden_lines::tracing::{Trace, Tracer};
use super::hidden_lines::visibility::OccluderSet;
use super::hidden_lines::{joining, occluders};
use super::shapes::Layer;
use crate::base::jobs::Progress;
use crate::geometry::Bounds;
use crate::scene::Stage;
use crate::view::View;
use crate::view::options::HiddenLines;
use sections::Section;

/// How the view is put on the page.
#[derive(Clone, Copy)]
pub struct Plot {
    /// The size of the whole view.
    pub size_px: DVec2,
    /// Two corners of the only part of the view that is drawn, if the page has no room for all of it.
    pub crop_px: Option<[DVec2; 2]>,
    /// Whether cuts, outlines and other edges each have a pen of their own.
    pub grades_pens: bool,
    /// A path strays no further than this from its line, whatever the view's tolerance.
    pub max_tolerance_px: f64,
}

fn check_size(primitives: &[SheetPrimitive]) -> Result<(), DrawingError> {
    let elements: u64 = primitives.iter().map(SheetPrimitive::element_count).sum();
    if elements > MAX_ELEMENTS { Err(DrawingError::TooLarge(elements)) } else { Ok(()) }
}

/// Returns the bounds of the models in a view of this size.
pub fn bounds_px(stage: &Stage, view: &View, size_px: DVec2) -> Result<Bounds, DrawingError> {
    let projection = &Projection::new(stage, view, size_px);
    let (models, _) = primitives::styled_models(stage, view);
    let primitives = primitives::on_sheet(&models, view, projection);
    check_size(&primitives)?;
    Ok(primitives.par_iter().map(|placed| placed.bounds_on_sheet(projection)).reduce(|| Bounds::EMPTY, Bounds::union))
}

/// Draws the models, and returns their layers from the bottom up.
pub fn layers(stage: &Stage, view: &View, plot: Plot, progress: &Progress) -> Result<Vec<Layer>, DrawingError> {
    let (options, Plot { size_px, grades_pens, .. }) = (&view.options, plot);
    let projection = &plot.crop_px.into_iter().fold(Projection::new(stage, view, size_px), Projection::cropped);
    let (models, layer_names) = primitives::styled_models(stage, view);
    let primitives = primitives::on_sheet(&models, view, projection);
    check_size(&primitives)?;
    let weight: u64 = primitives.iter().map(SheetPrimitive::weight).sum();
    // Tracing takes about half of the time, and the steps before and after it a quarter each.
    progress.expect(4 * weight);

    let sections = sections::cut_all(&models, view);
    let (fills, fill_layers): (Vec<_>, Vec<_>) = sections.iter().flat_map(Section::fills).unzip();
    // Cancelling is checked before each primitive.
    let until_cancelled = primitives.par_iter().filter(|_| !progress.is_cancelled());
    let mut occluders: Vec<_> =
        until_cancelled.flat_map_iter(|placed| occluders::of_primitive(placed, options, projection)).collect();
    occluders.extend(fills.iter().flat_map(|fill| occluders::of_fill(fill, projection)));
    let occluders = &OccluderSet::new(occluders, projection);
    progress.advance(weight);

    let keeps_hidden = options.hidden_lines == HiddenLines::Dashed;
    let tracer = Tracer { projection, occluders, keeps_hidden, grades_pens, bits_per_px: 1.0 / options.dash_scale.0 };
    let trace = |of_placement: &[SheetPrimitive]| {
        let dots: Vec<_> = of_placement.iter().flat_map(|placed| strokes::dots(placed, view, &tracer)).collect();
        let traces = strokes::traces(&of_placement[0], view, &tracer);
        progress.advance(2 * of_placement.iter().map(SheetPrimitive::weight).sum::<u64>());
        (traces, dots)
    };
    let placements = primitives.par_chunk_by(|a, b| std::ptr::eq(a.placement, b.placement));
    let one_of_each: Vec<&SheetPrimitive> = placements.clone().map(|of_placement| &of_placement[0]).collect();
    let (traces, dots): (Vec<_>, Vec<_>) = placements.filter(|_| !progress.is_cancelled()).map(trace).unzip();
    let intersections = intersections::traces(&one_of_each, view, &tracer, progress);
    let outlines = sections.iter().map(|section| section.outlines(view, &tracer));
    let traces = traces.into_iter().chain([intersections]).chain(outlines).flatten().collect();
    progress.check()?;

    let content = layers::Content {
        traces: joining::join(traces),
        dots: dots.into_iter().flatten().collect(),
        fills: fill_layers.into_iter().zip(fills::shapes(&fills, options, projection)).collect(),
    };
    let tolerance_px = options.tolerance.0.clamp(1e-6, plot.max_tolerance_px);
    let shapes_of = |trace: &Trace| {
        dashes::shapes_of(trace, tolerance_px, size_px / 2.0, options.bit_length(trace.style.pen.width_px()))
    };
    let layers = layers::stack(content, &layer_names, view.camera.sees_flat_drawing(&stage.bounds), shapes_of);
    progress.check()?;
    Ok(layers)
}
