//! The streamer that the window's threads share.
//!
//! Its lock is held only to select tiles or to fork it. A capture, an export or a load waits for its tiles on a fork,
//! so it neither blocks the window's selection nor evicts the window's tiles.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Streamed, Streamer, TileUploader};
use crate::base::jobs::{Runner, Wake};
use crate::base::network;
use crate::scene::Stage;
use crate::view::View;

pub struct SharedStreamer {
    streamer: Mutex<Streamer>,
    revision: Arc<AtomicU64>,
    /// Whether an update waits for its tiles. It must with an inline runner, which has no other thread to wake.
    waits: bool,
}

impl SharedStreamer {
    pub fn new(runner: &Runner, upload: Option<TileUploader>) -> Self {
        let revision = Arc::new(AtomicU64::new(0));
        let counter = revision.clone();
        let wakes = runner.clone();
        let note_change: Wake = Arc::new(move || {
            if !wakes.is_inline() {
                counter.fetch_add(1, Ordering::Release);
                wakes.wake();
            }
        });
        let streamer = Streamer::new(upload, Some(note_change)).into();
        Self { streamer, revision, waits: runner.is_inline() }
    }

    fn lock(&self) -> MutexGuard<'_, Streamer> {
        self.streamer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns a counter that changes whenever the same view might be given other tiles.
    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    pub fn update(&self, stage: &Stage, view: &View) -> Streamed {
        if self.waits { self.lock().wait_for_tiles(stage, view) } else { self.lock().update(stage, view) }
    }

    /// See [`Streamer::retry`].
    pub fn retry(&self) {
        network::ask_afresh();
        self.lock().retry();
        self.revision.fetch_add(1, Ordering::Release);
    }

    /// See [`Streamer::outline`].
    pub fn outline(&self, stage: &Stage, view: &View) -> Stage {
        self.fork().outline(stage, view)
    }

    fn fork(&self) -> Streamer {
        self.lock().fork()
    }
}

/// Waits for all of a view's tiles, and returns the stage that has them. The window's own stage may lag behind, and a
/// capture must match the view that it carries.
pub fn complete_stage(stage: &Stage, view: &View, streamer: Option<&SharedStreamer>) -> Stage {
    match streamer {
        Some(streamer) => streamer.fork().wait_for_tiles(stage, view).stage,
        None => stage.with_state(&view.scene_state),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;
    use crate::streaming::tests::village;

    #[test]
    fn the_window_selects_while_a_capture_waits_for_a_blocked_reader_and_then_gets_its_tiles() {
        let (stage, view) = village(0.01);
        let (announce, is_reading) = channel();
        let (release, gate) = channel::<()>();
        let gate = Mutex::new(gate);
        let upload: TileUploader = Arc::new(move |_, _| {
            _ = announce.send(());
            _ = gate.lock().unwrap().recv();
        });
        let runner = Runner::threaded(Arc::new(|| {}));
        let streamer = Arc::new(SharedStreamer::new(&runner, Some(upload)));
        let inputs = (stage.clone(), view.clone(), streamer.clone());
        let capture = runner.spawn("capture", move |_| complete_stage(&inputs.0, &inputs.1, Some(&inputs.2)));

        is_reading.recv().unwrap();
        assert!(streamer.streamer.try_lock().is_ok());
        let (_, coarse) = village(1e6);
        assert_eq!(streamer.update(&stage, &coarse).status.missing, 1);
        assert!(capture.poll().is_none());

        drop(release);
        assert_eq!(capture.wait().unwrap().staged().len(), 1 + 16);
        assert_eq!(streamer.update(&stage, &view).status.in_view.len(), 16);
    }
}
