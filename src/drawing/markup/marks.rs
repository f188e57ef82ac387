//! Paints marks: arrows, rings and boxes that keep their size on screen.

use egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};

use super::DARK;
use crate::view::annotations::{Annotation, AnnotationKind};

/// Red is the colour in which a drawing is corrected. A white and a dark casing make it show on any model.
const STROKES: [(f32, Color32); 3] = [(6.5, DARK), (5.0, Color32::WHITE), (3.0, Color32::from_rgb(235, 32, 48))];
const RING_STEPS: u16 = 96;
/// An arrow's tip stops this far from its point, so that it covers nothing there.
const TIP_GAP: f32 = 5.0;
const MAX_HEAD_LENGTH: f32 = 16.0;

/// Returns the place by which a mark is resized: an arrow's tail, or the lower right of a ring or a box.
pub fn grip_of(mark: &Annotation, anchor: Pos2) -> Pos2 {
    let size = mark.mark_size_px();
    match mark.kind {
        AnnotationKind::Arrow => {
            let toward_tail = mark.label_offset_px.and_then(glam::Vec2::try_normalize);
            anchor + toward_tail.map_or(vec2(1.0, -1.0).normalized(), |unit| vec2(unit.x, unit.y)) * size
        }
        AnnotationKind::Ring => anchor + Vec2::splat(1.0).normalized() * size / 2.0,
        _ => anchor + Vec2::splat(size / 2.0),
    }
}

/// Returns the size that puts a mark's [grip](grip_of) as near to an offset from its anchor as it can be.
pub fn size_for_grip(kind: AnnotationKind, offset: Vec2) -> f32 {
    match kind {
        AnnotationKind::Arrow => offset.length(),
        AnnotationKind::Ring => 2.0 * offset.length(),
        _ => 2.0 * offset.abs().max_elem(),
    }
}

pub fn paint(painter: &Painter, mark: &Annotation, anchor: Pos2) {
    let size = mark.mark_size_px();
    for (width, color) in STROKES {
        let stroke = Stroke::new(width, color);
        match mark.kind {
            AnnotationKind::Arrow => {
                let tail = grip_of(mark, anchor);
                let back = (tail - anchor).normalized();
                let (tip, length) = (anchor + back * TIP_GAP, MAX_HEAD_LENGTH.min(size / 2.0));
                let barb = |side: f32| tip + (back + back.rot90() * side * 0.4) * length;
                painter.line_segment([tail + back * width / 2.0, tip + back * length], stroke);
                let rim = Stroke::new(width - 2.0, color);
                painter.add(Shape::convex_polygon(vec![tip, barb(-1.0), barb(1.0)], color, rim));
            }
            AnnotationKind::Ring => {
                let point = |step| Vec2::angled(std::f32::consts::TAU * f32::from(step) / f32::from(RING_STEPS));
                painter.add(Shape::closed_line(
                    (0..RING_STEPS).map(|step| anchor + point(step) * size / 2.0).collect(),
                    stroke,
                ));
            }
            _ => {
                let rect = Rect::from_center_size(anchor, Vec2::splat(size));
                let corners = vec![rect.left_top(), rect.right_top(), rect.right_bottom(), rect.left_bottom()];
                painter.add(Shape::closed_line(corners, stroke));
            }
        }
    }
}
