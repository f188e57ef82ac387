//! The dialog in which a path or a URL is typed. It also asks where to save if the system has no dialog for that.

use std::path::PathBuf;

use egui::{Key, TextEdit, Ui};

use super::{Outcome, buttons};
use crate::base::files;
use crate::base::jobs::{Query, Runner};
use crate::base::network::keyring;
use crate::window::workflow::{Action, PathPurpose};

#[derive(Default)]
pub struct PathDialog {
    /// What is at the typed path. A job finds that out, since a network folder may take long to answer.
    existing: Query<PathBuf, Option<std::fs::FileType>>,
    /// Whether Enter has been pressed, and waits for that answer.
    is_entered: bool,
}

/// Reads a path as people paste it, which may be in quotes or start from their home folder.
fn typed_path(text: &str) -> Option<PathBuf> {
    let text = text.trim().trim_matches(['"', '\'']);
    let in_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.or((!text.is_empty()).then(|| text.into()))
}

/// Opens a URL that is pasted into the window outside any text field.
pub fn open_pasted_url(ui: &Ui, actions: &mut Vec<Action>) {
    let pasted_url = |event: &egui::Event| match event {
        egui::Event::Paste(text) => typed_path(text).filter(|path| keyring::url_in(path).is_some()),
        _ => None,
    };
    if !ui.ctx().text_edit_focused()
        && let Some(url) = ui.input(|input| input.events.iter().find_map(pasted_url))
    {
        actions.push(Action::UsePaths(PathPurpose::OpenFiles, vec![url]));
    }
}

impl PathDialog {
    pub(super) fn show(&mut self, ui: &mut Ui, purpose: PathPurpose, text: &mut String, runner: &Runner) -> Outcome {
        ui.set_width(520.0);
        ui.heading(purpose.title());
        let label = ui.weak("Path");
        let field = ui.add(TextEdit::singleline(text).desired_width(f32::INFINITY).margin(6.0)).labelled_by(label.id);
        let is_entered_now = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }

        let path = typed_path(text);
        let mut is_known = true;
        let mut replaces = false;
        let mut is_folder = false;
        if let Some(path) = &path
            && !purpose.saved_extensions().is_empty()
        {
            is_known =
                self.existing.ask(runner, path.clone(), |path| Some(path.metadata().ok()?.file_type())).is_some();
            if let Some((checked, Some(kind))) = self.existing.latest() {
                replaces = kind.is_file() && files::has_extension(checked, purpose.saved_extensions());
                is_folder = kind.is_dir();
            }
        }
        if replaces {
            ui.colored_label(ui.visuals().warn_fg_color, "This file exists, and will be replaced.");
        }
        if is_folder {
            ui.weak("This is a folder. Add a name for the file.");
        }

        let action = if is_folder || !is_known { None } else { path.map(|path| Action::UsePaths(purpose, vec![path])) };
        let verb = if replaces {
            "Replace"
        } else if purpose.saves() {
            "Save"
        } else if purpose == PathPurpose::AddFiles {
            "Add"
        } else if purpose == PathPurpose::OpenSheet {
            "Apply"
        } else {
            "Open"
        };
        // An Enter from before the warning could be seen must not replace the file.
        let is_entered = is_entered_now || (self.is_entered && !(is_known && replaces));
        self.is_entered = is_entered && !is_known;
        match (buttons(ui, [(verb, action.clone())]), action) {
            (Outcome::Open, Some(action)) if is_entered => Outcome::Done(action),
            (outcome, _) => outcome,
        }
    }
}
