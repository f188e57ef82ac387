//! Lists the contents that a tileset shows once it is fully refined.

use std::sync::Arc;

use crate::base::jobs::Progress;
use crate::formats::limits;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Refinement, Tile};
use crate::scene::{Code, Finding};

/// A tile, and the index of one of its contents.
pub type ContentOf = (Arc<Tile>, usize);

/// Returns the contents at and below a tile that nothing replaces, and the findings on the way. No content is read, so some
/// may turn out to be external tilesets, whose roots the caller lists in turn.
pub fn contents_below(root: Arc<Tile>, progress: &Progress) -> (Vec<ContentOf>, Vec<Finding>) {
    let mut contents = Vec::new();
    let mut findings = Vec::new();
    let mut pending = vec![root];
    let mut tile_count = 0;
    while let Some(tile) = pending.pop().filter(|_| !progress.is_cancelled()) {
        tile_count += 1;
        if tile_count > limits::MAX_LISTED_TILES {
            let message = format!("the rest is left out, after the limit of {} tiles", limits::MAX_LISTED_TILES);
            findings.push(Finding::new(Code::LimitExceeded, "", message));
            break;
        }
        let (children, own_findings) = read_children(&tile);
        findings.extend(own_findings);
        if children.is_empty() || tile.refinement == Refinement::Add {
            contents.extend(tile.own_contents().map(|index| (tile.clone(), index)));
        }
        pending.extend(children.into_iter().rev());
    }
    (contents, findings)
}
