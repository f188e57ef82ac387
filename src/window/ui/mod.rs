//! The window's panels, in egui. They change the [`State`] and its document themselves, and ask for anything that
//! touches files, the GPU or the system as an [`Action`](super::workflow::Action).
//!
//! Each panel keeps its own state, such as a search text or a scroll offset, and the outliner and the inspector's tabs
//! are given only what they show. Where one panel affects another, it returns what has happened, and its parent passes
//! that on.

mod bars;
mod commands;
mod dialogs;
mod inspector;
mod notices;
mod outliner;
#[cfg(test)]
mod tests;
pub mod theme;
mod viewport;
mod welcome;
mod widgets;

use egui::{CentralPanel, Context, Frame, Margin, Panel, Ui};

pub use viewport::{Lag, Picture, texture_of};

use super::workflow::{FrameInput, SceneChange, State};
use crate::scene::Severity;
use crate::view::{Edits, Size};
use crate::window::document::Document;
use bars::{menus, status};
use inspector::{Inspector, Tab};
use outliner::{Outliner, changes};
use viewport::Viewport;
use widgets::thumbnails::Thumbnails;

const TREE_WIDTH: f32 = 236.0;
const INSPECTOR_WIDTH: f32 = 324.0;
/// In a narrower window the outliner is one of the inspector's tabs, so that the model keeps most of the room.
const MIN_WIDTH_FOR_TWO_PANELS: f32 = 1180.0;

#[derive(Default)]
pub struct Panels {
    outliner: Outliner,
    inspector: Inspector,
    pub viewport: Viewport,
    pub thumbnails: Thumbnails,
    dialogs: dialogs::Dialogs,
    /// Whether files cannot be dropped on the window, as under Wayland, where winit reports no drops.
    pub lacks_drops: bool,
    /// Whether this frame leaves out the notices, because a screenshot with panels will copy it.
    pub hides_notices: bool,
}

fn has_two_panels(context: &Context) -> bool {
    context.content_rect().width() >= MIN_WIDTH_FOR_TWO_PANELS
}

impl Panels {
    pub fn show(&mut self, ui: &mut Ui, state: &mut State) -> FrameInput {
        if state.dialog.is_none() {
            dialogs::open_pasted_url(ui, &mut state.actions);
        }
        theme::choose(ui.ctx(), state.settings.theme);
        if let Some(document) = &mut state.document {
            self.viewport.capture_note_text(ui.ctx(), document, self.inspector.focuses_new_note);
        }
        commands::keys::run(ui.ctx(), state);
        self.inspector.style.materials.pointed_at.clear();
        let bar = Frame::new().fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(8, 4));

        Panel::top("menus").frame(bar).show(ui, |ui| menus::show(ui, state, &mut self.thumbnails));
        Panel::bottom("status").frame(bar).show(ui, |ui| {
            if status::show(ui, state.document.as_ref(), self.viewport.hovered, state.settings.show_grid) {
                self.inspector.tab = Tab::Findings;
                state.settings.show_panels = true;
            }
        });
        if state.settings.show_panels {
            self.side_panels(ui, state, bar.inner_margin(Margin::symmetric(10, 8)));
        }
        self.document_bars(ui, state, bar);
        CentralPanel::no_frame().show(ui, |ui| self.center(ui, state));
        dialogs::show(ui.ctx(), state, &mut self.dialogs);
        if let Some(notice) = widgets::number_field::take_notice(ui.ctx()) {
            state.notify(Severity::Info, notice);
        }
        notices::show(ui.ctx(), state, &mut self.thumbnails, self.viewport.rect, self.hides_notices);
        self.thumbnails.end_frame();

        let (elapsed_s, is_dragging) = ui.input(|input| (input.stable_dt.into(), input.pointer.any_down()));
        let is_typing = ui.ctx().text_edit_focused() || self.inspector.focuses_new_note;
        FrameInput { elapsed_s, is_mid_edit: is_dragging || is_typing }
    }

    fn side_panels(&mut self, ui: &mut Ui, state: &mut State, frame: Frame) {
        let Some(document) = &mut state.document else { return };
        let has_two_panels = has_two_panels(ui.ctx());
        if has_two_panels {
            Panel::left("scene").frame(frame).default_size(TREE_WIDTH).size_range(180.0..=480.0).show(ui, |ui| {
                if self.outliner.show(ui, document, &state.runner, &mut state.actions) {
                    self.inspector.tab = Tab::Tiles;
                }
            });
        }
        let panel = Panel::right("inspector").frame(frame).default_size(INSPECTOR_WIDTH);
        panel
            .size_range(INSPECTOR_WIDTH..=520.0)
            .show(ui, |ui| self.inspector.show(ui, state, &mut self.outliner, &self.viewport, !has_two_panels));
    }

    /// Shows the bars that only some documents have.
    fn document_bars(&mut self, ui: &mut Ui, state: &mut State, frame: Frame) {
        let Some(document) = &mut state.document else { return };
        if document.has_animations() {
            Panel::bottom("timeline").frame(frame).show(ui, |ui| status::timeline(ui, document));
        }
        if document.is_frame_fixed {
            let bar = Panel::top("baseline").frame(frame);
            bar.show(ui, |ui| status::fixed_frame(ui, document, &mut state.baseline, &self.viewport));
        }
        if document.view.scene_state.versions.is_some() {
            Panel::top("versions").frame(frame).show(ui, |ui| changes::bar(ui, document, &mut state.actions));
        }
    }

    fn center(&mut self, ui: &mut Ui, state: &mut State) {
        self.viewport.rect = ui.max_rect();
        if state.document.is_none() {
            return welcome::show(ui, state, self.lacks_drops);
        }
        let events = self.viewport.show(ui, state, self.inspector.shows_tile_volumes);
        if let Some(node) = events.picked {
            self.outliner.reveal(node);
            self.inspector.turn_to_selection();
        }
        if events.has_pinned_note {
            self.inspector.tab = Tab::Tools;
            self.inspector.focuses_new_note = true;
            state.settings.show_panels = true;
        }
    }

    /// Drops what the panels hold about models that may have gone, which would keep those in memory.
    pub fn on_scene_change(&mut self, change: SceneChange) {
        match change {
            SceneChange::Added => return,
            SceneChange::Compared => {
                self.outliner.show_changes();
                self.inspector.tab = Tab::Scene;
                return;
            }
            SceneChange::RemovedOrReloaded => self.outliner.forget_models(),
            SceneChange::Opened | SceneChange::Closed => {
                self.outliner = Outliner::default();
                self.inspector.forget_document();
            }
        }
        self.inspector.forget_models();
        self.viewport.forget_hits();
        // When another document opens, the last picture stays until the first new one is drawn.
        if change == SceneChange::Closed {
            self.viewport.picture = None;
        }
    }

    /// Returns the size that a model's picture has, or will have once the side panels are there.
    pub fn picture_size(&self, state: &State, context: &Context) -> Size {
        let mut rect = self.viewport.rect;
        if state.document.is_none() && state.settings.show_panels {
            rect.max.x -= INSPECTOR_WIDTH + if has_two_panels(context) { TREE_WIDTH } else { 0.0 };
        }
        viewport::pixel_size(rect, context.pixels_per_point())
    }

    /// Returns the edits that the picture on screen is drawn with. Captures keep the view's own.
    pub fn shown_edits(&self, document: &Document) -> Edits {
        if self.viewport.shows_file_styles {
            Edits::default()
        } else {
            document.edits_pointing_at(&self.inspector.style.materials.pointed_at)
        }
    }

    pub fn shows_statistics(&self, state: &State) -> bool {
        self.inspector.tab == Tab::Statistics && state.settings.show_panels
    }
}
