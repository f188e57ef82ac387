//! The Style tab: the list of materials, and the editors of their styles.

mod constant_lod;
mod lines;
mod materials;
mod pattern;
mod surfaces;

use egui::{Align, Frame, Layout, Panel, Response, ScrollArea, Ui};
use glam::{DVec3, Vec3};

pub use materials::MaterialList;

use super::view;
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::style::{Srgb, Style};
use crate::scene::{Material, MaterialId};
use crate::view::stroke_style::StrokeStyle;
use crate::window::document::Document;
use crate::window::ui::widgets::number_field::{Number, Spacing};
use crate::window::ui::widgets::numbers::Unit;
use crate::window::ui::widgets::{SavedIn, color, row};
use crate::window::ui::{commands, theme};
use crate::window::workflow::{Action, PathPurpose};

/// `hovered` is the point under the cursor.
pub fn show(
    ui: &mut Ui,
    list: &mut MaterialList,
    document: &mut Document,
    actions: &mut Vec<Action>,
    hovered: Option<DVec3>,
) {
    let frame = Frame::new().inner_margin(egui::Margin { top: 8, ..Default::default() });
    Panel::bottom("saving").frame(frame).show(ui, |ui| save_bar(ui, document, actions));
    let height = ui.available_height();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| styles(ui, list, document, hovered, height));
}

fn save_bar(ui: &mut Ui, document: &mut Document, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        commands::UNDO.document_button(ui, document, "Undo");
        commands::REDO.document_button(ui, document, "Redo");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let label = if document.model_to_save().model.source.is_plain_gltf { "Save as…" } else { "Save view…" };
            if commands::SAVE_AS.add_button(ui, label, true, false).clicked() {
                actions.push(Action::Browse(PathPurpose::SaveModel));
            }
            if !document.unsaved_models().is_empty() {
                ui.colored_label(theme::accent(ui), "Unsaved");
            }
        });
    });
}

fn styles(ui: &mut Ui, list: &mut MaterialList, document: &mut Document, hovered: Option<DVec3>, panel_height: f32) {
    let before = document.view.edits.clone();
    materials::show(ui, list, document, panel_height);
    let top = ui.cursor().top();
    editors(ui, document, hovered);
    if ui.cursor().top() - top > list.room_below + 0.5 {
        list.room_below = ui.cursor().top() - top;
        ui.ctx().request_repaint();
    }
    if document.view.edits != before {
        document.selection.hide_highlight();
    }
}

fn editors(ui: &mut Ui, document: &mut Document, hovered: Option<DVec3>) {
    if let Some(mut editor) = Editor::of(document, Usage::LINES) {
        lines::show(ui, &mut editor);
    }
    if let Some(mut editor) = Editor::of(document, Usage::POINTS) {
        surfaces::points(ui, &mut editor);
    }
    if let Some(mut editor) = Editor::of(document, Usage::SURFACES) {
        constant_lod::show(ui, &mut editor, hovered);
        surfaces::show(ui, &mut editor);
    }
    view::terrain(ui, document);
    if !document.edited_materials(Usage::LINES).is_empty() {
        view::dashes(ui, &mut document.view.options);
    }
}

/// Returns a material's linear colour as it is drawn on one kind of geometry, and whether vertex colours multiply it.
fn drawn_color(document: &Document, id: MaterialId, usage: Usage) -> (Vec3, bool) {
    let (material, style) = (document.stage.material(id), &document.style(id));
    let (color, shows_vertex_colors) = if usage == Usage::LINES {
        let stroke = StrokeStyle::of_lines(document.stage.model(id.model), material, style, &document.view.options);
        (stroke.color, stroke.shows_vertex_colors)
    } else {
        (material.surface_color(style), style.shows_vertex_colors())
    };
    (color.truncate(), shows_vertex_colors && !material.vertex_colors.is_empty())
}

/// Edits the inspector's material, or all materials, as far as they are drawn on one kind of geometry.
struct Editor<'a> {
    document: &'a mut Document,
    usage: Usage,
    /// The material whose values are shown.
    id: MaterialId,
    /// Each edited material's current style and its file's style, with the shown material first.
    styles: Vec<(Style, Style)>,
}

impl<'a> Editor<'a> {
    fn of(document: &'a mut Document, usage: Usage) -> Option<Self> {
        let ids = document.edited_materials(usage);
        let id = *ids.first()?;
        let edited = ids.into_iter().filter(|&other| other == id || document.is_edited(other));
        let styles = edited.map(|id| (document.style(id), document.stage.material(id).style.clone())).collect();
        Some(Self { document, usage, id, styles })
    }

    fn material(&self) -> &Material {
        self.document.stage.material(self.id)
    }

    fn saved_in(&self) -> SavedIn {
        let has_place_in_file =
            self.document.stage.model(self.id.model).source.is_plain_gltf && self.material().origin != Origin::Outline;
        if has_place_in_file { SavedIn::File } else { SavedIn::View }
    }

    fn style(&self) -> &Style {
        &self.styles[0].0
    }

    /// Shows a row for one value of a style.
    fn row<T: PartialEq + Copy>(
        &mut self,
        ui: &mut Ui,
        (label, tooltip): (&str, &str),
        get: impl Fn(&Style) -> T,
        set: impl Fn(&mut Style, T),
        control: impl FnOnce(&mut Ui, &mut T) -> Response,
    ) {
        let mut value = get(self.style());
        let mut is_set = false;
        let is_changed = self.styles.iter().any(|(style, original)| get(style) != get(original));
        let resets = row(ui, label, tooltip, is_changed, |ui| {
            let response = control(ui, &mut value);
            is_set = response.changed();
            response
        });
        if resets {
            self.document.reset(self.usage, |style, original| set(style, get(original)));
        } else if is_set || value != get(self.style()) {
            self.document.edit(self.usage, |style, _| set(style, value));
        }
    }

    /// Shows a row for the colour that is drawn, which the user's own replaces once it is set.
    fn color_row(
        &mut self,
        ui: &mut Ui,
        text: (&str, &str),
        get: fn(&Style) -> Option<Srgb>,
        set: fn(&mut Style, Option<Srgb>),
    ) {
        let (shown, shows_vertex_colors) = drawn_color(self.document, self.id, self.usage);
        self.row(ui, text, get, set, |ui, value| {
            let mut color = Srgb::from_linear(shown);
            let response = color::edit(ui, &mut color);
            if shows_vertex_colors {
                ui.weak("× vertex")
                    .on_hover_text("The file's vertex colours multiply this. A colour that you choose replaces them");
            }
            if response.changed() {
                *value = Some(color);
            }
            response
        });
    }

    /// Shows a row for a width or a diameter.
    fn pixels_row(&mut self, ui: &mut Ui, text: (&str, &str), get: fn(&Style) -> f32, set: fn(&mut Style, f32)) {
        // Files store whole pixels.
        let limits = 0.1..=f64::from(crate::scene::model::style::MAX_STROKE_PX);
        let number = Number { slider: 1.0..=32.0, limits, spacing: Spacing::Whole, unit: Unit::Pixels };
        self.row(ui, text, get, set, |ui, value| {
            let mut pixels = f64::from(*value);
            let response = number.show(ui, &mut pixels);
            *value = pixels as f32;
            response
        });
    }
}
