//! Bounds on what a file may ask for, checked before anything is allocated. `docs/limits.md` lists them.

use std::sync::atomic::{AtomicU64, Ordering};

use super::json::lazy::LazyJson;
use crate::base::storage::ReadError;

const GIB: u64 = 1 << 30;

pub const MAX_JSON_BYTES: usize = GIB as usize;
/// The longest that the arrays of nodes, meshes, accessors and buffer views may be.
pub const MAX_OBJECTS: usize = 1 << 23;
/// The longest that any other top-level array may be. An item takes hundreds of bytes in memory, with its findings,
/// though it may take three in the file.
const MAX_OTHER_OBJECTS: usize = 1 << 20;
/// No valid mesh, accessor or buffer view is written in fewer bytes.
const MIN_VALID_OBJECT_BYTES: usize = 24;
pub const MAX_ACCESSOR_COUNT: u64 = 1 << 29;
pub const MAX_IMAGE_SIDE: u32 = 32_768;
pub const MAX_IMAGE_PIXELS: u64 = 1 << 28;

/// The deepest that tiles may nest, counting through external tilesets and subtrees.
pub const MAX_TILE_DEPTH: u32 = 256;
/// An implicit tiling of a few bytes can declare more tiles than could ever be listed.
pub const MAX_LISTED_TILES: usize = 5_000_000;
/// In an implicit tiling with more levels than this, 64-bit floats cannot tell a tile from its neighbour.
pub const MAX_IMPLICIT_LEVELS: u32 = 52;
/// This limit keeps the index of a subtree's tile within 64 bits.
pub const MAX_SUBTREE_LEVELS: u32 = 20;
pub const MAX_COMPOSITE_DEPTH: usize = 16;

/// The limit on triangles, segments and points, each counted once for every placement.
pub const MAX_PLACED_ELEMENTS: u64 = 1 << 32;

/// Decoded geometry may take this much, plus [`EXPANSION`] times the bytes read, up to [`MAX_DECODED_BYTES`].
const BASE_GEOMETRY_BYTES: u64 = GIB;
/// Decoded images have a budget of their own, which starts at this size and grows in the same way.
const BASE_IMAGE_BYTES: u64 = 2 * GIB;
const EXPANSION: u64 = 256;
const MAX_DECODED_BYTES: u64 = 16 * GIB;

pub fn check_counts(json: &LazyJson) -> Result<(), ReadError> {
    json.array_names().try_for_each(|array| {
        let (items, count) = (json.items(array), json.items(array).len());
        let may_be_valid =
            || items.iter().map(|item| item.get().len()).sum::<usize>() >= count * MIN_VALID_OBJECT_BYTES;
        let may_be_many =
            array == "nodes" || (["meshes", "accessors", "bufferViews"].contains(&array) && may_be_valid());
        let limit = if may_be_many { MAX_OBJECTS } else { MAX_OTHER_OBJECTS };
        if count > limit {
            return Err(ReadError::too_large(format!("it has {count} {array}, past the limit of {limit}")));
        }
        Ok(())
    })
}

/// The memory that decoding may take. It stops a small file from asking for a vast model.
#[derive(Debug)]
pub struct Budget {
    allowed_bytes: AtomicU64,
    spent_bytes: AtomicU64,
}

impl Budget {
    fn of_bytes(allowed_bytes: u64) -> Self {
        Self { allowed_bytes: allowed_bytes.into(), spent_bytes: 0.into() }
    }

    pub fn for_images() -> Self {
        Self::of_bytes(BASE_IMAGE_BYTES)
    }

    pub fn for_input(input_bytes: usize) -> Self {
        let budget = Self::of_bytes(BASE_GEOMETRY_BYTES);
        budget.add_input(input_bytes);
        budget
    }

    pub fn add_input(&self, input_bytes: usize) {
        self.allowed_bytes.fetch_add(input_bytes as u64 * EXPANSION, Ordering::Relaxed);
    }

    fn limit_bytes(&self) -> u64 {
        self.allowed_bytes.load(Ordering::Relaxed).min(MAX_DECODED_BYTES)
    }

    pub fn remaining_bytes(&self) -> u64 {
        self.limit_bytes().saturating_sub(self.spent_bytes.load(Ordering::Relaxed))
    }

    pub fn spend(&self, count: usize, bytes_each: usize) -> Result<(), ReadError> {
        let bytes = (count as u64).saturating_mul(bytes_each as u64);
        let limit = self.limit_bytes();
        let after = |spent: u64| spent.checked_add(bytes).filter(|&total| total <= limit);
        match self.spent_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, after) {
            Ok(_) => Ok(()),
            Err(_) => Err(ReadError::too_large(format!(
                "decoding it would pass this file's memory limit of {} MiB",
                limit >> 20
            ))),
        }
    }
}
