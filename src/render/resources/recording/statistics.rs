//! The counts and times of a frame.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::view::options::Pass;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub passes: BTreeMap<Pass, PassStatistics>,
    /// The time spent preparing the frame, as opposed to waiting for the device.
    pub cpu_ms: f64,
    /// The device memory that the models take.
    pub model_bytes: u64,
    /// An upper bound on the number of render, compute and copy passes that the device ran.
    pub gpu_passes: usize,
    /// How many times the frame read buffers back, each of which waits for the device.
    pub readbacks: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PassStatistics {
    pub draw_calls: usize,
    /// The number of triangles, of line segments after simplifying, or of points.
    pub elements: u64,
    /// The time is 0 unless the frame was timed.
    pub ms: f64,
}

impl Statistics {
    pub fn draw_calls(&self) -> usize {
        self.passes.values().map(|pass| pass.draw_calls).sum()
    }
}
