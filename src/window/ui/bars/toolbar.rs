//! The most used commands, as icons.

use egui::Ui;

use crate::window::ui::commands::{self, Command};
use crate::window::ui::widgets::icons::{self, BUTTON_SIZE, Icon};
use crate::window::workflow::State;

/// A command with its icon, its name, and the description in its tooltip.
struct Tool(Command, Icon, &'static str, &'static str);

const GROUPS: [&[Tool]; 5] = [
    &[
        Tool(commands::SHADED, Icon::Shaded, "Shaded", "Surfaces alone"),
        Tool(
            commands::EDGES,
            Icon::ShadedEdges,
            "Shaded with edges",
            "The file's edges, or else its creases and outlines",
        ),
        Tool(commands::HIDDEN_LINE, Icon::HiddenLine, "Hidden line", "The edges that can be seen, as on a drawing"),
        Tool(commands::WIREFRAME, Icon::Wireframe, "Wireframe", "Every edge, and no surfaces"),
    ],
    &[
        Tool(commands::FIT, Icon::Fit, "Fit", "Brings the selection, or the whole model, into view"),
        Tool(
            commands::ORTHOGRAPHIC,
            Icon::Orthographic,
            "Orthographic",
            "Parallel projection, in place of perspective",
        ),
        Tool(commands::GRID, Icon::Grid, "Grid", "A grid on the ground"),
    ],
    &[
        Tool(commands::SECTION, Icon::Section, "Section", "Cuts the model open. The Tools tab has more planes"),
        Tool(commands::X_RAY, Icon::XRay, "X-ray", "Makes all but the selection a ghost"),
        Tool(commands::WALK, Icon::Walk, "Walk", "Moves through the model with W, A, S and D"),
        Tool(commands::MEASURE, Icon::Measure, "Measure", "Between two points. The Tools tab has angles and diameters"),
        Tool(commands::NOTE, Icon::Note, "Pin a note", "At the point that you click"),
    ],
    &[
        Tool(commands::COMPARE, Icon::Compare, "Compare", "Lists what has changed since an older version of the model"),
        Tool(commands::SCREENSHOT, Icon::Screenshot, "Screenshot", "Saves the picture as a PNG"),
    ],
    &[Tool(commands::PANELS, Icon::Panels, "Panels", "Without them, the model has the whole window")],
];

const GAP: f32 = 1.0;
const SEPARATOR_WIDTH: f32 = 11.0;

pub fn width() -> f32 {
    GROUPS.iter().map(|group| group.len() as f32 * (BUTTON_SIZE.x + GAP) + SEPARATOR_WIDTH + GAP).sum::<f32>()
        - SEPARATOR_WIDTH
        - GAP
}

pub fn show(ui: &mut Ui, state: &mut State) {
    ui.spacing_mut().item_spacing.x = GAP;
    for (position, group) in GROUPS.into_iter().enumerate() {
        if position > 0 {
            ui.add(egui::Separator::default().spacing(SEPARATOR_WIDTH));
        }
        for Tool(command, icon, name, about) in group {
            let is_on = command.is_on(state);
            let response = icons::tool_button(ui, *icon, name, is_on, ui.visuals().text_color()).on_hover_ui(|ui| {
                ui.horizontal(|ui| (ui.strong(*name), ui.weak(command.shortcut_text(ui))));
                ui.label(*about);
            });
            if response.clicked() {
                command.run(state);
            }
        }
    }
}
