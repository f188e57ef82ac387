//! The menu that a right click opens, in the viewport and in the tree.

use egui::{Button, Ui};

use super::Command;
use crate::analysis::parts::matching::Likeness;
use crate::analysis::pick::Hit;
use crate::base::choice::Choice;
use crate::base::text::printable;
use crate::scene::features::condition::text_of;
use crate::scene::metadata;
use crate::scene::model::style::Clamp;
use crate::view::annotations::AnnotationKind;
use crate::window::document::Document;
use crate::window::document::walking::Locomotion;
use crate::window::ui::{commands, widgets};

const OF_SELECTION: [(Command, &str); 6] = [
    (commands::FIT, "Zoom to"),
    (commands::ISOLATE, "Isolate"),
    (commands::HIDE, "Hide"),
    (commands::X_RAY, "X-ray the rest"),
    (commands::SECTION_BOX, "Section box"),
    (commands::SHOW_ALL, "Show all"),
];

/// `hit` is the place in the picture that was clicked.
pub fn show(ui: &mut Ui, document: &mut Document, hit: Option<Hit>) {
    ui.set_min_width(190.0);
    for (command, label) in OF_SELECTION {
        let button = Button::new(label).shortcut_text(command.shortcut_text(ui));
        if ui.add_enabled(command.applies_to(document), button).clicked() {
            command.run_on(document);
        }
    }
    if document.selected_node().is_some() {
        ui.menu_button("Select all with the same", |ui| likenesses(ui, document));
    }
    let Some(hit) = hit.filter(|hit| document.stage.get(hit.material.model).is_some()) else { return };
    ui.separator();
    if !document.style(hit.material).constant_lod.is_empty() {
        for (clamp, label) in [(Clamp::Min, "Min clamp here"), (Clamp::Max, "Max clamp here")] {
            if ui.button(label).clicked() {
                document.clamp_at(hit.material, clamp, hit.position_m);
            }
        }
        ui.separator();
    }
    if ui
        .add_enabled(hit.normal.is_some() && document.has_room_for_section(), Button::new("Cut at this face"))
        .clicked()
    {
        document.cut_at_face(hit);
    }
    if ui.button("Copy position").clicked() {
        ui.ctx().copy_text(widgets::numbers::exact_position(hit.position_m));
    }
    if ui.button("Pin a note here").clicked() {
        document.pin(AnnotationKind::Note, hit);
    }
    ui.menu_button("Mark this place", |ui| {
        for kind in AnnotationKind::ALL.iter().filter(|kind| kind.is_mark()) {
            if ui.button(widgets::title_of(kind)).clicked() {
                document.pin(*kind, hit);
            }
        }
    });
    if ui.button("Walk from here").clicked() {
        document.locomotion = None;
        document.toggle_locomotion(Locomotion::Walk);
        document.stand_at(hit);
    }
}

fn likenesses(ui: &mut Ui, document: &mut Document) {
    const MAX_PROPERTIES: usize = 200;
    const MAX_CHARACTERS: usize = 60;
    let properties = document.selected_properties();
    let of_property = |(name, value): (String, _)| {
        let label = format!("{name}: {}", text_of(value)).chars().take(MAX_CHARACTERS).collect::<String>();
        (printable(&label), Likeness::Property(name))
    };
    let of_properties = metadata::flattened(&properties).into_iter().take(MAX_PROPERTIES).map(of_property);
    let built_in = [("Material".to_owned(), Likeness::Material), ("Shape".to_owned(), Likeness::Shape)];
    egui::ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
        for (label, likeness) in built_in.into_iter().chain(of_properties) {
            if ui.button(label).clicked() {
                document.selection.extend_to(likeness);
            }
        }
    });
}
