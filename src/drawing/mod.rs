//! A view as a vector drawing. It is all geometry on the CPU, so it needs no GPU.
//!
//! ```text
//!  triangles, fills ──▶ occluders ──┐
//!  lines, edges, cut outlines ──────┴─trace──▶ traces ──join──▶ paths with dashes ──▶ layers ──▶ SVG or PDF
//! ```
//!
//! Surfaces are not painted. They hide what is behind them, and their edges stand for them.

pub mod hidden_lines;
pub mod markup;
pub mod paths;
mod shapes;
pub mod sheet;
#[cfg(test)]
mod tests;
pub mod writers;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow};
use glam::DVec2;
use rayon::prelude::*;

use crate::base::files;
use crate::base::jobs::Progress;
use crate::base::text::printable;
use crate::scene::Stage;
use crate::view::options::{HiddenLines, Mode};
use crate::view::paper::{PIXEL_MM, Paper};
use crate::view::record::Record;
use crate::view::values::Background;
use crate::view::{Options, View, framing};
use hidden_lines::primitives::PlacedPrimitive;
use hidden_lines::projection::Projection;
use hidden_lines::tracing::Tracer;
use shapes::{Color, Drawing, Layer, Shape};

/// How far a path may stray from its line, unless the view's tolerance is less. A drawing is looked at enlarged.
const MAX_TOLERANCE_PX: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Pdf,
}

impl Format {
    /// By its ending.
    pub fn of(path: &Path) -> Option<Self> {
        [Self::Svg, Self::Pdf].into_iter().find(|format| files::has_extension(path, &[format.ending()]))
    }

    pub fn ending(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Pdf => "pdf",
        }
    }
}

pub struct Written {
    pub bytes: Vec<u8>,
    /// What the drawing carries.
    pub record: Record,
    /// Of what will not show.
    pub warnings: Vec<String>,
}

/// Fails if the paper does not suit the view, or once the meter is cancelled.
pub fn write(stage: &Stage, view: &View, paper: Paper, format: Format, progress: &Progress) -> Result<Written> {
    let (drawing, mut warnings) = draw(stage, view, paper, progress)?;
    if format == Format::Svg
        && drawing.layers.iter().map(|layer| layer.shapes.len()).sum::<usize>() > writers::svg::MAX_READABLE_SHAPES
    {
        warnings
            .push("the SVG has over a million shapes, which some readers refuse; a PDF has no such limit".to_owned());
    }
    let record = Record { paper, ..Record::new(view.clone(), stage, None, String::new()) };
    let bytes = match format {
        Format::Svg => writers::svg::Svg { drawing: &drawing, record: &record }.to_string().into_bytes(),
        Format::Pdf => writers::pdf::write(&drawing, &record)?,
    };
    Ok(Written { bytes, record, warnings })
}

fn draw(stage: &Stage, view: &View, paper: Paper, progress: &Progress) -> Result<(Drawing, Vec<String>)> {
    let size_px = paper.size_px(view).map_err(|cause| anyhow!(cause))?;
    let view = &View { options: Options { find_edges: true, ..view.options.clone() }, ..view.clone() };
    let mut layers = model_layers(stage, view, &Projection::new(stage, view, size_px), progress)?;
    let warnings = warnings(&layers, &view.options);

    if let Background::Color(color) = view.options.background {
        let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| corner * size_px);
        layers.insert(
            0,
            Layer::new("Background", vec![Shape::Area { color: Color::opaque(color), rings: vec![corners.into()] }]),
        );
    }
    let mut glyphs = BTreeMap::new();
    if markup::has_any(view) {
        let paint = |painter: &egui::Painter| markup::paint_view(painter, view, framing::is_on_globe(stage));
        layers.push(Layer::new("Annotations", sheet::lettering::shapes(size_px, &mut glyphs, paint)));
    }
    if paper.scale_bar {
        let paint = |painter: &egui::Painter| sheet::scale_bar::paint(painter, view, size_px, paper.scale);
        layers.push(Layer::new("Scale bar", sheet::lettering::shapes(size_px, &mut glyphs, paint)));
    }
    Ok((Drawing { size_px, pixel_mm: paper.scale.map(|_| PIXEL_MM), layers, glyphs }, warnings))
}

fn model_layers(stage: &Stage, view: &View, projection: &Projection, progress: &Progress) -> Result<Vec<Layer>> {
    let (models, layer_names) = hidden_lines::primitives::styled_models(stage, view);
    let parts = hidden_lines::primitives::on_sheet(&models, view, projection);
    let weight: u64 = parts.iter().map(PlacedPrimitive::weight).sum();
    // Tracing takes about half of the time, and the steps before and after it a quarter each.
    progress.expect(4 * weight);

    let sections = paths::sections::cut_all(&models, view);
    let (fills, fill_layers): (Vec<_>, Vec<_>) = sections.iter().flat_map(paths::sections::Section::fills).unzip();
    let unless_cancelled = || parts.par_iter().filter(|_| !progress.is_cancelled());
    let mut occluders: Vec<_> = unless_cancelled()
        .flat_map_iter(|part| hidden_lines::occluders::of_part(part, &view.options, projection))
        .collect();
    occluders.extend(fills.iter().flat_map(|fill| hidden_lines::occluders::of_fill(fill, projection)));
    let hidden_lines = hidden_lines::visibility::HiddenLines::new(occluders, projection);
    progress.advance(weight);

    let keeps_hidden = view.options.hidden_lines == HiddenLines::Dashed;
    let tracer =
        Tracer { projection, hidden_lines: &hidden_lines, keeps_hidden, bits_per_px: 1.0 / view.options.dash_scale.0 };
    let trace = |part: &PlacedPrimitive| {
        let ink = (paths::strokes::traces(part, view, &tracer), paths::strokes::dots(part, view, &tracer));
        progress.advance(2 * part.weight());
        ink
    };
    let (traces, dots): (Vec<_>, Vec<_>) = unless_cancelled().map(trace).unzip();
    let outlines = sections.iter().map(|section| section.outlines(view, &tracer));
    let traces = traces.into_iter().chain(outlines).flatten().collect();
    progress.check()?;

    let content = paths::layers::Content {
        traces: hidden_lines::joining::join(traces),
        dots: dots.into_iter().flatten().collect(),
        fills: fill_layers.into_iter().zip(paths::fills::shapes(&fills, &view.options, projection)).collect(),
    };
    let shapes_of = |trace: &hidden_lines::tracing::Trace| {
        let tolerance_px = view.options.tolerance.0.clamp(1e-6, MAX_TOLERANCE_PX);
        paths::dashes::shapes_of(
            trace,
            tolerance_px,
            projection.size_px / 2.0,
            view.options.bit_length(trace.style.pen.width_px()),
        )
    };
    let layers = paths::layers::stack(content, &layer_names, view.camera.sees_flat_drawing(&stage.bounds), shapes_of);
    progress.check()?;
    Ok(layers)
}

fn warnings(layers: &[Layer], options: &Options) -> Vec<String> {
    /// Of 255.
    const LEAST_CONTRAST: u8 = 8;
    if layers.is_empty() {
        let hint = if options.mode == Mode::Shaded {
            ": surfaces are not painted, and the mode shaded has no edges"
        } else {
            ""
        };
        return vec![format!("the drawing shows nothing of the model{hint}")];
    }
    let Background::Color(background) = options.background else { return Vec::new() };
    let is_lost = |shape: &Shape| match shape {
        Shape::Stroke { pen: shapes::Pen { color, .. }, .. } | Shape::Dot { color, .. } => {
            color.levels.iter().zip(background.0).all(|(own, other)| own.abs_diff(other) < LEAST_CONTRAST)
        }
        Shape::Area { .. } | Shape::Text(_) => false,
    };
    let lost: Vec<&Layer> = layers.iter().filter(|layer| layer.shapes.iter().any(is_lost)).collect();
    let others = if lost.len() > 1 { format!(" and {} more", lost.len() - 1) } else { String::new() };
    let warning = |first: &&Layer| {
        format!("lines in the layer \"{}\"{others} will not show: the background has the same colour", first.name)
    };
    lost.first().map(warning).into_iter().collect()
}

/// The name of the drawing's first model.
fn title(record: &Record) -> String {
    record.models.first().map_or(String::new(), |model| printable(&model.name))
}
