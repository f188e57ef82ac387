//! The finest triangles of a huge mesh, which are uploaded only once a view comes near enough to need them.
//!
//! This is for software adapters, whose memory is the process's own: a view of a whole scan then never holds it twice.
//! A real GPU takes all levels at once, so that no frame waits for an upload.

use std::ops::Range;
use std::sync::OnceLock;

use crate::geometry::mesh::simplify::Level;
use crate::geometry::topology::renumbered;
use crate::render::resources::primitives::submesh::Submesh;

pub struct DeferredLevel<Page> {
    whole: Submesh,
    triangles: Range<usize>,
    /// The error of the coarser level that is drawn in its place, in the mesh's units.
    pub error: f32,
    pub page: OnceLock<Page>,
}

impl<Page> DeferredLevel<Page> {
    /// Splits a slice that has levels in three: its deferred finest level, its first coarser level as a submesh, and
    /// the other levels, which index that submesh.
    pub fn split(
        whole: Submesh,
        triangles: Range<usize>,
        slice: &Submesh,
        levels: &[Level],
    ) -> (Self, Submesh, Vec<Level>) {
        // Each level uses only vertices of the one before it, so the first level's numbering serves for all.
        let all: Vec<[u32; 3]> = levels.iter().flat_map(|level| level.triangles.iter().copied()).collect();
        let (_, mut rest) = renumbered(&all);
        let mut others: Vec<Level> = (levels[1..].iter().rev())
            .map(|level| Level { triangles: rest.split_off(rest.len() - level.triangles.len()), error: level.error })
            .collect();
        others.reverse();
        let coarse = Submesh { bounds: slice.bounds, ..slice.with_only(&levels[0].triangles) };
        (Self { whole, triangles, error: levels[0].error, page: OnceLock::new() }, coarse, others)
    }

    pub fn submesh(&self) -> Submesh {
        self.whole.with_only(&self.whole.triangles.as_list()[self.triangles.clone()])
    }
}
