//! The scale bar: a round length in the view's units, in the sheet's bottom left corner.

use egui::{Align2, Color32, FontId, Painter, Rect, Stroke, StrokeKind, pos2, vec2};
use glam::DVec2;

use crate::drawing::shapes::rounded;
use crate::view::View;
use crate::view::paper::PaperScale;

const MAX_WIDTH_FRACTION: f64 = 0.3;
const MAX_LENGTH_PX: f64 = 400.0;
const MARGIN_PX: f32 = 24.0;
const HEIGHT_PX: f32 = 6.0;

/// `size_px` is that of the area whose corner the bar stands in.
pub fn paint(painter: &Painter, view: &View, size_px: DVec2, px_per_m: f64, scale: Option<PaperScale>) {
    let max_m = (size_px.x * MAX_WIDTH_FRACTION).min(MAX_LENGTH_PX) / px_per_m;
    let (unit_m, symbol) = view.options.units.unit_for(max_m);
    let (length, blocks) = round_length(max_m / unit_m);

    let is_dark = view.options.background.is_dark();
    let (foreground, alternate) =
        if is_dark { (Color32::WHITE, Color32::BLACK) } else { (Color32::BLACK, Color32::WHITE) };
    let font = FontId::proportional(12.0);
    let bottom = size_px.y as f32 - MARGIN_PX / 2.0;
    let x_at = |block: u8| MARGIN_PX + (length * unit_m * px_per_m) as f32 * f32::from(block) / f32::from(blocks);
    for block in 0..blocks {
        let rect = Rect::from_min_max(pos2(x_at(block), bottom - HEIGHT_PX), pos2(x_at(block + 1), bottom));
        // The border is centred on the block's true sides.
        painter.rect(
            rect.expand(0.375),
            0.0,
            if block % 2 == 0 { foreground } else { alternate },
            Stroke::new(0.75, foreground),
            StrokeKind::Inside,
        );
    }
    let figure_at = |block: u8| {
        let figure = rounded(length * f64::from(block) / f64::from(blocks), 12);
        painter.text(
            pos2(x_at(block), bottom - HEIGHT_PX - 3.0),
            Align2::CENTER_BOTTOM,
            figure,
            font.clone(),
            foreground,
        )
    };
    let has_room = x_at(1) - x_at(0) > 36.0;
    for block in 0..if has_room { blocks } else { 1 } {
        figure_at(block);
    }
    let caption = scale.map_or(symbol.to_owned(), |scale| format!("{symbol}      Scale {scale}"));
    painter.text(
        figure_at(blocks).right_bottom() + vec2(3.0, 0.0),
        Align2::LEFT_BOTTOM,
        caption,
        font.clone(),
        foreground,
    );
}

/// Returns the longest of 1, 2 or 5 times a power of ten that fits, and a number of blocks that divides it into round
/// lengths.
fn round_length(max: f64) -> (f64, u8) {
    let decade = 10_f64.powf(max.log10().floor());
    let (step, blocks) = [(5.0, 5), (2.0, 4)].into_iter().find(|(step, _)| step * decade <= max).unwrap_or((1.0, 5));
    (step * decade, blocks)
}
