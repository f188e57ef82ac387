//! Points' and surfaces' styles.

use egui::Ui;

use super::Editor;
use crate::scene::model::style::{PlanarFill, Style};
use crate::window::ui::widgets::{self, section, tick};

fn base_color(ui: &mut Ui, editor: &mut Editor, label: &str, opacity_label: &str) {
    editor.color_rows(ui, (label, "The material's base colour, which textures multiply"), opacity_label);
}

pub fn points(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Points", Some(editor.saved_in()));
    let about = ("Diameter", "In logical pixels, whatever the depth");
    editor.pixels_row(
        ui,
        about,
        |style| style.point_diameter_px,
        |style, diameter_px| style.point_diameter_px = diameter_px,
    );
    base_color(ui, editor, "Point colour", "Point opacity");
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Surfaces", Some(editor.saved_in()));
    base_color(ui, editor, "Base colour", "Base opacity");
    let about = ("Planar fill", "A flat polygon that lies in front of other surfaces in its plane");
    editor.row(
        ui,
        about,
        |style| style.fill,
        |style, fill| style.fill = fill,
        |ui, fill| {
            let mut is_planar = fill.is_some();
            let response = tick(ui, &mut is_planar);
            *fill = is_planar.then(|| fill.unwrap_or_default());
            response
        },
    );
    ui.add_enabled_ui(editor.style().fill.is_some(), |ui| planar_fill(ui, editor));
}

fn planar_fill(ui: &mut Ui, editor: &mut Editor) {
    let fill = |style: &Style| style.fill.unwrap_or_default();
    let with_fill = |style: &mut Style, change: &dyn Fn(&mut PlanarFill)| {
        if let Some(fill) = &mut style.fill {
            change(fill);
        }
    };
    let about = ("In wireframe", "Whether the fill is drawn in the wireframe mode; Toggle leaves it to the View tab");
    editor.row(
        ui,
        about,
        |style| fill(style).wireframe,
        |style, when| with_fill(style, &|fill| fill.wireframe = when),
        widgets::dropdown,
    );
    let about = ("Mask", "Drawn in the background's colour, to hide what is behind it");
    editor.row(
        ui,
        about,
        |style| fill(style).background,
        |style, on| with_fill(style, &|fill| fill.background = on),
        tick,
    );
    let about = ("Behind", "Drawn under other fills in its plane");
    editor.row(ui, about, |style| fill(style).behind, |style, on| with_fill(style, &|fill| fill.behind = on), tick);
}
