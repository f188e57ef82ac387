//! The menu bar, with the toolbar beside it, or below it where there is no room.

use egui::text::LayoutJob;
use egui::{
    Align, Atom, AtomExt, Button, Event, MenuBar, Modifiers, Popup, Response, RichText, ScrollArea, Ui, WidgetText,
    vec2,
};

use super::{recent, toolbar};
use crate::base::text::printable;
use crate::formats::samples::SAMPLES;
use crate::view::Camera;
use crate::window::settings::Theme;
use crate::window::ui::commands::{self, Command, Menu};
use crate::window::ui::theme;
use crate::window::ui::widgets::thumbnails::Thumbnails;
use crate::window::ui::widgets::{self, icons};
use crate::window::workflow::{Action, State};

/// The height that a menu leaves for the bar and for its own frame.
const MENU_MARGIN: f32 = 46.0;
const TICK_WIDTH: f32 = 12.0;
/// In a window lower than this, a menu has no gaps between its entries, so that it need not scroll.
const MIN_HEIGHT_FOR_GAPS: f32 = 480.0;

pub fn show(ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails) {
    let bar = MenuBar::new().ui(ui, |ui| {
        ui.set_min_height(icons::BUTTON_SIZE.y);
        ui.spacing_mut().button_padding.x = 7.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        for menu in commands::MENUS {
            let title = ui
                .menu_button(title_of(ui, &menu), |ui| {
                    let room = ui.ctx().content_rect().height() - MENU_MARGIN;
                    ScrollArea::vertical()
                        .max_height(room)
                        .min_scrolled_height(room)
                        .show(ui, |ui| entries(ui, state, &menu, thumbnails))
                })
                .response;
            if state.dialog.is_none() && is_mnemonic_pressed(ui, &menu) {
                Popup::open_id(ui.ctx(), Popup::default_response_id(&title));
                title.request_focus();
                ui.ctx().request_repaint();
            }
        }
        let spare = ui.available_width() - toolbar::width();
        if state.document.is_some() && spare >= 0.0 {
            ui.add_space(spare);
            toolbar::show(ui, state);
        }
        spare < 0.0
    });
    if state.document.is_some() && bar.inner {
        ui.horizontal(|ui| toolbar::show(ui, state));
    }
}

/// On a Mac, and with AltGr, Alt and a letter type a character.
fn is_alt_alone(ui: &Ui, modifiers: Modifiers) -> bool {
    modifiers.matches_exact(Modifiers::ALT) && ui.ctx().os() != egui::os::OperatingSystem::Mac
}

fn is_mnemonic_pressed(ui: &Ui, menu: &Menu) -> bool {
    ui.input(|input| input.events.clone()).iter().any(|event| {
        matches!(*event, Event::Key { key, pressed: true, modifiers, .. } if key == menu.key && is_alt_alone(ui, modifiers))
    })
}

/// Lays out a menu's title, with its key underlined while Alt is held.
fn title_of(ui: &Ui, menu: &Menu) -> LayoutJob {
    let shows_key = is_alt_alone(ui, ui.input(|input| input.modifiers));
    let at = menu.title.to_uppercase().find(menu.key.name()).unwrap_or(0);
    let mut job = LayoutJob::default();
    for (text, is_key) in [(&menu.title[..at], false), (&menu.title[at..=at], true), (&menu.title[at + 1..], false)] {
        let text = if is_key && shows_key { RichText::new(text).underline() } else { RichText::new(text) };
        text.append_to(&mut job, ui.style(), egui::TextStyle::Button.into(), Align::Center);
    }
    job
}

fn entries(ui: &mut Ui, state: &mut State, menu: &Menu, thumbnails: &mut Thumbnails) {
    ui.set_min_width(230.0);
    let is_low = ui.ctx().content_rect().height() < MIN_HEIGHT_FOR_GAPS;
    ui.spacing_mut().item_spacing.y = if is_low { 0.0 } else { 3.0 };
    ui.spacing_mut().interact_size.y -= if is_low { 2.0 } else { 0.0 };
    for (position, group) in menu.groups.iter().enumerate() {
        if position > 0 {
            ui.separator();
        }
        for command in *group {
            item(ui, state, command);
        }
        extras(ui, state, menu.title, position, thumbnails);
    }
}

fn item(ui: &mut Ui, state: &mut State, command: &Command) {
    let button = Button::new(indented(command.label)).shortcut_text(command.shortcut_text(ui));
    let response = ui.add_enabled(command.is_enabled(state), button);
    if ticked_if(ui, response, command.is_on(state)).clicked() {
        command.run(state);
    }
}

/// Puts the room for a tick before an entry's label.
fn indented(label: impl Into<WidgetText>) -> (Atom<'static>, WidgetText) {
    (Atom::default().atom_size(vec2(TICK_WIDTH, 0.0)), label.into())
}

fn ticked_if(ui: &Ui, entry: Response, is_on: bool) -> Response {
    if is_on {
        let center = entry.rect.left_center() + vec2(ui.spacing().button_padding.x + TICK_WIDTH / 2.0, 0.0);
        icons::paint(ui, center, icons::Icon::Tick, theme::accent(ui));
        ui.ctx().accesskit_node_builder(entry.id, |node| node.set_toggled(egui::accesskit::Toggled::True));
    }
    entry
}

/// Adds the entries that are not commands after a group: recent files and captures, samples, the file's cameras and themes.
fn extras(ui: &mut Ui, state: &mut State, menu: &str, group: usize, thumbnails: &mut Thumbnails) {
    match (menu, group) {
        ("File", 0) => {
            ui.add_enabled_ui(!state.settings.recent.is_empty(), |ui| {
                ui.menu_button(indented("Recent"), |ui| recent::files(ui, state))
            });
            let mut chosen = None;
            ui.menu_button(indented("Samples"), |ui| {
                for sample in SAMPLES {
                    if ui.button(sample.title).on_hover_text(sample.about).clicked() {
                        chosen = Some(sample.path());
                    }
                }
            });
            state.actions.extend(chosen.map(|path| Action::Open(vec![path])));
        }
        ("Camera", 1) => {
            let Some(document) = state.document.as_mut().filter(|document| document.stage.cameras().next().is_some())
            else {
                return;
            };
            ui.separator();
            ScrollArea::vertical().max_height(180.0).show(ui, |ui| {
                for staged in document.stage.cameras() {
                    let name = if staged.camera.name.is_empty() {
                        format!("Camera {}", staged.index)
                    } else {
                        printable(&staged.camera.name)
                    };
                    if ui.button(indented(name)).clicked() {
                        document.view.camera = Camera::of_file(staged, &document.stage.bounds);
                    }
                }
            });
        }
        ("Capture", 0) => {
            ui.add_enabled_ui(!state.settings.recent_captures.is_empty(), |ui| {
                ui.menu_button(indented("Recent captures"), |ui| recent::captures(ui, state, thumbnails))
            });
        }
        ("Show", 2) => {
            ui.separator();
            for theme in [Theme::System, Theme::Dark, Theme::Light] {
                let entry = ui.button(indented(format!("{} theme", widgets::title_of(&theme))));
                if ticked_if(ui, entry, state.settings.theme == theme).clicked() {
                    state.settings.theme = theme;
                }
            }
        }
        _ => {}
    }
}
