//! Lists and reads the contents that a tileset shows once it is fully refined.

use std::sync::Arc;

use super::content::{TilesetUses, read_content};
use super::findings_log::FindingsLog;
use crate::base::jobs::{self, Progress};
use crate::formats::limits;
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Refinement, Tile};
use crate::scene::{Code, Finding, ModelKey, SceneState, StagedModel};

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

/// One content, as it has been read. It has neither a model nor a root if it cannot be read.
#[derive(Default)]
pub struct ReadContent {
    pub model: Option<StagedModel>,
    pub external_root: Option<Arc<Tile>>,
    pub findings: Vec<Finding>,
}

/// Reads one content of the tileset `file`, for a command that holds many tiles and draws none of them.
pub fn read(
    file: &StagedModel,
    (tile, index): &ContentOf,
    uses: &TilesetUses,
    scene_state: &SceneState,
) -> ReadContent {
    let Some(tileset) = &file.model.tileset else { return ReadContent::default() };
    let (model, findings) = read_content(TileContent { tileset, tile, index: *index }, uses);
    let content = ReadContent { findings, ..ReadContent::default() };
    let Some(model) = model else { return content };
    if let Some(external) = &model.tileset {
        return ReadContent { external_root: Some(external.root.clone()), ..content };
    }
    // Few of the images will need decoding again.
    for texture in model.materials.iter().flat_map(|material| material.textures.values()) {
        texture.image.drop_pixels();
    }
    let key = ModelKey { content: Some(tile.id.content(*index)), ..file.key };
    let staged = StagedModel::new(key, Arc::new(model), Some((tile.clone(), *index)), scene_state);
    ReadContent { model: Some(staged), ..content }
}

/// Returns the models of all of a tileset's finest contents, and their findings. Any other file is its own one model.
pub fn models_of(
    file: &StagedModel,
    scene_state: &SceneState,
    progress: &Progress,
) -> (Vec<StagedModel>, Vec<Finding>) {
    let Some(tileset) = &file.model.tileset else { return (vec![file.with_state(scene_state)], Vec::new()) };
    let (mut models, mut log, uses) = (Vec::new(), FindingsLog::default(), TilesetUses::default());
    let mut roots = std::collections::VecDeque::from([tileset.root.clone()]);
    while let Some(root) = roots.pop_front() {
        let (contents, findings) = contents_below(root, progress);
        log.extend(findings);
        progress.expect(contents.len() as u64);
        let read_one = |content: &ContentOf| {
            progress.advance(1);
            read(file, content, &uses, scene_state)
        };
        for content in jobs::map(&contents, tileset.may_wait_for_server(), read_one) {
            models.extend(content.model);
            roots.extend(content.external_root);
            log.extend(content.findings);
        }
    }
    (models, log.findings())
}
