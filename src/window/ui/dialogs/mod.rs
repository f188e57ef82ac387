//! The modal dialogs.

mod browser;
mod drawing;
mod help;
mod path;

use egui::{Align, Button, Context, Frame, Id, Key, Layout, Modal, Ui};

pub use path::open_pasted_url;

use super::widgets;
use super::widgets::number_field::Field;
use super::widgets::numbers::Unit;
use crate::base::text::{counted, printable};
use crate::view::Size;
use crate::view::annotations::AnnotationKind;
use crate::window::document::unsaved::{UnsavedWork, ViewWork};
use crate::window::workflow::{Action, CaptureOptions, Dialog, Leaving, State};
use browser::Browser;
use drawing::DrawingDialog;
use path::PathDialog;

/// How a frame of a dialog ended.
enum Outcome {
    Open,
    Cancelled,
    Done(Action),
}

/// The state that some dialogs keep from frame to frame.
#[derive(Default)]
pub struct Dialogs {
    path: PathDialog,
    browser: Browser,
    drawing: DrawingDialog,
}

pub fn show(context: &Context, state: &mut State, dialogs: &mut Dialogs) {
    if !matches!(state.dialog, Some(Dialog::Path { .. } | Dialog::Browser { .. } | Dialog::Drawing(_))) {
        *dialogs = Dialogs::default();
    }
    let outcome = match &state.dialog {
        None => return,
        Some(Dialog::Browser { purpose, folder }) => dialogs.browser.show(context, *purpose, folder),
        Some(_) => modal(context, state, dialogs),
    };
    if !matches!(outcome, Outcome::Open) {
        state.dialog = None;
    }
    if let Outcome::Done(action) = outcome {
        state.actions.push(action);
    }
}

fn modal(context: &Context, state: &mut State, dialogs: &mut Dialogs) -> Outcome {
    let Some(dialog) = &mut state.dialog else { return Outcome::Cancelled };
    let frame = Frame::popup(&context.global_style()).inner_margin(18.0);
    let modal = Modal::new(Id::unique(std::mem::discriminant(dialog))).frame(frame).show(context, |ui| match dialog {
        Dialog::Browser { .. } => Outcome::Open,
        Dialog::Help => {
            help::show(ui);
            if ui.input(|input| input.key_pressed(Key::H) || input.key_pressed(Key::F1)) {
                Outcome::Cancelled
            } else {
                Outcome::Open
            }
        }
        Dialog::Capture(options) => capture(ui, options),
        Dialog::Drawing(options) => state
            .document
            .as_ref()
            .map_or(Outcome::Cancelled, |document| dialogs.drawing.show(ui, options, document, &state.runner)),
        Dialog::Path { purpose, text } => dialogs.path.show(ui, *purpose, text, &state.runner),
        Dialog::Replace { warning, then } => replace(ui, warning, then),
        Dialog::Unsaved { work, then } => unsaved(ui, work, then),
    });
    if modal.should_close() && matches!(modal.inner, Outcome::Open) { Outcome::Cancelled } else { modal.inner }
}

/// Shows a row of buttons, and Cancel. The first is the main one, and one that has no action is disabled.
fn buttons<const N: usize>(ui: &mut Ui, choices: [(&str, Option<Action>); N]) -> Outcome {
    ui.add_space(12.0);
    let row = ui.allocate_ui_with_layout(
        egui::vec2(ui.available_width(), 24.0),
        Layout::right_to_left(Align::Center),
        |ui| {
            let mut outcome = Outcome::Open;
            for (position, (label, action)) in choices.into_iter().enumerate() {
                let button = if position == 0 {
                    Button::new(label).fill(ui.visuals().selection.bg_fill)
                } else {
                    Button::new(label)
                };
                if let (true, Some(action)) = (ui.add_enabled(action.is_some(), button).clicked(), action) {
                    outcome = Outcome::Done(action);
                }
            }
            if ui.button("Cancel").clicked() { Outcome::Cancelled } else { outcome }
        },
    );
    row.inner
}

fn unsaved(ui: &mut Ui, work: &UnsavedWork, then: &Leaving) -> Outcome {
    const ABOUT_EDITS: [&str; 3] = ["Save your style edits?", "Save as…", "Discard edits"];
    const ABOUT_VIEW: [&str; 3] = ["Save your view?", "Save view…", "Discard"];
    let ([heading, save, discard], text) = match work {
        UnsavedWork::StyleEdits { models, .. } => {
            (ABOUT_EDITS, format!("The edits to {} have not been saved.", listed(models)))
        }
        UnsavedWork::OrphanedEdits { materials } => {
            let cause = format!("The file has changed on disk and no longer has {}", listed(materials));
            (ABOUT_EDITS, format!("{cause}, so reloading would lose those edits."))
        }
        UnsavedWork::View(work) => {
            let advice = "A saved view keeps it all, and brings it back when you open it.";
            (ABOUT_VIEW, format!("You would lose {}. {advice}", described(work)))
        }
    };
    ui.set_width(400.0);
    ui.heading(heading);
    ui.label(text);
    buttons(ui, [(save, Some(Action::SaveFirst(then.clone()))), (discard, Some(Action::Discard(then.clone())))])
}

/// Returns a phrase such as "2 measurements and 1 viewpoint".
fn described(work: &ViewWork) -> String {
    let count =
        |is_of_kind: fn(AnnotationKind) -> bool| work.annotations.iter().filter(|one| is_of_kind(one.kind)).count();
    let counts = [
        (count(AnnotationKind::is_measurement), "measurement"),
        (count(|kind| kind == AnnotationKind::Note), "note"),
        (count(AnnotationKind::is_mark), "mark"),
        (work.viewpoints.len(), "viewpoint"),
    ];
    let mut parts: Vec<String> =
        counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)).collect();
    if !work.edited_files.is_empty() {
        parts.push(format!("your view-only styles for {}", listed(&work.edited_files)));
    }
    match parts.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => parts.concat(),
    }
}

fn listed(names: &[String]) -> String {
    const MAX_LISTED: usize = 5;
    let first: Vec<String> = names.iter().take(MAX_LISTED).map(|name| printable(name)).collect();
    first.join(", ") + if names.len() > MAX_LISTED { " and more" } else { "" }
}

fn replace(ui: &mut Ui, warning: &str, then: &Action) -> Outcome {
    ui.set_width(400.0);
    ui.heading("Replace what is there?");
    ui.label(printable(warning));
    buttons(ui, [("Replace", Some(then.clone()))])
}

fn capture(ui: &mut Ui, options: &mut CaptureOptions) -> Outcome {
    ui.set_width(360.0);
    ui.heading("Screenshot");
    widgets::row(ui, "Size", "In physical pixels. A larger size gives the same lines more room", false, |ui| {
        let side = |ui: &mut Ui, side_px: &mut u32| {
            let mut pixels = f64::from(*side_px);
            let response = Field::new(Unit::Pixels, 1.0..=Size::MAX_SIDE.into(), 1.0).show(ui, 72.0, &mut pixels);
            *side_px = pixels.round() as u32;
            response
        };
        side(ui, &mut options.size.width) | ui.label("×") | side(ui, &mut options.size.height)
    });
    widgets::row(
        ui,
        "Magnify",
        "Multiplies size, line widths and dashes alike, so the picture keeps its look",
        false,
        |ui| {
            ui.horizontal(|ui| {
                [1.0, 2.0, 3.0, 4.0, 8.0]
                    .map(|times| ui.selectable_value(&mut options.magnification, times, format!("{times}×")))
            })
            .response
        },
    );
    ui.checkbox(&mut options.transparent, "Transparent background");
    ui.checkbox(&mut options.with_grid_and_selection, "Include the grid and the selection");
    let size = Size::new(options.size.width, options.size.height).and_then(|size| size.scaled(options.magnification));
    match &size {
        Ok(size) => ui.weak(format!("The picture will be {} × {} pixels.", size.width, size.height)),
        Err(limit) => ui.colored_label(ui.visuals().error_fg_color, widgets::sentence(limit)),
    };
    let action = |to_clipboard| size.is_ok().then_some(Action::Capture(CaptureOptions { to_clipboard, ..*options }));
    buttons(ui, [("Save", action(false)), ("Copy", action(true))])
}
