//! The choices that decide one model's pose.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::geometry::Bounds;

/// The choices that decide which meshes are placed, and with which materials. An animation changes none of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub scene: usize,
    pub variant: Option<usize>,
    pub on_globe: bool,
    pub tints_strings: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub animation: usize,
    pub time_s: f64,
}

/// Moves each placement away from one point, by a fraction of its centre's distance. Tiles stay where they are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explosion {
    pub center: DVec3,
    pub amount: f64,
}

impl Explosion {
    /// Makes an explosion about the centre of an earlier one, or else about the centre of the bounds.
    pub fn by(amount: f64, earlier: Option<Self>, bounds: &Bounds) -> Option<Self> {
        (amount > 0.0).then(|| Self { center: earlier.map_or(bounds.center(), |earlier| earlier.center), amount })
    }
}
