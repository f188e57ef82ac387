//! Traces one placed primitive's lines, edges, silhouettes and points onto the sheet.

use std::borrow::Cow;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::pens::SheetStyle;
use crate::drawing::hidden_lines::joining::SAME_PX;
use crate::drawing::hidden_lines::primitives::SheetPrimitive;
use crate::drawing::hidden_lines::tracing::{Segment, Styling, Trace, TraceStyle, Tracer};
use crate::drawing::hidden_lines::visibility::LastOccluder;
use crate::drawing::shapes::{Color, Shape};
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::polyline::{Marks, Polylines};
use crate::scene;
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::strokes::{self, StrokeGeometry, StrokeKind, Strokes};
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::View;
use crate::view::options::{Caps, DashUnits, Pass};

/// A visible point.
pub struct Dot {
    pub layer: usize,
    pub on_sheet: DVec3,
    color: Color,
    radius_px: f32,
}

impl Dot {
    pub fn shape(&self) -> Shape {
        Shape::Dot { color: self.color, center: self.on_sheet.truncate(), radius_px: self.radius_px.into() }
    }
}

pub fn dots(placed: &SheetPrimitive, view: &View, tracer: &Tracer) -> Vec<Dot> {
    let scene::Shape::Points(points) = &*placed.primitive.shape else { return Vec::new() };
    if !view.options.draws(Pass::Points) {
        return Vec::new();
    }
    let style = SheetStyle::of_points(placed, &view.options);
    let dot_of = |last_occluder: &mut LastOccluder, &vertex: &u32| {
        let in_view = placed.in_view(vertex);
        if !tracer.projection.keeps(in_view) {
            return None;
        }
        let color = style.color_at([vertex; 2], 0.0, placed.override_at_vertex(vertex))?;
        let on_sheet = tracer.projection.on_sheet(in_view);
        let is_hidden = tracer.occluders.hidden_spans([on_sheet; 2], last_occluder).is_whole();
        (!is_hidden).then_some(Dot { layer: style.layer, on_sheet, color, radius_px: style.stroke.width_px / 2.0 })
    };
    points.par_iter().with_min_len(1 << 10).map_init(LastOccluder::default, dot_of).flatten_iter().collect()
}

pub fn traces(placed: &SheetPrimitive, view: &View, tracer: &Tracer) -> Vec<Trace> {
    let options = &view.options;
    let mut traces = Vec::new();
    if !options.draws(Pass::Lines) {
        return traces;
    }
    for strokes in strokes::gather(placed.primitive, options.added_strokes(), placed.staged.model.outline_material()) {
        let Some(style) = SheetStyle::of_strokes(placed, &strokes, options) else { continue };
        let tracer = &Tracer { bits_per_px: options.bit_length(style.width_px()).recip(), ..*tracer };
        let lines = &*lines_of(&strokes, placed, view);
        let trace = |last_occluder: &mut LastOccluder, points: Range<usize>| {
            let string = StyledString { placed, view, tracer, style: &style, kind: strokes.kind, lines, points };
            tracer.trace(string.segments(), &string, last_occluder)
        };
        traces.par_extend(
            lines
                .strings()
                .collect::<Vec<_>>()
                .into_par_iter()
                .with_min_len(64)
                .map_init(LastOccluder::default, trace)
                .flatten_iter(),
        );
    }
    traces
}

/// Returns the strings of some strokes. For silhouettes, it finds and chains those that this view has.
fn lines_of<'a>(strokes: &'a Strokes, placed: &SheetPrimitive, view: &View) -> Cow<'a, Polylines> {
    let silhouettes = match &strokes.geometry {
        StrokeGeometry::Strings(lines) => return Cow::Borrowed(lines),
        StrokeGeometry::Silhouettes(silhouettes) => silhouettes,
    };
    let positions = &placed.primitive.vertices.positions;
    let world_from_mesh = &placed.placement.world_from_mesh;
    let mesh_from_world = world_from_mesh.matrix3.inverse();
    let shows = |&(index, edge): &(usize, &[u32; 2])| {
        let start = world_from_mesh.transform_point3(positions[edge[0] as usize].as_dvec3());
        silhouettes.shows(index, mesh_from_world * view.camera.toward_eye(start))
    };
    let shown: Vec<[u32; 2]> = silhouettes.edges.iter().enumerate().filter(shows).map(|(_, &edge)| edge).collect();
    Cow::Owned(chains::chain_within_parts(&shown, positions, placed.primitive.parts(), Direction::Canonical))
}

/// One string of a placed primitive, with all that styles it.
struct StyledString<'a> {
    placed: &'a SheetPrimitive<'a>,
    view: &'a View,
    tracer: &'a Tracer<'a>,
    style: &'a SheetStyle<'a>,
    kind: StrokeKind,
    lines: &'a Polylines,
    /// The string's points among those of `lines`.
    points: Range<usize>,
}

impl StyledString<'_> {
    fn segments(&self) -> impl Iterator<Item = Segment> {
        (0..self.points.len() - 1).map(|segment| {
            let ends = self.ends(segment);
            let marks = self.lines.marks[self.points.start + segment];
            let options = &self.view.options;
            let in_view = ends.map(|vertex| self.placed.in_view(vertex));
            let in_mesh = ends.map(|vertex| self.placed.primitive.vertices.positions[vertex as usize]);
            let length = match options.dash_units {
                _ if self.style.stroke.pattern == SOLID_PATTERN => None,
                DashUnits::Screen | DashUnits::Width => None,
                DashUnits::World => Some(in_view[0].distance(in_view[1])),
                DashUnits::Model => Some(in_mesh[0].distance(in_mesh[1]).into()),
            };
            Segment {
                in_view,
                restart: marks.contains(Marks::STARTS_PATTERN).then(|| self.starting_phase(ends[0])),
                bits: length.map(|length| length / options.dash_scale.0),
            }
        })
    }

    /// Returns the phase that the file's cumulative distance gives. For dashes in pixels, it counts at the scale of the
    /// view's focus.
    fn starting_phase(&self, vertex: u32) -> f64 {
        let distances = self.placed.primitive.vertices.distances.as_ref().filter(|_| self.kind == StrokeKind::Line);
        let Some(distances) = distances else { return 0.0 };
        let View { camera, options, .. } = self.view;
        let linear = self.placed.view_from_mesh.matrix3;
        let world_scale = (linear.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 3.0).sqrt();
        let units_per_mesh_unit = match options.dash_units {
            DashUnits::Screen | DashUnits::Width => {
                world_scale * self.tracer.projection.size_px.y / camera.height_m_at(camera.distance_m())
            }
            DashUnits::World => world_scale,
            DashUnits::Model => 1.0,
        };
        f64::from(distances[vertex as usize]) * units_per_mesh_unit / options.bit_length(self.style.width_px())
    }

    fn is_end_on(&self, ends: [u32; 2]) -> bool {
        let [start, end] = ends.map(|vertex| self.tracer.projection.on_sheet(self.placed.in_view(vertex)).truncate());
        start.distance(end) <= SAME_PX
    }

    fn ends(&self, segment: usize) -> [u32; 2] {
        let point = self.points.start + segment;
        [self.lines.departure(point), self.lines.vertices[point + 1]]
    }

    /// Returns a segment's vertices and its display override, which is that of its second vertex's feature slot.
    fn ends_and_display(&self, segment: usize) -> ([u32; 2], DisplayOverride) {
        let ends = self.ends(segment);
        (ends, self.placed.override_at_vertex(ends[1]))
    }
}

impl Styling for StyledString<'_> {
    fn steps(&self, segment: usize, length_px: f64) -> f64 {
        let (ends, display) = self.ends_and_display(segment);
        self.style.color_steps(ends, length_px, display)
    }

    fn style(&self, segment: usize, fraction: f64) -> Option<TraceStyle> {
        let (ends, display) = self.ends_and_display(segment);
        let style = self.style;
        let color = style.color_at(ends, fraction, display)?;
        let pen = style.pen(color);
        // Joining a file's loose segments must not change their look, and one that is seen end on is a dot.
        let is_loose_segment =
            self.points.len() == 2 && color.is_opaque() && pen.caps == Caps::Round && !self.is_end_on(ends);
        let is_mergeable = style.stroke.pattern == SOLID_PATTERN && (self.kind == StrokeKind::Edge || is_loose_segment);
        Some(TraceStyle { layer: style.layer, is_visible: true, pen, pattern: style.stroke.pattern, is_mergeable })
    }
}
