//! Follows strings onto the sheet, and breaks them where they are cut away, hidden, or change colour.

use glam::{DVec2, DVec3, FloatExt};

use super::projection::Projection;
use super::visibility::{Hint, OccluderSet};
use crate::drawing::shapes::Pen;
use crate::geometry::intervals::Span;
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::options::Caps;
use crate::view::stroke_style::HIDDEN_WIDTH_SHARE;

/// What is seen or hidden for less than this, between stretches that are not, goes with those.
const SLIVER_PX: f64 = 0.25;
/// Dashes in metres shorten with distance, so their phase is taken this often.
const PHASE_STEP_PX: f64 = 8.0;

/// An unbroken stretch of a string.
pub struct Trace {
    pub style: TraceStyle,
    pub points: Vec<DVec2>,
    /// For a pattern: how many bits of it have passed at each point.
    pub phases: Vec<f64>,
    /// Of its first point.
    pub nearness: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TraceStyle {
    pub layer: usize,

    pub is_seen: bool,
    pub pen: Pen,
    pub pattern: u16,
    /// Whether it may be joined with others and merged into them, as edges may. A file's own strings stay as they are.
    pub is_loose: bool,
}

impl TraceStyle {
    fn hidden(self) -> Self {
        let width_px = (self.pen.width_px() * HIDDEN_WIDTH_SHARE).max(self.pen.width_px().min(1.0));
        let pen = Pen::new(self.pen.color, width_px, Caps::Butt);
        Self { is_seen: false, pen, pattern: SOLID_PATTERN, is_loose: true, ..self }
    }
}

/// One segment of a string.
pub struct Segment {
    pub in_view: [DVec3; 2],
    /// The phase that the pattern begins anew with at its start, if it does.
    pub restart: Option<f64>,
    /// Its length in bits, unless that is measured on the sheet.
    pub bits: Option<f64>,
}

/// What the segments of a string look like.
pub trait Styling {
    /// Into how many pieces, each with a style of its own, a segment of this length on the sheet must be cut.
    fn steps(&self, segment: usize, length_px: f64) -> f64;
    /// Where it is seen, at a share of its length in space. `None` where nothing is drawn.
    fn style(&self, segment: usize, share: f64) -> Option<TraceStyle>;
}

pub struct Tracer<'a> {
    pub projection: &'a Projection,
    pub occluders: &'a OccluderSet<'a>,
    pub keeps_hidden: bool,
    pub bits_per_px: f64,
}

/// A straight stretch that is all seen or all hidden.
struct Piece {
    ends: [DVec3; 2],
    phases: [f64; 2],
    /// As if it were seen.
    style: TraceStyle,
    is_hidden: bool,
    /// Whether it begins where the piece before it ends.
    continues: bool,
    restarts_pattern: bool,
}

impl Tracer<'_> {
    pub fn trace(
        &self,
        segments: impl Iterator<Item = Segment>,
        styling: &impl Styling,
        hint: &mut Hint,
    ) -> Vec<Trace> {
        let mut pieces = self.pieces(segments, styling, hint);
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
            let (first, style) = (&pieces[0], style_of(&pieces[0]));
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

    fn pieces(&self, segments: impl Iterator<Item = Segment>, styling: &impl Styling, hint: &mut Hint) -> Vec<Piece> {
        let (mut pieces, mut phase, mut is_unbroken) = (Vec::new(), 0.0, false);
        for (number, segment) in segments.enumerate() {
            let at = |share: f64| {
                let [start, end] = segment.in_view;
                self.projection.on_sheet(if share == 1.0 { end } else { start.lerp(end, share) })
            };
            let mut continues = std::mem::take(&mut is_unbroken);
            let (start_phase, anchor) = self.advance(&segment, &mut phase);
            let Some(kept) = self.projection.kept_span(segment.in_view) else { continue };
            continues &= kept[0] == 0.0;

            let ends = kept.map(at);
            let length_px = ends[0].truncate().distance(ends[1].truncate());
            let in_space = |share: f64| kept[0].lerp(kept[1], self.projection.share_in_space(ends, share));
            let point_at = |share: f64| if share == 1.0 { ends[1] } else { ends[0].lerp(ends[1], share) };
            let phase_at = |share: f64| match segment.bits {
                Some(bits) => start_phase + bits * in_space(share),
                None => start_phase + anchor.distance(point_at(share).truncate()) * self.bits_per_px,
            };
            let phase_steps = if segment.bits.is_some() { (length_px / PHASE_STEP_PX).ceil() } else { 1.0 };
            let steps = styling.steps(number, length_px).max(phase_steps);
            for (stretch, is_hidden) in self.occluders.hidden_spans(ends, hint).partition() {
                for span in divided(stretch, steps) {
                    let style = styling.style(number, in_space(span[0].midpoint(span[1])));
                    let restarts_pattern = segment.restart.is_some() && span[0] == 0.0;
                    let (ends, phases) = (span.map(point_at), span.map(phase_at));
                    pieces.extend(style.map(|style| Piece {
                        ends,
                        phases,
                        style,
                        is_hidden,
                        continues,
                        restarts_pattern,
                    }));
                    continues = style.is_some();
                }
            }
            is_unbroken = continues && kept[1] == 1.0;
        }
        pieces
    }

    /// Moves the phase past a segment, on the sheet or not. Returns the phase at the place on the sheet's plane that
    /// the segment is measured from, and that place.
    fn advance(&self, segment: &Segment, phase: &mut f64) -> (f64, DVec2) {
        let (mut start_phase, [start, end]) = (segment.restart.unwrap_or(*phase), segment.in_view);
        let span = self.projection.projectable_span(segment.in_view);
        let [from, to] = span.map_or([DVec2::ZERO; 2], |span| {
            span.map(|share| self.projection.on_sheet(start.lerp(end, share)).truncate())
        });
        let bits = segment.bits.unwrap_or(from.distance(to) * self.bits_per_px);
        if segment.bits.is_none() && span.is_none_or(|span| span[0] > 0.0) {
            // What the near plane cuts off has no length on the sheet, so the first point in view anchors the pattern.
            start_phase = -bits;
        }
        *phase = start_phase + bits;
        (start_phase, from)
    }
}

/// A span in equal parts, of which the whole segment would have `steps`.
fn divided([from, to]: Span, steps: f64) -> impl Iterator<Item = Span> {
    let count = ((to - from) * steps).ceil().max(1.0) as u32;
    let share = move |part: u32| if part == count { to } else { from.lerp(to, f64::from(part) / f64::from(count)) };
    (0..count).map(move |part| [share(part), share(part + 1)])
}

/// Turns the slivers that are hidden, or else those that are seen, into their opposite.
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
