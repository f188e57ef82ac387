//! One part's lines, edges, silhouettes and points, as they come out on the sheet.

use std::borrow::Cow;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::pens::SheetStyle;
use crate::drawing::hidden_lines::joining::SAME_PX;
use crate::drawing::hidden_lines::primitives::PlacedPrimitive;
use crate::drawing::hidden_lines::tracing::{Segment, Styling, Trace, TraceStyle, Tracer};
use crate::drawing::hidden_lines::visibility::Hint;
use crate::drawing::shapes::{Color, Shape};
use crate::geometry::curves::polyline::{Marks, Polylines};
use crate::geometry::mesh::edges;
use crate::scene;
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::strokes::{self, StrokeGeometry, StrokeKind, Strokes};
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::View;
use crate::view::options::{Caps, DashUnits, Pass};

/// A point that is seen.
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

pub fn dots(part: &PlacedPrimitive, view: &View, tracer: &Tracer) -> Vec<Dot> {
    let scene::Shape::Points(points) = &*part.primitive.shape else { return Vec::new() };
    let ink = SheetStyle::of_points(part, &view.options);
    let dot_of = |hint: &mut Hint, &vertex: &u32| {
        let in_view = Some(part.in_view(vertex))
            .filter(|&point| view.options.draws(Pass::Points) && tracer.projection.keeps(point))?;
        let color = ink.color_at([vertex; 2], 0.0, part.paint_of(part.primitive.feature_slot_of_vertex(vertex)))?;
        let on_sheet = tracer.projection.on_sheet(in_view);
        let is_hidden = tracer.occluders.hidden_spans([on_sheet; 2], hint).is_whole();
        (!is_hidden).then_some(Dot { layer: ink.layer, on_sheet, color, radius_px: ink.stroke.width_px / 2.0 })
    };
    points.par_iter().with_min_len(1 << 10).map_init(Hint::default, dot_of).flatten_iter().collect()
}

pub fn traces(part: &PlacedPrimitive, view: &View, tracer: &Tracer) -> Vec<Trace> {
    let (options, mut traces) = (&view.options, Vec::new());
    if !options.draws(Pass::Lines) {
        return traces;
    }
    for strokes in strokes::gather(part.primitive, options.added_strokes(), part.model.staged.model.outline_material())
    {
        let Some(ink) = SheetStyle::of_strokes(part, &strokes, options) else { continue };
        let tracer = &Tracer { bits_per_px: options.bit_length(ink.width_px()).recip(), ..*tracer };
        let lines = &*lines_of(&strokes, part, view);
        let trace = |hint: &mut Hint, points: Range<usize>| {
            let string = PartString {
                part,
                view,
                tracer,
                ink: &ink,
                kind: strokes.kind,
                vertices: &lines.vertices[points.clone()],
                marks: &lines.marks[points],
            };
            tracer.trace(string.segments(), &string, hint)
        };
        traces.par_extend(
            lines
                .strings()
                .collect::<Vec<_>>()
                .into_par_iter()
                .with_min_len(64)
                .map_init(Hint::default, trace)
                .flatten_iter(),
        );
    }
    traces
}

/// Silhouettes are those that this view has, strung together.
fn lines_of<'a>(strokes: &'a Strokes, part: &PlacedPrimitive, view: &View) -> Cow<'a, Polylines> {
    let silhouettes = match &strokes.geometry {
        StrokeGeometry::Strings(lines) => return Cow::Borrowed(lines),
        StrokeGeometry::Silhouettes(silhouettes) => silhouettes,
    };
    let (positions, world_from_mesh) = (&part.primitive.vertices.positions, &part.placement.world_from_mesh);
    let mesh_from_world = world_from_mesh.matrix3.inverse();
    let shows = |&(number, edge): &(usize, &[u32; 2])| {
        let start = world_from_mesh.transform_point3(positions[edge[0] as usize].as_dvec3());
        silhouettes.shows(number, mesh_from_world * view.camera.toward_eye(start))
    };
    let shown: Vec<[u32; 2]> = silhouettes.edges.iter().enumerate().filter(shows).map(|(_, &edge)| edge).collect();
    Cow::Owned(edges::chain_within_parts(&shown, positions, part.primitive.parts()))
}

/// One string of a part.
struct PartString<'a> {
    part: &'a PlacedPrimitive<'a>,
    view: &'a View,
    tracer: &'a Tracer<'a>,
    ink: &'a SheetStyle<'a>,
    kind: StrokeKind,
    vertices: &'a [u32],
    marks: &'a [Marks],
}

impl PartString<'_> {
    fn segments(&self) -> impl Iterator<Item = Segment> {
        self.vertices.windows(2).zip(self.marks).map(|(ends, marks)| {
            let (ends, options) = ([ends[0], ends[1]], &self.view.options);
            let in_view = ends.map(|vertex| self.part.in_view(vertex));
            let in_mesh = ends.map(|vertex| self.part.primitive.vertices.positions[vertex as usize]);
            let length = match options.dash_units {
                _ if self.ink.stroke.pattern == SOLID_PATTERN => None,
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

    /// From the file's cumulative distance, which on the sheet counts at the scale of the view's focus.
    fn starting_phase(&self, vertex: u32) -> f64 {
        let distances = self.part.primitive.vertices.distances.as_ref().filter(|_| self.kind == StrokeKind::Line);
        let Some(distances) = distances else { return 0.0 };
        let (View { camera, options, .. }, linear) = (self.view, self.part.view_from_mesh.matrix3);
        let world_scale = (linear.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 3.0).sqrt();
        let units_per_mesh_unit = match options.dash_units {
            DashUnits::Screen | DashUnits::Width => {
                world_scale * self.tracer.projection.size_px.y / camera.height_m_at(camera.distance_m())
            }
            DashUnits::World => world_scale,
            DashUnits::Model => 1.0,
        };
        f64::from(distances[vertex as usize]) * units_per_mesh_unit / options.bit_length(self.ink.width_px())
    }

    fn is_end_on(&self, ends: [u32; 2]) -> bool {
        let [start, end] = ends.map(|vertex| self.tracer.projection.on_sheet(self.part.in_view(vertex)).truncate());
        start.distance(end) <= SAME_PX
    }

    /// A segment belongs to the cell of the point that it reaches.
    fn ends_and_paint(&self, segment: usize) -> ([u32; 2], DisplayOverride) {
        let ends = [self.vertices[segment], self.vertices[segment + 1]];
        (ends, self.part.paint_of(self.part.primitive.feature_slot_of_vertex(ends[1])))
    }
}

impl Styling for PartString<'_> {
    fn steps(&self, segment: usize, length_px: f64) -> f64 {
        let (ends, paint) = self.ends_and_paint(segment);
        self.ink.color_steps(ends, length_px, paint)
    }

    fn style(&self, segment: usize, share: f64) -> Option<TraceStyle> {
        let ((ends, paint), ink) = (self.ends_and_paint(segment), self.ink);
        let color = ink.color_at(ends, share, paint)?;
        let pen = ink.pen(color);
        // Joining a file's loose segments must not change their look, and one that is seen end on is a dot.
        let is_loose_segment =
            self.vertices.len() == 2 && color.is_opaque() && pen.caps == Caps::Round && !self.is_end_on(ends);
        let is_loose = ink.stroke.pattern == SOLID_PATTERN && (self.kind == StrokeKind::Edge || is_loose_segment);
        Some(TraceStyle { layer: ink.layer, is_seen: true, pen, pattern: ink.stroke.pattern, is_loose })
    }
}
