//! The window's panels. They change the [`State`] and its document themselves,
//! and ask for anything that touches files, the GPU or the system as an [`Action`].

pub mod bars;
mod commands;
mod dialogs;
mod inspector;
mod notices;
pub mod outliner;
pub mod state;
#[cfg(test)]
mod tests;
pub mod theme;
mod viewport;
mod welcome;
mod widgets;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};

pub use state::{Action, State};

use crate::scene::Severity;
use crate::view::Size;

const TREE_WIDTH: f32 = 236.0;
const INSPECTOR_WIDTH: f32 = 324.0;
/// In a narrower window the tree is one of the inspector's tabs, so that the model keeps most of the room.
const MIN_WIDTH_FOR_TWO_PANELS: f32 = 1180.0;

fn has_two_panels(context: &egui::Context) -> bool {
    context.content_rect().width() >= MIN_WIDTH_FOR_TWO_PANELS
}

/// The size that a model's picture has, or will have once the panels are there.
pub fn picture_size(state: &State, context: &egui::Context) -> Size {
    let (mut rect, awaits_panels) = (state.viewport.rect, state.document.is_none() && state.settings.show_panels);
    let panels_width = INSPECTOR_WIDTH + if has_two_panels(context) { TREE_WIDTH } else { 0.0 };
    rect.max.x -= if awaits_panels { panels_width } else { 0.0 };
    viewport::pixel_size(rect, context.pixels_per_point())
}

pub fn show(ui: &mut Ui, state: &mut State) -> Vec<Action> {
    theme::choose(ui.ctx(), state.settings.theme);
    viewport::capture_note_text(ui.ctx(), state);
    commands::keys::run(ui.ctx(), state);
    let bar = Frame::new().fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(8, 4));
    let side = bar.inner_margin(Margin::symmetric(10, 8));

    Panel::top("menus").frame(bar).show(ui, |ui| bars::menus::show(ui, state));
    Panel::bottom("status").frame(bar).show(ui, |ui| bars::status::show(ui, state));
    if state.document.is_some() && state.settings.show_panels {
        if has_two_panels(ui.ctx()) {
            Panel::left("scene")
                .frame(side)
                .default_size(TREE_WIDTH)
                .size_range(180.0..=480.0)
                .show(ui, |ui| scene(ui, state));
        }
        Panel::right("inspector")
            .frame(side)
            .default_size(INSPECTOR_WIDTH)
            .size_range(INSPECTOR_WIDTH..=520.0)
            .show(ui, |ui| inspector::show(ui, state));
    }
    if let Some(document) =
        state.document.as_mut().filter(|document| document.stage.models().any(|model| !model.animations.is_empty()))
    {
        Panel::bottom("timeline").frame(bar).show(ui, |ui| bars::status::timeline(ui, document));
    }
    if state.document.as_ref().is_some_and(|document| document.is_frame_fixed) {
        Panel::top("baseline").frame(bar).show(ui, |ui| bars::status::fixed_frame(ui, state));
    }
    if state.document.as_ref().is_some_and(|document| document.view.scene_state.versions.is_some()) {
        Panel::top("versions").frame(bar).show(ui, |ui| outliner::changes::bar(ui, state));
    }
    CentralPanel::no_frame().show(ui, |ui| {
        state.viewport.rect = ui.max_rect();
        if state.document.is_some() { viewport::show(ui, state) } else { welcome::show(ui, state) }
    });
    dialogs::show(ui.ctx(), state);
    if let Some(remark) = widgets::number_field::take_notice(ui.ctx()) {
        state.notify(Severity::Info, remark);
    }
    notices::show(ui.ctx(), state);

    if let Some(document) = &mut state.document {
        document.sync_x_ray();
        document.sync_comparison(&state.runner);
        document.sync_stage(&state.runner, state.upload_tile.as_ref());
        if let Some(warning) = document.take_changed_tiles() {
            state.notify(Severity::Warning, format!("Restored, but {warning}."));
        }
    }
    let is_mid_edit =
        ui.input(|input| input.pointer.any_down()) || ui.ctx().text_edit_focused() || state.focuses_new_note;
    if !is_mid_edit && let Some(document) = &mut state.document {
        document.commit_undo_step();
    }
    std::mem::take(&mut state.actions)
}

/// The tree, or the list of changes, above what is selected.
fn scene(ui: &mut Ui, state: &mut State) {
    outliner::selection::show(ui, state);
    if outliner::changes::takes_panel(ui, state) {
        outliner::changes::list(ui, state)
    } else {
        outliner::tree::show(ui, state)
    }
}
