//! The cuts that a view's section planes add to a drawing: their outlines, and the fills that face the eye.

use glam::DVec3;
use rayon::prelude::*;

use super::pens::sheet_color;
use crate::analysis::cuts::{self, Cut, Fill, SlicedTriangle};
use crate::drawing::hidden_lines::primitives::StyledModel;
use crate::drawing::hidden_lines::tracing::{Segment, Styling, Trace, TraceStyle, Tracer};
use crate::drawing::hidden_lines::visibility::LastOccluder;
use crate::drawing::shapes::Pen;
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::View;
use crate::view::options::{Caps, Mode, Pass};
use crate::view::resolved::stroke_style;
use crate::view::resolved::stroke_style::StrokeStyle;

/// Where pens are graded, a cut has the heaviest: 0.5 mm.
const GRADED_WIDTH_PX: f32 = 2.0;

/// One model, cut by one plane.
pub struct Section<'a> {
    model: &'a StyledModel<'a>,
    cut: Cut,
}

pub fn cut_all<'a>(models: &'a [StyledModel<'a>], view: &View) -> Vec<Section<'a>> {
    let section_of = |(model, index): (&'a StyledModel<'a>, usize)| {
        let mut cut = cuts::cut(model.staged, view, index);
        let plane = view.sections[index];
        if view.options.mode == Mode::Wireframe || view.camera.toward_eye(plane.point).dot(plane.unit_normal()) <= 0.0 {
            cut.fills.clear();
        }
        Section { model, cut }
    };
    let pairs = models.iter().flat_map(|model| (0..view.sections.len()).map(move |index| (model, index)));
    pairs.collect::<Vec<_>>().into_par_iter().map(section_of).collect()
}

impl Section<'_> {
    fn layer_of(&self, source: SlicedTriangle) -> usize {
        self.model.layers[source.placed(self.model.staged).material_id().material]
    }

    /// Returns each fill with its layer.
    pub fn fills(&self) -> impl Iterator<Item = (&Fill, usize)> {
        self.cut.fills.iter().map(|fill| (fill, self.layer_of(fill.source)))
    }

    pub fn outlines(&self, view: &View, tracer: &Tracer) -> Vec<Trace> {
        if !view.options.draws(Pass::Lines) {
            return Vec::new();
        }
        let model = &self.model.staged.model;
        let material = &model.materials[model.outline_material()];
        let outline = StrokeStyle::of_lines(model, material, &material.style, &view.options);
        let color = outline.for_drawing(model, material, &material.style, false, &view.options).color;
        let ghost_color = stroke_style::ghost_color(&view.options).extend(stroke_style::GHOST_STROKE_ALPHA as f32);
        let width_px = if tracer.grades_pens { GRADED_WIDTH_PX } else { stroke_style::CUT_OUTLINE_WIDTH_PX };
        let tracer = &Tracer { grades_pens: false, ..*tracer };
        let trace = |last_occluder: &mut LastOccluder, (source, points): &(SlicedTriangle, Vec<DVec3>)| {
            let is_ghost = view.options.is_ghost(source.display_override(self.model.staged));
            let color = sheet_color(if is_ghost { ghost_color } else { color }, &view.options);
            let pen = Pen::new(color, width_px.into(), Caps::Round);
            let style = TraceStyle {
                layer: self.layer_of(*source),
                is_visible: true,
                pen,
                pattern: SOLID_PATTERN,
                is_mergeable: false,
            };
            let segment_of = |ends: &[DVec3]| Segment {
                in_view: [0, 1].map(|end| tracer.projection.in_view(ends[end])),
                restart: None,
                bits: None,
            };
            tracer.trace(points.windows(2).map(segment_of), &style, last_occluder)
        };
        self.cut.outlines.par_iter().map_init(LastOccluder::default, trace).flatten_iter().collect()
    }
}

impl Styling for TraceStyle {
    fn steps(&self, _: usize, _: f64) -> f64 {
        1.0
    }

    fn style(&self, _: usize, _: f64) -> Option<TraceStyle> {
        Some(*self)
    }
}
