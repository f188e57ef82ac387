//! The Tools tab: sections, x-ray and exploding, measurements and notes, and named viewpoints.

use egui::{Align, Button, Label, Layout, TextEdit, Ui};
use glam::{DMat3, DVec3};

use crate::scene::model::style::Srgb;
use crate::scene::pose::Explosion;
use crate::view::annotations::{AnnotationKind, MARK_SIZES_PX};
use crate::view::framing;
use crate::view::options::{HELP, HiddenLines, Units};
use crate::view::sections::SectionFill;
use crate::window::document::Document;
use crate::window::document::tools::Tool;
use crate::window::ui::commands;
use crate::window::ui::widgets::number_field::{Field, Number};
use crate::window::ui::widgets::numbers::{self, Unit};
use crate::window::ui::widgets::{self, SavedIn, color, dropdown, option_row, removable_row, section};

pub fn show(ui: &mut Ui, document: &mut Document, focuses_new_note: bool) {
    section(ui, "Sections", Some(SavedIn::View));
    new_section(ui, document);
    listed_sections(ui, document);
    section(ui, "See through", Some(SavedIn::View));
    seeing_through(ui, document);

    section(ui, "Measurements, notes and marks", Some(SavedIn::View));
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 6.0;
        for command in commands::ANNOTATING.iter().chain(&commands::MARKING) {
            command.document_button(ui, document, command.label);
        }
    });
    option_row(ui, "Units", HELP.units, &mut document.view.options.units, Units::Auto, dropdown);
    listed_annotations(ui, document, focuses_new_note);
    section(ui, "Viewpoints", Some(SavedIn::View));
    viewpoints(ui, document);
}

/// Returns the axes that planes are placed along, with their names.
fn axes_of(document: &Document) -> [(&'static str, DVec3); 3] {
    let (names, axes) = if framing::is_on_globe(&document.stage) {
        let upright = document.upright();
        (["East", "North", "Up"], DMat3::from_cols(upright.x_axis, -upright.z_axis, upright.y_axis))
    } else {
        (["X", "Y", "Z"], DMat3::IDENTITY)
    };
    [0, 1, 2].map(|axis| (names[axis], axes.col(axis)))
}

fn new_section(ui: &mut Ui, document: &mut Document) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let has_room = document.has_room_for_section();
        for (name, axis) in axes_of(document) {
            if ui.add_enabled(has_room, Button::new(name)).on_hover_text("Add a plane across this axis").clicked() {
                document.cut_across(axis);
            }
        }
        let is_waiting = document.tool == Some(Tool::CuttingAtFace);
        if ui
            .add_enabled(has_room, Button::new("On a face").selected(is_waiting))
            .on_hover_text("Add a plane on the face that you click")
            .clicked()
        {
            document.tool = (!is_waiting).then_some(Tool::CuttingAtFace);
        }
        if ui.button("Box").on_hover_text("Six planes round the selection, or round the model").clicked() {
            document.cut_with_box();
        }
    });
}

fn listed_sections(ui: &mut Ui, document: &mut Document) {
    let axes = axes_of(document);
    let step_m = document.view.camera.height_m_at(document.view.camera.distance_m()) / 1000.0;
    // On the globe, coordinates along the Earth's axes would mean nothing.
    let origin = if framing::is_on_globe(&document.stage) { document.stage.extent().center() } else { DVec3::ZERO };
    let coordinates = numbers::Coordinates::of(&document.stage, step_m);
    let mut number = 0;
    let mut looked_at = None;
    document.view.sections.retain_mut(|plane| {
        number += 1;
        let along = axes.into_iter().find(|(_, axis)| axis.dot(plane.unit_normal()).abs() > 0.9999);
        let (name, axis) = along.unwrap_or(("Slanted", plane.unit_normal()));
        !removable_row(ui, &format!("section {number}"), |ui| {
            if ui.button("Look at").on_hover_text("Look straight at the cut").clicked() {
                looked_at = Some(*plane);
            }
            if ui.button("Flip").on_hover_text("Take away the other side").clicked() {
                plane.normal = -plane.normal;
            }
            let before_m = (plane.nearest_to(origin) - origin).dot(axis);
            let mut position_m = before_m;
            let text_of = |metres| format!("{} {}", coordinates.text_of(metres), coordinates.unit());
            let field = Field { text_of: Some(&text_of), ..Field::new(Unit::Metres, -1e15..=1e15, step_m) };
            if field.show(ui, 84.0, &mut position_m).changed() {
                plane.point += axis * (position_m - before_m);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(name).truncate()));
        })
    });
    if let Some(plane) = looked_at {
        document.look_at_section(plane);
    }
    if !document.view.sections.is_empty() {
        option_row(ui, "Fill", HELP.section_fill, &mut document.view.options.section_fill, SectionFill::Material, fill);
    }
}

fn fill(ui: &mut Ui, fill: &mut SectionFill) -> egui::Response {
    let mut flat = Srgb([60, 60, 66]);
    if let SectionFill::Flat(own) = fill {
        color::edit(ui, own);
        flat = *own;
    }
    let choices =
        [(SectionFill::Material, "Hatched"), (SectionFill::Flat(flat), "One colour"), (SectionFill::None, "None")];
    widgets::list(ui, fill, choices.into_iter().map(|(fill, label)| (fill, label.to_owned())))
}

fn seeing_through(ui: &mut Ui, document: &mut Document) {
    let options = &mut document.view.options;
    let scene_state = &mut document.view.scene_state;
    option_row(ui, "X-ray", "Everything but the selection becomes a ghost", &mut options.x_ray, false, |ui, is_on| {
        ui.checkbox(is_on, "All but the selection")
    });
    option_row(ui, "Hidden lines", HELP.hidden_lines, &mut options.hidden_lines, HiddenLines::None, widgets::segments);
    if document.stage.can_explode() {
        let mut amount = scene_state.explosion.map_or(0.0, |explosion| explosion.amount);
        option_row(
            ui,
            "Explode",
            "Moves each part away from the middle, by this fraction of its distance",
            &mut amount,
            0.0,
            |ui, amount| Number::linear(0.0..=3.0, 0.0..=1000.0, Unit::Plain).show(ui, amount),
        );
        scene_state.explosion = Explosion::by(amount, scene_state.explosion, &document.stage.bounds);
    }
}

fn listed_annotations(ui: &mut Ui, document: &mut Document, focuses_last: bool) {
    let units = document.view.options.units;
    let is_on_globe = framing::is_on_globe(&document.stage);
    let mut number = 0;
    let count = document.view.annotations.len();
    document.view.annotations.retain_mut(|annotation| {
        number += 1;
        !removable_row(ui, &format!("annotation {number}"), |ui| {
            if annotation.kind == AnnotationKind::Note {
                let response = ui.add(
                    TextEdit::singleline(&mut annotation.text).hint_text("Type the note").desired_width(f32::INFINITY),
                );
                if focuses_last && number == count {
                    response.request_focus();
                    response.scroll_to_me(None);
                }
                widgets::with_name(ui, response);
            } else if annotation.kind.is_mark() {
                let mut size_px = f64::from(annotation.mark_size_px());
                let limits = f64::from(*MARK_SIZES_PX.start())..=f64::from(*MARK_SIZES_PX.end());
                if Field::new(Unit::Pixels, limits, 1.0).show(ui, 72.0, &mut size_px).changed() {
                    annotation.size_px = Some(size_px as f32);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.label(widgets::title_of(&annotation.kind))
                });
            } else {
                let label = annotation.label(units, is_on_globe);
                let text =
                    format!("{}  {}", widgets::title_of(&annotation.kind), label.lines().next().unwrap_or_default());
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(text).truncate().selectable(true))
                });
            }
        })
    });
}

fn viewpoints(ui: &mut Ui, document: &mut Document) {
    let mut number = 0;
    let mut chosen = None;
    document.view.viewpoints.retain_mut(|viewpoint| {
        number += 1;
        !removable_row(ui, &format!("viewpoint {number}"), |ui| {
            if ui.button("Go").on_hover_text("Come back to this camera and these sections").clicked() {
                chosen = Some(viewpoint.clone());
            }
            let response = ui.add(TextEdit::singleline(&mut viewpoint.name).desired_width(f32::INFINITY));
            widgets::with_name(ui, response);
        })
    });
    if let Some(viewpoint) = chosen {
        document.go_to(viewpoint);
    }
    if ui.button(commands::SAVE_VIEWPOINT.label).clicked() {
        document.save_viewpoint();
    }
}
