//! Carries the checks of a tiler's work through the traversal of a tileset.

use std::sync::{Arc, Mutex, PoisonError};

use super::tile_rules::TileNode;
use crate::analysis::tiling::coverage::{FinerTile, Offsets, Samples};
use crate::analysis::tiling::cracks::CutTile;
use crate::analysis::tiling::geometry::TileGeometry;
use crate::scene::tileset::{Refinement, Tileset};
use crate::scene::{Finding, Stage};

/// A tile that waits for all the tiles that refine it.
struct Coarse {
    samples: Samples,
    /// This is `None` once one of those tiles has proved unreadable, since that must not be reported as a hole too.
    offsets: Mutex<Option<Offsets>>,
}

/// The coarser tiles that a tile refines. Each is judged when its last holder is [released](Self::release).
#[derive(Clone, Default)]
pub struct CoarseTiles(Vec<Arc<Coarse>>);

/// The measurements of a tile are kept once its geometry has been dropped.
#[derive(Default)]
pub struct Measured {
    pub cut: Option<CutTile>,
    /// The coarser tiles that this tile's children refine.
    pub for_children: CoarseTiles,
}

impl CoarseTiles {
    /// Holds a tile against these. `contents` are its contents with geometry, and `is_whole` says whether all its contents
    /// and children could be read.
    pub fn measure(
        &self,
        node: &TileNode,
        contents: &[Stage],
        is_whole: bool,
        has_children: bool,
        tileset: &Tileset,
    ) -> Measured {
        if is_whole && contents.is_empty() {
            return Measured { cut: None, for_children: self.clone() };
        }
        let tile = &*node.tile;
        let geometry = if is_whole { TileGeometry::new(tile, contents, tileset) } else { None };
        let Some(geometry) = geometry else {
            self.0.iter().for_each(|coarse| coarse.update(|offsets| *offsets = None));
            return Measured::default();
        };
        if geometry.elements.is_empty() {
            return Measured { cut: None, for_children: self.clone() };
        }
        if !self.0.is_empty() {
            let finer = FinerTile::new(&geometry);
            for coarse in &self.0 {
                let own = coarse.samples.offsets_to(&finer);
                coarse.update(|offsets| _ = offsets.as_mut().map(|offsets| offsets.merge(own)));
            }
        }

        // The tiles that are added to this one help it to replace its parent.
        let mut for_children = Self::default();
        if tile.refinement == Refinement::Add {
            for_children
                .0
                .extend(self.0.iter().filter(|coarse| coarse.samples.refinement == Refinement::Replace).cloned());
        }
        if has_children {
            let samples = Samples::new(tile, &geometry);
            for_children.0.push(Arc::new(Coarse { offsets: Mutex::new(Some(samples.no_offsets())), samples }));
        }
        let parent_error_m = node.coarser().map_or(0.0, |parent| parent.geometric_error_m);
        Measured { cut: CutTile::new(tile, parent_error_m, &geometry), for_children }
    }

    /// Returns the findings of the coarser tiles that nothing else has yet to be held against.
    pub fn release(self) -> impl Iterator<Item = Finding> {
        self.0.into_iter().filter_map(Arc::into_inner).flat_map(|Coarse { samples, offsets }| {
            offsets.into_inner().unwrap_or_default().map_or_else(Vec::new, |offsets| samples.judge(&offsets))
        })
    }
}

impl Coarse {
    fn update(&self, change: impl FnOnce(&mut Option<Offsets>)) {
        change(&mut self.offsets.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
