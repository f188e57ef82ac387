//! The file browser that opens files where the system has no dialog of its own.

use std::path::{Path, PathBuf};

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Align2, Context, FontData, FontFamily, Id, Order, Sense, Vec2, vec2};
use egui_file::FileDialog;
use epaint_default_fonts::{EMOJI_ICON, NOTO_EMOJI_REGULAR};

use super::Outcome;
use crate::base::files;
use crate::window::workflow::{Action, PathPurpose};

#[derive(Default)]
pub struct Browser(Option<FileDialog>);

impl Browser {
    pub(super) fn show(&mut self, context: &Context, purpose: PathPurpose, folder: &Path) -> Outcome {
        // The crate's window is not modal, so a veil behind it takes the clicks that would reach the panels.
        let whole = context.content_rect();
        egui::Area::new(Id::unique("browser veil")).order(Order::Middle).fixed_pos(whole.min).show(context, |ui| {
            ui.painter().rect_filled(whole, 0.0, egui::Color32::from_black_alpha(100));
            ui.allocate_rect(whole, Sense::CLICK | Sense::DRAG)
        });
        let Some(dialog) = &mut self.0 else {
            // The fonts can be used from the next frame on.
            add_icon_fonts(context);
            self.0 = Some(open(purpose, folder, whole.size()));
            context.request_repaint();
            return Outcome::Open;
        };
        match dialog.show(context).state() {
            egui_file::State::Open => Outcome::Open,
            egui_file::State::Selected => {
                let mut paths: Vec<PathBuf> = dialog.selection().into_iter().map(Path::to_owned).collect();
                if paths.is_empty() {
                    paths.extend(dialog.path().map(Path::to_owned));
                }
                Outcome::Done(Action::UsePaths(purpose, paths))
            }
            egui_file::State::Closed | egui_file::State::Cancelled => Outcome::Cancelled,
        }
    }
}

/// The crate's icons are characters, which a system need not have a font for.
fn add_icon_fonts(context: &Context) {
    for (name, bytes) in [("browser icons", EMOJI_ICON), ("browser emoji", NOTO_EMOJI_REGULAR)] {
        let family = InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Lowest };
        context.add_font(FontInsert::new(name, FontData::from_static(bytes), vec![family]));
    }
}

fn open(purpose: PathPurpose, folder: &Path, room: Vec2) -> FileDialog {
    let dialog = match purpose.filter() {
        Some((_, extensions)) => FileDialog::open_file()
            .multi_select(matches!(purpose, PathPurpose::OpenFiles | PathPurpose::AddFiles))
            .show_files_filter(Box::new(move |path| files::has_extension(path, &extensions))),
        None => FileDialog::select_folder(),
    };
    let mut dialog = dialog
        .initial_path(folder)
        .title(purpose.title())
        .anchor(Align2::CENTER_CENTER, Vec2::ZERO)
        .default_size(vec2(620.0, 440.0).min(room - Vec2::splat(70.0)))
        .keep_on_top(true)
        .show_rename(false)
        .show_new_folder(false);
    dialog.open();
    dialog
}
