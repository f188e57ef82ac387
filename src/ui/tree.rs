//! The scene tree. It is flattened in the background once for each change, and only the rows in sight are laid out.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{Align, Layout, Rect, ScrollArea, TextEdit, Ui, vec2};

use super::icons::{self, ICON_WIDTH, Icon};
use super::widgets;
use super::{Action, State, commands, menus};
use crate::background::Query;
use crate::document::Document;
use crate::scene::{ModelKey, NodeId, Stage, StagedModel};

const INDENT: f32 = 14.0;
/// Deeper nodes are not indented further, so that their names stay in sight.
const MAX_INDENTED_DEPTH: usize = 6;

/// A file, or one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    model: ModelKey,
    node: Option<usize>,
}

#[derive(Default)]
pub struct Tree {
    search: String,
    expansion: Expansion,
    rows: Query<Listing, Vec<Row>>,
    to_reveal: Option<NodeId>,
}

/// The items that are not as they began. A lone file begins expanded, and all else collapsed.
#[derive(Clone, Default, PartialEq)]
struct Expansion(BTreeSet<Item>);

#[derive(Clone, Copy)]
struct Row {
    item: Item,
    depth: usize,
}

/// All that the rows depend on.
#[derive(Clone)]
struct Listing {
    stage: Arc<Stage>,
    expansion: Expansion,
    /// In lower case.
    search: String,
}

impl Item {
    fn id(self) -> Option<NodeId> {
        self.node.map(|node| NodeId { model: self.model, node })
    }

    fn children(self, stage: &Stage) -> &[usize] {
        let Some(StagedModel { model, pose, .. }) = stage.get(self.model) else { return &[] };
        self.node.map_or(&model.scenes[pose.layout.scene].roots, |node| &model.nodes[node].children)
    }

    fn label(self, stage: &Stage) -> String {
        self.node.map_or_else(|| stage.model_label(self.model), |node| stage.model(self.model).node_label(node))
    }
}

impl Tree {
    /// Expands and scrolls to a node, on the next frame.
    pub fn reveal(&mut self, node: NodeId) {
        self.to_reveal = Some(node);
    }
}

impl Expansion {
    fn is_expanded(&self, item: Item, stage: &Stage) -> bool {
        self.0.contains(&item) != (item.node.is_none() && stage.staged().len() == 1)
    }

    fn toggle(&mut self, item: Item) {
        widgets::toggle(&mut self.0, item);
    }

    fn expand_above(&mut self, id: NodeId, stage: &Stage) {
        for node in stage.model(id.model).ancestry(id.node).skip(1).map(Some).chain([None]) {
            let item = Item { model: id.model, node };
            if !self.is_expanded(item, stage) {
                self.toggle(item);
            }
        }
    }
}

/// Poses, and what is hidden, change no row.
impl PartialEq for Listing {
    fn eq(&self, other: &Self) -> bool {
        self.is_of(&other.stage) && self.expansion == other.expansion && self.search == other.search
    }
}

impl Listing {
    fn is_of(&self, stage: &Stage) -> bool {
        let identity = |staged: &StagedModel| (staged.key, Arc::as_ptr(&staged.model), staged.pose.layout.scene);
        self.stage.staged().iter().map(identity).eq(stage.staged().iter().map(identity))
    }

    fn rows(&self) -> Vec<Row> {
        let Self { stage, expansion, search } = self;
        let files = stage.staged().iter().rev().map(|staged| Item { model: staged.key, node: None });
        let (mut pending, mut rows): (Vec<_>, _) = (files.map(|item| Row { item, depth: 0 }).collect(), Vec::new());
        while let Some(Row { item, depth }) = pending.pop() {
            if search.is_empty() {
                rows.push(Row { item, depth });
            } else if item.label(stage).to_lowercase().contains(search) {
                rows.push(Row { item, depth: 0 });
            }
            if !search.is_empty() || expansion.is_expanded(item, stage) {
                let children = item.children(stage).iter().rev().map(|&node| Item { node: Some(node), ..item });
                pending.extend(children.map(|item| Row { item, depth: depth + 1 }));
            }
        }
        rows
    }
}

pub fn show(ui: &mut Ui, state: &mut State) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if commands::SHOW_ALL.is_enabled(state) {
                menus::button(ui, state, &commands::SHOW_ALL, "Show all");
            }
            let field = TextEdit::singleline(&mut state.tree.search)
                .id_salt("search")
                .hint_text("Search nodes")
                .desired_width(f32::INFINITY)
                .margin(vec2(6.0, 4.0));
            widgets::named(ui, "Search nodes", |ui| {
                let response = ui.add(field);
                widgets::with_name(ui, response)
            });
        });
    });
    let (tree, Some(document)) = (&mut state.tree, &mut state.document) else { return };
    tree.to_reveal = tree.to_reveal.filter(|&id| Some(id) == document.selection);
    if let Some(id) = tree.to_reveal {
        tree.expansion.expand_above(id, &document.stage);
        tree.search.clear();
    }
    let listing = Listing {
        stage: document.stage.clone(),
        expansion: tree.expansion.clone(),
        search: tree.search.trim().to_lowercase(),
    };
    let is_current = tree.rows.ask(&state.workers, listing, Listing::rows).is_some();
    let Some((listing, rows)) = tree.rows.latest().filter(|(listing, _)| listing.is_of(&document.stage)) else {
        return;
    };
    if rows.is_empty() {
        ui.weak("No node has that name.");
    }

    ui.spacing_mut().item_spacing.y = 0.0;
    let (height, mut area) = (ui.spacing().interact_size.y, ScrollArea::vertical().auto_shrink(false));
    if let Some(id) = tree.to_reveal.take_if(|_| is_current)
        && let Some(position) = rows.iter().position(|row| row.item.id() == Some(id))
    {
        area = area.vertical_scroll_offset((position as f32 * height - ui.available_height() / 4.0).max(0.0));
    }
    let mut expansion = listing.search.is_empty().then_some(&mut tree.expansion);
    area.show_rows(ui, height, rows.len(), |ui, range| {
        for &row in &rows[range] {
            show_row(ui, row, expansion.as_deref_mut(), document, &mut state.actions);
        }
    });
}

/// Search results are a flat list, and have no expansion.
fn show_row(
    ui: &mut Ui,
    Row { item, depth }: Row,
    expansion: Option<&mut Expansion>,
    document: &mut Document,
    actions: &mut Vec<Action>,
) {
    let stage = document.stage.clone();
    let (staging, label) = (&document.view.staging, item.label(&stage));
    let is_hidden =
        item.id().map_or(staging.hidden_models.contains(&item.model), |id| staging.hidden_nodes.contains(&id));
    let indent = depth.min(MAX_INDENTED_DEPTH) as f32 * INDENT;
    let response = widgets::list_row(
        ui,
        &label,
        item.id().is_some() && item.id() == document.selection,
        is_hidden,
        [indent + ICON_WIDTH, if item.node.is_none() { 2.0 * ICON_WIDTH } else { ICON_WIDTH } + 10.0],
    );
    let is_icon_clicked = |ui: &mut Ui, left: f32, icon: Icon, verb: &str| {
        let rect = Rect::from_min_size(egui::pos2(left, response.rect.top()), vec2(ICON_WIDTH, response.rect.height()));
        icons::icon_at(ui, rect, ui.scope_id().with((item, verb)), icon, &format!("{verb} {label}"))
            .on_hover_text(verb)
            .clicked()
    };

    if let Some(expansion) = expansion.filter(|_| !item.children(&stage).is_empty()) {
        let (icon, verb) = if expansion.is_expanded(item, &stage) {
            (Icon::Expanded, "Collapse")
        } else {
            (Icon::Collapsed, "Expand")
        };
        if is_icon_clicked(ui, response.rect.left() + indent, icon, verb) || (item.node.is_none() && response.clicked())
        {
            expansion.toggle(item);
        }
    }

    let (icon, verb) = if is_hidden { (Icon::Hidden, "Show") } else { (Icon::Shown, "Hide") };
    let has_eye = is_hidden || response.contains_pointer() || (item.node.is_none() && stage.staged().len() > 1);
    if has_eye && is_icon_clicked(ui, response.rect.right() - ICON_WIDTH - 10.0, icon, verb) {
        match item.id() {
            Some(id) => widgets::toggle(&mut document.view.staging.hidden_nodes, id),
            None => widgets::toggle(&mut document.view.staging.hidden_models, item.model),
        }
    }

    let can_remove = item.node.is_none() && (response.contains_pointer() || stage.staged().len() > 1);
    if can_remove && is_icon_clicked(ui, response.rect.right() - 2.0 * ICON_WIDTH - 10.0, Icon::Close, "Remove") {
        actions.push(Action::Remove(item.model));
    }

    match item.id() {
        Some(_) if response.double_clicked() => document.fit(),
        Some(id) if response.clicked() => document.select(id),
        _ => {}
    }
}
