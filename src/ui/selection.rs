//! Under the tree: what the selected node is.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{CollapsingHeader, Frame, Label, Margin, Panel, RichText, ScrollArea, Ui};
use serde_json::Value;

use super::widgets::{self, fact};
use super::{State, commands, menus};
use crate::document::Document;
use crate::qa::{grouped, printable};
use crate::render::pass_of;
use crate::scene::NodeId;
use crate::view::options::Pass;

const MAX_JSON_CHARACTERS: usize = 6000;

/// Worked out once for each selection and stage, since it walks all that is selected.
#[derive(Clone)]
struct Summary {
    made_for: (NodeId, usize),
    facts: Vec<(String, String)>,
}

pub fn show(ui: &mut Ui, state: &mut State) {
    let Some(id) = state.document.as_ref().and_then(|document| document.selection) else { return };
    let panel =
        Panel::bottom("selection").frame(Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO })).resizable(true);
    panel.default_size(290.0).size_range(120.0..=(ui.available_height() * 0.6).max(120.0)).show(ui, |ui| {
        let name = state
            .document
            .as_ref()
            .map(|document| document.stage.models[id.model].node_label(id.node))
            .unwrap_or_default();
        ui.add(Label::new(RichText::new(printable(&name)).size(14.5).strong()).truncate());
        ui.horizontal(|ui| {
            [(commands::FIT, "Zoom to"), (commands::ISOLATE, "Isolate"), (commands::HIDE, "Hide")]
                .map(|(command, label)| menus::button(ui, state, &command, label))
        });
        if let Some(document) = &mut state.document {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| details(ui, document, id));
        }
    });
}

fn details(ui: &mut Ui, document: &mut Document, id: NodeId) {
    let (key, made_for) = (ui.scope_id().with("summary"), (id, Arc::as_ptr(&document.stage) as usize));
    let kept = ui.data(|data| data.get_temp::<Summary>(key)).filter(|summary| summary.made_for == made_for);
    let summary = kept.unwrap_or_else(|| Summary { made_for, facts: facts(document, id) });
    for (label, value) in &summary.facts {
        fact(ui, label, value);
    }
    ui.data_mut(|data| data.insert_temp(key, summary));

    let mut pointers = vec![format!("/nodes/{}", id.node)];
    pointers.extend(document.stage.models[id.model].nodes[id.node].mesh.map(|mesh| format!("/meshes/{mesh}")));
    for (title, suffix) in [("Extras", "/extras"), ("Raw JSON", "")] {
        CollapsingHeader::new(title).show_unindented(ui, |ui| {
            let raw = document.raw_json(id.model);
            let found: Vec<_> = pointers
                .iter()
                .filter_map(|pointer| Some((pointer, raw.pointer(&format!("{pointer}{suffix}"))?)))
                .collect();
            if found.is_empty() {
                ui.weak("None");
            }
            for (pointer, value) in found {
                ui.weak(format!("{pointer}{suffix}"));
                json(ui, value);
            }
        });
    }
}

pub fn json(ui: &mut Ui, value: &Value) {
    let text = format!("{value:#}");
    let shown: String = text.chars().take(MAX_JSON_CHARACTERS).collect();
    let ending = if shown.len() < text.len() { "\n…" } else { "" };
    ui.add(Label::new(RichText::new(shown + ending).monospace().size(11.0)).wrap().selectable(true));
}

fn facts(document: &Document, id: NodeId) -> Vec<(String, String)> {
    let (stage, is_selected) = (&document.stage, document.stage.subtree(id));
    let mut passes = BTreeSet::new();
    for mesh in stage
        .meshes
        .iter()
        .filter(|mesh| stage.placements[mesh.placements.clone()].iter().any(|placement| is_selected(placement.node)))
    {
        for primitive in mesh.primitives.iter() {
            passes.insert(pass_of(primitive, !document.style(mesh.material_of(primitive)).constant_lod.is_empty()));
            passes.extend(primitive.surface().filter(|surface| !surface.edges.is_empty()).map(|_| Pass::Lines));
        }
    }
    let mut facts = vec![("Node".to_owned(), id.node.to_string())];
    facts.extend(
        (!passes.is_empty())
            .then(|| ("Pass".to_owned(), passes.iter().map(widgets::title_of).collect::<Vec<_>>().join(", "))),
    );
    facts.extend(
        stage.counts_of(&is_selected).named().map(|(name, count)| (widgets::sentence(name), grouped(count as u64))),
    );
    let bounds = stage.bounds_of(&is_selected);
    if !bounds.is_empty() {
        facts.push(("Size".to_owned(), format!("{} m", bounds.size().to_array().map(widgets::short).join(" × "))));
        facts.extend([("From", bounds.min), ("To", bounds.max)].map(|(label, corner)| {
            (label.to_owned(), corner.to_array().map(|metres| format!("{metres:.3}")).join(", "))
        }));
    }
    facts
}
