//! A comparison of two models: the bar that switches between them, and the list of their changes.

use std::collections::BTreeSet;
use std::time::Duration;

use egui::{Align, Button, Label, Layout, ProgressBar, Rect, RichText, ScrollArea, Ui, vec2};

use crate::analysis::diff::{Change, Diff};
use crate::base::choice::Choice;
use crate::base::text::{grouped, printable};
use crate::drawing::markup::legend::color32;
use crate::scene::stage::versions::ChangeKind;
use crate::view::options::Units;
use crate::window::document::Document;
use crate::window::document::comparing::Outcome;
use crate::window::ui::widgets::list_row::ListRow;
use crate::window::ui::widgets::number_field::{FIELD_WIDTH, Field};
use crate::window::ui::widgets::numbers::Unit;
use crate::window::ui::{theme, widgets};
use crate::window::workflow::Action;

const SWATCH_ROOM: f32 = 22.0;

#[derive(Default)]
pub struct ChangeList {
    hidden_kinds: BTreeSet<ChangeKind>,
}

pub fn bar(ui: &mut Ui, document: &mut Document, actions: &mut Vec<Action>) {
    let added_version = document.added_version();
    let Some(versions) = &mut document.view.scene_state.versions else { return };
    let keys = [versions.old, versions.new];
    let stage = &document.stage;
    let names = keys.map(|key| stage.get(key).map(|staged| staged.model.source.name.clone()));
    let labels =
        if names[0] == names[1] { keys.map(|key| stage.get(key).map(|_| stage.model_label(key))) } else { names };
    let [old, new] = labels.map(|label| printable(&label.unwrap_or_default()));
    let mut swaps = false;
    ui.horizontal(|ui| {
        widgets::segments(ui, &mut versions.shown);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if widgets::exit_button(ui, "End comparison", "Close the other version") {
                actions.extend(added_version.map(Action::Remove));
            }
            swaps = ui.button("Swap").on_hover_text("Take the old version for the new one").clicked();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(format!("From {old} to {new}")).truncate())
            });
        });
    });
    if swaps {
        document.swap_versions();
    }
}

pub fn list(ui: &mut Ui, list: &mut ChangeList, document: &mut Document) {
    let mut tolerance_m = document.comparing.tolerance_m;
    ui.horizontal(|ui| tolerance(ui, &mut tolerance_m));
    let chosen = document.comparing.chosen;
    let units = document.view.options.units;
    let mut clicked = None;
    match document.comparing.outcome() {
        Outcome::Pending(fraction) => {
            ui.weak("Comparing…");
            ui.add(ProgressBar::new(fraction).desired_height(5.0).fill(theme::accent(ui)));
            ui.ctx().request_repaint_after(Duration::from_millis(100));
        }
        Outcome::Failed(cause) => _ = ui.colored_label(ui.visuals().error_fg_color, printable(cause)),
        Outcome::Found(diff) if diff.changes.is_empty() => _ = ui.label("No changes"),
        Outcome::Found(diff) => {
            ui.horizontal_wrapped(|ui| kinds(ui, diff, &mut list.hidden_kinds));
            let listed: Vec<usize> = (0..diff.changes.len())
                .filter(|&index| !list.hidden_kinds.contains(&diff.changes[index].kind))
                .collect();
            ui.spacing_mut().item_spacing.y = 0.0;
            ScrollArea::vertical().auto_shrink(false).show_rows(
                ui,
                ui.spacing().interact_size.y,
                listed.len(),
                |ui, rows| {
                    let name_at = |position: usize| listed.get(position).map_or("", |&index| &diff.changes[index].name);
                    for (position, index) in rows.map(|position| (position, listed[position])) {
                        let neighbours = [position.wrapping_sub(1), position + 1].map(name_at);
                        if row(ui, &diff.changes[index], neighbours, units, chosen == Some(index)) {
                            clicked = Some(index);
                        }
                    }
                },
            );
        }
    }
    document.comparing.tolerance_m = tolerance_m;
    if let Some(index) = clicked {
        document.go_to_change(index);
    }
}

fn tolerance(ui: &mut Ui, tolerance_m: &mut Option<f64>) {
    let mut is_given = tolerance_m.is_some();
    let mut metres = tolerance_m.unwrap_or(1e-3);
    ui.checkbox(&mut is_given, "Ignore up to").on_hover_text("Otherwise, only what the files cannot hold is ignored");
    let field = Field::new(Unit::Metres, 0.0..=1e6, 1e-4);
    widgets::named(ui, "Ignored distance", |ui| {
        ui.add_enabled_ui(is_given, |ui| field.show(ui, FIELD_WIDTH, &mut metres))
    });
    *tolerance_m = is_given.then_some(metres);
}

/// Shows a switch for each kind of change that has been found.
fn kinds(ui: &mut Ui, diff: &Diff, unlisted: &mut BTreeSet<ChangeKind>) {
    ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
    for alike in diff.changes.chunk_by(|a, b| a.kind == b.kind) {
        let kind = alike[0].kind;
        let label = RichText::new(format!("{} {}", grouped(alike.len() as u64), kind.name()));
        let button = Button::new(if unlisted.contains(&kind) { label.weak().strikethrough() } else { label });
        if ui.add(button.stroke((1.5, color32(kind.color())))).on_hover_text("List these, or leave them out").clicked()
        {
            widgets::toggle(unlisted, kind);
        }
    }
}

/// Shows a change's row. Returns whether the row was clicked.
fn row(ui: &mut Ui, change: &Change, neighbours: [&str; 2], units: Units, is_chosen: bool) -> bool {
    let remark = change.remark(units);
    let brief = if matches!(change.kind, ChangeKind::Moved | ChangeKind::Reshaped) {
        remark.clone()
    } else {
        change.kind.name().to_owned()
    };
    let row = ListRow {
        is_selected: is_chosen,
        margins: [SWATCH_ROOM, 6.0],
        detail: &brief,
        neighbours,
        ..ListRow::new(&change.name)
    };
    let response = row.show(ui);
    let rect = response.rect;
    ui.painter().rect_filled(
        Rect::from_center_size(rect.left_center() + vec2(SWATCH_ROOM / 2.0, 0.0), vec2(10.0, 10.0)),
        2.0,
        color32(change.kind.color()),
    );

    let path = if change.path.is_empty() { change.name.clone() } else { change.path.join(" / ") };
    let what = format!("{} {}", widgets::title_of(&change.kind), printable(&remark));
    response.on_hover_text(format!("{}\n{what}", printable(&path))).clicked()
}
