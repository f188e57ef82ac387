//! The overlay that lists the mouse's gestures and every key.

use egui::{Grid, RichText, ScrollArea, Ui, Vec2};

use crate::window::ui::commands::{MENUS, Menu};

const COLUMN_WIDTH: f32 = 292.0;

const MOUSE: [(&str, &str); 10] = [
    ("Orbit", "Drag"),
    ("Pan", "Right or Shift+drag"),
    ("Zoom to the cursor", "Wheel"),
    ("Select", "Click"),
    ("Select several", "Ctrl+click"),
    ("Menu", "Right click"),
    ("Orbit about a point", "Double-click"),
    ("The file's own styles", "Hold O"),
    ("Walking: move", "Arrows, W A S D, Q E"),
    ("Walking: go there", "Double-click"),
];

/// Shows the lists in as many columns as the window has room for.
pub fn show(ui: &mut Ui) {
    let room = ui.ctx().content_rect().size() - Vec2::splat(56.0);
    ui.set_width(if room.x >= 3.0 * COLUMN_WIDTH { 3.0 } else { 2.0 } * COLUMN_WIDTH);
    ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, contents);
}

fn contents(ui: &mut Ui) {
    ui.heading("Keys and mouse");
    let keys = MENUS.map(|Menu { title, groups, .. }| {
        let commands = groups.iter().copied().flatten();
        (
            title,
            commands
                .filter_map(|command| Some((command.label, ui.ctx().format_shortcut(&command.shortcut?))))
                .collect::<Vec<_>>(),
        )
    });
    let mouse = ("Mouse", MOUSE.map(|(what, how)| (what, how.to_owned())).to_vec());
    let [file, edit, camera, show, tools, capture, help] = keys;
    let columns = if ui.available_width() > 2.5 * COLUMN_WIDTH {
        vec![vec![mouse, camera], vec![file, edit, help], vec![show, tools, capture]]
    } else {
        vec![vec![mouse, camera, show, tools], vec![file, edit, capture, help]]
    };
    ui.columns(columns.len(), |uis| {
        for (ui, column) in uis.iter_mut().zip(columns) {
            ui.spacing_mut().interact_size.y = 0.0;
            Grid::new(column[0].0).spacing([14.0, 5.0]).show(ui, |ui| {
                for (title, entries) in column {
                    ui.end_row();
                    ui.label(RichText::new(title).color(crate::window::ui::theme::accent(ui)));
                    ui.end_row();
                    for (what, how) in entries {
                        ui.label(what);
                        ui.weak(how);
                        ui.end_row();
                    }
                }
            });
        }
    });
    ui.add_space(8.0);
    ui.weak(concat!(
        "linework ",
        env!("CARGO_PKG_VERSION"),
        ". Drop a capture on the window to restore its view, a style sheet to apply it, or an .hdr for its light."
    ));
}
