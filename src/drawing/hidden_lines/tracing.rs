//! Projects strings onto the sheet, and breaks them into traces where they are clipped, are hidden or change colour.

use glam::{DVec2, DVec3, FloatExt};

use super::projection::Projection;
use super::visibility::{LastOccluder, OccluderSet};
use crate::drawing::shapes::Pen;
use crate::geometry::intervals::Span;
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::options::Caps;
use crate::view::resolved::stroke_style::HIDDEN_WIDTH_FRACTION;

/// A visible or hidden stretch that is shorter than this takes the visibility of its neighbours.
const SLIVER_PX: f64 = 0.25;
/// Dashes in metres shorten with distance, so their phase is sampled at this interval.
const PHASE_STEP_PX: f64 = 8.0;
/// On a sheet an edge is 0.35 mm wide where it is an outline, and 0.18 mm elsewhere, as in ISO 128.
const OUTLINE_WIDTH_PX: f64 = 1.4;
const INNER_WIDTH_PX: f64 = 0.72;
/// An edge is an outline if, this far to one side, no surface lies within [`OUTLINE_DEPTH_PX`] behind it.
const OUTLINE_SIDE_PX: f64 = 0.3;
const OUTLINE_DEPTH_PX: f64 = 10.0;

/// An unbroken stretch of a string.
pub struct Trace {
    pub style: TraceStyle,
    pub points: Vec<DVec2>,
    /// The pattern's phase at each point, in bits. A solid line has none.
    pub phases: Vec<f64>,
    /// The nearness of the first point.
    pub nearness: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TraceStyle {
    pub layer: usize,
    pub is_visible: bool,
    pub pen: Pen,
    pub pattern: u16,
    /// Whether the trace may be joined to others and merged with them, as edges may. A file's own strings stay as they
    /// are.
    pub is_mergeable: bool,
}

impl TraceStyle {
    fn hidden(self) -> Self {
        let width_px = (self.pen.width_px() * HIDDEN_WIDTH_FRACTION).max(self.pen.width_px().min(1.0));
        let pen = Pen::new(self.pen.color, width_px, Caps::Butt);
        Self { is_visible: false, pen, pattern: SOLID_PATTERN, is_mergeable: true, ..self }
    }
}

/// One segment of a string.
pub struct Segment {
    pub in_view: [DVec3; 2],
    /// The phase at the segment's start, if the pattern restarts there.
    pub restart: Option<f64>,
    /// The segment's length in pattern bits, or `None` if that is measured on the sheet.
    pub bits: Option<f64>,
}

/// Gives the styles of a string's segments.
pub trait Styling {
    /// Returns how many pieces, each with a style of its own, a segment of this length on the sheet needs.
    fn steps(&self, segment: usize, length_px: f64) -> f64;
    /// Returns the visible style at a fraction of the segment's length in space, or `None` where nothing is drawn.
    fn style(&self, segment: usize, fraction: f64) -> Option<TraceStyle>;
}

pub struct Tracer<'a> {
    pub projection: &'a Projection,
    pub occluders: &'a OccluderSet<'a>,
    pub keeps_hidden: bool,
    pub bits_per_px: f64,
    /// Whether outlines get a heavier pen than the edges within them.
    pub grades_pens: bool,
}

/// A straight stretch that is all visible or all hidden.
struct Piece {
    ends: [DVec3; 2],
    phases: [f64; 2],
    /// The style that the piece has when it is visible.
    style: TraceStyle,
    is_hidden: bool,
    /// Whether the piece begins where the one before it ends.
    continues: bool,
    restarts_pattern: bool,
}

impl Tracer<'_> {
    pub fn trace(
        &self,
        segments: impl Iterator<Item = Segment>,
        styling: &impl Styling,
        last_occluder: &mut LastOccluder,
    ) -> Vec<Trace> {
        let mut pieces = self.pieces(segments, styling, last_occluder);
        for unbroken in pieces.chunk_by_mut(|_, next| next.continues) {
            absorb_slivers(unbroken, false);
            absorb_slivers(unbroken, true);
        }
        let style_of = |piece: &Piece| if piece.is_hidden { piece.style.hidden() } else { piece.style };
        let is_one_trace = |before: &Piece, piece: &Piece| {
            let restarts = piece.restarts_pattern && style_of(piece).pattern != SOLID_PATTERN;
            piece.continues && style_of(before) == style_of(piece) && !restarts
        };
        let trace_of = |pieces: &[Piece]| {
            let first = &pieces[0];
            let style = style_of(&pieces[0]);
            let phases = [first.phases[0]].into_iter().chain(pieces.iter().map(|piece| piece.phases[1]));
            Trace {
                style,
                points: [first.ends[0]]
                    .into_iter()
                    .chain(pieces.iter().map(|piece| piece.ends[1]))
                    .map(DVec3::truncate)
                    .collect(),
                phases: if style.pattern == SOLID_PATTERN { Vec::new() } else { phases.collect() },
                nearness: first.ends[0].z,
            }
        };
        let kept = pieces.chunk_by(is_one_trace).filter(|pieces| self.keeps_hidden || !pieces[0].is_hidden);
        let mut traces: Vec<Trace> = kept.map(trace_of).collect();
        join_across_seam(&mut traces);
        traces
    }

    fn pieces(
        &self,
        segments: impl Iterator<Item = Segment>,
        styling: &impl Styling,
        last_occluder: &mut LastOccluder,
    ) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut phase = 0.0;
        let mut is_unbroken = false;
        for (index, segment) in segments.enumerate() {
            let at = |fraction: f64| {
                let [start, end] = segment.in_view;
                self.projection.on_sheet(if fraction == 1.0 { end } else { start.lerp(end, fraction) })
            };
            let mut continues = std::mem::take(&mut is_unbroken);
            let (start_phase, anchor) = self.advance(&segment, &mut phase);
            let Some(kept) = self.projection.kept_span(segment.in_view) else { continue };
            continues &= kept[0] == 0.0;

            let ends = kept.map(at);
            let length_px = ends[0].truncate().distance(ends[1].truncate());
            let in_space = |fraction: f64| kept[0].lerp(kept[1], self.projection.fraction_in_space(ends, fraction));
            let point_at = |fraction: f64| if fraction == 1.0 { ends[1] } else { ends[0].lerp(ends[1], fraction) };
            let phase_at = |fraction: f64| match segment.bits {
                Some(bits) => start_phase + bits * in_space(fraction),
                None => start_phase + anchor.distance(point_at(fraction).truncate()) * self.bits_per_px,
            };
            let phase_steps =
                if segment.bits.is_some() || self.grades_pens { (length_px / PHASE_STEP_PX).ceil() } else { 1.0 };
            let steps = styling.steps(index, length_px).max(phase_steps);
            for (stretch, is_hidden) in self.occluders.hidden_spans(ends, last_occluder).partition() {
                for span in divided(stretch, steps) {
                    let style = styling.style(index, in_space(span[0].midpoint(span[1])));
                    let restarts_pattern = segment.restart.is_some() && span[0] == 0.0;
                    let ends = span.map(point_at);
                    let phases = span.map(phase_at);
                    if let Some(mut style) = style {
                        if self.grades_pens {
                            let is_outline = !is_hidden && self.is_outline(ends);
                            style.pen = Pen::new(
                                style.pen.color,
                                if is_outline { OUTLINE_WIDTH_PX } else { INNER_WIDTH_PX },
                                style.pen.caps,
                            );
                        }
                        pieces.push(Piece { ends, phases, style, is_hidden, continues, restarts_pattern });
                    }
                    continues = style.is_some();
                }
            }
            is_unbroken = continues && kept[1] == 1.0;
        }
        pieces
    }

    fn is_outline(&self, [start, end]: [DVec3; 2]) -> bool {
        let middle = start.midpoint(end);
        let aside = (end - start).truncate().normalize_or(DVec2::X).perp() * OUTLINE_SIDE_PX;
        let behind = -OUTLINE_DEPTH_PX * self.projection.nearness_per_px(middle.z);
        let is_clear = |aside: DVec2| {
            !self.occluders.hidden_spans([middle + aside.extend(behind); 2], &mut LastOccluder::default()).is_whole()
        };
        is_clear(aside) || is_clear(-aside)
    }

    /// Advances the phase past a segment, on the sheet or off it. Returns the phase at the anchor from which the
    /// segment is measured, and that anchor, in sheet space.
    fn advance(&self, segment: &Segment, phase: &mut f64) -> (f64, DVec2) {
        let mut start_phase = segment.restart.unwrap_or(*phase);
        let [start, end] = segment.in_view;
        let span = self.projection.projectable_span(segment.in_view);
        let [from, to] = span.map_or([DVec2::ZERO; 2], |span| {
            span.map(|fraction| self.projection.on_sheet(start.lerp(end, fraction)).truncate())
        });
        let bits = segment.bits.unwrap_or(from.distance(to) * self.bits_per_px);
        if segment.bits.is_none() && span.is_none_or(|span| span[0] > 0.0) {
            // The stretch that the near plane clips has no length on the sheet, so the first point in view anchors the
            // pattern.
            start_phase = -bits;
        }
        *phase = start_phase + bits;
        (start_phase, from)
    }
}

/// Divides a span into equal pieces, of which the whole segment would have `steps`.
fn divided([from, to]: Span, steps: f64) -> impl Iterator<Item = Span> {
    let count = ((to - from) * steps).ceil().max(1.0) as u32;
    let fraction =
        move |index: u32| if index == count { to } else { from.lerp(to, f64::from(index) / f64::from(count)) };
    (0..count).map(move |index| [fraction(index), fraction(index + 1)])
}

/// Makes hidden slivers visible if `are_hidden`, and otherwise hides visible ones.
fn absorb_slivers(unbroken: &mut [Piece], are_hidden: bool) {
    let count = unbroken.len();
    for alike in unbroken.chunk_by_mut(|a, b| a.is_hidden == b.is_hidden) {
        let length_px: f64 = alike.iter().map(|piece| (piece.ends[1] - piece.ends[0]).truncate().length()).sum();
        if alike[0].is_hidden == are_hidden && alike.len() < count && length_px < SLIVER_PX {
            alike.iter_mut().for_each(|piece| piece.is_hidden = !are_hidden);
        }
    }
}

/// A solid loop that is partly hidden must not also break where it happens to begin.
fn join_across_seam(traces: &mut Vec<Trace>) {
    if let [first, .., last] = &mut traces[..]
        && first.style == last.style
        && first.phases.is_empty()
        && last.points.last() == first.points.first()
    {
        last.points.extend(&first.points[1..]);
        traces.remove(0);
    }
}
