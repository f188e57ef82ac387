//! The choices that decide one model's pose.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::geometry::Bounds;
use crate::scene::model::primitive::Primitive;
use crate::scene::model::{Model, Primitives};

/// The choices that decide which meshes are placed, and with which materials. An animation changes none of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub scene: usize,
    pub variant: Option<usize>,
    pub on_globe: bool,
    pub tints_strings: bool,
    /// Unless this is empty, only the primitives that draw with a material of one of these labels are placed.
    pub isolated_materials: Arc<BTreeSet<String>>,
}

impl Layout {
    /// Returns the primitives of a mesh that are placed.
    pub fn placed_primitives(&self, model: &Model, primitives: Primitives) -> Primitives {
        let is_isolated = |material: usize| self.isolated_materials.contains(&model.material_label(material));
        let is_placed = |primitive: &&Primitive| primitive.drawn_materials(self.variant).any(is_isolated);
        if self.isolated_materials.is_empty() || primitives.iter().all(|primitive| is_placed(&primitive)) {
            primitives
        } else {
            primitives.iter().filter(is_placed).cloned().collect()
        }
    }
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
    /// Returns how far a part moves, given its centre in the assembled model.
    pub fn offset_of(self, part_center: DVec3) -> DVec3 {
        (part_center - self.center) * self.amount
    }

    /// Returns where the centre of a part that has moved lies in the assembled model.
    pub fn assembled(self, moved_center: DVec3) -> DVec3 {
        self.center + (moved_center - self.center) / (1.0 + self.amount)
    }

    /// Makes an explosion about the centre of an earlier one, or else about the centre of the bounds.
    pub fn by(amount: f64, earlier: Option<Self>, bounds: &Bounds) -> Option<Self> {
        (amount > 0.0).then(|| Self { center: earlier.map_or(bounds.center(), |earlier| earlier.center), amount })
    }
}
