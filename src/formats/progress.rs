//! How far a load has come, shared between the loading threads and whoever waits for them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    #[default]
    Reading,
    Parsing,
    Images,
    Meshes,
    Nodes,
    Uploading,
}

impl Step {
    pub fn label(self) -> &'static str {
        match self {
            Self::Reading => "Reading",
            Self::Parsing => "Parsing",
            Self::Images => "Decoding images",
            Self::Meshes => "Decoding meshes",
            Self::Nodes => "Placing nodes",
            Self::Uploading => "Preparing to draw",
        }
    }
}

#[derive(Debug, Default)]
pub struct Progress {
    cancelled: AtomicBool,
    files: AtomicUsize,
    /// The latest step begun, and how many have been begun by all the files together.
    steps: Mutex<(Step, usize)>,
}

impl Progress {
    /// Fails once the load is cancelled.
    pub fn begin(&self, step: Step) -> Result<(), String> {
        let mut steps = self.steps.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        *steps = (step, steps.1 + 1);
        if self.is_cancelled() { Err("loading was cancelled".to_owned()) } else { Ok(()) }
    }

    pub fn expect_files(&self, count: usize) {
        self.files.store(count, Ordering::Relaxed);
    }

    /// The current step, and the share of the work that is done.
    pub fn state(&self) -> (Step, f32) {
        let (step, begun) = *self.steps.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        (step, begun as f32 / (self.files.load(Ordering::Relaxed).max(1) * Step::Uploading as usize + 2) as f32)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}
