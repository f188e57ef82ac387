//! Tests of streaming. Most use the village sample, which has three levels of 1, 4 and 16 tiles.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Arc, mpsc};

use proptest::prelude::*;
use serde_json::json;

use super::selection::{self, ContentState, Criteria, LoadedTiles, TileSelection};
use super::{Frustum, Streamed, Streamer, TileUploader};
use crate::base::storage::Location;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Tile, TileId};
use crate::scene::{ModelKey, Stage};
use crate::testing::{open, sample, seeded, staged};
use crate::view::{Size, View};

/// Returns the village and a view of all of it, with this limit of screen-space error.
pub fn village(limit_px: f64) -> (Arc<Stage>, View) {
    let (stage, mut view) = staged(sample("village"), Size { width: 800, height: 600 });
    view.options.tile_error.0 = limit_px;
    (stage, view)
}

fn names(streamed: &Streamed) -> BTreeSet<String> {
    let name_of = |&key: &ModelKey| streamed.stage.get(key).unwrap().model.source.name.clone();
    streamed.status.in_view.iter().map(name_of).collect()
}

/// A tileset whose whole tree is known, and some of whose contents have been read.
struct PartlyRead {
    root: Arc<Tile>,
    children: HashMap<TileId, Vec<Arc<Tile>>>,
    levels: HashMap<ModelKey, u32>,
    read: RefCell<HashSet<ModelKey>>,
}

impl PartlyRead {
    fn new(stage: &Stage) -> Self {
        let root = stage.tilesets().next().unwrap().1.root.clone();
        let mut children = HashMap::new();
        let mut levels = HashMap::new();
        let mut pending = vec![root.clone()];
        while let Some(tile) = pending.pop() {
            levels.insert(ModelKey { file: 0, content: Some(tile.id.content(0)) }, tile.level);
            pending.extend_from_slice(children.entry(tile.id).or_insert(read_children(&tile).0));
        }
        Self { root, children, levels, read: RefCell::default() }
    }

    fn select(&self, view: &View) -> TileSelection {
        let frustum = Frustum::new(view.viewpoint());
        let criteria = Criteria {
            frustum: &frustum,
            max_screen_error_px: view.options.tile_error.0,
            is_moving_view: true,
            isolated: &view.scene_state.isolated,
        };
        selection::select(&[(0, self.root.clone())], &criteria, self)
    }
}

impl LoadedTiles for PartlyRead {
    fn children(&self, _: usize, tile: &Tile) -> Option<&[Arc<Tile>]> {
        Some(&self.children[&tile.id])
    }

    fn content(&self, key: ModelKey) -> ContentState<'_> {
        if self.read.borrow().contains(&key) { ContentState::Model } else { ContentState::Unread }
    }

    fn is_terrain(&self, _: ModelKey) -> bool {
        false
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn once_the_root_is_read_the_ground_is_covered_once_in_whatever_order_tiles_arrive(
        order in Just((0..20_usize).collect::<Vec<_>>()).prop_shuffle(),
    ) {
        let (stage, view) = village(0.01);
        let tree = PartlyRead::new(&stage);
        let mut keys: Vec<ModelKey> = tree.levels.keys().copied().collect();
        keys.sort_by_key(|key| (tree.levels[key], *key));
        for index in [0].into_iter().chain(order.into_iter().map(|index| index + 1)) {
            tree.read.borrow_mut().insert(keys[index]);
            let covered: f64 = tree.select(&view).drawn.iter().map(|(key, _)| 0.25_f64.powi(tree.levels[key] as i32)).sum();
            prop_assert_eq!(covered, 1.0);
        }
        prop_assert_eq!(tree.select(&view).drawn.len(), 16);
    }
}

#[test]
fn fallback_tiles_have_a_higher_load_priority_than_the_tiles_that_replace_them() {
    let (stage, view) = village(0.01);
    let selection = PartlyRead::new(&stage).select(&view);
    let min_fallback_priority_px =
        selection.fallbacks.iter().map(|request| request.priority_px).fold(f64::MAX, f64::min);
    assert_eq!([selection.fallbacks.len(), selection.wanted.len()], [5, 16]);
    assert!(selection.wanted.iter().all(|request| request.priority_px < min_fallback_priority_px));
}

#[test]
fn a_moving_view_comes_to_rest_on_the_tiles_that_a_capture_has_whatever_was_read_before() {
    let (stage, fine) = village(0.01);
    let (_, coarse) = village(30.0);
    let (sender, arrivals) = mpsc::channel();
    let mut streamer = Streamer::new(None, Some(Arc::new(move || _ = sender.send(()))));
    for view in [&fine, &coarse, &fine] {
        let mut streamed = streamer.update(&stage, view);
        while streamed.status.missing > 0 {
            arrivals.recv().unwrap();
            streamed = streamer.update(&stage, view);
        }
        assert_eq!(names(&streamed), names(&Streamer::new(None, None).wait_for_tiles(&stage, view)));
    }
}

#[test]
fn unused_tiles_stay_until_the_budget_needs_their_room() {
    let (stage, fine) = village(0.01);
    let (_, mut coarse) = village(1e6);
    let mut streamer = Streamer::new(None, None);
    let all_bytes = streamer.wait_for_tiles(&stage, &fine).status.held_bytes;
    assert_eq!(streamer.wait_for_tiles(&stage, &coarse).status.held, 17);
    coarse.options.tile_memory.0 = all_bytes as f64 / 2e6;
    let status = streamer.wait_for_tiles(&stage, &coarse).status;
    assert!((all_bytes / 3..=all_bytes / 2).contains(&status.held_bytes) && status.shortfall.is_none(), "{status:?}");
}

#[test]
fn a_view_past_the_budget_is_as_coarse_whatever_was_read_before() {
    let (stage, mut view) = village(0.01);
    let mut warm = Streamer::new(None, None);
    let all_bytes = warm.wait_for_tiles(&stage, &view).status.held_bytes;
    view.options.tile_memory.0 = 0.8 * all_bytes as f64 / 1e6;
    let fresh = Streamer::new(None, None).wait_for_tiles(&stage, &view);
    assert!(fresh.status.shortfall.is_some() && names(&fresh).len() < 16);
    assert_eq!(names(&fresh), names(&warm.wait_for_tiles(&stage, &view)));
}

#[test]
fn frozen_tiles_stay_as_the_camera_leaves() {
    let (stage, mut view) = village(4.0);
    let mut streamer = Streamer::new(None, None);
    let before = names(&streamer.wait_for_tiles(&stage, &view));
    let viewpoint = view.viewpoint();
    view.camera.eye = view.camera.target.lerp(view.camera.eye, 100.0);
    assert_eq!(names(&streamer.wait_for_tiles(&stage, &view)).len(), 1);
    view.frozen_tiles = Some(viewpoint);
    assert!(before.len() > 1 && names(&streamer.wait_for_tiles(&stage, &view)) == before);
}

#[test]
fn a_panic_in_a_reader_is_reported_as_our_own_bug_and_ends_the_wait() {
    let (stage, view) = village(0.01);
    let upload: TileUploader = Arc::new(|_, _| panic!("the upload broke"));
    let status = Streamer::new(Some(upload), None).wait_for_tiles(&stage, &view).status;
    assert_eq!([status.missing, status.in_view.len(), status.findings.len()], [0, 0, 16]);
    let expected = format!("linework has met a bug of its own at {}:", file!());
    assert!(status.findings.iter().all(|(_, finding)| finding.message.starts_with(&expected)), "{status:?}");
}

#[test]
fn an_update_leaves_subtrees_to_the_readers() {
    let folder = tempfile::tempdir().unwrap();
    let tiling = json!({
        "subdivisionScheme": "QUADTREE", "subtreeLevels": 2, "availableLevels": 2, "subtrees": {"uri": "subtree.json"},
    });
    let root = json!({
        "boundingVolume": {"box": [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1]},
        "geometricError": 1, "refine": "REPLACE", "implicitTiling": tiling,
    });
    let tileset = json!({"asset": {"version": "1.1"}, "geometricError": 1, "root": root});
    let subtree = json!({"tileAvailability": {"constant": 1}, "childSubtreeAvailability": {"constant": 0}});
    std::fs::write(folder.path().join("tileset.json"), tileset.to_string()).unwrap();
    std::fs::write(folder.path().join("subtree.json"), subtree.to_string()).unwrap();
    let model = open(&Location::File(folder.path().join("tileset.json")));
    let (stage, view) = staged(model, Size { width: 800, height: 600 });

    let (sender, arrivals) = mpsc::channel();
    let mut streamer = Streamer::new(None, Some(Arc::new(move || _ = sender.send(()))));
    let before = streamer.update(&stage, &view).status;
    assert_eq!([before.missing, before.visited], [1, 1]);
    arrivals.recv().unwrap();
    let after = streamer.update(&stage, &view).status;
    assert_eq!([after.missing, after.visited], [0, 1 + 1 + 4]);
}
