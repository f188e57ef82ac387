//! The panel under the tree, which describes the selected node or feature.

use std::collections::BTreeSet;
use std::sync::Arc;

use by_address::ByAddress;
use egui::{CollapsingHeader, Frame, Label, Margin, Panel, RichText, ScrollArea, Ui};
use glam::DVec3;

use super::properties;
use super::totals::Totals;
use crate::base::jobs::{Query, Runner};
use crate::base::text::{grouped, printable};
use crate::geometry::Bounds;
use crate::geometry::globe::Geodetic;
use crate::scene::{Address, Element, FeatureId, NodeId, Stage};
use crate::view::options::Pass;
use crate::view::{Edits, Options};
use crate::window::document::Document;
use crate::window::document::raw_json::{Excerpt, Pointers};
use crate::window::document::selection::selected_points;
use crate::window::ui::commands;
use crate::window::ui::widgets::{self, fact, numbers};
use crate::window::workflow::{Action, PathPurpose};

#[derive(Default)]
pub struct SelectionPanel {
    totals: Totals,
    facts: Query<Selected, Vec<(String, String)>>,
    excerpts: Query<Pointers, Vec<Excerpt>>,
}

/// Everything that the facts about a selection depend on. They are computed in a job, since that visits all the
/// selected geometry.
#[derive(Clone, PartialEq)]
struct Selected {
    stage: ByAddress<Arc<Stage>>,
    edits: Edits,
    options: Options,
    node: NodeId,
    feature: Option<FeatureId>,
}

pub fn show(
    ui: &mut Ui,
    panel: &mut SelectionPanel,
    document: &mut Document,
    runner: &Runner,
    actions: &mut Vec<Action>,
) {
    let Some(id) = document.selected_node() else { return };
    let pane =
        Panel::bottom("selection").frame(Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO })).resizable(true);
    pane.default_size(290.0).size_range(120.0..=(ui.available_height() * 0.6).max(120.0)).show(ui, |ui| {
        let title = title(document).unwrap_or_default();
        ui.add(Label::new(RichText::new(title).size(14.5).strong()).truncate());
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding.x = 6.0;
            commands::FIT.document_button(ui, document, "Zoom to");
            commands::ISOLATE.document_button(ui, document, "Isolate");
            commands::HIDE.document_button(ui, document, "Hide");
            if ui.button("List…").on_hover_text("Export these parts with their quantities and properties").clicked() {
                actions.push(Action::Browse(PathPurpose::SaveList));
            }
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| details(ui, panel, document, runner, id));
    });
}

/// Returns a title for the whole selection.
pub fn title(document: &Document) -> Option<String> {
    let name = printable(&name_of(document, document.selected_node()?));
    Some(match document.selection.parts().len() - 1 {
        0 => name,
        others => format!("{name} and {others} more"),
    })
}

/// A feature goes by its name, if it has one.
fn name_of(document: &Document, id: NodeId) -> String {
    let Some(feature) = document.selection.last_feature() else {
        return document.stage.model(id.model).node_label(id.node);
    };
    let properties = document.selected_properties();
    let name = properties.get("name").and_then(|name| name.as_str()).filter(|name| !name.is_empty());
    name.map_or_else(|| format!("Feature {}", feature.id), str::to_owned)
}

fn show_properties(ui: &mut Ui, document: &mut Document) {
    let properties = document.selected_properties();
    let other_features =
        document.selection.click().map_or(Vec::new(), |click| click.description.other_features.clone());
    let others = other_features.into_iter().map(|other| {
        (format!("Feature {} of {}", other.feature, other.label.as_deref().unwrap_or("another set")), other.properties)
    });
    // A name is in the title already, so it needs no list if it is the only property.
    let own = properties.keys().any(|name| name != "name").then(|| ("Properties".to_owned(), properties));
    for (heading, properties) in own.into_iter().chain(others) {
        ui.horizontal(|ui| {
            ui.strong(printable(&heading));
            properties::copy_button(ui, &properties);
        });
        properties::show(ui, &properties, Some(&mut document.view.scene_state.features));
        ui.separator();
    }
}

fn details(ui: &mut Ui, panel: &mut SelectionPanel, document: &mut Document, runner: &Runner, id: NodeId) {
    if let Some(string) = document.selection.click().and_then(|click| click.string.as_ref()) {
        ui.label(string.summary(document.view.options.units));
    }
    panel.totals.show(ui, document, runner);
    ui.separator();
    show_properties(ui, document);
    let selected = Selected {
        stage: ByAddress(document.stage.clone()),
        edits: document.view.edits.clone(),
        options: document.view.options.clone(),
        node: id,
        feature: document.selection.last_feature(),
    };
    panel.facts.ask(runner, selected, facts);
    // While an animation plays, the facts are always those of a moment ago.
    for (label, value) in
        panel.facts.latest().filter(|(selected, _)| selected.node == id).into_iter().flat_map(|(_, facts)| facts)
    {
        fact(ui, label, value);
    }

    if let Some(clicked) = document.selection.click() {
        fact(ui, "Clicked", describe(clicked.address));
    }

    let model = document.stage.model(id.model);
    let mut owners = vec![format!("/nodes/{}", id.node)];
    owners.extend(model.nodes[id.node].mesh.map(|mesh| format!("/meshes/{mesh}")));
    let pointers = owners.iter().flat_map(|owner| [owner.clone(), format!("{owner}/extras")]).collect();
    let question = Pointers { model: ByAddress(model.clone()), pointers };
    for (title, shows_extras) in [("Extras", true), ("Raw JSON", false)] {
        CollapsingHeader::new(title).show_unindented(ui, |ui| {
            let Some(excerpts) = panel.excerpts.ask(runner, question.clone(), Pointers::excerpts) else {
                ui.weak(if panel.excerpts.has_failed(&question) { "It could not be read." } else { "Reading…" });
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

/// Describes the part of an address that lies below its node.
fn describe(Address { instance, primitive, element, .. }: Address) -> String {
    let element = match element {
        Element::Triangle(index) => format!("triangle {index}"),
        Element::Point(index) => format!("point {index}"),
        Element::Skirt => "skirt".to_owned(),
        Element::Cut => "cut".to_owned(),
        Element::Line => "line".to_owned(),
        Element::Edge => "edge".to_owned(),
    };
    let instance = instance.map_or(String::new(), |index| format!("instance {index}, "));
    widgets::sentence(&format!("{instance}primitive {primitive}, {element}"))
}

pub fn json(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).monospace().size(11.0)).wrap().selectable(true));
}

fn facts(Selected { stage, edits, options, node: id, feature }: &Selected) -> Vec<(String, String)> {
    let Some(staged) = stage.get(id.model) else { return Vec::new() };
    // A tile that is no longer drawn is still described.
    let stage = &Stage::from_iter([staged.clone()]);
    let is_selected = stage.subtree(*id);
    let mut passes = BTreeSet::new();
    for (mesh, _) in stage.meshes_of(&is_selected) {
        for primitive in mesh.primitives.iter() {
            passes.insert(options.pass_of(primitive, &edits.style_of(mesh.material_of(primitive), stage)));
            passes.extend(primitive.surface().filter(|surface| !surface.edges.is_empty()).map(|_| Pass::Lines));
        }
    }
    let mut facts = Vec::from_iter(feature.map(|feature| ("Feature".to_owned(), feature.id.to_string())));
    facts.extend(id.model.is_tile().then(|| ("Tile".to_owned(), staged.model.source.name.clone())));
    facts.push(("Node".to_owned(), id.node.to_string()));
    facts.extend(
        (!passes.is_empty())
            .then(|| ("Pass".to_owned(), passes.iter().map(widgets::title_of).collect::<Vec<_>>().join(", "))),
    );
    if feature.is_none() {
        let counts = stage.counts_of(&is_selected).named();
        facts.extend(counts.map(|(name, count)| (widgets::sentence(name), grouped(count as u64))));
    }
    let points = || selected_points(staged, *id, *feature);
    if staged.pose.layout.on_globe {
        facts.extend(size_on_globe(&points()));
        return facts;
    }
    let bounds = if feature.is_some() {
        points().into_iter().fold(Bounds::EMPTY, Bounds::with_point)
    } else {
        stage.bounds_of(&is_selected)
    };
    if !bounds.is_empty() {
        let decimals = numbers::decimals_for(bounds.size().max_element() / 1e4);
        let texts = |metres: DVec3| metres.to_array().map(|metres| numbers::trimmed(metres, decimals));
        facts.push(("Size".to_owned(), format!("{} m", texts(bounds.size()).join(" × "))));
        facts.extend(
            [("From", bounds.min), ("To", bounds.max)]
                .map(|(label, corner)| (label.to_owned(), texts(corner).join(", "))),
        );
    }
    facts
}

/// Measures points along east, north and up at their middle, since the world's axes are slanted there.
fn size_on_globe(points: &[DVec3]) -> Vec<(String, String)> {
    let center = points.iter().copied().fold(Bounds::EMPTY, Bounds::with_point).center();
    let axes = Geodetic::of(center).east_north_up();
    let local = points.iter().map(|&point| axes.transpose() * (point - center)).fold(Bounds::EMPTY, Bounds::with_point);
    if local.is_empty() {
        return Vec::new();
    }
    let [east, north, up] = ((local.size() * 1e4).round() / 1e4).to_array().map(numbers::length);
    let middle = numbers::geodetic(center + axes * local.center());
    vec![("Size".to_owned(), format!("{east} east, {north} north, {up} up")), ("Middle".to_owned(), middle)]
}
