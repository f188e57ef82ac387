//! The Rules tab: hiding and colouring by properties.

use std::collections::BTreeSet;
use std::sync::Arc;

use by_address::ByAddress;
use egui::{Align, Label, Layout, RichText, TextEdit, Ui, vec2};

use crate::base::jobs::{Query, Runner};
use crate::base::text::{grouped, printable};
use crate::drawing::markup::legend::color32;
use crate::scene::features::coloring::{Coloring, Legend};
use crate::scene::features::condition::{Condition, text_of};
use crate::scene::features::lookup;
use crate::scene::features::rules::FeatureRules;
use crate::scene::{Part, Severity, Stage};
use crate::window::document::Document;
use crate::window::ui::widgets::list_row::ListRow;
use crate::window::ui::widgets::{self, SavedIn, numbers, option_row, section};
use crate::window::ui::{commands, theme};

/// A longer list of property names would be of no use to choose from.
const MAX_LISTED_NAMES: usize = 500;

#[derive(Default)]
pub struct RulesPanel {
    typed: String,
    names: Query<ByAddress<Arc<Stage>>, BTreeSet<String>>,
}

pub fn show(ui: &mut Ui, panel: &mut RulesPanel, document: &mut Document, runner: &Runner) {
    panel.names.ask(runner, ByAddress(document.stage.clone()), |stage| {
        stage.staged().iter().flat_map(|staged| lookup::names(&staged.model)).collect()
    });
    let names = panel.names.latest().into_iter().flat_map(|(_, names)| names.iter().take(MAX_LISTED_NAMES));

    section(ui, "Hide and show", Some(SavedIn::View));
    new_rule(ui, &mut panel.typed, &mut document.view.scene_state.features);
    listed_rules(ui, document);
    let hides_anything = document.hides_anything();

    section(ui, "Colour", Some(SavedIn::View));
    coloring(ui, &mut document.view.scene_state.features, names);
    if hides_anything {
        ui.add_space(8.0);
        commands::SHOW_ALL.document_button(ui, document, "Clear all that hides");
    }
}

fn new_rule(ui: &mut Ui, typed: &mut String, rules: &mut FeatureRules) {
    let field =
        TextEdit::singleline(typed).hint_text("height > 20").desired_width(f32::INFINITY).margin(vec2(6.0, 4.0));
    let is_entered = widgets::named(ui, "Rule", |ui| {
        let response = ui.add(field);
        widgets::with_name(ui, response).lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter))
    });
    let condition = Condition::from_typed(typed).ok();
    ui.horizontal(|ui| {
        let mut is_clicked = |label| ui.add_enabled(condition.is_some(), egui::Button::new(label)).clicked();
        let shows_only = is_clicked("Show only these") || is_entered;
        let hides = is_clicked("Hide these");
        if (shows_only || hides)
            && let Some(condition) = condition.clone()
        {
            if let Some(remark) = condition.remark() {
                widgets::number_field::report(ui, format!("{}.", widgets::sentence(&remark)));
            }
            if hides { &mut rules.hide } else { &mut rules.only }.push(condition);
            typed.clear();
        }
    });
    ui.label(
        RichText::new(
            "A name, then = != < <= > >= or ~ (contains), then a value. A right click on a property makes one too.",
        )
        .small()
        .weak(),
    );
}

fn listed_rules(ui: &mut Ui, document: &mut Document) {
    let is_current =
        document.stage.is_in_sync_with(&document.view.scene_state) && document.streaming.status.missing == 0;
    let stage = &document.stage;
    let rules = &mut document.view.scene_state.features;
    for (verb, conditions) in [("Only", &mut rules.only), ("Hide", &mut rules.hide)] {
        conditions.retain(|condition| {
            let is_removed = removable(ui, &format!("{verb}: {condition}"));
            if is_current && !stage.has_property(&condition.name) {
                let warning = format!("Nothing in view has a property named {}.", printable(&condition.name));
                ui.colored_label(theme::severity_color(ui, Severity::Warning), warning);
            }
            !is_removed
        });
    }
    if !rules.hidden.is_empty()
        && removable(ui, &format!("Features hidden one by one: {}", grouped(rules.hidden.len() as u64)))
    {
        rules.hidden.clear();
    }
    let isolated = &mut document.view.scene_state.isolated;
    if let [Part::Feature(feature)] = Vec::from_iter(isolated.iter().copied())[..]
        && removable(ui, &format!("Only: feature {}", feature.id))
    {
        isolated.clear();
    }
}

/// Shows a rule's row. Returns whether the cross that removes it was clicked.
fn removable(ui: &mut Ui, text: &str) -> bool {
    let text = printable(text);
    widgets::removable_row(ui, &text, |ui| {
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(&text).truncate()));
    })
}

fn coloring<'a>(ui: &mut Ui, rules: &mut FeatureRules, names: impl Iterator<Item = &'a String>) {
    let before = rules.color_by.as_ref().map(|coloring| coloring.property.clone());
    let listed: BTreeSet<&str> = names.map(|name| name.as_str()).chain(before.as_deref()).collect();
    let mut chosen = before.as_deref();
    option_row(
        ui,
        "Colour by",
        "Things that lack the property keep their own colour",
        &mut chosen,
        None,
        |ui, chosen| {
            let named = listed.iter().map(|&name| (Some(name), name.to_owned()));
            widgets::list(ui, chosen, [(None, "Nothing".to_owned())].into_iter().chain(named))
        },
    );
    if chosen != before.as_deref() {
        rules.color_by = chosen.map(|property| Coloring { property: property.to_owned(), legend: None });
    }
    let Some(Coloring { property, legend: Some(legend) }) = &rules.color_by else { return };
    for (value, color) in legend.entries() {
        let rule = Condition::equals(property, &value);
        let label = value.as_f64().map_or_else(|| text_of(&value), numbers::short);
        let response =
            ListRow { is_dim: rules.hide.contains(&rule), margins: [28.0, 8.0], ..ListRow::new(&label) }.show(ui);
        let swatch = egui::Rect::from_center_size(response.rect.left_center() + vec2(14.0, 0.0), vec2(14.0, 14.0));
        ui.painter().rect_filled(swatch, 3.0, color32(color));
        if matches!(legend, Legend::Categories(_)) && response.on_hover_text("Click to hide or show").clicked() {
            match rules.hide.iter().position(|other| *other == rule) {
                Some(position) => _ = rules.hide.remove(position),
                None => rules.hide.push(rule),
            }
        }
    }
}
