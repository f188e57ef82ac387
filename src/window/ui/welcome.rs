//! The page that the window shows before anything is open.

use egui::{
    Align, Align2, FontId, Layout, Rect, RichText, Role, ScrollArea, Sense, Shape, Stroke, Ui, UiBuilder, WidgetInfo,
    vec2,
};

use super::widgets::list_row::ListRow;
use super::{commands, theme};
use crate::base::files;
use crate::formats::samples::{SAMPLES, Sample};
use crate::window::workflow::{Action, State};

const WIDTH: f32 = 620.0;
const SHOWN_RECENT: usize = 3;

pub fn show(ui: &mut Ui, state: &mut State, lacks_drops: bool) {
    let whole = ui.max_rect();
    ui.painter().rect_filled(whole, 0.0, ui.visuals().extreme_bg_color);
    let recent_rows = state.settings.recent.len().min(SHOWN_RECENT + 1);
    let height = 310.0 + 54.0 * SAMPLES.len().div_ceil(2) as f32 + 27.0 * recent_rows as f32;
    let column = Rect::from_center_size(whole.center(), vec2(WIDTH, height).min(whole.size() - vec2(24.0, 16.0)));
    let is_low = column.height() < height;
    ui.scope_builder(UiBuilder::new().max_rect(column), |ui| {
        ScrollArea::vertical().show(ui, |ui| {
            invitation(ui, state, if is_low { 12.0 } else { 38.0 }, lacks_drops);
            suggestions(ui, state);
        })
    });
}

/// Lists the samples and the recent files.
fn suggestions(ui: &mut Ui, state: &mut State) {
    ui.add_space(12.0);
    ui.weak("Or try a sample");
    for pair in SAMPLES.chunks(2) {
        let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
        ui.horizontal(|ui| {
            state.actions.extend(
                pair.iter().filter(|sample| card(ui, sample, width)).map(|sample| Action::Open(vec![sample.path()])),
            );
        });
    }
    if !state.settings.recent.is_empty() {
        ui.add_space(10.0);
        ui.weak("Recent");
    }
    let recent = &state.settings.recent;
    for (path, name) in recent.iter().zip(files::distinct_names(recent)).take(SHOWN_RECENT) {
        let text = format!("{name}   in {}", files::folder_of(path).display());
        if ListRow::new(&text).show(ui).clicked() {
            state.actions.push(Action::Open(vec![path.clone()]));
        }
    }
}

fn invitation(ui: &mut Ui, state: &mut State, margin: f32, lacks_drops: bool) {
    let (zone, _) = ui.allocate_exact_size(vec2(ui.available_width(), 114.0 + 2.0 * margin), Sense::hover());
    let zone = zone.shrink(1.0);
    let outline = [zone.left_top(), zone.right_top(), zone.right_bottom(), zone.left_bottom(), zone.left_top()];
    ui.painter().extend(Shape::dashed_line(&outline, Stroke::new(2.0, theme::accent(ui)), 12.0, 6.0));
    let mut inside = ui
        .new_child(UiBuilder::new().max_rect(zone.shrink2(vec2(16.0, margin))).layout(Layout::top_down(Align::Center)));
    let (headline, detail) = if lacks_drops {
        (
            "Open a model or a tileset",
            "Files cannot be dropped on a Wayland window. With XWayland, and without --wayland, they can.",
        )
    } else {
        ("Drop a .glb, a .gltf or a tileset here", "Several files, or a whole folder, make one scene.")
    };
    inside.label(RichText::new(headline).size(26.0));
    inside.weak(detail);
    inside.add_space(16.0);
    let buttons = [commands::OPEN, commands::OPEN_FOLDER, commands::TYPE_PATH];
    inside.allocate_ui(vec2(360.0, 28.0), |ui| {
        ui.columns(buttons.len(), |columns| {
            for (ui, command) in columns.iter_mut().zip(&buttons) {
                ui.vertical_centered_justified(|ui| command.button(ui, state, command.label));
            }
        });
    });
}

fn card(ui: &mut Ui, sample: &Sample, width: f32) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 54.0), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, sample.title));
    let painter = ui.painter_at(rect);
    let visuals = ui.visuals();
    painter.rect_filled(
        rect,
        6.0,
        if response.hovered() || response.has_focus() { visuals.widgets.inactive.bg_fill } else { visuals.panel_fill },
    );
    painter.text(
        rect.left_top() + vec2(12.0, 9.0),
        Align2::LEFT_TOP,
        sample.title,
        FontId::proportional(15.0),
        visuals.text_color(),
    );
    painter.text(
        rect.left_top() + vec2(12.0, 30.0),
        Align2::LEFT_TOP,
        sample.about,
        FontId::proportional(12.0),
        visuals.weak_text_color(),
    );
    response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
}
