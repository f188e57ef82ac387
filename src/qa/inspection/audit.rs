//! Traverses a whole tileset and reads every tile. Only the current path and its siblings stay in memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::tile_rules::{self, TileNode};
use super::tiling::{CoarseTiles, Measured};
use crate::analysis::tiling::cracks::CrackFinder;
use crate::analysis::tiling::winding;
use crate::base::jobs::{self, Progress};
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::geometry::Bounds;
use crate::scene::model::ExtensionUse;
use crate::scene::model::primitive::Counts;
use crate::scene::tileset::{Tile, Tileset};
use crate::scene::{Code, Finding, Model, SceneState, Stage};
use crate::streaming::content::{TilesetUses, read_content};

/// The audit stops after this many unreadable files, which a wrong URI template causes, or after this many tiles in a
/// row that have no content.
const MAX_UNREADABLE_FILES: usize = 10_000;
const MAX_EMPTY_TILES_IN_A_ROW: usize = 2_000_000;
/// Each search for unlisted files asks the disk, so there is none after this many tiles in a row that have no content.
const MAX_EMPTY_TILES_SEARCHED: usize = 10_000;
/// The units of progress that the whole tree takes.
const PROGRESS_STEPS: u64 = 1 << 60;

/// What a tileset holds, over all its levels of detail.
#[derive(Default)]
pub struct Totals {
    /// The root's level comes first.
    pub levels: Vec<LevelSize>,
    pub contents: usize,
    pub external_tilesets: usize,
    pub features: usize,
    pub counts: Counts,
    pub bounds: Bounds,
    pub extensions: BTreeMap<String, ExtensionUse>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct LevelSize {
    pub tiles: usize,
    /// The size of the level's contents, as they are stored.
    pub bytes: u64,
}

/// A further check of each content and external tileset.
pub type Check<'a> = dyn Fn(&Model) -> Vec<Finding> + Sync + 'a;

pub struct Audit<'a> {
    pub tileset: &'a Tileset,
    pub check: &'a Check<'a>,
    /// Whether the tiler's work is [judged](crate::analysis::tiling) too.
    pub judges_tiling: bool,
    pub progress: &'a Progress,
}

/// A tile that has yet to be read.
struct Pending {
    node: Arc<TileNode>,
    coarse: CoarseTiles,
    /// The progress that the tile's branch stands for, assuming that siblings have branches of equal size.
    steps: u64,
}

/// The result of reading one tile.
#[derive(Default)]
struct Visit {
    totals: Totals,
    stored_bytes: u64,
    findings: Vec<Finding>,
    children: Vec<Arc<Tile>>,
    unreadable_files: usize,
    measured: Measured,
}

impl Audit<'_> {
    /// `report` is given the findings of one tile at a time. A cancelled audit ends early.
    pub fn run(&self, mut report: impl FnMut(Vec<Finding>)) -> Totals {
        let mut totals = Totals::default();
        let uses = TilesetUses::default();
        let root = Arc::new(TileNode { tile: self.tileset.root.clone(), parent: None });
        let mut pending = vec![Pending { node: root, coarse: CoarseTiles::default(), steps: PROGRESS_STEPS }];
        let mut cracks = CrackFinder::default();
        let mut unreadable_files = 0;
        let mut empty_in_a_row = 0;
        self.progress.expect(PROGRESS_STEPS);
        while !pending.is_empty() && !self.progress.is_cancelled() {
            let searches_files = empty_in_a_row < MAX_EMPTY_TILES_SEARCHED;
            // Empty tiles are too quick to be worth dividing among threads in small batches.
            let batch_size = if searches_files { 8 } else { 256 } * rayon::current_num_threads();
            let batch = pending.split_off(pending.len().saturating_sub(batch_size));
            let visits =
                jobs::map(&batch, self.tileset.may_wait_for_server(), |next| self.visit(next, &uses, searches_files));
            for (Pending { node, coarse, steps }, visit) in batch.into_iter().zip(visits) {
                report(visit.findings.into_iter().map(|finding| finding.at(node.tile.volume.bounds())).collect());
                let Measured { cut, for_children } = visit.measured;
                totals.add(visit.totals);
                totals.count_tile(&node.tile, visit.stored_bytes);
                unreadable_files += visit.unreadable_files;
                empty_in_a_row = if node.tile.own_contents().next().is_none() { empty_in_a_row + 1 } else { 0 };
                if visit.children.is_empty() {
                    self.progress.advance(steps);
                }
                let steps = steps / visit.children.len().max(1) as u64;
                let child = |tile| Pending {
                    node: Arc::new(TileNode { tile, parent: Some(node.clone()) }),
                    coarse: for_children.clone(),
                    steps,
                };
                pending.extend(visit.children.into_iter().rev().map(child));
                let new_cracks = cut.map(|cut| cracks.add(cut)).unwrap_or_default();
                report(coarse.release().chain(for_children.release()).chain(new_cracks).collect());
            }
            let limits = [
                (unreadable_files, MAX_UNREADABLE_FILES, "files that cannot be read"),
                (empty_in_a_row, MAX_EMPTY_TILES_IN_A_ROW, "tiles in a row that have no content"),
            ];
            if let Some((_, limit, what)) = limits.into_iter().find(|(count, limit, _)| count >= limit) {
                let message = format!("the rest is not checked, after the limit of {limit} {what}");
                report(vec![Finding::new(Code::AuditIncomplete, "", message)]);
                break;
            }
        }
        report(cracks.finish());
        totals
    }

    fn visit(&self, Pending { node, coarse, .. }: &Pending, uses: &TilesetUses, searches_files: bool) -> Visit {
        let tile = &*node.tile;
        let (children, findings) = read_children(tile);
        let unreadable_files = usize::from(tile.is_subtree_link() && children.is_empty());
        let has_all_children = findings.iter().all(|finding| !finding.code.loses_tiles());
        let mut contents = Vec::new();
        let mut visit = Visit { findings, children, unreadable_files, ..Visit::default() };
        visit.findings.extend(tile_rules::growing_error(node));
        if searches_files {
            visit.findings.extend(tile_rules::unlisted_files(tile));
        }
        for index in tile.own_contents() {
            let (model, findings) = read_content(TileContent { tileset: self.tileset, tile, index }, uses);
            visit.findings.extend(findings);
            let Some(model) = model else {
                visit.unreadable_files += 1;
                continue;
            };
            visit.findings.extend((self.check)(&model).into_iter().map(|finding| finding.in_file(&model.source.name)));
            visit.totals.add_extensions(&model);
            if let Some(external) = &model.tileset {
                visit.children.push(external.root.clone());
                visit.totals.external_tilesets += 1;
                continue;
            }
            visit.stored_bytes += model.source.stored_bytes;
            let features = model.property_tables.iter().fold(0, |sum: usize, table| sum.saturating_add(table.count));
            let stage = Stage::new(vec![Arc::new(model)], &SceneState::default());
            visit.findings.extend(tile_rules::overhang(&stage, node, index));
            let (counts, bounds) = (stage.counts(), stage.bounds);
            visit.totals.add(Totals { contents: 1, features, counts, bounds, ..Totals::default() });
            if self.judges_tiling {
                visit
                    .findings
                    .extend(winding::flipped_faces(&stage).map(|finding| finding.in_file(&tile.content_label(index))));
                contents.push(stage);
            }
        }
        let is_whole = has_all_children && visit.unreadable_files == 0;
        visit.measured = coarse.measure(node, &contents, is_whole, !visit.children.is_empty(), self.tileset);
        visit
    }
}

impl Totals {
    pub fn tiles(&self) -> usize {
        self.levels.iter().map(|level| level.tiles).sum()
    }

    pub fn add_extensions(&mut self, model: &Model) {
        self.extensions.extend(model.extensions.iter().map(|extension| (extension.name.clone(), extension.clone())));
    }

    fn count_tile(&mut self, tile: &Tile, stored_bytes: u64) {
        let level = tile.level as usize;
        if self.levels.len() <= level {
            self.levels.resize(level + 1, LevelSize::default());
        }
        self.levels[level].tiles += usize::from(!tile.is_subtree_link());
        self.levels[level].bytes += stored_bytes;
    }

    /// Adds all but the levels.
    fn add(&mut self, other: Self) {
        self.contents += other.contents;
        self.external_tilesets += other.external_tilesets;
        self.features = self.features.saturating_add(other.features);
        self.counts = self.counts.plus(other.counts, 1);
        self.bounds = self.bounds.union(other.bounds);
        self.extensions.extend(other.extensions);
    }
}
