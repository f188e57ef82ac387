//! The scene tree. It is flattened in the background once for each change, and only the visible rows are laid out.

use egui::{Align, Layout, Rect, Response, ScrollArea, Sense, StrokeKind, Ui, vec2};

use super::tree_keys;
use super::tree_rows::{Expansion, Item, Listing, Row};
use crate::base::jobs::{Query, Runner};
use crate::base::text::grouped;
use crate::scene::{NodeId, Part};
use crate::window::document::Document;
use crate::window::ui::commands::{self, context_menu};
use crate::window::ui::widgets::icons::{self, ICON_WIDTH, Icon};
use crate::window::ui::widgets::list_row::ListRow;
use crate::window::ui::{theme, widgets};
use crate::window::workflow::Action;

const INDENT: f32 = 14.0;
/// Deeper nodes are not indented further, so that their names stay visible.
const MAX_INDENTED_DEPTH: usize = 6;

#[derive(Default)]
pub struct Tree {
    search: String,
    expansion: Expansion,
    rows: Query<Listing, Vec<Row>>,
    to_reveal: Option<NodeId>,
    /// The row that the arrow keys move from, unless a node is selected.
    cursor: Option<Item>,
    offset: f32,
}

impl Tree {
    /// Expands and scrolls to a node, on the next frame. The nodes of tiles are listed only by a search.
    pub fn reveal(&mut self, node: NodeId) {
        self.to_reveal = Some(node).filter(|node| !node.model.is_tile());
    }
}

/// Returns whether a tile's row was clicked.
pub fn show(ui: &mut Ui, tree: &mut Tree, document: &mut Document, runner: &Runner, actions: &mut Vec<Action>) -> bool {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if commands::SHOW_ALL.applies_to(document) {
                commands::SHOW_ALL.document_button(ui, document, "Show all");
            }
            widgets::search_field(ui, "Search parts", &mut tree.search);
        });
    });
    tree.to_reveal = tree.to_reveal.filter(|&id| Some(id) == document.selected_node());
    if let Some(id) = tree.to_reveal {
        tree.expansion.expand_above(id, &document.stage);
        tree.search.clear();
    }
    let listing = Listing {
        stage: document.stage.clone(),
        expansion: tree.expansion.clone(),
        search: tree.search.trim().to_owned(),
    };
    let is_current = tree.rows.ask(runner, listing, Listing::rows).is_some();
    let Some((listing, rows)) = tree.rows.latest().filter(|(listing, _)| listing.is_of(&document.stage)) else {
        return false;
    };
    if rows.is_empty() {
        ui.weak("No name, property or material has that. A rule such as height > 8 can be searched for too.");
    } else if !listing.search.is_empty() {
        ui.horizontal(|ui| {
            ui.weak(format!("{} found", grouped(rows.len() as u64)));
            if ui.small_button("Select all").clicked() {
                document.select_parts(rows.iter().filter_map(Row::part));
            }
        });
    }

    ui.spacing_mut().item_spacing.y = 0.0;
    let height = ui.spacing().interact_size.y;
    let mut area = ScrollArea::vertical().auto_shrink(false);
    if is_current
        && let Some(id) = tree.to_reveal.take()
        && let Some(position) = rows.iter().position(|row| row.item == Item::Node(id))
    {
        area = area.vertical_scroll_offset((position as f32 * height - ui.available_height() / 4.0).max(0.0));
    }
    let mut expansion = listing.search.is_empty().then_some(&mut tree.expansion);
    let keys =
        ui.interact(ui.available_rect_before_wrap(), ui.scope_id().with("keys"), Sense::focusable_noninteractive());
    let selected = document.selected_node().map(|node| match document.selection.last_feature() {
        Some(feature) if !listing.search.is_empty() => Item::Feature(feature, node),
        _ => Item::Node(node),
    });
    let mut cursor = selected.or(tree.cursor);
    for key in if document.locomotion.is_none() { tree_keys::take(ui, &keys) } else { Vec::new() } {
        let from = rows.iter().position(|row| Some(row.item) == cursor);
        let Some(to) = tree_keys::target_row(key, rows, from, expansion.as_deref_mut(), &document.stage) else {
            continue;
        };
        cursor = Some(rows[to].item);
        select(&rows[to], document);
        let offset = widgets::offset_showing(to, (ui.available_height() / height) as usize, height, tree.offset);
        area = area.vertical_scroll_offset(offset);
    }
    let mut is_tile_clicked = false;
    let shown = area.show_rows(ui, height, rows.len(), |ui, range| {
        for position in range {
            let label_at =
                |position: usize| rows.get(position).map(|row| row.label(&document.stage)).unwrap_or_default();
            let row = &rows[position];
            let [above, below] = [position.wrapping_sub(1), position + 1].map(label_at);
            let response = show_row(ui, row, [&above, &below], expansion.as_deref_mut(), document, actions);
            if keys.has_focus() && cursor == Some(row.item) {
                ui.painter().rect_stroke(response.rect, 4.0, (1.0, theme::accent(ui)), StrokeKind::Inside);
            }
            if response.clicked() {
                cursor = Some(row.item);
                is_tile_clicked = row.tile.is_some();
                keys.request_focus();
            }
        }
    });
    tree.cursor = cursor;
    tree.offset = shown.state.clamped_offset().y;
    is_tile_clicked
}

fn select(row: &Row, document: &mut Document) {
    match (row.item, &row.tile) {
        (Item::Node(_) | Item::Feature(..), _) => document.select_parts(row.part()),
        (Item::Tile(tileset, _), Some(tile)) => document.select_tile(tileset, tile.clone()),
        (Item::File(_) | Item::Tile(..), _) => document.selection.clear(),
    }
}

/// `expansion` is `None` for search results, which are a flat list.
fn show_row(
    ui: &mut Ui,
    row: &Row,
    neighbours: [&str; 2],
    expansion: Option<&mut Expansion>,
    document: &mut Document,
    actions: &mut Vec<Action>,
) -> Response {
    let item = row.item;
    let stage = document.stage.clone();
    let scene_state = &document.view.scene_state;
    let label = row.label(&stage);
    let models = if let Item::File(key) = item { vec![key] } else { row.content_keys() };
    let (is_selected, is_hidden) = match item {
        Item::Node(id) => (
            document.selected_node() == Some(id) || document.selection.parts().contains(&Part::Node(id)),
            scene_state.hidden_nodes.contains(&id),
        ),
        Item::Feature(feature, _) => (
            document.selection.parts().contains(&Part::Feature(feature)),
            scene_state.features.hidden.contains(&feature),
        ),
        Item::File(_) | Item::Tile(..) => (
            row.tile
                .as_ref()
                .is_some_and(|tile| document.selected_tile().is_some_and(|selected| selected.id == tile.id)),
            models.iter().any(|key| scene_state.hidden_models.contains(key)),
        ),
    };
    let is_undrawn_tile =
        row.tile.is_some() && !models.iter().any(|key| document.streaming.status.in_view.contains(key));
    let removable_key = if let Item::File(key) = item { Some(key).filter(|key| !key.is_tile()) } else { None };
    let indent = row.depth.min(MAX_INDENTED_DEPTH) as f32 * INDENT;
    let reserved = if removable_key.is_some() { 2.0 * ICON_WIDTH } else { ICON_WIDTH } + 10.0;
    let response = ListRow {
        is_selected,
        is_dim: is_hidden || is_undrawn_tile,
        margins: [indent + ICON_WIDTH, reserved],
        neighbours,
        ..ListRow::new(&label)
    }
    .show(ui);
    let is_icon_clicked = |ui: &mut Ui, left: f32, icon: Icon, verb: &str| {
        let rect = Rect::from_min_size(egui::pos2(left, response.rect.top()), vec2(ICON_WIDTH, response.rect.height()));
        icons::icon_at(ui, rect, ui.scope_id().with((item, verb)), icon, &format!("{verb} {label}"))
            .on_hover_text(verb)
            .clicked()
    };

    if let Some(expansion) = expansion
        && row.can_expand(&stage)
    {
        let (icon, verb) = if expansion.is_expanded(item, &stage) {
            (Icon::Expanded, "Collapse")
        } else {
            (Icon::Collapsed, "Expand")
        };
        if is_icon_clicked(ui, response.rect.left() + indent, icon, verb)
            || (removable_key.is_some() && response.clicked())
        {
            expansion.toggle(item);
        }
    }

    let (icon, verb) = if is_hidden { (Icon::Hidden, "Show") } else { (Icon::Shown, "Hide") };
    let shows_icons = response.contains_pointer() || (removable_key.is_some() && stage.files().nth(1).is_some());
    let has_eye = (is_hidden || shows_icons) && (row.tile.is_none() || !models.is_empty());
    if has_eye && is_icon_clicked(ui, response.rect.right() - ICON_WIDTH - 10.0, icon, verb) {
        let scene_state = &mut document.view.scene_state;
        match item {
            Item::Node(id) => widgets::toggle(&mut scene_state.hidden_nodes, id),
            Item::Feature(feature, _) => widgets::toggle(&mut scene_state.features.hidden, feature),
            Item::File(_) | Item::Tile(..) => {
                models.iter().for_each(|&key| widgets::toggle(&mut scene_state.hidden_models, key))
            }
        }
    }
    if shows_icons
        && let Some(key) = removable_key
        && is_icon_clicked(ui, response.rect.right() - 2.0 * ICON_WIDTH - 10.0, Icon::Close, "Remove")
    {
        actions.push(Action::Remove(key));
    }

    if row.part().is_some() {
        // The right click brings up the selection's panel, which changes the row's own id.
        let menu = egui::Popup::context_menu(&response).id(ui.scope_id().with((item, "menu")));
        menu.show(|ui| context_menu::show(ui, document, None));
    }
    match item {
        Item::Node(_) | Item::Feature(..) if response.clicked() && ui.input(|input| input.modifiers.command) => {
            document.toggle_selected(|document| select(row, document))
        }
        Item::Node(_) | Item::Feature(..) if response.secondary_clicked() && !is_selected => select(row, document),
        Item::Node(_) | Item::Feature(..) | Item::Tile(..) if response.double_clicked() => document.fit(),
        _ if response.clicked() => select(row, document),
        _ => {}
    }
    response
}
