//! The scene tree as a flat list of rows. A tileset's tiles are read only as far as they are expanded.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::scene::tileset::{Children, Tile, TileId};
use crate::scene::{ModelKey, NodeId, Stage, StagedModel};
use crate::streaming::browse;
use crate::window::ui::widgets;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    File(ModelKey),
    Node(NodeId),
    /// A tile, with its tileset's key.
    Tile(ModelKey, TileId),
}

/// The items that the user has toggled. A lone file begins expanded, and everything else begins collapsed.
#[derive(Clone, Default, PartialEq)]
pub struct Expansion(BTreeSet<Item>);

pub struct Row {
    pub item: Item,
    pub depth: usize,
    pub tile: Option<Arc<Tile>>,
}

/// Everything that the rows depend on.
#[derive(Clone)]
pub struct Listing {
    pub stage: Arc<Stage>,
    pub expansion: Expansion,
    /// The search text, in lower case.
    pub search: String,
}

fn child_nodes(item: Item, stage: &Stage) -> impl DoubleEndedIterator<Item = NodeId> {
    let (key, node) = match item {
        Item::File(key) | Item::Tile(key, _) => (key, None),
        Item::Node(id) => (id.model, Some(id.node)),
    };
    let nodes: &[usize] = stage.get(key).map_or(&[], |StagedModel { model, pose, .. }| {
        node.map_or(&model.scenes[pose.layout.scene].roots, |node| &model.nodes[node].children)
    });
    nodes.iter().map(move |&node| NodeId { model: key, node })
}

impl Row {
    pub fn label(&self, stage: &Stage) -> String {
        match (self.item, self.tile.as_deref()) {
            (Item::Node(id), _) => stage.model(id.model).node_label(id.node),
            (_, Some(tile)) if !tile.contents.is_empty() => tile.content_label(0),
            (_, Some(Tile { children: Children::Implicit(subtree, at), .. })) => {
                format!("Level {}, {:?}", at.level, &at.position[..subtree.tiling.dimensions as usize])
            }
            (_, Some(tile)) => format!("Level {}, no content", tile.level),
            (Item::File(key) | Item::Tile(key, _), None) => stage.shown_name(key),
        }
    }

    pub fn can_expand(&self, stage: &Stage) -> bool {
        match (self.item, &self.tile) {
            (_, Some(tile)) => browse::may_have_children(tile),
            (Item::File(key), _) if stage.model(key).tileset.is_some() => true,
            (item, None) => child_nodes(item, stage).next().is_some(),
        }
    }

    /// Returns the keys of the contents of the row's tile.
    pub fn content_keys(&self) -> Vec<ModelKey> {
        let (Item::Tile(tileset, id), Some(tile)) = (self.item, &self.tile) else { return Vec::new() };
        (0..tile.contents.len()).map(|index| ModelKey { content: Some(id.content(index)), ..tileset }).collect()
    }

    /// Returns the row's children in reverse order.
    fn children(&self, stage: &Stage, lists_tiles: bool) -> Vec<Self> {
        let depth = self.depth + 1;
        let (Item::File(key) | Item::Tile(key, _) | Item::Node(NodeId { model: key, .. })) = self.item;
        let (true, Some(tileset)) = (lists_tiles, &stage.model(key).tileset) else {
            return child_nodes(self.item, stage)
                .rev()
                .map(|id| Self { item: Item::Node(id), depth, tile: None })
                .collect();
        };
        let tiles = browse::children(tileset, self.tile.as_deref()).into_iter().rev();
        tiles.map(|tile| Self { item: Item::Tile(key, tile.id), depth, tile: Some(tile) }).collect()
    }
}

impl Expansion {
    pub fn is_expanded(&self, item: Item, stage: &Stage) -> bool {
        self.0.contains(&item) != (matches!(item, Item::File(_)) && stage.files().nth(1).is_none())
    }

    pub fn toggle(&mut self, item: Item) {
        widgets::toggle(&mut self.0, item);
    }

    pub fn expand_above(&mut self, id: NodeId, stage: &Stage) {
        let ancestors = stage.model(id.model).ancestry(id.node).skip(1).map(|node| Item::Node(NodeId { node, ..id }));
        for item in ancestors.chain([Item::File(id.model)]) {
            if !self.is_expanded(item, stage) {
                self.toggle(item);
            }
        }
    }
}

/// Listings are equal whatever is posed or hidden, since that changes no row.
impl PartialEq for Listing {
    fn eq(&self, other: &Self) -> bool {
        self.is_of(&other.stage) && self.expansion == other.expansion && self.search == other.search
    }
}

impl Listing {
    /// Returns the models whose nodes are listed. A search also looks into the tiles that are drawn.
    fn listed<'a>(&self, stage: &'a Stage) -> impl DoubleEndedIterator<Item = &'a StagedModel> + use<'a> {
        let is_search = !self.search.is_empty();
        stage.staged().iter().filter(move |staged| is_search || !staged.key.is_tile())
    }

    pub fn is_of(&self, stage: &Stage) -> bool {
        let identity = |staged: &StagedModel| (staged.key, Arc::as_ptr(&staged.model), staged.pose.layout.scene);
        self.listed(&self.stage).map(identity).eq(self.listed(stage).map(identity))
    }

    pub fn rows(&self) -> Vec<Row> {
        let Self { stage, expansion, search } = self;
        let files = self.listed(stage).rev().map(|staged| Row { item: Item::File(staged.key), depth: 0, tile: None });
        let (mut pending, mut rows): (Vec<_>, _) = (files.collect(), Vec::new());
        while let Some(row) = pending.pop() {
            if !search.is_empty() || expansion.is_expanded(row.item, stage) {
                pending.extend(row.children(stage, search.is_empty()));
            }
            if search.is_empty() {
                rows.push(row);
            } else if row.label(stage).to_lowercase().contains(search) {
                rows.push(Row { depth: 0, ..row });
            }
        }
        rows
    }
}
