//! Legends, which say in a corner of the picture what value or kind of change each colour stands for.

use egui::{Color32, CornerRadius, FontId, Painter, Rect, pos2, vec2};

use super::DARK;
use crate::base::choice::Choice;
use crate::base::quantity;
use crate::base::text::printable;
use crate::scene::model::style::Srgb;
use crate::scene::{SceneState, Stage};
use crate::view::View;
use crate::view::resolved::height_tint::HeightScale;
use crate::view::styles::lod_levels;

const ROW_HEIGHT: f32 = 18.0;
const MARGIN: f32 = 8.0;

pub fn color32(Srgb([red, green, blue]): Srgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// A dark panel with a title, and rows below it.
pub struct Card<'a> {
    painter: &'a Painter,
    first_row: Rect,
}

impl<'a> Card<'a> {
    /// Paints the panel and its title in one corner of the picture.
    pub fn paint(
        painter: &'a Painter,
        picture: Rect,
        corner: egui::Align2,
        title: &str,
        width: f32,
        rows: usize,
    ) -> Self {
        let size = vec2(width, (rows + 1) as f32 * ROW_HEIGHT) + vec2(2.0 * MARGIN, 2.0 * MARGIN);
        let panel = corner.align_size_within_rect(size, picture.shrink(10.0));
        painter.rect_filled(panel, CornerRadius::same(5), DARK.gamma_multiply(0.85));
        let card =
            Self { painter, first_row: Rect::from_min_size(panel.min + vec2(MARGIN, MARGIN), vec2(width, ROW_HEIGHT)) };
        card.text(card.row(0), title, false);
        card
    }

    /// Returns a row's rectangle. Row 0 is the title.
    pub fn row(&self, index: usize) -> Rect {
        self.first_row.translate(vec2(0.0, index as f32 * ROW_HEIGHT))
    }

    /// Returns the swatch's rectangle.
    pub fn entry(&self, index: usize, color: Srgb, name: &str) -> Rect {
        let swatch = Rect::from_center_size(self.row(index).left_center() + vec2(6.0, 0.0), vec2(12.0, 12.0));
        self.painter.rect_filled(swatch, 2.0, color32(color));
        self.text(self.row(index).with_min_x(swatch.right() + 6.0), name, false);
        swatch
    }

    /// Paints one line of text, which is truncated to fit the row.
    pub fn text(&self, row: Rect, text: &str, is_at_right: bool) {
        let mut job =
            egui::text::LayoutJob::simple_singleline(printable(text), FontId::proportional(13.0), Color32::WHITE);
        job.wrap = egui::text::TextWrapping::truncate_at_width(row.width());
        let galley = self.painter.layout_job(job);
        let left = if is_at_right { row.right() - galley.size().x } else { row.left() };
        self.painter.galley(pos2(left, row.center().y - galley.size().y / 2.0), galley, Color32::WHITE);
    }
}

/// Paints the legend of the kinds of change that a comparison shows, if there are any.
pub fn paint_changes(painter: &Painter, picture: Rect, scene_state: &SceneState) {
    let kinds = scene_state.versions.as_ref().map(|versions| versions.colored_kinds()).unwrap_or_default();
    if !kinds.is_empty() {
        let card = Card::paint(painter, picture, egui::Align2::LEFT_TOP, "Changes", 80.0, kinds.len());
        (1..).zip(kinds).for_each(|(row, kind)| _ = card.entry(row, kind.color(), kind.name()));
    }
}

/// Paints the legend of the terrain's tint by height, if the view has that tint.
pub fn paint_heights(painter: &Painter, picture: Rect, view: &View, stage: &Stage) {
    let Some(scale) = HeightScale::of(view, stage) else { return };
    let card = Card::paint(painter, picture, egui::Align2::RIGHT_CENTER, "Height", 80.0, scale.entries().count());
    for (row, (color, height_m)) in (1..).zip(scale.entries()) {
        card.entry(row, color, &format!("{} m", quantity::trimmed(height_m, 3)));
    }
}

/// Returns whether a view shows the levels of constant LOD by their hues.
pub fn shows_lod_levels(view: &View) -> bool {
    view.options.lod_tint && view.options.constant_lod
}

/// Paints the legend of the constant-LOD tint, for the levels round that of the camera's target.
pub fn paint_lod_levels(painter: &Painter, picture: Rect, view: &View) {
    if !shows_lod_levels(view) {
        return;
    }
    let middle = lod_levels::level_at(view.lod_distance_m(view.camera.target));
    let levels = middle - 3..=middle + 3;
    let card = Card::paint(painter, picture, egui::Align2::RIGHT_BOTTOM, "Level, by distance", 158.0, 9);
    for (row, level) in (1..).zip(levels) {
        let [near, far] = [level, level + 1].map(|level| quantity::length(2_f64.powi(level)));
        card.entry(row, lod_levels::hue_of(level), &format!("{near} to {far}"));
    }
    for (row, ink, name) in [(8, Color32::BLACK, "Held by the min clamp"), (9, Color32::WHITE, "Held by the max clamp")]
    {
        let swatch = card.entry(row, Srgb([140; 3]), name).shrink(1.0);
        for ends in [[swatch.left_center(), swatch.center_top()], [swatch.center_bottom(), swatch.right_center()]] {
            painter.line_segment(ends, (1.5, ink));
        }
    }
}
