//! The scene tree as a flat list of rows. A tileset's tiles are read only as far as they are expanded.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use crate::analysis::parts::{self, PlacedPart, matching::Search};
use crate::scene::tileset::{Children, Tile, TileId};
use crate::scene::{FeatureId, ModelKey, NodeId, Part, Stage, StagedModel};
use crate::streaming::browse;
use crate::window::ui::widgets;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    File(ModelKey),
    Node(NodeId),
    /// A feature that a search has found, with a node that draws it.
    Feature(FeatureId, NodeId),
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
    /// A feature's name, which takes too long to look up on every frame.
    pub name: Option<String>,
}

/// Everything that the rows depend on.
#[derive(Clone)]
pub struct Listing {
    pub stage: Arc<Stage>,
    pub expansion: Expansion,
    /// The search, as it was typed.
    pub search: String,
}

fn child_nodes(item: Item, stage: &Stage) -> impl DoubleEndedIterator<Item = NodeId> {
    let (key, node) = match item {
        Item::File(key) | Item::Tile(key, _) => (key, None),
        Item::Node(id) | Item::Feature(_, id) => (id.model, Some(id.node)),
    };
    let nodes: &[usize] = stage.get(key).map_or(&[], |StagedModel { model, pose, .. }| {
        node.map_or(&model.scenes[pose.layout.scene].roots, |node| &model.nodes[node].children)
    });
    nodes.iter().map(move |&node| NodeId { model: key, node })
}

impl Row {
    fn new(item: Item, depth: usize) -> Self {
        Self { item, depth, tile: None, name: None }
    }

    /// Returns the part that the row stands for, with a node that draws it.
    pub fn part(&self) -> Option<(Part, NodeId)> {
        match self.item {
            Item::Node(node) => Some((Part::Node(node), node)),
            Item::Feature(feature, node) => Some((Part::Feature(feature), node)),
            Item::File(_) | Item::Tile(..) => None,
        }
    }

    pub fn label(&self, stage: &Stage) -> String {
        match (self.item, self.tile.as_deref()) {
            (Item::Feature(..), _) => self.name.clone().unwrap_or_default(),
            (Item::Node(id), _) => stage.model(id.model).node_label(id.node),
            (_, Some(tile)) if !tile.contents.is_empty() => tile.content_label(0),
            (_, Some(Tile { children: Children::Implicit(subtree, at), .. })) => {
                format!("Level {}, {:?}", at.level, &at.position[..subtree.tiling.dimensions as usize])
            }
            (_, Some(tile)) if tile.depth == 0 && matches!(tile.children, Children::Terrain(_)) => "Globe".to_owned(),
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
        let (Item::File(key)
        | Item::Tile(key, _)
        | Item::Node(NodeId { model: key, .. })
        | Item::Feature(FeatureId { model: key, .. }, _)) = self.item;
        let (true, Some(tileset)) = (lists_tiles, &stage.model(key).tileset) else {
            return child_nodes(self.item, stage).rev().map(|id| Self::new(Item::Node(id), depth)).collect();
        };
        let tiles = browse::children(tileset, self.tile.as_deref()).into_iter().rev();
        tiles.map(|tile| Self { tile: Some(tile.clone()), ..Self::new(Item::Tile(key, tile.id), depth) }).collect()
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
        let lower_case = search.to_lowercase();
        let files = self.listed(stage).rev().map(|staged| Row::new(Item::File(staged.key), 0));
        let (mut pending, mut rows): (Vec<_>, _) = (files.collect(), Vec::new());
        while let Some(row) = pending.pop() {
            if !search.is_empty() || expansion.is_expanded(row.item, stage) {
                pending.extend(row.children(stage, search.is_empty()));
            }
            if search.is_empty() {
                rows.push(row);
            } else if row.label(stage).to_lowercase().contains(&lower_case) {
                rows.push(Row { depth: 0, ..row });
            }
        }
        if !search.is_empty() {
            let by_name: BTreeSet<Item> = rows.iter().map(|row| row.item).collect();
            rows.extend(self.found_parts().into_iter().filter(|row| !by_name.contains(&row.item)));
        }
        rows
    }

    /// Returns the parts that show, and that the search finds by their names, their properties or their materials.
    fn found_parts(&self) -> Vec<Row> {
        let search = Search::new(&self.search);
        let row_of = |part: &PlacedPart| match part.pieces[0].part() {
            Part::Node(node) => Row::new(Item::Node(node), 0),
            Part::Feature(feature) => {
                Row { name: Some(part.label()), ..Row::new(Item::Feature(feature, part.pieces[0].placed.node()), 0) }
            }
        };
        parts::of_models(self.stage.staged()).par_iter().filter(|part| search.finds(part)).map(row_of).collect()
    }
}
