//! The Findings tab, which lists what is wrong with the open files. A click on an entry selects what it points at, or
//! goes to its place in a tileset.

use std::time::Duration;

use by_address::ByAddress;
use egui::{Frame, Label, ProgressBar, RichText, Sense, Ui, UiBuilder};

use crate::base::choice::Choice;
use crate::base::jobs::{Query, Runner};
use crate::base::text::{grouped, printable};
use crate::scene::{Finding, MaterialId, ModelKey, NodeId};
use crate::window::document::Document;
use crate::window::document::raw_json::{Excerpt, Pointers, User};
use crate::window::ui::outliner::selection;
use crate::window::ui::{theme, widgets};

const MAX_SHOWN: usize = 300;

#[derive(Default)]
pub struct FindingsPanel {
    /// The entry that is expanded, by its index in the list and its pointer into the file.
    chosen: Option<(usize, Pointers)>,
    /// Whether the node or material that the chosen entry points at has yet to be selected.
    awaits_selection: bool,
    excerpts: Query<Pointers, Vec<Excerpt>>,
}

/// Returns the node that a finding has just selected, if one has.
pub fn show(ui: &mut Ui, panel: &mut FindingsPanel, document: &mut Document, runner: &Runner) -> Option<NodeId> {
    let stage = document.stage.clone();
    let all: Vec<(ModelKey, Finding)> =
        document.findings().into_iter().map(|(key, finding)| (key, finding.clone())).collect();
    widgets::section(ui, "Findings", None);
    if !document.is_audited() {
        audit_row(ui, document, runner);
    } else if all.is_empty() {
        ui.weak("Nothing is wrong with what is open.");
    }
    let mut selected = None;
    for (position, &(model, ref finding)) in all.iter().enumerate().take(MAX_SHOWN) {
        let pointers =
            Pointers { model: ByAddress(stage.model(model).clone()), pointers: vec![finding.pointer.clone()] };
        let own = Some((position, pointers.clone()));
        let file = finding.file.clone().or_else(|| stage.files().nth(1).map(|_| stage.shown_name(model)));
        if entry(ui, position, finding, file.as_deref(), panel.chosen == own) {
            panel.chosen = if panel.chosen == own { None } else { own.clone() };
            panel.awaits_selection = finding.bounds.is_none();
            if let Some(bounds) = &finding.bounds
                && panel.chosen.is_some()
            {
                document.go_to_place(bounds);
            }
        }
        // The pointer of a tile's finding leads into that tile's file, which is not the model's.
        if panel.chosen != own || finding.file.is_some() {
            continue;
        }
        let Some([excerpt]) = panel.excerpts.ask(runner, pointers, Pointers::excerpts).map(Vec::as_slice) else {
            continue;
        };
        if !excerpt.text.is_empty() {
            selection::json(ui, &excerpt.text);
        }
        if let Some(user) = excerpt.user
            && std::mem::take(&mut panel.awaits_selection)
        {
            match user {
                User::Node(node) => document.select(NodeId { model, node }),
                User::Material(material) => document.select_material(MaterialId { model, material }),
            }
            selected = document.selected_node();
        }
    }
    if all.len() > MAX_SHOWN {
        ui.weak(format!("`linework inspect` lists the other {}.", all.len() - MAX_SHOWN));
    }
    selected
}

/// Offers to check every tile, or shows how far that has come.
fn audit_row(ui: &mut Ui, document: &mut Document, runner: &Runner) {
    let Some(fraction) = document.audits.fraction_done() else {
        ui.weak("Only the tiles that have been in view are checked so far.");
        let hint = "Read every tile, and look for cracks, holes and other faults of the tiler";
        if ui.button("Check all tiles").on_hover_text(hint).clicked() {
            document.start_audits(runner);
        }
        return;
    };
    ui.horizontal(|ui| {
        if ui.button("Stop").clicked() {
            document.audits.cancel();
        }
        ui.weak("Checking all tiles…");
    });
    ui.add(ProgressBar::new(fraction).desired_height(5.0).fill(theme::accent(ui)));
    ui.ctx().request_repaint_after(Duration::from_millis(200));
}

/// Shows a finding's card. Returns whether the card was clicked.
fn entry(ui: &mut Ui, position: usize, finding: &Finding, file: Option<&str>, is_chosen: bool) -> bool {
    let card = ui.scope_builder(UiBuilder::new().id_salt(position).sense(Sense::click()), |ui| {
        let is_lit = is_chosen || ui.response().hovered();
        let fill = if is_lit { ui.visuals().widgets.inactive.bg_fill } else { ui.visuals().extreme_bg_color };
        Frame::new().fill(fill).corner_radius(5.0).inner_margin(8.0).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().item_spacing.y = 2.0;
            let times =
                if finding.count > 1 { format!(", {} times", grouped(finding.count as u64)) } else { String::new() };
            let heading = format!(
                "{}{times}{}",
                widgets::sentence(&finding.severity.to_string()),
                file.map(|file| format!(" in {}", printable(file))).unwrap_or_default()
            );
            ui.add(Label::new(RichText::new(heading).color(theme::severity_color(ui, finding.severity))).truncate());
            ui.add(Label::new(widgets::sentence(&printable(&finding.message))).wrap());
            let code_and_pointer = format!("{}  {}", finding.code.name(), printable(&finding.pointer));
            ui.add(Label::new(RichText::new(code_and_pointer.trim_end()).small().weak()).wrap());
        });
    });
    card.response.on_hover_text(finding.code.meaning().replace('`', "")).clicked()
}
