//! Chooses tiles. It is a pure function of a viewpoint and of what has been read so far, and reads nothing itself.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::frustum::Frustum;
use crate::geometry::bounding_volume::Volume;
use crate::scene::ModelKey;
use crate::scene::Part;
use crate::scene::tileset::{Refinement, Tile};

/// A view that leads through more tiles than this is drawn coarser.
pub const MAX_VISITED_TILES: usize = 100_000;
const MAX_TILES_SEARCHED_FOR_CONTENT: usize = 20_000;
/// How far below a neighbour that is empty its contents are looked for.
const MAX_NEIGHBOUR_DEPTH: u32 = 3;

/// What has been read so far.
pub trait Known {
    /// `None` if they have not been read.
    fn children(&self, file: usize, tile: &Tile) -> Option<&[Arc<Tile>]>;
    fn content(&self, key: ModelKey) -> ContentState<'_>;
}

#[derive(Clone, Copy)]
pub enum ContentState<'a> {
    Unread,
    Model,
    /// An external tileset, by its root.
    Tileset(&'a Arc<Tile>),
    Broken,
}

pub struct Criteria<'a> {
    pub frustum: &'a Frustum,
    pub error_limit_px: f64,
    /// Whether stand-ins and neighbours are asked for.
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
    /// The error on screen that reading it does away with.
    pub urgency_px: f64,
}

#[derive(Default)]
pub struct TileSelection {
    /// What the settled picture needs.
    pub wanted: Vec<Request>,
    pub stand_ins: Vec<Request>,
    pub neighbours: Vec<Request>,
    /// The best that can be drawn now with no hole, each with whether it is in view.
    pub drawn: Vec<(ModelKey, bool)>,
    /// The tiles, each with its file, whose children must be built from memory before the selection is valid.
    pub unexpanded: Vec<(usize, Arc<Tile>)>,
    /// The subtrees that must be read before the selection can descend further.
    pub unread_subtrees: Vec<Request>,
    /// Of the tiles in view that are left out for being small, and that nothing coarser stands for.
    pub left_out: Vec<Volume>,
    pub visited: usize,
    /// The selection stays the same for any limit from the greatest error that passed, up to the least that did not.
    greatest_passed_px: f64,
    pub least_refined_px: Option<f64>,
}

impl TileSelection {
    pub fn is_cut_short(&self) -> bool {
        self.visited > MAX_VISITED_TILES
    }

    fn joined(mut self, other: Self) -> Self {
        self.wanted.extend(other.wanted);
        self.stand_ins.extend(other.stand_ins);
        self.neighbours.extend(other.neighbours);
        self.drawn.extend(other.drawn);
        self.unexpanded.extend(other.unexpanded);
        self.unread_subtrees.extend(other.unread_subtrees);
        self.left_out.extend(other.left_out);
        self.visited += other.visited;
        self.least_refined_px = self.least_refined_px.into_iter().chain(other.least_refined_px).reduce(f64::min);
        self
    }
}

/// `roots` are those of the tilesets, each with the number of its file.
pub fn select(roots: &[(usize, Arc<Tile>)], criteria: &Criteria, known: &impl Known) -> TileSelection {
    roots
        .iter()
        .map(|(file, root)| select_in(*file, root, criteria, known))
        .fold(TileSelection::default(), TileSelection::joined)
}

/// Where the coarse tiles are all empty, it goes finer until it shows something.
fn select_in(file: usize, root: &Arc<Tile>, criteria: &Criteria, known: &impl Known) -> TileSelection {
    let with_limit = |error_limit_px| {
        let (criteria, mut selection) = (Criteria { error_limit_px, ..*criteria }, TileSelection::default());
        let mut walk = Walk { file, criteria: &criteria, known, selection: &mut selection };
        if walk.is_shown(root) {
            walk.visit(root, Above { replaces_content: false, error_px: f64::MAX, adding_error_m: None });
        }
        selection
    };
    let is_blank = |selection: &TileSelection| {
        let is_link = |request: &Request| matches!(known.content(request.key), ContentState::Tileset(_));
        selection.unexpanded.is_empty() && selection.unread_subtrees.is_empty() && selection.wanted.iter().all(is_link)
    };
    let mut selection = with_limit(criteria.error_limit_px);
    while is_blank(&selection) && selection.greatest_passed_px > 0.0 {
        let finer = with_limit(selection.greatest_passed_px / 2.0);
        if finer.visited > MAX_TILES_SEARCHED_FOR_CONTENT {
            break;
        }
        selection = TileSelection { least_refined_px: selection.least_refined_px, ..finer };
    }
    selection
}

/// What a tile inherits on the way down.
#[derive(Clone, Copy)]
struct Above {
    /// Whether it takes the place of content above it, so that stopping at it while it is empty would leave a hole.
    replaces_content: bool,
    error_px: f64,
    /// The error of the tile that it is added to. It is left out while that, at its own distance, is within the limit.
    adding_error_m: Option<f64>,
}

struct Walk<'a, K> {
    file: usize,
    criteria: &'a Criteria<'a>,
    known: &'a K,
    selection: &'a mut TileSelection,
}

impl<'a, K: Known> Walk<'a, K> {
    fn is_requested(&self, tile: &Tile) -> bool {
        tile.request_volume.is_none_or(|volume| self.criteria.frustum.distance_m(&volume) == 0.0)
    }

    fn is_shown(&self, tile: &Tile) -> bool {
        self.criteria.frustum.may_see(&tile.volume) && self.is_requested(tile)
    }

    /// Whether an error, seen at the distance of `volume`, is past the limit.
    fn is_too_coarse(&mut self, error_m: f64, volume: &Volume) -> bool {
        let (error_px, selection) = (self.error_px(error_m, volume), &mut *self.selection);
        if error_px > self.criteria.error_limit_px {
            selection.least_refined_px = Some(selection.least_refined_px.map_or(error_px, |least| least.min(error_px)));
        } else {
            selection.greatest_passed_px = selection.greatest_passed_px.max(error_px);
        }
        error_px > self.criteria.error_limit_px
    }

    fn error_px(&self, error_m: f64, volume: &Volume) -> f64 {
        self.criteria.frustum.error_px(error_m, self.criteria.frustum.distance_m(volume))
    }

    fn requests(&self, tile: &Arc<Tile>, urgency_px: f64) -> Vec<Request> {
        let request = |index| Request {
            key: ModelKey { file: self.file, content: Some(tile.id.content(index)) },
            tile: tile.clone(),
            index,
            urgency_px,
        };
        (0..tile.contents.len()).map(request).collect()
    }

    /// Returns the tile's children, or asks for them if they are not known yet.
    fn children(&mut self, tile: &Arc<Tile>, urgency_px: f64) -> Option<&'a [Arc<Tile>]> {
        let children = self.known.children(self.file, tile);
        if children.is_none() && tile.is_subtree_link() {
            let key = ModelKey { file: self.file, content: Some(tile.id) };
            self.selection.unread_subtrees.push(Request { key, tile: tile.clone(), index: 0, urgency_px });
        } else if children.is_none() {
            self.selection.unexpanded.push((self.file, tile.clone()));
        }
        children
    }

    /// Returns whether what is drawn for the tile leaves no hole that reading more would close.
    fn visit(&mut self, tile: &Arc<Tile>, above: Above) -> bool {
        self.selection.visited += 1;
        if self.selection.is_cut_short() {
            return true;
        }
        // An external tileset takes the place of the tile that names it, whatever that tile's error.
        let is_link = |own: &Request| match self.known.content(own.key) {
            ContentState::Tileset(_) => true,
            ContentState::Unread | ContentState::Broken => tile.contents[own.index].is_named_like_a_tileset(),
            ContentState::Model => false,
        };
        let (links, contents): (Vec<_>, Vec<_>) = self.requests(tile, above.error_px).into_iter().partition(is_link);
        let is_linked_whole = self.want(links, above);
        is_linked_whole & self.visit_own(tile, contents, above)
    }

    fn visit_own(&mut self, tile: &Arc<Tile>, mut contents: Vec<Request>, above: Above) -> bool {
        let is_empty = contents.is_empty();
        // An empty tile with no error would hide its children at every distance.
        let is_passed_through =
            tile.is_subtree_link() || (is_empty && (above.replaces_content || tile.geometric_error_m == 0.0));
        let is_replaceable = tile.refinement == Refinement::Replace && !is_empty;
        let is_isolated = is_replaceable
            && self.criteria.isolated.iter().any(|part| contents.iter().any(|own| own.key == part.model()));
        contents
            .retain(|own| tile.contents[own.index].volume.is_none_or(|volume| self.criteria.frustum.may_see(&volume)));

        let refines = !tile.is_leaf()
            && !is_isolated
            && (is_passed_through || self.is_too_coarse(tile.geometric_error_m, &tile.volume));
        let children = if refines { self.children(tile, above.error_px) } else { Some(&[][..]) };
        let Some(children) = children else {
            // A subtree link has no content, so it leaves a hole until its subtree is read.
            return self.want(contents, above) && !tile.is_subtree_link();
        };
        let is_held_back = is_replaceable && children.iter().any(|child| !self.is_requested(child));
        if children.is_empty() || is_held_back {
            if !refines && !tile.is_leaf() && !is_replaceable {
                self.selection.left_out.push(tile.volume);
            }
            return self.want(contents, above);
        }

        // Once an empty `ADD` tile adds some content, its other children are detail, and go by their own errors.
        let adds_content = is_empty
            && tile.refinement == Refinement::Add
            && !tile.is_subtree_link()
            && children.iter().any(|child| !child.contents.is_empty());
        let below = Above {
            replaces_content: if is_empty { above.replaces_content && !adds_content } else { is_replaceable },
            error_px: if is_empty { above.error_px } else { self.error_px(tile.geometric_error_m, &tile.volume) },
            adding_error_m: if tile.is_subtree_link() {
                above.adding_error_m
            } else {
                (tile.refinement == Refinement::Add && !is_passed_through).then_some(tile.geometric_error_m)
            },
        };
        let first_drawn = self.selection.drawn.len();
        let mut are_children_whole = true;
        for child in children {
            if !self.is_shown(child) {
                if below.replaces_content && self.criteria.is_moving_view {
                    self.hold_ready(child, below.error_px, MAX_NEIGHBOUR_DEPTH);
                }
            } else if below.adding_error_m.is_none_or(|error_m| self.is_too_coarse(error_m, &child.volume)) {
                are_children_whole &= self.visit(child, below);
            } else {
                self.selection.left_out.push(child.volume);
            }
        }
        match (is_empty, tile.refinement) {
            (true, _) => are_children_whole,
            (false, Refinement::Add) => self.want(contents, above),
            (false, Refinement::Replace) => self.stand_in(contents, (!are_children_whole).then_some(first_drawn)),
        }
    }

    /// Draws those that have been read, and returns whether all have.
    fn want(&mut self, contents: Vec<Request>, above: Above) -> bool {
        let mut is_whole = true;
        for own in contents {
            match self.known.content(own.key) {
                ContentState::Unread => is_whole = false,
                ContentState::Model => self.selection.drawn.push((own.key, true)),
                ContentState::Tileset(root) if self.is_shown(root) => {
                    is_whole &= self.visit(root, Above { adding_error_m: None, ..above })
                }
                ContentState::Tileset(_) | ContentState::Broken => {}
            }
            self.selection.wanted.push(own);
        }
        is_whole
    }

    /// For the contents of a tile that is replaced. `unfinished_from` is where its children begin among those drawn,
    /// if they are not yet whole. Returns whether the tile is covered.
    fn stand_in(&mut self, contents: Vec<Request>, unfinished_from: Option<usize>) -> bool {
        let is_ready = contents.iter().all(|own| matches!(self.known.content(own.key), ContentState::Model));
        if let Some(first) = unfinished_from.filter(|_| is_ready) {
            self.selection.drawn.truncate(first);
            self.selection.drawn.extend(contents.iter().map(|own| (own.key, true)));
        }
        if self.criteria.is_moving_view {
            self.selection.stand_ins.extend(contents);
        }
        unfinished_from.is_none() || is_ready
    }

    /// Draws the coarsest contents at or below a tile that is out of view, for the frames that are drawn before the
    /// next selection.
    fn hold_ready(&mut self, tile: &Arc<Tile>, urgency_px: f64, depth_left: u32) {
        let Some(depth_left) = depth_left.checked_sub(1).filter(|_| self.is_requested(tile)) else { return };
        for own in self.requests(tile, urgency_px) {
            match self.known.content(own.key) {
                ContentState::Model => self.selection.drawn.push((own.key, false)),
                ContentState::Tileset(root) => self.hold_ready(root, urgency_px, depth_left),
                ContentState::Unread | ContentState::Broken => {}
            }
            self.selection.neighbours.push(own);
        }
        if tile.contents.is_empty() && !tile.is_leaf() && depth_left > 0 {
            for child in self.children(tile, urgency_px).unwrap_or_default() {
                self.hold_ready(child, urgency_px, depth_left);
            }
        }
    }
}
