//! Gaussian splats. Those of all the models are sorted together on the device, and nothing is read back.
//!
//! ```text
//!  batches ──project──▶ footprints and keys ──sort──▶ pairs, far to near ──draw──▶ slabs ──resolve──▶ linear light
//! ```
//!
//! A surface hides a splat wherever it is nearer than the splat's centre. Splats are blended in their own colour space, so
//! they are drawn into *slabs* of their own, which then take their place in the picture or in its OIT lists.

pub mod batches;
pub mod slabs;
pub mod sorting;
pub mod workspace;

use crate::render::resources::model::tables::ModelTables;
use crate::render::resources::pipeline::shader::{When, features};
use crate::scene::model::mesh::splats::ColorSpace;
use batches::SplatBatch;
use workspace::Workspace;

features! {
    SplatFeatures: u8 {
        /// The batch has the harmonics of this degree.
        const DEGREE_1 = 1 << 0;
        const DEGREE_2 = 1 << 1;
        const DEGREE_3 = 1 << 2;
        const LINEAR_SPLATS = 1 << 3;
        /// The frame's splats are blended in linear light, and not in sRGB.
        const LINEAR_BLEND = 1 << 4;
        /// The batch's colours may be overridden or selected, or are in another space than the blend's.
        const RESTYLED = 1 << 5;
        /// The batch holds feature slots.
        const SPLAT_SLOTS = 1 << 6;
        /// Some of those may have a display override.
        const SLOTS_OVERRIDDEN = 1 << 7;
    }
}

/// The splats of one frame.
pub struct SplatDraws<'a> {
    pub batches: &'a [(&'a ModelTables, &'a SplatBatch)],
    pub workspace: &'a Workspace,
}

/// Returns the number of splats in all the placements of some batches.
pub fn placed_count<'a>(batches: impl IntoIterator<Item = &'a SplatBatch>) -> usize {
    batches.into_iter().map(SplatBatch::placed_count).sum()
}

impl SplatDraws<'_> {
    fn count(&self) -> usize {
        placed_count(self.batches.iter().map(|&(_, batch)| batch))
    }

    /// One order of blending can have only one colour space, so that of most splats serves for all.
    fn blend_space(&self) -> ColorSpace {
        let linear = self.batches.iter().map(|&(_, batch)| batch).filter(|own| own.color_space == ColorSpace::Linear);
        if 2 * placed_count(linear) > self.count() { ColorSpace::Linear } else { ColorSpace::Srgb }
    }

    fn blend_features(&self) -> SplatFeatures {
        SplatFeatures::LINEAR_BLEND.when(self.blend_space() == ColorSpace::Linear)
    }
}
