//! Under the tree: what the selected node is.

use std::collections::BTreeSet;
use std::sync::Arc;

use by_address::ByAddress;
use egui::{CollapsingHeader, Frame, Label, Margin, Panel, RichText, ScrollArea, Ui};

use super::widgets::{self, fact};
use super::{State, commands, menus};
use crate::background::Query;
use crate::document::raw_json::{Excerpt, Pointers};
use crate::qa::{grouped, printable};

use crate::scene::{Address, Element, NodeId, Stage};
use crate::view::options::Pass;
use crate::view::{Edits, Options};

#[derive(Default)]
pub struct SelectionPanel {
    facts: Query<Selected, Vec<(String, String)>>,
    excerpts: Query<Pointers, Vec<Excerpt>>,
}

/// All that the facts about a selection depend on. Working them out walks everything that is selected.
#[derive(Clone, PartialEq)]
struct Selected {
    stage: ByAddress<Arc<Stage>>,
    edits: Edits,
    options: Options,
    node: NodeId,
}

pub fn show(ui: &mut Ui, state: &mut State) {
    let Some(id) = state.document.as_ref().and_then(|document| document.selection) else { return };
    let panel =
        Panel::bottom("selection").frame(Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO })).resizable(true);
    panel.default_size(290.0).size_range(120.0..=(ui.available_height() * 0.6).max(120.0)).show(ui, |ui| {
        let name = state
            .document
            .as_ref()
            .map(|document| document.stage.model(id.model).node_label(id.node))
            .unwrap_or_default();
        ui.add(Label::new(RichText::new(printable(&name)).size(14.5).strong()).truncate());
        ui.horizontal(|ui| {
            [(commands::FIT, "Zoom to"), (commands::ISOLATE, "Isolate"), (commands::HIDE, "Hide")]
                .map(|(command, label)| menus::button(ui, state, &command, label))
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| details(ui, state, id));
    });
}

fn details(ui: &mut Ui, state: &mut State, id: NodeId) {
    let (panel, Some(document)) = (&mut state.selection, &state.document) else { return };
    let selected = Selected {
        stage: ByAddress(document.stage.clone()),
        edits: document.view.edits.clone(),
        options: document.view.options.clone(),
        node: id,
    };
    panel.facts.ask(&state.workers, selected, facts);
    // While an animation plays, the facts are always those of a moment ago.
    for (label, value) in
        panel.facts.latest().filter(|(selected, _)| selected.node == id).into_iter().flat_map(|(_, facts)| facts)
    {
        fact(ui, label, value);
    }

    if let Some(address) = document.clicked.filter(|address| address.node == id) {
        fact(ui, "Clicked", describe(address));
    }

    let model = document.stage.model(id.model);
    let mut owners = vec![format!("/nodes/{}", id.node)];
    owners.extend(model.nodes[id.node].mesh.map(|mesh| format!("/meshes/{mesh}")));
    let pointers = owners.iter().flat_map(|owner| [owner.clone(), format!("{owner}/extras")]).collect();
    let question = Pointers { model: ByAddress(model.clone()), pointers };
    for (title, shows_extras) in [("Extras", true), ("Raw JSON", false)] {
        CollapsingHeader::new(title).show_unindented(ui, |ui| {
            let Some(excerpts) = panel.excerpts.ask(&state.workers, question.clone(), Pointers::excerpts) else {
                ui.weak("Reading…");
                return;
            };
            let is_shown =
                |excerpt: &&Excerpt| !excerpt.text.is_empty() && excerpt.pointer.ends_with("/extras") == shows_extras;
            let shown: Vec<&Excerpt> = excerpts.iter().filter(is_shown).collect();
            if shown.is_empty() {
                ui.weak("None");
            }
            for excerpt in shown {
                ui.weak(&excerpt.pointer);
                json(ui, &excerpt.text);
            }
        });
    }
}

/// The part of an address that lies below its node.
fn describe(Address { instance, primitive, element, .. }: Address) -> String {
    let element = match element {
        Element::Triangle(number) => format!("triangle {number}"),
        Element::Point(number) => format!("point {number}"),
        Element::Skirt => "skirt".to_owned(),
        Element::Line => "line".to_owned(),
        Element::Edge => "edge".to_owned(),
    };
    let instance = instance.map_or(String::new(), |number| format!("instance {number}, "));
    widgets::sentence(&format!("{instance}primitive {primitive}, {element}"))
}

pub fn json(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).monospace().size(11.0)).wrap().selectable(true));
}

fn facts(Selected { stage, edits, options, node: id }: &Selected) -> Vec<(String, String)> {
    let is_selected = stage.subtree(*id);
    let mut passes = BTreeSet::new();
    for (mesh, _) in stage.meshes_of(&is_selected) {
        for primitive in mesh.primitives.iter() {
            passes.insert(options.pass_of(primitive, &edits.style_of(mesh.material_of(primitive), stage)));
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
