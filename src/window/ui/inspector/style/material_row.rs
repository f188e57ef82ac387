//! One row of the list of materials: its sample, its name and its count.

use egui::{Color32, Painter, Rect, Response, Ui, vec2};
use glam::Vec3;

use super::editor::drawn_color;
use crate::scene::MaterialId;
use crate::scene::model::material::Usage;
use crate::window::document::Document;
use crate::window::ui::theme;
use crate::window::ui::widgets::icons::{self, Icon};
use crate::window::ui::widgets::line_sample::{self, LineSample};
use crate::window::ui::widgets::list_row::ListRow;

const ARROW_WIDTH: f32 = 16.0;
const SAMPLE_WIDTH: f32 = 54.0;
/// The sample of a folded row has a stripe for each of at most this many of its members.
const MAX_STRIPES: usize = 6;

pub struct Entry<'a> {
    pub label: &'a str,
    pub detail: String,
    pub members: &'a [MaterialId],
    /// Whether the row is unfolded, or `None` if it has only one material.
    pub is_unfolded: Option<bool>,
    /// Whether the row is one of the materials of an unfolded row.
    pub is_member: bool,
    pub is_selected: bool,
    pub neighbours: [&'a str; 2],
}

impl Entry<'_> {
    /// Returns the row's response, and whether the user has folded or unfolded it.
    pub fn show(&self, ui: &mut Ui, document: &Document) -> (Response, bool) {
        let indent = ARROW_WIDTH + if self.is_member { 12.0 } else { 0.0 };
        let (is_selected, detail, neighbours) = (self.is_selected, &*self.detail, self.neighbours);
        let margins = [indent + SAMPLE_WIDTH + 8.0, 24.0];
        let response = ListRow { is_selected, margins, detail, neighbours, ..ListRow::new(self.label) }.show(ui);
        let rect = response.rect;
        let well = Rect::from_min_size(rect.min + vec2(indent, 2.0), vec2(SAMPLE_WIDTH, rect.height() - 4.0));
        line_sample::paint_well(ui, well, &document.view.options);
        paint_sample(ui, well.shrink(3.0), document, self.members);
        if self.members.iter().any(|&id| document.is_edited(id)) {
            ui.painter().circle_filled(rect.right_center() - vec2(16.0, 0.0), 3.0, theme::accent(ui));
        }
        let is_toggled = self.is_unfolded.is_some_and(|is_unfolded| {
            let (icon, verb) = if is_unfolded { (Icon::Expanded, "Fold") } else { (Icon::Collapsed, "Unfold") };
            let arrow = rect.with_max_x(rect.left() + ARROW_WIDTH);
            icons::icon_at(ui, arrow, response.id.with("fold"), icon, &format!("{verb} {}", self.label)).clicked()
        });
        (response, is_toggled)
    }
}

/// Paints the materials side by side, as they are drawn. Vertex colours are painted as stripes.
fn paint_sample(ui: &Ui, rect: Rect, document: &Document, members: &[MaterialId]) {
    let shown: Vec<MaterialId> = members.iter().copied().step_by(members.len().div_ceil(MAX_STRIPES)).collect();
    for (&id, cell) in shown.iter().zip(stripes(rect, shown.len())) {
        let (style, usage) = (document.style(id), document.usage(id));
        for kind in usage.iter() {
            let (color, shows_vertex_colors) = drawn_color(document, id, &style, kind);
            let tints = if shows_vertex_colors { &document.stage.material(id).vertex_colors[..] } else { &[Vec3::ONE] };
            for (tint, stripe) in tints.iter().zip(stripes(cell, tints.len())) {
                let color = line_sample::color32(color * tint.extend(1.0));
                let clipped = ui.painter_at(stripe.intersect(ui.clip_rect()));
                if kind == Usage::LINES {
                    let width_px = style.line_width_px.min(rect.height() - 4.0);
                    LineSample::new(width_px, style.line_pattern, color, &document.view.options).paint(&clipped, rect);
                } else if kind == Usage::POINTS {
                    clipped.circle_filled(rect.center(), (style.point_diameter_px / 2.0).clamp(1.5, 6.0), color);
                } else {
                    clipped.rect_filled(rect, 2.0, color);
                    if !document.stage.material(id).textures.is_empty() {
                        paint_checks(&clipped, rect);
                    }
                }
            }
        }
    }
}

/// Checks stand for a texture, whose pixels would have to be decoded.
fn paint_checks(painter: &Painter, rect: Rect) {
    for (column, check) in stripes(rect, 8).enumerate() {
        let check = if column % 2 == 0 { check.with_max_y(rect.center().y) } else { check.with_min_y(rect.center().y) };
        painter.rect_filled(check, 0.0, Color32::from_black_alpha(70));
    }
}

fn stripes(rect: Rect, count: usize) -> impl Iterator<Item = Rect> {
    let edge = move |stripe: usize| rect.left() + rect.width() * stripe as f32 / count as f32;
    (0..count).map(move |stripe| Rect::from_x_y_ranges(edge(stripe)..=edge(stripe + 1), rect.y_range()))
}
