//! The tile contents and branches that are in memory, with least-recently-used eviction. A branch is a tile's children.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::findings_log::FindingsLog;
use super::readers::{Arrival, Loaded, ReadContent};
use super::selection::{ContentState, LoadedTiles};
use crate::formats::tiles::tileset::read_children;
use crate::scene::stage::memory::{self, MIN_MODEL_BYTES};
use crate::scene::tileset::{Tile, TileId};
use crate::scene::{Code, Finding, ModelKey, StagedModel};

/// Above this count, the branches that the last selection did not use are dropped. A branch takes a few kilobytes.
const MAX_BRANCHES: usize = 4096;

#[derive(Clone, Default)]
pub struct Cache {
    contents: FxHashMap<ModelKey, Cached<ReadContent>>,
    /// The children of a tile, by its file and its id.
    branches: FxHashMap<(usize, TileId), Cached<Vec<Arc<Tile>>>>,
    /// The size of every content that has ever been read, so that none is read again only to learn that it does not
    /// fit.
    sizes_bytes: FxHashMap<ModelKey, u64>,
    /// The findings of each tileset, by its file's index.
    findings: FxHashMap<usize, FindingsLog>,
    /// The contents and subtrees that could not be fetched, with their findings. They are not logged, since another
    /// try may mend them.
    failures: FxHashMap<ModelKey, Vec<Finding>>,
    /// Whether a fallback tile stands in for what could not be fetched. A command shows the hole instead, so that its
    /// picture does not depend on what it has read before.
    covers_failures: bool,
    /// The number of the current selection round, which serves as the clock for eviction.
    now: u64,
}

#[derive(Clone)]
struct Cached<T> {
    value: T,
    last_used: Cell<u64>,
}

impl<T> Cached<T> {
    fn new(value: T, now: u64) -> Self {
        Self { value, last_used: now.into() }
    }

    fn used(&self, now: u64) -> &T {
        self.last_used.set(now);
        &self.value
    }
}

impl LoadedTiles for Cache {
    fn children(&self, file: usize, tile: &Tile) -> Option<&[Arc<Tile>]> {
        self.branches.get(&(file, tile.id)).map(|branch| &branch.used(self.now)[..])
    }

    fn content(&self, key: ModelKey) -> ContentState<'_> {
        match self.contents.get(&key).map(|cached| &cached.value) {
            None => ContentState::Unread,
            Some(ReadContent::Model(_)) => ContentState::Model,
            Some(ReadContent::Tileset(root)) => ContentState::Tileset(root),
            Some(ReadContent::Broken) if self.is_unavailable(key) => ContentState::Unavailable,
            Some(ReadContent::Broken) => ContentState::Broken,
        }
    }

    fn is_terrain(&self, key: ModelKey) -> bool {
        let content = self.contents.get(&key).map(|cached| &cached.value);
        matches!(content, Some(ReadContent::Model(staged)) if staged.pose.tile_width_m.is_some())
    }
}

impl Cache {
    pub fn new(covers_failures: bool) -> Self {
        Self { covers_failures, ..Self::default() }
    }

    pub fn is_unavailable(&self, key: ModelKey) -> bool {
        self.covers_failures && self.failures.contains_key(&key)
    }

    pub fn failure_count(&self) -> usize {
        self.failures.len()
    }

    /// Forgets whatever could not be fetched, so that the next selection requests it again.
    pub fn forget_failures(&mut self) {
        for (key, _) in self.failures.drain() {
            self.contents.remove(&key);
            self.sizes_bytes.remove(&key);
        }
    }

    pub fn findings_of(&self, file: usize) -> Vec<Finding> {
        // This runs for every selection, so the log is copied only if there is a failure to add.
        let mut log = self.findings.get(&file).map_or_else(Cow::default, Cow::Borrowed);
        for (_, findings) in self.failures.iter().filter(|(key, _)| key.file == file) {
            log.to_mut().extend(findings.clone());
        }
        log.findings()
    }

    pub fn begin_round(&mut self) {
        self.now += 1;
    }

    pub fn forget_file(&mut self, file: usize) {
        self.contents.retain(|key, _| key.file != file);
        self.branches.retain(|&(own, _), _| own != file);
        self.sizes_bytes.retain(|key, _| key.file != file);
        self.findings.remove(&file);
        self.failures.retain(|key, _| key.file != file);
    }

    /// Adds what a reader has read. A second copy of something that the cache holds is dropped.
    pub fn insert(&mut self, Arrival { key, loaded, mut findings, .. }: Arrival) {
        let has_failed = findings.iter().any(|finding| finding.code == Code::FileUnreadable);
        if matches!(loaded, Loaded::Dropped) || has_failed && self.contents.contains_key(&key) {
            return;
        }
        if has_failed {
            self.failures.insert(key, std::mem::take(&mut findings));
        } else if self.failures.remove(&key).is_some() {
            self.contents.remove(&key);
            self.sizes_bytes.remove(&key);
        }
        let content = match loaded {
            Loaded::Content(content) => content,
            Loaded::Dropped => return,
            Loaded::Subtree(..) if self.is_unavailable(key) => return,
            Loaded::Subtree(link, children) => return self.insert_branch(key.file, link, children, findings),
        };
        let bytes = if let ReadContent::Model(staged) = &content { memory::bytes_of(staged) } else { MIN_MODEL_BYTES };
        if self.sizes_bytes.insert(key, bytes).is_none() {
            self.findings.entry(key.file).or_default().extend(findings);
        }
        // The content does not count as in use until a selection touches it.
        self.contents.entry(key).or_insert(Cached::new(content, self.now - 1));
    }

    /// Builds the children of tiles from JSON or subtrees that are already in memory. Each tile comes with its file.
    pub fn expand(&mut self, tiles: &[(usize, Arc<Tile>)]) {
        let expanded: Vec<_> = tiles.par_iter().map(|(_, tile)| read_children(tile)).collect();
        for ((file, tile), (children, findings)) in tiles.iter().zip(expanded) {
            self.insert_branch(*file, tile.id, children, findings);
        }
    }

    fn insert_branch(&mut self, file: usize, parent: TileId, children: Vec<Arc<Tile>>, findings: Vec<Finding>) {
        if let Entry::Vacant(entry) = self.branches.entry((file, parent)) {
            entry.insert(Cached::new(children, self.now));
            self.findings.entry(file).or_default().extend(findings);
        }
    }

    /// Returns a content's size, or the smallest possible size if it has never been read.
    pub fn size_bytes(&self, key: ModelKey) -> u64 {
        self.sizes_bytes.get(&key).copied().unwrap_or(MIN_MODEL_BYTES)
    }

    /// Marks a content as in use, and returns whether it is in the cache.
    pub fn touch(&self, key: ModelKey) -> bool {
        self.contents.get(&key).map(|cached| cached.used(self.now)).is_some()
    }

    pub fn model_mut(&mut self, key: ModelKey) -> Option<&mut StagedModel> {
        if let ReadContent::Model(staged) = &mut self.contents.get_mut(&key)?.value { Some(staged) } else { None }
    }

    /// Returns the number of cached models, and the total size of all contents.
    pub fn held(&self) -> (usize, u64) {
        let models = self.contents.values().filter(|cached| matches!(cached.value, ReadContent::Model(_)));
        (models.count(), self.contents.keys().map(|&key| self.size_bytes(key)).sum())
    }

    /// Drops the least recently used contents until the rest fit. Contents that are in use stay, whatever their size.
    pub fn evict(&mut self, budget_bytes: u64) {
        let mut held_bytes = self.held().1;
        if held_bytes > budget_bytes {
            let mut by_age: Vec<_> = self.contents.iter().map(|(&key, cached)| (cached.last_used.get(), key)).collect();
            by_age.sort_unstable();
            for (_, key) in by_age.into_iter().take_while(|&(last_used, _)| last_used < self.now) {
                if held_bytes <= budget_bytes {
                    break;
                }
                held_bytes -= self.size_bytes(key);
                self.contents.remove(&key);
            }
        }
        if self.branches.len() > MAX_BRANCHES {
            self.branches.retain(|_, branch| branch.last_used.get() == self.now);
        }
    }
}
