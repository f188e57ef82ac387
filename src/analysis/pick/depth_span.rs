//! Estimates the depths between which a view shows surfaces, from a grid of picks.

use std::ops::RangeInclusive;

use glam::DVec2;

use super::{Probe, Wanted, candidates, frontmost};
use crate::scene::Stage;
use crate::view::View;

const COLUMNS: u32 = 9;
/// Ground recedes up the picture, so rows matter more than columns.
const ROWS: u32 = 25;

/// Returns `None` if no pick meets a surface.
pub fn depth_span_m(stage: &Stage, view: &View) -> Option<RangeInclusive<f64>> {
    let last_pixel = DVec2::new(view.size.width.into(), view.size.height.into()) - 1.0;
    let depth_at = |step: u32| {
        let fraction = DVec2::new(
            f64::from(step % COLUMNS) / f64::from(COLUMNS - 1),
            f64::from(step / COLUMNS) / f64::from(ROWS - 1),
        );
        let probe = Probe::new(view, fraction * last_pixel + 0.5, &stage.bounds);
        let found = candidates::find(stage, view, &probe, Wanted::Surfaces);
        frontmost::surface(&found.surfaces, stage, &probe).map(|hit| view.camera.depth_m_of(hit.position_m))
    };
    let depths_m = (0..COLUMNS * ROWS).filter_map(depth_at);
    depths_m.map(|depth_m| depth_m..=depth_m).reduce(|a, b| a.start().min(*b.start())..=a.end().max(*b.end()))
}
