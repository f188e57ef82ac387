//! Keeps a stage's tiles in sync with a view, within a memory budget.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::cache::Cache;
use super::frustum::Frustum;
use super::readers::{ReadJob, Readers, TileUploader};
use super::selection::{self, ContentState, Criteria, LoadedTiles, MAX_VISITED_TILES, Request, TileSelection};
use crate::base::jobs::Wake;
use crate::scene::model::Lens;
use crate::scene::stage::survey;
use crate::scene::tileset::{Tile, Tileset};
use crate::scene::{Code, Finding, ModelKey, SceneState, Stage, StagedModel};
use crate::view::values::Scale;
use crate::view::{Camera, Size, View, Viewpoint};

/// A view that does not fit has its limit of screen-space error multiplied by this until it does.
const COARSENING: f64 = 1.5;
/// A tileset's outline comes from the tiles that it shows when it fills a picture of this size.
const OUTLINE_SIDE_PX: u32 = 720;

pub struct Streamer {
    /// The open tilesets, by their files' indices.
    tilesets: BTreeMap<usize, Arc<Tileset>>,
    cache: Cache,
    readers: Readers,
}

pub struct Streamed {
    pub stage: Stage,
    pub status: Status,
}

#[derive(Clone, Debug, Default)]
pub struct Status {
    /// The contents that are drawn and in view.
    pub in_view: Vec<ModelKey>,
    /// The number of contents and subtrees that are requested and not yet read.
    pub missing: usize,
    /// The number of contents and subtrees that could not be fetched, and that another try may bring.
    pub failed: usize,
    pub visited: usize,
    pub held: usize,
    pub held_bytes: u64,
    pub shortfall: Option<Shortfall>,
    /// The findings of all the tiles read so far, each with its tileset's key.
    pub findings: Vec<(ModelKey, Finding)>,
}

/// The compromise by which a view that exceeds the budget is drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shortfall {
    /// Whether the limit that was exceeded is the number of visited tiles, rather than memory.
    has_too_many_tiles: bool,
    used_limit_px: f64,
    /// The number of contents that are not drawn, because even the coarsest do not all fit.
    dropped: usize,
}

impl Status {
    pub fn memory_warning(&self, view: &View) -> Option<Finding> {
        let Shortfall { has_too_many_tiles, used_limit_px, dropped } = self.shortfall?;
        let budget = view.options.tile_memory.0;
        let limit = view.options.tile_error.0;
        let need = if has_too_many_tiles {
            format!("the limit of {MAX_VISITED_TILES} tiles")
        } else {
            format!("the {budget} MB of tile memory")
        };
        let outcome = match dropped {
            1.. => format!("so the farthest {dropped} of its coarsest tiles are left out"),
            0 if used_limit_px > limit => {
                format!("so it is drawn coarser, with an error of up to {used_limit_px:.3} px and not {limit}")
            }
            0 => "and cannot be drawn coarser".to_owned(),
        };
        Some(Finding::new(Code::TileMemoryExceeded, "", format!("the view needs more than {need}, {outcome}")))
    }
}

/// A selection that fits in memory, or else the coarsest one possible.
struct Fitted {
    selection: TileSelection,
    shortfall: Option<Shortfall>,
    missing: usize,
}

impl Streamer {
    /// `wake` is called whenever a tile has been read. Only the window gives one.
    pub fn new(upload: Option<TileUploader>, wake: Option<Wake>) -> Self {
        Self { tilesets: BTreeMap::new(), cache: Cache::new(wake.is_some()), readers: Readers::new(upload, wake) }
    }

    /// Returns an independent streamer that starts with the same tiles, which are shared rather than copied. Whatever
    /// it reads reaches this one too.
    pub fn fork(&self) -> Self {
        Self { tilesets: self.tilesets.clone(), cache: self.cache.clone(), readers: self.readers.fork() }
    }

    /// Has the next selection request again whatever could not be fetched.
    pub fn retry(&mut self) {
        self.cache.forget_failures();
    }

    /// Returns the best that can be drawn now, and has the rest read in the background. It never waits for a file.
    pub fn update(&mut self, stage: &Stage, view: &View) -> Streamed {
        let roots = self.sync_files(stage, &view.scene_state);
        let fitted = self.round(&roots, view, view.frozen_tiles.is_none());
        self.streamed(stage, fitted, &view.scene_state)
    }

    /// Waits for all the tiles that the view needs, and reads no fallback tiles or neighbours. If this thread's job is
    /// cancelled, it stops waiting for a server and returns the best that it has.
    pub fn wait_for_tiles(&mut self, stage: &Stage, view: &View) -> Streamed {
        let roots = self.sync_files(stage, &view.scene_state);
        let fitted = self.rounds_until_read(&roots, view);
        self.streamed(stage, fitted, &view.scene_state)
    }

    /// Reads each tileset's coarse tiles to set [`Tileset::outline`], and returns the stage with those tiles.
    pub fn outline(&mut self, stage: &Stage, view: &View) -> Stage {
        // Hidden parts still count towards a tileset's extent.
        let scene_state = SceneState { placement: view.scene_state.placement, ..SceneState::default() };
        let mut coarse = Vec::new();
        for (file, root) in self.sync_files(stage, &scene_state) {
            if self.tilesets[&file].terrain_focus.is_some() {
                continue;
            }
            let center = root.volume.hull().center;
            let radius_m = root.volume.radius_m().max(1e-9);
            let lens = Lens::Orthographic { height_m: 4.0 * radius_m };
            let camera = Camera { eye: center + DVec3::Z * radius_m, target: center, lens, ..Camera::default() };
            let size = Size { width: 2 * OUTLINE_SIDE_PX, height: 2 * OUTLINE_SIDE_PX };
            let mut overview = View { scene_state: scene_state.clone(), ..View::default() };
            overview.frozen_tiles = Some(Viewpoint { camera, size, scale: Scale(1.0) });
            overview.options.tile_memory = view.options.tile_memory;
            let Fitted { selection, .. } = self.rounds_until_read(&[(file, root.clone())], &overview);

            let tiles: Stage = self.staged_tiles(&selection, &scene_state).into_iter().collect();
            let mut points = survey::hull_points(&tiles, |_| true);
            // Volumes are often far larger than their contents, so they count only if too little was read.
            if tiles.bounds.radius() < radius_m / 3.0 {
                points.extend(selection.skipped.iter().flat_map(|volume| volume.hull().corners()));
            }
            if !points.is_empty() {
                self.tilesets[&file].outline.get_or_init(|| points);
            }
            coarse.extend_from_slice(tiles.staged());
        }
        stage.files().cloned().chain(coarse).collect::<Stage>().with_state(&view.scene_state)
    }

    /// Forgets the tilesets that have been closed or reloaded, and returns the roots of the visible ones.
    fn sync_files(&mut self, stage: &Stage, scene_state: &SceneState) -> Vec<(usize, Arc<Tile>)> {
        let open: BTreeMap<_, _> =
            stage.tilesets().map(|(staged, tileset)| (staged.key.file, tileset.clone())).collect();
        for (&file, old) in &self.tilesets {
            if !open.get(&file).is_some_and(|new| Arc::ptr_eq(new, old)) {
                self.cache.forget_file(file);
            }
        }
        self.tilesets = open;
        self.tilesets
            .iter()
            .filter(|(file, _)| scene_state.shows_file(ModelKey::of_file(**file)))
            .map(|(&file, tileset)| (file, tileset.root.clone()))
            .collect()
    }

    fn rounds_until_read(&mut self, roots: &[(usize, Arc<Tile>)], view: &View) -> Fitted {
        loop {
            let fitted = self.round(roots, view, false);
            if fitted.missing == 0 {
                return fitted;
            }
            // A level can have many thousands of small subtrees, too many to select again after each.
            let is_remote = self.tilesets.values().any(|tileset| tileset.may_wait_for_server());
            let waited = if fitted.selection.unread_subtrees.is_empty() {
                self.readers.wait_for_arrival(is_remote)
            } else {
                self.readers.wait_for_all(is_remote)
            };
            if waited.is_err() {
                return fitted;
            }
        }
    }

    /// Does one round: caches the arrivals, selects, assigns what is missing to the readers, and evicts.
    fn round(&mut self, roots: &[(usize, Arc<Tile>)], view: &View, is_moving_view: bool) -> Fitted {
        self.cache.begin_round();
        for arrival in self.readers.take_arrivals() {
            if self.tilesets.get(&arrival.key.file).is_some_and(|open| Arc::ptr_eq(open, &arrival.tileset)) {
                self.cache.insert(arrival);
            }
        }
        let budget_bytes = (view.options.tile_memory.0 * 1e6) as u64;
        let (mut selection, shortfall) = self.fit(roots, view, is_moving_view, budget_bytes);
        selection.unread_subtrees.retain(|request| !self.cache.is_unavailable(request.key));

        let mut needed: Vec<&Request> = selection.wanted.iter().chain(&selection.fallbacks).collect();
        needed.sort_by(|a, b| b.priority_px.total_cmp(&a.priority_px));
        let mut used_bytes: u64 = needed.iter().map(|request| self.cache.size_bytes(request.key)).sum();
        let has_room = |request: &&Request| {
            used_bytes += self.cache.size_bytes(request.key);
            used_bytes <= budget_bytes
        };
        needed.extend(selection.neighbours.iter().take_while(has_room));
        needed.retain(|request| !self.cache.touch(request.key));
        if !selection.unread_subtrees.is_empty() {
            // A subtree can still change which contents are wanted, so a view that stands still asks for none yet.
            if !is_moving_view {
                needed.clear();
            }
            let mut subtrees: Vec<&Request> = selection.unread_subtrees.iter().collect();
            subtrees.sort_by(|a, b| b.priority_px.total_cmp(&a.priority_px));
            needed.splice(..0, subtrees);
        }

        let settings = Arc::new((view.scene_state.clone(), view.options.clone()));
        let job = |request: &Request| ReadJob {
            request: request.clone(),
            tileset: self.tilesets[&request.key.file].clone(),
            settings: settings.clone(),
        };
        let jobs: Vec<ReadJob> = needed.into_iter().map(job).collect();
        let missing = jobs.len();
        if is_moving_view {
            self.readers.drop_all_but(&jobs);
        }
        self.readers.assign(jobs);
        self.cache.evict(budget_bytes);
        Fitted { selection, shortfall, missing }
    }

    /// Raises the limit of screen-space error until the selection is not known to exceed the budget. An unknown size
    /// counts as the smallest possible, so each rejected limit really is too fine, whatever was read before.
    fn fit(
        &mut self,
        roots: &[(usize, Arc<Tile>)],
        view: &View,
        is_moving_view: bool,
        budget_bytes: u64,
    ) -> (TileSelection, Option<Shortfall>) {
        let frustum = Frustum::new(view.viewpoint());
        let isolated = &view.scene_state.isolated;
        let mut criteria =
            Criteria { frustum: &frustum, max_screen_error_px: view.options.tile_error.0, is_moving_view, isolated };
        let mut shortfall = None::<Shortfall>;
        loop {
            let mut selection = selection::select(roots, &criteria, &self.cache);
            let wanted_bytes: u64 = selection.wanted.iter().map(|request| self.cache.size_bytes(request.key)).sum();
            let is_over_budget = selection.is_cut_short() || wanted_bytes > budget_bytes;
            if is_over_budget {
                shortfall =
                    Some(Shortfall { has_too_many_tiles: wanted_bytes <= budget_bytes, ..Shortfall::default() });
            }
            match selection.min_refined_px.filter(|refined_px| is_over_budget && refined_px.is_finite()) {
                Some(refined_px) => {
                    while criteria.max_screen_error_px < refined_px {
                        criteria.max_screen_error_px *= COARSENING;
                    }
                }
                None if !selection.unexpanded.is_empty() && !selection.is_cut_short() => {
                    self.cache.expand(&selection.unexpanded);
                }
                None => {
                    let dropped =
                        if is_over_budget { self.drop_farthest(&mut selection, &frustum, budget_bytes) } else { 0 };
                    if selection.is_cut_short() {
                        selection.unread_subtrees.clear();
                    }
                    let used_limit_px = criteria.max_screen_error_px;
                    return (selection, shortfall.map(|shortfall| Shortfall { used_limit_px, dropped, ..shortfall }));
                }
            }
        }
    }

    /// Keeps the roots' contents, the nearest content, and as many more as fit. Returns how many it drops.
    fn drop_farthest(&self, selection: &mut TileSelection, frustum: &Frustum, budget_bytes: u64) -> usize {
        let is_link = |request: &&Request| matches!(self.cache.content(request.key), ContentState::Tileset(_));
        let mut nearest_first: Vec<&Request> = selection.wanted.iter().filter(|request| !is_link(request)).collect();
        nearest_first
            .sort_by_cached_key(|request| (request.tile.level > 0, frustum.distance_m(&request.tile.volume).to_bits()));
        let mut used_bytes = 0;
        let is_kept = |&(position, request): &(usize, &Request)| {
            used_bytes += self.cache.size_bytes(request.key);
            position == 0 || request.tile.level == 0 || used_bytes <= budget_bytes
        };
        let dropped: HashSet<ModelKey> =
            nearest_first.into_iter().enumerate().skip_while(is_kept).map(|(_, request)| request.key).collect();
        selection.wanted.retain(|request| !dropped.contains(&request.key));
        selection.drawn.retain(|(key, _)| !dropped.contains(key));
        dropped.len()
    }

    /// Returns the tiles that are drawn, each brought up to date with the scene state.
    fn staged_tiles(&mut self, selection: &TileSelection, scene_state: &SceneState) -> Vec<StagedModel> {
        let cached: Vec<_> =
            selection.drawn.iter().filter_map(|&(key, _)| self.cache.model_mut(key).cloned()).collect();
        let with_state: Vec<_> = cached.par_iter().map(|staged| staged.with_state(scene_state)).collect();
        for staged in &with_state {
            if let Some(cached) = self.cache.model_mut(staged.key) {
                cached.clone_from(staged);
            }
        }
        with_state
    }

    fn streamed(
        &mut self,
        stage: &Stage,
        Fitted { selection, shortfall, missing }: Fitted,
        scene_state: &SceneState,
    ) -> Streamed {
        let files = stage.files().map(|staged| staged.with_state(scene_state));
        let stage = files.chain(self.staged_tiles(&selection, scene_state)).collect();
        let (held, held_bytes) = self.cache.held();
        let logs = self.tilesets.keys().map(|&file| (ModelKey::of_file(file), self.cache.findings_of(file)));
        let status = Status {
            in_view: selection.drawn.iter().filter(|(_, is_in_view)| *is_in_view).map(|&(key, _)| key).collect(),
            findings: logs.flat_map(|(key, log)| log.into_iter().map(move |finding| (key, finding))).collect(),
            visited: selection.visited,
            missing,
            failed: self.cache.failure_count(),
            held,
            held_bytes,
            shortfall,
        };
        Streamed { stage, status }
    }
}
