//! What is wrong with the open files. An entry selects what it points at.

use egui::{Frame, Label, RichText, Sense, Ui, UiBuilder};

use super::{State, selection, theme, widgets};
use crate::document::{Document, Target};
use crate::qa::{grouped, printable};
use crate::scene::{Finding, Severity};

const MAX_SHOWN: usize = 300;

pub fn count(document: &Document, severity: Severity) -> usize {
    let findings = document.stage.models.iter().flat_map(|model| &model.findings);
    findings.filter(|finding| finding.severity == severity).map(|finding| finding.count).sum()
}

pub fn show(ui: &mut Ui, state: &mut State) {
    let Some(document) = &mut state.document else { return };
    let stage = document.stage.clone();
    let mut all: Vec<(usize, &Finding)> = stage
        .models
        .iter()
        .enumerate()
        .flat_map(|(index, model)| model.findings.iter().map(move |finding| (index, finding)))
        .collect();
    all.sort_by_key(|(_, finding)| finding.severity);
    ui.add_space(6.0);
    if all.is_empty() {
        ui.weak("Nothing is wrong with what is open.");
    }
    let chosen_key = ui.scope_id().with(("chosen", &stage.models[0].source.hash));
    for (position, &(model, finding)) in all.iter().enumerate().take(MAX_SHOWN) {
        let is_chosen = ui.data(|data| data.get_temp(chosen_key)) == Some(position);
        let file = (stage.models.len() > 1).then(|| stage.model_label(model));
        if entry(ui, position, finding, file.as_deref(), is_chosen) {
            ui.data_mut(|data| data.insert_temp(chosen_key, if is_chosen { usize::MAX } else { position }));
            match document.target_of(model, &finding.pointer) {
                Some(Target::Node(node)) => {
                    document.select(node);
                    state.tree.reveal(node);
                }
                Some(Target::Material(material)) => {
                    document.select_material(material);
                    if let Some(node) = document.selection {
                        state.tree.reveal(node);
                    }
                }
                None => {}
            }
        }
        if is_chosen
            && !finding.pointer.is_empty()
            && let Some(value) = &document.raw_json(model).pointer(&finding.pointer)
        {
            selection::json(ui, value);
        }
    }
    if all.len() > MAX_SHOWN {
        ui.weak(format!("`linework inspect` lists the other {}.", all.len() - MAX_SHOWN));
    }
}

/// Returns whether it was clicked.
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
            if !finding.pointer.is_empty() {
                ui.add(Label::new(RichText::new(printable(&finding.pointer)).small().weak()).wrap());
            }
        });
    });
    card.response.clicked()
}
