//! Selects tiles by screen-space error. Selection is a pure function of a viewpoint and of what has been read so far.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::frustum::Frustum;
use crate::geometry::bounding_volume::Volume;
use crate::scene::tileset::{Refinement, Tile, TileId};
use crate::scene::{ModelKey, Part};

/// A view whose traversal visits more tiles than this is drawn coarser.
pub const MAX_VISITED_TILES: usize = 100_000;
const MAX_TILES_SEARCHED_FOR_CONTENT: usize = 20_000;
/// The search for an empty neighbour's contents goes this many levels deep.
const MAX_NEIGHBOUR_DEPTH: u32 = 3;

/// The tiles and contents that have been read so far.
pub trait LoadedTiles {
    /// Returns a tile's children, or `None` if they are not known yet.
    fn children(&self, file: usize, tile: &Tile) -> Option<&[Arc<Tile>]>;
    fn content(&self, key: ModelKey) -> ContentState<'_>;
    /// Returns whether a content has been read, and has the edges of a terrain tile.
    fn is_terrain(&self, key: ModelKey) -> bool;
}

#[derive(Clone, Copy)]
pub enum ContentState<'a> {
    Unread,
    Model,
    /// The content is an external tileset, with this root.
    Tileset(&'a Arc<Tile>),
    Broken,
    /// The content could not be fetched, and may be later. Its fallback tile stays until then.
    Unavailable,
}

pub struct Criteria<'a> {
    pub frustum: &'a Frustum,
    pub max_screen_error_px: f64,
    /// Whether the view may move, so that fallback tiles and neighbours are requested too.
    pub is_moving_view: bool,
    /// A tile that holds one of these isolated parts is not replaced by its children.
    pub isolated: &'a BTreeSet<Part>,
}

/// A request to read content `index` of a tile or, if the tile is a subtree link, its subtree.
#[derive(Clone)]
pub struct Request {
    pub key: ModelKey,
    pub tile: Arc<Tile>,
    pub index: usize,
    /// Load priority: the screen-space error of the nearest ancestor that has content, in pixels.
    pub priority_px: f64,
}

#[derive(Default)]
pub struct TileSelection {
    /// The contents that the complete picture needs.
    pub wanted: Vec<Request>,
    pub fallbacks: Vec<Request>,
    pub neighbours: Vec<Request>,
    /// The finest contents that can be drawn now without a hole, each with whether it is in view.
    pub drawn: Vec<(ModelKey, bool)>,
    /// The tiles, each with its file, whose children must be built from memory before the selection is valid.
    pub unexpanded: Vec<(usize, Arc<Tile>)>,
    /// The subtrees that must be read before the selection can descend further.
    pub unread_subtrees: Vec<Request>,
    /// The volumes of tiles in view that are skipped for being small, and that no coarser content replaces.
    pub skipped: Vec<Volume>,
    pub visited: usize,
    /// Whether a replaced tile of an implicit quadtree has a place in view that none of its descendants covers.
    has_gaps: bool,
    /// The selection is the same for any limit from the largest error that was accepted to the smallest that was
    /// refined.
    max_accepted_px: f64,
    pub min_refined_px: Option<f64>,
}

impl TileSelection {
    pub fn is_cut_short(&self) -> bool {
        self.visited > MAX_VISITED_TILES
    }

    fn joined(mut self, other: Self) -> Self {
        self.wanted.extend(other.wanted);
        self.fallbacks.extend(other.fallbacks);
        self.neighbours.extend(other.neighbours);
        self.drawn.extend(other.drawn);
        self.unexpanded.extend(other.unexpanded);
        self.unread_subtrees.extend(other.unread_subtrees);
        self.skipped.extend(other.skipped);
        self.visited += other.visited;
        self.min_refined_px = self.min_refined_px.into_iter().chain(other.min_refined_px).reduce(f64::min);
        self
    }
}

/// `roots` holds each tileset's root, with the index of its file.
pub fn select(roots: &[(usize, Arc<Tile>)], criteria: &Criteria, loaded: &impl LoadedTiles) -> TileSelection {
    roots
        .iter()
        .map(|(file, root)| select_in(*file, root, criteria, loaded))
        .fold(TileSelection::default(), TileSelection::joined)
}

/// Selects in one tileset. If its coarse tiles are all empty, the limit is lowered until something shows.
fn select_in(file: usize, root: &Arc<Tile>, criteria: &Criteria, loaded: &impl LoadedTiles) -> TileSelection {
    let traverse = |max_screen_error_px, fills_gaps| {
        let criteria = &Criteria { max_screen_error_px, ..*criteria };
        let mut selection = TileSelection::default();
        let replaced = Vec::new();
        let mut traversal = Traversal { file, criteria, loaded, fills_gaps, replaced, selection: &mut selection };
        if traversal.is_shown(root) {
            traversal.visit(root, Inherited { replaces_content: false, error_px: f64::MAX, adding_error_m: None });
        }
        selection
    };
    // Only terrain has its gaps filled, and only a content tells that a tileset is terrain. A view that has nothing but
    // gaps therefore reads their fillers, which are empty unless they are terrain.
    let with_limit = |max_screen_error_px| {
        let plain = traverse(max_screen_error_px, false);
        let is_broken = |request: &Request| matches!(loaded.content(request.key), ContentState::Broken);
        let mut read = plain.wanted.iter().map(|request| request.key).chain(plain.drawn.iter().map(|&(key, _)| key));
        let has_only_gaps =
            || plain.unexpanded.is_empty() && plain.unread_subtrees.is_empty() && plain.wanted.iter().all(is_broken);
        let is_filled = plain.has_gaps && (read.any(|key| loaded.is_terrain(key)) || has_only_gaps());
        if is_filled { traverse(max_screen_error_px, true) } else { plain }
    };
    let is_blank = |selection: &TileSelection| {
        let is_link = |request: &Request| matches!(loaded.content(request.key), ContentState::Tileset(_));
        selection.unexpanded.is_empty() && selection.unread_subtrees.is_empty() && selection.wanted.iter().all(is_link)
    };
    let mut selection = with_limit(criteria.max_screen_error_px);
    while is_blank(&selection) && selection.max_accepted_px > 0.0 {
        let finer = with_limit(selection.max_accepted_px / 2.0);
        if finer.visited > MAX_TILES_SEARCHED_FOR_CONTENT {
            break;
        }
        selection = TileSelection { min_refined_px: selection.min_refined_px, ..finer };
    }
    selection
}

/// The state that a tile inherits from its ancestors during traversal.
#[derive(Clone, Copy)]
struct Inherited {
    /// Whether the tile replaces an ancestor's content, so that stopping at an empty tile would leave a hole.
    replaces_content: bool,
    error_px: f64,
    /// The geometric error of a parent that refines by adding. The tile is skipped while that error, seen at the tile's
    /// own distance, is within the limit.
    adding_error_m: Option<f64>,
}

struct Traversal<'a, K> {
    file: usize,
    criteria: &'a Criteria<'a>,
    loaded: &'a K,
    fills_gaps: bool,
    /// The ancestors in an implicit quadtree whose contents the current tile replaces, the nearest last.
    replaced: Vec<Arc<Tile>>,
    selection: &'a mut TileSelection,
}

impl<'a, K: LoadedTiles> Traversal<'a, K> {
    fn is_requested(&self, tile: &Tile) -> bool {
        tile.request_volume.is_none_or(|volume| self.criteria.frustum.distance_m(&volume) == 0.0)
    }

    fn is_shown(&self, tile: &Tile) -> bool {
        self.criteria.frustum.may_see(&tile.volume) && self.is_requested(tile)
    }

    /// Returns whether a geometric error, seen at the distance of `volume`, exceeds the limit of screen-space error.
    fn is_too_coarse(&mut self, error_m: f64, volume: &Volume) -> bool {
        let error_px = self.screen_space_error_px(error_m, volume);
        let selection = &mut *self.selection;
        if error_px > self.criteria.max_screen_error_px {
            selection.min_refined_px = Some(selection.min_refined_px.map_or(error_px, |min| min.min(error_px)));
        } else {
            selection.max_accepted_px = selection.max_accepted_px.max(error_px);
        }
        error_px > self.criteria.max_screen_error_px
    }

    fn screen_space_error_px(&self, error_m: f64, volume: &Volume) -> f64 {
        self.criteria.frustum.screen_space_error_px(error_m, self.criteria.frustum.distance_m(volume))
    }

    fn requests(&self, tile: &Arc<Tile>, priority_px: f64) -> Vec<Request> {
        let request = |index| Request {
            key: ModelKey { file: self.file, content: Some(tile.id.content(index)) },
            tile: tile.clone(),
            index,
            priority_px,
        };
        (0..tile.contents.len()).map(request).collect()
    }

    /// Returns the tile's children, or asks for them if they are not known yet.
    fn children(&mut self, tile: &Arc<Tile>, priority_px: f64) -> Option<&'a [Arc<Tile>]> {
        let children = self.loaded.children(self.file, tile);
        if children.is_none() && tile.is_subtree_link() {
            let key = ModelKey { file: self.file, content: Some(tile.id) };
            self.selection.unread_subtrees.push(Request { key, tile: tile.clone(), index: 0, priority_px });
        } else if children.is_none() {
            self.selection.unexpanded.push((self.file, tile.clone()));
        }
        children
    }

    /// Returns whether the tile is covered: what is drawn for it leaves no hole that further reading would close.
    fn visit(&mut self, tile: &Arc<Tile>, inherited: Inherited) -> bool {
        self.selection.visited += 1;
        if self.selection.is_cut_short() {
            return true;
        }
        // An external tileset replaces the tile that names it, whatever that tile's error.
        let is_link = |request: &Request| match self.loaded.content(request.key) {
            ContentState::Tileset(_) => true,
            ContentState::Unread | ContentState::Broken | ContentState::Unavailable => {
                tile.contents[request.index].is_named_like_a_tileset()
            }
            ContentState::Model => false,
        };
        let (links, contents): (Vec<_>, Vec<_>) =
            self.requests(tile, inherited.error_px).into_iter().partition(is_link);
        let are_links_covered = self.want(links, inherited);
        are_links_covered & self.visit_own(tile, contents, inherited)
    }

    fn visit_own(&mut self, tile: &Arc<Tile>, mut contents: Vec<Request>, inherited: Inherited) -> bool {
        let is_empty = contents.is_empty();
        // An empty tile with no geometric error would hide its children at every distance, so it is always refined.
        let is_passed_through =
            tile.is_subtree_link() || (is_empty && (inherited.replaces_content || tile.geometric_error_m == 0.0));
        let is_replaceable = tile.refinement == Refinement::Replace && !is_empty;
        let is_isolated = is_replaceable
            && self.criteria.isolated.iter().any(|part| contents.iter().any(|request| request.key == part.model()));
        contents.retain(|request| {
            tile.contents[request.index].volume.is_none_or(|volume| self.criteria.frustum.may_see(&volume))
        });

        let refines = !tile.is_leaf()
            && !is_isolated
            && (is_passed_through || self.is_too_coarse(tile.geometric_error_m, &tile.volume));
        let children = if refines { self.children(tile, inherited.error_px) } else { Some(&[][..]) };
        let Some(children) = children else {
            // A subtree link has no content, so it leaves a hole until its subtree is read.
            return self.want(contents, inherited) && !tile.is_subtree_link();
        };
        let is_held_back = is_replaceable && children.iter().any(|child| !self.is_requested(child));
        if children.is_empty() || is_held_back {
            if !refines && !tile.is_leaf() && !is_replaceable {
                self.selection.skipped.push(tile.volume);
            }
            let is_broken = |request: &Request| matches!(self.loaded.content(request.key), ContentState::Broken);
            let is_gap =
                tile.is_in_replacing_quadtree() && (is_empty || !contents.is_empty() && contents.iter().all(is_broken));
            return self.want(contents, inherited) & (!is_gap || self.fill(tile.id, tile.volume, inherited));
        }

        // If an empty `ADD` tile has a child with content, its other children are detail, and refine by their own
        // errors.
        let adds_content = is_empty
            && tile.refinement == Refinement::Add
            && !tile.is_subtree_link()
            && children.iter().any(|child| !child.contents.is_empty());
        let for_children = Inherited {
            replaces_content: if is_empty { inherited.replaces_content && !adds_content } else { is_replaceable },
            error_px: if is_empty {
                inherited.error_px
            } else {
                self.screen_space_error_px(tile.geometric_error_m, &tile.volume)
            },
            adding_error_m: if tile.is_subtree_link() {
                inherited.adding_error_m
            } else {
                (tile.refinement == Refinement::Add && !is_passed_through).then_some(tile.geometric_error_m)
            },
        };
        let first_drawn = self.selection.drawn.len();
        let mut are_children_covered = true;
        let replaced_count = self.replaced.len();
        if tile.is_in_replacing_quadtree() {
            self.replaced.extend((!is_empty).then(|| tile.clone()));
            for (id, volume) in tile.unavailable_children() {
                are_children_covered &= !self.criteria.frustum.may_see(&volume) || self.fill(id, volume, for_children);
            }
        }
        for child in children {
            if !self.is_shown(child) {
                if for_children.replaces_content && self.criteria.is_moving_view {
                    self.preload(child, for_children.error_px, MAX_NEIGHBOUR_DEPTH);
                }
            } else if for_children.adding_error_m.is_none_or(|error_m| self.is_too_coarse(error_m, &child.volume)) {
                are_children_covered &= self.visit(child, for_children);
            } else {
                self.selection.skipped.push(child.volume);
            }
        }
        self.replaced.truncate(replaced_count);
        match (is_empty, tile.refinement) {
            (true, _) => are_children_covered,
            (false, Refinement::Add) => self.want(contents, inherited),
            (false, Refinement::Replace) => self.fall_back(contents, (!are_children_covered).then_some(first_drawn)),
        }
    }

    /// Draws the nearest ancestor that can be read in the place of a tile that has nothing to draw. Returns whether the
    /// place is covered.
    fn fill(&mut self, id: TileId, volume: Volume, inherited: Inherited) -> bool {
        self.selection.has_gaps |= !self.replaced.is_empty();
        for index in (0..if self.fills_gaps { self.replaced.len() } else { 0 }).rev() {
            let requests = self.requests(&self.replaced[index].filler(id, volume).into(), inherited.error_px);
            let is_broken =
                requests.iter().all(|request| matches!(self.loaded.content(request.key), ContentState::Broken));
            let is_covered = self.want(requests, inherited);
            if !is_broken {
                return is_covered;
            }
        }
        true
    }

    /// Requests these contents, draws those that have been read, and returns whether all have been.
    fn want(&mut self, contents: Vec<Request>, inherited: Inherited) -> bool {
        let mut is_covered = true;
        for request in contents {
            match self.loaded.content(request.key) {
                ContentState::Unread | ContentState::Unavailable => is_covered = false,
                ContentState::Model => self.selection.drawn.push((request.key, true)),
                ContentState::Tileset(root) if self.is_shown(root) => {
                    is_covered &= self.visit(root, Inherited { adding_error_m: None, ..inherited })
                }
                ContentState::Tileset(_) | ContentState::Broken => {}
            }
            self.selection.wanted.push(request);
        }
        is_covered
    }

    /// Draws a replaced tile's contents as a fallback while its children are incomplete. `unfinished_from` is then the
    /// index in `drawn` at which the children begin. Returns whether the tile is covered.
    fn fall_back(&mut self, contents: Vec<Request>, unfinished_from: Option<usize>) -> bool {
        let is_ready = contents.iter().all(|request| matches!(self.loaded.content(request.key), ContentState::Model));
        if let Some(first) = unfinished_from
            && is_ready
        {
            self.selection.drawn.truncate(first);
            self.selection.drawn.extend(contents.iter().map(|request| (request.key, true)));
        }
        if self.criteria.is_moving_view {
            self.selection.fallbacks.extend(contents);
        }
        unfinished_from.is_none() || is_ready
    }

    /// Requests and draws the coarsest contents at or below a tile that is out of view, so that a frame which is drawn
    /// after the camera turns, and before the next selection, has no hole.
    fn preload(&mut self, tile: &Arc<Tile>, priority_px: f64, depth_left: u32) {
        if depth_left == 0 || !self.is_requested(tile) {
            return;
        }
        let depth_left = depth_left - 1;
        for request in self.requests(tile, priority_px) {
            match self.loaded.content(request.key) {
                ContentState::Model => self.selection.drawn.push((request.key, false)),
                ContentState::Tileset(root) => self.preload(root, priority_px, depth_left),
                ContentState::Unread | ContentState::Broken | ContentState::Unavailable => {}
            }
            self.selection.neighbours.push(request);
        }
        if tile.contents.is_empty() && !tile.is_leaf() && depth_left > 0 {
            for child in self.children(tile, priority_px).unwrap_or_default() {
                self.preload(child, priority_px, depth_left);
            }
        }
    }
}
