//! The Style tab: the list of materials, and the editors of their styles.

mod constant_lod;
mod editor;
mod lines;
mod material_row;
mod materials;
mod pattern;
mod ruler;
mod surfaces;

use egui::{Align, Frame, Layout, Panel, ScrollArea, Ui};
use glam::DVec3;

use super::view;
use crate::base::jobs::Runner;
use crate::scene::model::material::Usage;
use crate::window::document::Document;
use crate::window::ui::{commands, theme};
use crate::window::workflow::{Action, PathPurpose};
use constant_lod::LodPanel;
use editor::Editor;
use materials::MaterialList;

#[derive(Default)]
pub struct StylePanel {
    pub materials: MaterialList,
    pub constant_lod: LodPanel,
}

impl StylePanel {
    /// `hovered` is the point under the cursor.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        document: &mut Document,
        actions: &mut Vec<Action>,
        hovered: Option<DVec3>,
        runner: &Runner,
    ) {
        let frame = Frame::new().inner_margin(egui::Margin { top: 8, ..Default::default() });
        Panel::bottom("saving").frame(frame).show(ui, |ui| save_bar(ui, document, actions));
        let (height, before) = (ui.available_height(), document.view.edits.clone());
        materials::show(ui, &mut self.materials, document, height);
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| editors(ui, &mut self.constant_lod, document, hovered, runner));
        if document.view.edits != before {
            document.selection.hide_highlight();
        }
    }
}

fn save_bar(ui: &mut Ui, document: &mut Document, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        commands::UNDO.document_button(ui, document, "Undo");
        commands::REDO.document_button(ui, document, "Redo");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let (command, label, action) = match document.saves_view_alone() {
                false if !document.saved_paths.is_empty() => (commands::SAVE, "Save", Action::Save),
                false => (commands::SAVE_AS, "Save as…", Action::Browse(PathPurpose::SaveModel)),
                true => (commands::SAVE_AS, "Save view…", Action::Browse(PathPurpose::SaveModel)),
            };
            if command.add_button(ui, label, true, false).clicked() {
                actions.push(action);
            }
            if !document.unsaved_models().is_empty() {
                ui.colored_label(theme::accent(ui), "Unsaved");
            }
        });
    });
}

fn editors(ui: &mut Ui, lod_panel: &mut LodPanel, document: &mut Document, hovered: Option<DVec3>, runner: &Runner) {
    let has_lines = Editor::of(document, Usage::LINES).map(|mut editor| lines::show(ui, &mut editor)).is_some();
    if let Some(mut editor) = Editor::of(document, Usage::POINTS) {
        surfaces::points(ui, &mut editor);
    }
    if let Some(mut editor) = Editor::of(document, Usage::SURFACES) {
        lod_panel.show(ui, &mut editor, hovered, runner);
        surfaces::show(ui, &mut editor);
    }
    if document.stage.counts().splats > 0 {
        ui.weak("Gaussian splats carry their own colours, and have no style.");
    }
    view::terrain(ui, document);
    if has_lines {
        view::dashes(ui, &mut document.view.options);
    }
    view::strings(ui, document);
}
