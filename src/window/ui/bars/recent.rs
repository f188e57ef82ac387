//! The menus of recent files and of recent captures.

use std::path::Path;

use egui::{Align2, FontId, Rect, Role, Sense, Ui, WidgetInfo, vec2};

use crate::base::files;
use crate::base::text::printable;
use crate::window::ui::widgets::list_row;
use crate::window::ui::widgets::thumbnails::Thumbnails;
use crate::window::workflow::{Action, PathPurpose, State};

const CARD_SIZE: egui::Vec2 = vec2(150.0, 116.0);
const CARDS_PER_ROW: usize = 3;

pub fn files(ui: &mut Ui, state: &mut State) {
    for (path, name) in state.settings.recent.iter().zip(files::distinct_names(&state.settings.recent)) {
        if ui.button(printable(&name)).on_hover_text(printable(&path.to_string_lossy())).clicked() {
            state.actions.push(Action::Open(vec![path.clone()]));
        }
    }
}

pub fn captures(ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails) {
    let mut chosen = None;
    for row in state.settings.recent_captures.chunks(CARDS_PER_ROW) {
        ui.horizontal(|ui| {
            for path in row.iter().filter(|path| card(ui, path, thumbnails, state)) {
                chosen = Some(path.clone());
            }
        });
    }
    if let Some(path) = chosen {
        state.actions.push(Action::UsePaths(PathPurpose::OpenView, vec![path]));
        ui.close();
    }
}

/// Returns whether the card was clicked.
fn card(ui: &mut Ui, path: &Path, thumbnails: &mut Thumbnails, state: &State) -> bool {
    let (rect, response) = ui.allocate_exact_size(CARD_SIZE, Sense::click());
    let name = printable(&files::name_of(path));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
    let (painter, visuals) = (ui.painter_at(rect), ui.visuals());
    if response.hovered() || response.has_focus() {
        painter.rect_filled(rect, 4.0, visuals.widgets.hovered.bg_fill);
    }
    let picture = Rect::from_min_max(rect.min, rect.max - vec2(0.0, 16.0)).shrink(4.0);
    let font = FontId::proportional(11.5);
    if thumbnails.paint(ui, picture, path, &state.runner) {
        painter.text(
            picture.center(),
            Align2::CENTER_CENTER,
            "Moved or deleted",
            font.clone(),
            visuals.weak_text_color(),
        );
    }
    let laid_out = |text| painter.layout_no_wrap(text, font.clone(), visuals.text_color());
    let galley = list_row::fitted(&name, [""; 2], rect.width() - 10.0, laid_out);
    painter.galley(
        rect.center_bottom() - galley.size() * vec2(0.5, 1.0) - vec2(0.0, 3.0),
        galley,
        visuals.text_color(),
    );
    response.on_hover_text(format!("Restore the view of {}", printable(&path.to_string_lossy()))).clicked()
}
