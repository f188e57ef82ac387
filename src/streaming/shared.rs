//! A streamer that the window's threads share: one keeps it in step with the view, and another settles it for captures.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Streamed, Streamer, TileUploader};
use crate::base::jobs::{Runner, Wake};
use crate::scene::Stage;
use crate::view::View;

pub struct SharedStreamer {
    streamer: Mutex<Streamer>,
    revision: Arc<AtomicU64>,
    note_change: Wake,
    /// Whether an update waits for its tiles, as it must where nothing would wake anyone.
    waits: bool,
}

impl SharedStreamer {
    pub fn new(runner: &Runner, upload: Option<TileUploader>) -> Self {
        let revision = Arc::new(AtomicU64::new(0));
        let (counter, wakes) = (revision.clone(), runner.clone());
        let note_change: Wake = Arc::new(move || {
            if !wakes.is_inline() {
                counter.fetch_add(1, Ordering::Release);
                wakes.wake();
            }
        });
        let streamer = Streamer::new(upload, Some(note_change.clone())).into();
        Self { streamer, revision, note_change, waits: runner.is_inline() }
    }

    fn lock(&self) -> MutexGuard<'_, Streamer> {
        self.streamer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes whenever the same view might be given other tiles.
    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    pub fn update(&self, stage: &Stage, view: &View) -> Streamed {
        if self.waits { self.lock().settle(stage, view) } else { self.lock().update(stage, view) }
    }

    /// See [`Streamer::settle`]. It sets the readers to other work, so the window's view must ask again.
    pub fn settle(&self, stage: &Stage, view: &View) -> Streamed {
        let streamed = self.lock().settle(stage, view);
        (self.note_change)();
        streamed
    }

    pub fn outline(&self, stage: &Stage, view: &View) -> Stage {
        self.lock().outline(stage, view)
    }
}

/// The stage that a view calls for, with all its tiles. The window's own may be a moment behind, and a capture must
/// match the view that it carries.
pub fn settled(stage: &Stage, view: &View, streamer: Option<&SharedStreamer>) -> Stage {
    streamer.map_or_else(|| stage.with_state(&view.scene_state), |streamer| streamer.settle(stage, view).stage)
}
