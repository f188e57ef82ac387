//! What a frame cost.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::view::options::Pass;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub passes: BTreeMap<Pass, PassStatistics>,
    /// Spent preparing the frame, as opposed to waiting for the device.
    pub cpu_ms: f64,
    /// What the models hold of the device's memory.
    pub model_bytes: u64,
    /// At most how many of the device's own render, compute and copy passes it took.
    pub gpu_passes: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PassStatistics {
    pub draw_calls: usize,
    /// Triangles, or line segments after simplifying, or points.
    pub elements: u64,
    /// 0 unless the frame was timed.
    pub ms: f64,
}

impl Statistics {
    pub fn draw_calls(&self) -> usize {
        self.passes.values().map(|pass| pass.draw_calls).sum()
    }
}
