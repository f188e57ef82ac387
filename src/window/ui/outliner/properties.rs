//! A list of properties. Each can be copied, or made into a rule.

use egui::{Label, RichText, Sense, Ui};
use serde_json::Value;

use crate::base::text::printable;
use crate::scene::features::coloring::Coloring;
use crate::scene::features::condition::{Condition, text_of};
use crate::scene::features::rules::FeatureRules;
use crate::scene::metadata::{self, Properties};

const MAX_SHOWN_ROWS: usize = 400;
const MAX_SHOWN_CHARACTERS: usize = 300;

pub fn copy_button(ui: &mut Ui, properties: &Properties) {
    if ui.small_button("Copy").on_hover_text("Copy all the properties, as JSON").clicked() {
        ui.ctx().copy_text(format!("{:#}", Value::Object(properties.clone())));
    }
}

/// If `rules` is given, each property's menu offers to add a rule to it.
pub fn show(ui: &mut Ui, properties: &Properties, mut rules: Option<&mut FeatureRules>) {
    let rows = metadata::flattened(properties);
    for (name, value) in rows.iter().take(MAX_SHOWN_ROWS) {
        let whole = text_of(value);
        let mut shown: String = whole.chars().take(MAX_SHOWN_CHARACTERS).collect();
        shown += if shown.len() < whole.len() { "…" } else { "" };
        let responses = ui.horizontal_top(|ui| {
            ui.spacing_mut().interact_size.y = 0.0;
            let width = (ui.available_width() * 0.45).min(140.0);
            let label = ui.allocate_ui(egui::vec2(width, 0.0), |ui| {
                ui.set_width(width);
                ui.add(Label::new(RichText::new(printable(name)).weak()).truncate().sense(Sense::click()))
            });
            label.inner | ui.add(Label::new(printable(&shown)).wrap().sense(Sense::click()))
        });
        responses.inner.context_menu(|ui| menu(ui, name, value, rules.as_deref_mut()));
    }
    if rows.len() > MAX_SHOWN_ROWS {
        ui.weak(format!("Copy gives the other {} too.", rows.len() - MAX_SHOWN_ROWS));
    }
}

fn menu(ui: &mut Ui, name: &str, value: &Value, rules: Option<&mut FeatureRules>) {
    if ui.button("Copy value").clicked() {
        ui.ctx().copy_text(text_of(value));
    }
    let Some(rules) = rules else { return };
    if ui.button("Colour by this").clicked() {
        rules.color_by = Some(Coloring { property: name.to_owned(), legend: None });
    }
    for (label, list) in [("Show only this value", &mut rules.only), ("Hide this value", &mut rules.hide)] {
        if ui.button(label).clicked() {
            list.push(Condition::equals(name, value));
        }
    }
}
