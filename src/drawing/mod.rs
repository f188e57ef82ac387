//! Writes a view as a vector drawing, in SVG or PDF. The work is all geometry on the CPU, so it needs no GPU.
//! Surfaces are not painted: they hide what is behind them, and their edges stand for them.
//!
//! | Folder | Job |
//! |---|---|
//! | [`hidden_lines`] | Projects strokes onto the sheet, and splits them where surfaces occlude them |
//! | [`paths`] | Turns the models into layers of paths, with their pens and dashes |
//! | [`sheet`] | Adds annotations and the scale bar |
//! | [`markup`] | Paints annotations and legends, for the window and captures too |
//! | [`shapes`] | Holds the finished drawing as plain data |
//! | [`typesetting`] | Shapes text, for the sheet and for a PDF |
//! | [`writers`] | Writes that data in each file format |

mod error;
mod hidden_lines;
pub mod markup;
mod paths;
mod shapes;
mod sheet;
#[cfg(test)]
mod tests;
mod typesetting;
pub mod writers;

use std::path::Path;

use glam::DVec2;

use crate::base::files;
use crate::base::jobs::Progress;
use crate::scene::Stage;
use crate::view::options::Mode;
use crate::view::paper::{PIXEL_MM, Paper};
use crate::view::record::Record;
use crate::view::values::Background;
use crate::view::{Options, View};
pub use error::DrawingError;
use shapes::{Color, Drawing, Layer, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Pdf,
}

impl Format {
    /// Returns the format that a path's file extension names.
    pub fn of(path: &Path) -> Option<Self> {
        [Self::Svg, Self::Pdf].into_iter().find(|format| files::has_extension(path, &[format.extension()]))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Pdf => "pdf",
        }
    }
}

pub struct Written {
    pub bytes: Vec<u8>,
    /// The record that is embedded in the drawing.
    pub record: Record,
    /// Warnings about anything that will not show.
    pub warnings: Vec<String>,
}

/// Draws a view, and encodes it in a format.
pub fn write(
    stage: &Stage,
    view: &View,
    paper: Paper,
    format: Format,
    progress: &Progress,
) -> Result<Written, DrawingError> {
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
        Format::Pdf => writers::pdf::write(&drawing, &record),
    };
    Ok(Written { bytes, record, warnings })
}

fn draw(stage: &Stage, view: &View, paper: Paper, progress: &Progress) -> Result<(Drawing, Vec<String>), DrawingError> {
    let size_px = paper.size_px(view).map_err(DrawingError::UnsuitablePaper)?;
    let view = &View { options: Options { find_edges: true, ..view.options.clone() }, ..view.clone() };
    let mut layers = paths::layers(stage, view, size_px, progress)?;
    let warnings = warnings(&layers, &view.options);

    if let Background::Color(color) = view.options.background {
        let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| corner * size_px);
        layers.insert(
            0,
            Layer::new("Background", vec![Shape::Area { color: Color::opaque(color), rings: vec![corners.into()] }]),
        );
    }
    layers.extend(sheet::layers(stage, view, paper, size_px));
    Ok((Drawing { size_px, pixel_mm: paper.scale.map(|_| PIXEL_MM), layers }, warnings))
}

fn warnings(layers: &[Layer], options: &Options) -> Vec<String> {
    /// A line is invisible if each of its channels is fewer than this many 8-bit levels from the background's.
    const MIN_CONTRAST: u8 = 8;
    if layers.is_empty() {
        let hint = if options.mode == Mode::Shaded {
            ": surfaces are not painted, and the mode shaded has no edges"
        } else {
            ""
        };
        return vec![format!("the drawing shows nothing of the model{hint}")];
    }
    let Background::Color(background) = options.background else { return Vec::new() };
    let is_invisible = |shape: &Shape| match shape {
        Shape::Stroke { pen: shapes::Pen { color, .. }, .. } | Shape::Dot { color, .. } => {
            color.levels.iter().zip(background.0).all(|(own, other)| own.abs_diff(other) < MIN_CONTRAST)
        }
        Shape::Area { .. } | Shape::Text(_) => false,
    };
    let invisible: Vec<&Layer> = layers.iter().filter(|layer| layer.shapes.iter().any(is_invisible)).collect();
    let others = if invisible.len() > 1 { format!(" and {} more", invisible.len() - 1) } else { String::new() };
    let warning = |first: &&Layer| {
        format!("lines in the layer \"{}\"{others} will not show: the background has the same colour", first.name)
    };
    invisible.first().map(warning).into_iter().collect()
}
