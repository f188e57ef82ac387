//! The legend of the property that colours are taken from.

use egui::{Align2, CornerRadius, Painter, Rect, Ui, vec2};

use crate::drawing::markup::credits;
use crate::drawing::markup::legend::{self, Card, color32};
use crate::scene::features::coloring::{Coloring, Legend, ramp_color};
use crate::window::document::Document;
use crate::window::ui::widgets::numbers;

const WIDTH: f32 = 190.0;
/// The legend lists no more categories than this. The Rules tab lists them all.
const MAX_ROWS: usize = 12;

/// Shows the legend in the bottom left corner, a comparison's legend above it, and the credits at the foot.
pub fn show_over_picture(ui: &Ui, picture: Rect, document: &Document) {
    let painter = ui.painter_at(picture);
    credits::paint(&painter, picture, &document.stage);
    legend::paint_changes(&painter, picture, &document.view.scene_state);
    legend::paint_lod_levels(&painter, picture, &document.view);
    legend::paint_heights(&painter, picture, &document.view, &document.stage);
    let Some(Coloring { property, legend: Some(legend) }) = &document.view.scene_state.features.color_by else {
        return;
    };
    let rows = match legend {
        Legend::Ramp(_) => 2,
        Legend::Categories(names) => names.len().min(MAX_ROWS + 1),
    };
    let card = Card::paint(&painter, picture, Align2::LEFT_BOTTOM, property, WIDTH, rows);
    match legend {
        Legend::Ramp([min, max]) => {
            ramp(&painter, card.row(1).shrink2(vec2(0.0, 3.0)));
            card.text(card.row(2), &numbers::short(*min), false);
            card.text(card.row(2), &numbers::short(*max), true);
        }
        Legend::Categories(names) => {
            let listed = if names.len() > rows { MAX_ROWS } else { rows };
            for (row, name) in (1..).zip(&names[..listed]) {
                card.entry(row, legend.color_of(&name.as_str().into()), name);
            }
            if listed < names.len() {
                card.text(card.row(rows), &format!("and {} more", names.len() - listed), false);
            }
        }
    }
}

fn ramp(painter: &Painter, bar: Rect) {
    const STEPS: usize = 48;
    for step in 0..STEPS {
        let left = bar.left() + bar.width() * step as f32 / STEPS as f32;
        painter.rect_filled(
            bar.with_min_x(left),
            CornerRadius::ZERO,
            color32(ramp_color(step as f64 / (STEPS - 1) as f64)),
        );
    }
}
