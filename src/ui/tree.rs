//! The scene tree. It is flattened once for each change, and only the rows in sight are laid out.

use std::collections::BTreeSet;

use egui::{Align, Layout, Rect, ScrollArea, TextEdit, Ui, vec2};

use super::icons::{self, ICON_WIDTH, Icon};
use super::widgets;
use super::{State, commands, menus};
use crate::document::Document;
use crate::scene::{NodeId, Stage};

const INDENT: f32 = 14.0;
/// Deeper nodes are not indented further, so that their names stay in sight.
const MAX_INDENTED_DEPTH: usize = 6;

/// A file, or one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    model: usize,
    node: Option<usize>,
}

#[derive(Default)]
pub struct Tree {
    search: String,
    /// The items that are not as they began. A lone file begins expanded, and all else collapsed.
    toggled: BTreeSet<Item>,
    /// Each with its depth.
    rows: Vec<(Item, usize)>,
    /// The models' hashes and scenes that `rows` was made for; empty when it is stale.
    made_for: Vec<(String, usize)>,
    to_reveal: Option<NodeId>,
}

impl Item {
    fn id(self) -> Option<NodeId> {
        self.node.map(|node| NodeId { model: self.model, node })
    }

    fn children(self, stage: &Stage) -> &[usize] {
        let model = &stage.models[self.model];
        self.node.map_or(&model.scenes[stage.staging.scene_in(model)].roots, |node| &model.nodes[node].children)
    }

    fn label(self, stage: &Stage) -> String {
        self.node.map_or_else(|| stage.model_label(self.model), |node| stage.models[self.model].node_label(node))
    }
}

impl Tree {
    /// Expands and scrolls to a node, on the next frame.
    pub fn reveal(&mut self, node: NodeId) {
        self.to_reveal = Some(node);
    }

    fn is_expanded(&self, item: Item, stage: &Stage) -> bool {
        self.toggled.contains(&item) != (item.node.is_none() && stage.models.len() == 1)
    }

    fn toggle(&mut self, item: Item) {
        widgets::toggle(&mut self.toggled, item);
        self.made_for.clear();
    }

    fn refresh(&mut self, stage: &Stage) {
        let current = || stage.models.iter().map(|model| (&model.source.hash, stage.staging.scene_in(model)));
        if current().eq(self.made_for.iter().map(|(hash, scene)| (hash, *scene))) {
            return;
        }
        self.made_for = current().map(|(hash, scene)| (hash.clone(), scene)).collect();
        let search = self.search.trim().to_lowercase();
        let mut pending: Vec<_> = (0..stage.models.len()).rev().map(|model| (Item { model, node: None }, 0)).collect();
        self.rows.clear();
        while let Some((item, depth)) = pending.pop() {
            if search.is_empty() {
                self.rows.push((item, depth));
            } else if item.label(stage).to_lowercase().contains(&search) {
                self.rows.push((item, 0));
            }
            if !search.is_empty() || self.is_expanded(item, stage) {
                pending.extend(
                    item.children(stage).iter().rev().map(|&node| (Item { node: Some(node), ..item }, depth + 1)),
                );
            }
        }
    }

    /// The row of the node to reveal, once all above it is expanded.
    fn take_revealed_row(&mut self, stage: &Stage) -> Option<usize> {
        let id = self.to_reveal.take()?;
        let above = stage.models[id.model]
            .ancestry(id.node)
            .skip(1)
            .map(Some)
            .chain([None])
            .map(|node| Item { model: id.model, node });
        for item in above {
            if !self.is_expanded(item, stage) {
                self.toggle(item);
            }
        }
        self.search.clear();
        self.made_for.clear();
        self.refresh(stage);
        self.rows.iter().position(|(item, _)| item.id() == Some(id))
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
            let response = widgets::named(ui, "Search nodes", |ui| {
                let response = ui.add(field);
                widgets::with_name(ui, response)
            });
            if response.changed() {
                state.tree.made_for.clear();
            }
        });
    });
    let (tree, Some(document)) = (&mut state.tree, &mut state.document) else { return };
    let revealed = tree.take_revealed_row(&document.stage);
    tree.refresh(&document.stage);
    if tree.rows.is_empty() {
        ui.weak("No node has that name.");
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    let (height, mut area) = (ui.spacing().interact_size.y, ScrollArea::vertical().auto_shrink(false));
    if let Some(row) = revealed {
        area = area.vertical_scroll_offset((row as f32 * height - ui.available_height() / 4.0).max(0.0));
    }
    area.show_rows(ui, height, tree.rows.len(), |ui, range| range.for_each(|index| row(ui, tree, document, index)));
}

fn row(ui: &mut Ui, tree: &mut Tree, document: &mut Document, index: usize) {
    let ((item, depth), stage) = (tree.rows[index], document.stage.clone());
    let (staging, label) = (&stage.staging, item.label(&stage));
    let is_hidden =
        item.id().map_or(staging.hidden_models.contains(&item.model), |id| staging.hidden_nodes.contains(&id));
    let indent = depth.min(MAX_INDENTED_DEPTH) as f32 * INDENT;
    let response = widgets::list_row(
        ui,
        &label,
        item.id().is_some() && item.id() == document.selection,
        is_hidden,
        [indent + ICON_WIDTH, ICON_WIDTH + 10.0],
    );
    let icon_rect = |left: f32| {
        Rect::from_min_size(egui::pos2(left, response.rect.top()), vec2(ICON_WIDTH, response.rect.height()))
    };

    let can_expand = !item.children(&stage).is_empty() && tree.search.trim().is_empty();
    let (icon, verb) =
        if tree.is_expanded(item, &stage) { (Icon::Expanded, "Collapse") } else { (Icon::Collapsed, "Expand") };
    if can_expand
        && icons::icon_at(
            ui,
            icon_rect(response.rect.left() + indent),
            ui.scope_id().with((item, "expand")),
            icon,
            &format!("{verb} {label}"),
        )
        .clicked()
    {
        tree.toggle(item);
    }
    let (icon, verb) = if is_hidden { (Icon::Hidden, "Show") } else { (Icon::Shown, "Hide") };
    let has_eye = is_hidden || response.contains_pointer() || (item.node.is_none() && stage.models.len() > 1);
    if has_eye
        && icons::icon_at(
            ui,
            icon_rect(response.rect.right() - ICON_WIDTH - 10.0),
            ui.scope_id().with((item, "eye")),
            icon,
            &format!("{verb} {label}"),
        )
        .on_hover_text(verb)
        .clicked()
    {
        document.restage(|staging| match item.id() {
            Some(id) => widgets::toggle(&mut staging.hidden_nodes, id),
            None => widgets::toggle(&mut staging.hidden_models, item.model),
        });
    }
    match item.id() {
        Some(_) if response.double_clicked() => document.fit(),
        Some(id) if response.clicked() => document.select(id),
        None if response.clicked() && can_expand => tree.toggle(item),
        _ => {}
    }
}
