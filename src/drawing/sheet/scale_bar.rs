//! A bar of a round length in the view's units, in the bottom left corner.

use egui::{Align2, Color32, FontId, Painter, Rect, Stroke, StrokeKind, pos2, vec2};
use glam::DVec2;

use crate::drawing::shapes::rounded;
use crate::view::View;
use crate::view::paper::PaperScale;
use crate::view::values::Background;

const MAX_SHARE_OF_WIDTH: f64 = 0.3;
const MAX_LENGTH_PX: f64 = 400.0;
const MARGIN_PX: f32 = 24.0;
const HEIGHT_PX: f32 = 6.0;

pub fn paint(painter: &Painter, view: &View, size_px: DVec2, scale: Option<PaperScale>) {
    let px_per_m = size_px.y / view.camera.height_m_at(1.0);
    let most_m = (size_px.x * MAX_SHARE_OF_WIDTH).min(MAX_LENGTH_PX) / px_per_m;
    let (unit_m, symbol) = view.options.units.unit_for(most_m);
    let (length, blocks) = round_length(most_m / unit_m);

    let background = view.options.background;
    let is_dark = background != Background::Transparent && background.rgba().truncate().max_element() < 0.12;
    let (ink, paper) = if is_dark { (Color32::WHITE, Color32::BLACK) } else { (Color32::BLACK, Color32::WHITE) };
    let (font, bottom) = (FontId::proportional(12.0), size_px.y as f32 - MARGIN_PX / 2.0);
    let x_at = |block: u8| MARGIN_PX + (length * unit_m * px_per_m) as f32 * f32::from(block) / f32::from(blocks);
    for block in 0..blocks {
        let rect = Rect::from_min_max(pos2(x_at(block), bottom - HEIGHT_PX), pos2(x_at(block + 1), bottom));
        // The border is centred on the block's true sides.
        painter.rect(
            rect.expand(0.375),
            0.0,
            if block % 2 == 0 { ink } else { paper },
            Stroke::new(0.75, ink),
            StrokeKind::Inside,
        );
    }
    let figure_at = |block: u8| {
        let figure = rounded(length * f64::from(block) / f64::from(blocks), 12);
        painter.text(pos2(x_at(block), bottom - HEIGHT_PX - 3.0), Align2::CENTER_BOTTOM, figure, font.clone(), ink)
    };
    let has_room = x_at(1) - x_at(0) > 36.0;
    (0..blocks).filter(|&block| block == 0 || has_room).for_each(|block| _ = figure_at(block));
    let caption = scale.map_or(symbol.to_owned(), |scale| format!("{symbol}      Scale {scale}"));
    painter.text(figure_at(blocks).right_bottom() + vec2(3.0, 0.0), Align2::LEFT_BOTTOM, caption, font.clone(), ink);
}

/// The longest of 1, 2 or 5 times a power of ten that fits, and how many blocks part it into round lengths.
fn round_length(most: f64) -> (f64, u8) {
    let decade = 10_f64.powf(most.log10().floor());
    let (step, blocks) = [(5.0, 5), (2.0, 4)].into_iter().find(|(step, _)| step * decade <= most).unwrap_or((1.0, 5));
    (step * decade, blocks)
}
