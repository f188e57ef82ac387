//! A sample of a line, with its width, its dashes and its colour, on the view's background.

use egui::{Color32, Painter, Rect, Ui, vec2};
use glam::Vec4;

use crate::scene::model::style::Srgb;
use crate::view::Options;
use crate::view::values::Background;

#[derive(Clone, Copy)]
pub struct LineSample {
    pub width_px: f32,
    pub pattern: u16,
    pub bit_px: f32,
    pub color: Color32,
}

/// Converts a linear colour that is not premultiplied.
pub fn color32(color: Vec4) -> Color32 {
    let Srgb([red, green, blue]) = Srgb::from_linear(color.truncate());
    Color32::from_rgba_unmultiplied(red, green, blue, (255.0 * color.w).round() as u8)
}

/// Paints the view's background, on which a sample looks as it does in the picture.
pub fn paint_well(ui: &Ui, rect: Rect, options: &Options) {
    let fill = match options.background {
        Background::Color(color) => color32(color.to_linear().extend(1.0)),
        Background::Transparent => Color32::from_gray(134),
    };
    ui.painter().rect(rect, 4.0, fill, ui.visuals().window_stroke, egui::StrokeKind::Inside);
}

impl LineSample {
    /// Dashes that are measured in the world have no one size on screen, and get a pixel for each bit.
    pub fn new(width_px: f32, pattern: u16, color: Color32, options: &Options) -> Self {
        let bit_length = options.bit_length(width_px.into());
        let bit_px = if options.dash_units.is_on_screen() { bit_length.clamp(0.25, 1e3) as f32 } else { 1.0 };
        Self { width_px, pattern, bit_px, color }
    }

    /// Paints the line across a rectangle, and clips it to that.
    pub fn paint(self, painter: &Painter, rect: Rect) {
        let painter = painter.with_clip_rect(rect);
        let start = egui::pos2(rect.left(), rect.center().y - self.width_px / 2.0).round();
        let bits: Vec<u32> = (0..(rect.width() / self.bit_px).ceil() as u32).collect();
        let is_lit = |bit: &u32| self.pattern >> (bit % 16) & 1 == 1;
        for run in bits.chunk_by(|a, b| is_lit(a) == is_lit(b)).filter(|run| is_lit(&run[0])) {
            let corner = start + vec2(run[0] as f32 * self.bit_px, 0.0);
            let size = vec2(run.len() as f32 * self.bit_px, self.width_px);
            painter.rect_filled(Rect::from_min_size(corner, size), 0.0, self.color);
        }
    }
}
