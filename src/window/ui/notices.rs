//! The cards that float over the viewport: notices, the progress of a load or an export, and the highlight under a file
//! that is about to be dropped.

use std::time::{Duration, Instant};

use egui::{
    Align2, Area, Context, FontId, Frame, Id, Label, LayerId, Order, ProgressBar, Rect, Sense, Stroke, StrokeKind, Ui,
    vec2,
};

use super::theme;
use super::widgets::icons::{self, Icon};
use super::widgets::thumbnails::Thumbnails;
use crate::base::files;
use crate::base::text::{counted, printable, short_list};
use crate::scene::Advice;
use crate::window::workflow::{Action, Notice, Offer, State};

/// A notice stays this long after the pointer has left it.
const AFTER_HOVER: Duration = Duration::from_secs(3);
/// How often the progress bar is redrawn.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

pub fn show(context: &Context, state: &mut State, thumbnails: &mut Thumbnails, viewport: Rect, hides_notices: bool) {
    let now = Instant::now();
    state.notices.retain(|notice| notice.expires.is_none_or(|expires| expires > now));
    if let Some(expires) = state.notices.iter().filter_map(|notice| notice.expires).min() {
        context.request_repaint_after(expires - now);
    }
    let has_messages = !state.notices.is_empty() || !state.left_work.is_empty();
    if (has_messages || state.loading.is_some() || state.exporting.is_some()) && !hides_notices {
        let area = Area::new(Id::unique("notices"))
            .pivot(Align2::CENTER_BOTTOM)
            .fixed_pos(viewport.center_bottom() - vec2(0.0, 12.0));
        area.order(Order::Foreground).fade_in(false).show(context, |ui| {
            ui.set_width((viewport.width() - 40.0).clamp(200.0, 560.0));
            left_work(ui, state);
            messages(ui, state, thumbnails);
            progress(ui, state);
        });
    }
    if context.input(|input| !input.raw.hovered_files.is_empty()) {
        let painter = context.layer_painter(LayerId::new(Order::Tooltip, Id::unique("drop")));
        let style = context.global_style();
        let fill = style.visuals.panel_fill.gamma_multiply(0.75);
        let accent = style.visuals.hyperlink_color;
        painter.rect(viewport.shrink(12.0), 12.0, fill, Stroke::new(3.0, accent), StrokeKind::Inside);
        painter.text(
            viewport.center(),
            Align2::CENTER_CENTER,
            "Drop to open",
            FontId::proportional(26.0),
            style.visuals.text_color(),
        );
    }
}

fn card(ui: &mut Ui, outline: egui::Color32, contents: impl FnOnce(&mut Ui)) {
    Frame::popup(ui.style()).stroke(Stroke::new(1.0, outline)).inner_margin(10.0).show(ui, |ui| {
        ui.set_width(ui.available_width());
        contents(ui);
    });
}

/// Offers the latest unsaved work that another window has left behind.
fn left_work(ui: &mut Ui, state: &mut State) {
    let Some(left) = state.left_work.first() else { return };
    let names: Vec<String> = left.work.paths.iter().map(|path| files::display_name(path)).collect();
    let age = age_of(left.written.elapsed().unwrap_or_default());
    let text = format!("linework ended {age} with unsaved work on {}.", short_list(&names, 3));
    let (file, mut is_put_off) = (left.path().to_owned(), false);
    card(ui, theme::accent(ui), |ui| {
        ui.add(Label::new(printable(&text)).wrap());
        ui.horizontal(|ui| {
            state.actions.extend(ui.button("Restore").clicked().then(|| Action::RestoreLeftWork(file.clone())));
            state.actions.extend(ui.button("Discard").clicked().then_some(Action::DiscardLeftWork(file)));
            is_put_off = ui.button("Ask at the next start").clicked();
        });
    });
    if is_put_off {
        state.left_work.clear();
    }
}

fn age_of(elapsed: Duration) -> String {
    let units_s = [(86_400, "day"), (3_600, "hour"), (60, "minute")];
    match units_s.into_iter().find(|(unit_s, _)| elapsed.as_secs() >= *unit_s) {
        Some((unit_s, unit)) => format!("{} ago", counted((elapsed.as_secs() / unit_s) as usize, unit)),
        None => "just now".to_owned(),
    }
}

fn messages(ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails) {
    state.notices.retain_mut(|notice| {
        let mut is_dismissed = false;
        card(ui, theme::severity_color(ui, notice.severity), |ui| {
            let row = ui.horizontal_top(|ui| {
                if let Some(Offer::Capture(path)) = &notice.offer {
                    let (rect, _) = ui.allocate_exact_size(vec2(96.0, 64.0), Sense::hover());
                    thumbnails.paint(ui, rect, path, &state.runner);
                }
                let width = ui.available_width() - icons::ICON_WIDTH - ui.spacing().item_spacing.x;
                ui.vertical(|ui| {
                    ui.set_width(width);
                    is_dismissed = message(ui, notice, &mut state.actions);
                });
                is_dismissed |= icons::icon_button(ui, Icon::Close, "Dismiss").clicked();
            });
            if ui.rect_contains_pointer(row.response.rect) {
                notice.expires = notice.expires.map(|expires| expires.max(Instant::now() + AFTER_HOVER));
            }
        });
        !is_dismissed
    });
}

/// Shows a notice's text and its buttons. Returns whether one of those has dealt with it.
fn message(ui: &mut Ui, notice: &Notice, actions: &mut Vec<Action>) -> bool {
    ui.add(Label::new(printable(&notice.text.chars().take(600).collect::<String>())).wrap().selectable(true));
    match &notice.offer {
        Some(Offer::Advice(advice)) if ui.button(offer_label(*advice)).clicked() => {
            actions.push(Action::ApplyAdvice(*advice));
            return true;
        }
        Some(Offer::Capture(path)) => {
            ui.horizontal_wrapped(|ui| {
                actions.extend(ui.button("Copy picture").clicked().then(|| Action::CopyPicture(path.clone())));
                if ui.button("Copy path").clicked() {
                    ui.ctx().copy_text(path.display().to_string());
                }
                let folder = || Action::ShowFolder(files::folder_of(path).to_owned());
                actions.extend(ui.button("Open folder").clicked().then(folder));
            });
        }
        Some(Offer::Action { label, action }) if ui.button(*label).clicked() => {
            actions.push(Action::clone(action));
            return true;
        }
        Some(Offer::Advice(_) | Offer::Action { .. }) | None => {}
    }
    false
}

fn offer_label(advice: Advice) -> String {
    match advice {
        Advice::TurnZUp => "Turn Z up".to_owned(),
        Advice::Expose { stops } => format!("Set the exposure to {stops}"),
    }
}

fn progress(ui: &mut Ui, state: &mut State) {
    if let Some(loading) = &state.loading {
        let activity = loading.progress.activity();
        let fraction = loading.progress.fraction();
        if progress_card(ui, &format!("{activity}: {}", loading.name), fraction) {
            state.actions.push(Action::CancelLoad);
        }
    }
    if let Some(export) = &state.exporting
        && progress_card(ui, &format!("Drawing {}", export.name), export.progress.fraction())
    {
        export.progress.cancel();
    }
}

/// Returns whether Cancel was clicked.
fn progress_card(ui: &mut Ui, label: &str, fraction: f32) -> bool {
    let mut is_cancelled = false;
    card(ui, ui.visuals().window_stroke.color, |ui| {
        ui.horizontal(|ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                is_cancelled = ui.button("Cancel").clicked();
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.add(Label::new(printable(label)).truncate());
                });
            });
        });
        ui.add(ProgressBar::new(fraction).desired_height(5.0).fill(theme::accent(ui)));
    });
    ui.ctx().request_repaint_after(PROGRESS_INTERVAL);
    is_cancelled
}
