//! Implicit tiling: a quadtree or an octree whose tiles are computed from their coordinates. It is divided into
//! subtrees, which say which tiles exist.

use std::sync::Arc;

use bytes::Bytes;
use glam::{DAffine3, DMat3, DVec3};

use super::Stamp;
use super::s2_cell::S2Cell;
use crate::geometry::bounding_volume::{OrientedBox, Region, Volume};
use crate::scene::metadata::Properties;
use crate::scene::metadata::table::PropertyTable;

/// A bounding volume as its file gives it, in its tile's own frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LocalVolume {
    /// The transform maps the cube from -1 to 1 onto the box.
    Box(DAffine3),
    Sphere {
        center: DVec3,
        radius: f64,
    },
    /// A geographic region. Tile transforms do not apply to it.
    Region(Region),
    /// A region whose numbers are metres along the tileset's axes. Tile transforms do not apply to it either.
    Projected(DAffine3),
    /// An S2 cell, between a lower and an upper height in metres. Tile transforms do not apply to it.
    S2(S2Cell, [f64; 2]),
}

#[derive(Debug)]
pub struct ImplicitTiling {
    /// The number of axes that are divided: 2 for a quadtree, and 3 for an octree.
    pub dimensions: u32,
    pub subtree_levels: u32,
    pub available_levels: u32,
    /// This URI and those of the contents are templates, with `{level}`, `{x}`, `{y}` and `{z}` in them.
    pub subtree_uri: String,
    pub contents: Vec<super::Content>,
    /// This transform, the volume and the geometric error belong to the tiling's root tile.
    pub world_from_parent: DAffine3,
    pub volume: LocalVolume,
    pub geometric_error: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coordinates {
    pub level: u32,
    pub position: [u64; 3],
}

#[derive(Debug)]
pub struct Subtree {
    pub tiling: Arc<ImplicitTiling>,
    pub stamp: Stamp,
    pub root_level: u32,
    pub tiles: Availability,
    /// There is one availability for each of the tiling's contents.
    pub contents: Vec<Availability>,
    pub child_subtrees: Availability,
    /// A metadata table has one row for each available tile or content.
    pub tile_metadata: Option<MetadataTable>,
    pub content_metadata: Vec<MetadataTable>,
    /// The metadata of the subtree as a whole.
    pub metadata: Properties,
}

#[derive(Debug, Default)]
pub struct MetadataTable {
    pub class: String,
    pub table: PropertyTable,
}

#[derive(Debug)]
pub enum Availability {
    Constant(bool),
    Bits(Bytes),
}

impl LocalVolume {
    pub fn in_world(self, world_from_tile: &DAffine3) -> Volume {
        match self {
            Self::Box(tile_from_cube) => Volume::Box(OrientedBox::around(&(*world_from_tile * tile_from_cube))),
            Self::Sphere { center, radius } => Volume::Sphere {
                center: world_from_tile.transform_point3(center),
                radius_m: radius * max_scale(world_from_tile),
            },
            Self::Region(region) => region.into(),
            Self::S2(cell, heights_m) => cell.region(heights_m).into(),
            Self::Projected(tileset_from_cube) => {
                Self::Box(tileset_from_cube).in_world(&DAffine3::from_mat3(crate::geometry::globe::Y_UP_FROM_Z_UP))
            }
        }
    }

    /// Returns the volume between two corners, given as fractions along each axis. A sphere cannot be divided.
    fn sub_volume(self, from: DVec3, to: DVec3) -> Self {
        let cube_from_sub_cube = DAffine3::from_mat3_translation(DMat3::from_diagonal(to - from), from + to - 1.0);
        match self {
            Self::Box(whole) => Self::Box(whole * cube_from_sub_cube),
            Self::Projected(whole) => Self::Projected(whole * cube_from_sub_cube),
            Self::Region(Region { min, max }) => {
                Self::Region(Region { min: min + (max - min) * from, max: min + (max - min) * to })
            }
            Self::S2(cell, [bottom_m, top_m]) => {
                let levels = -(to.x - from.x).log2().round() as u32;
                let heights_m = [from.z, to.z].map(|fraction| bottom_m + (top_m - bottom_m) * fraction);
                Self::S2(cell.descendant(levels, from.truncate()), heights_m)
            }
            Self::Sphere { .. } => self,
        }
    }
}

pub fn max_scale(transform: &DAffine3) -> f64 {
    (0..3).map(|axis| transform.matrix3.col(axis).length()).fold(0.0, f64::max)
}

impl Coordinates {
    /// Returns a child's coordinates. Bits 0, 1 and 2 of `index` choose its half along x, y and z.
    pub fn child(self, index: usize) -> Self {
        Self {
            level: self.level + 1,
            position: [0, 1, 2].map(|axis| 2 * self.position[axis] + (index as u64 >> axis & 1)),
        }
    }

    pub fn fill_in(self, template: &str) -> String {
        let [x, y, z] = self.position;
        let values = [("{level}", self.level.into()), ("{x}", x), ("{y}", y), ("{z}", z)];
        values.into_iter().fold(template.to_owned(), |uri, (name, value)| uri.replace(name, &value.to_string()))
    }
}

impl ImplicitTiling {
    pub fn child_count(&self) -> usize {
        1 << self.dimensions
    }

    /// Returns the number of tiles in a full tree of this many levels.
    pub fn tiles_in_levels(&self, levels: u32) -> u64 {
        ((1 << (self.dimensions * levels)) - 1) / ((1 << self.dimensions) - 1)
    }

    pub fn geometric_error_at(&self, at: Coordinates) -> f64 {
        self.geometric_error * 0.5_f64.powi(at.level as i32)
    }

    /// Computes a tile's volume directly from the root's, so that rounding errors do not accumulate.
    pub fn volume_at(&self, at: Coordinates) -> LocalVolume {
        let side = 0.5_f64.powi(at.level as i32);
        let from = DVec3::from(at.position.map(|position| position as f64)) * side;
        self.volume.sub_volume(from, from + DVec3::new(side, side, if self.dimensions == 3 { side } else { 1.0 }))
    }
}

impl Subtree {
    /// Returns a tile's Morton index among the tiles of its level below this subtree's root.
    pub fn morton_index(&self, at: Coordinates) -> u64 {
        let dimensions = self.tiling.dimensions;
        let bits = (0..at.level - self.root_level).flat_map(|bit| (0..dimensions).map(move |axis| (bit, axis)));
        bits.map(|(bit, axis)| (at.position[axis as usize] >> bit & 1) << (bit * dimensions + axis)).sum()
    }

    /// Returns whether the tile lies within this subtree, rather than at the root of a child subtree.
    pub fn holds(&self, at: Coordinates) -> bool {
        at.level - self.root_level < self.tiling.subtree_levels
    }

    /// Returns the index of a tile's bit in the availability of tiles and of contents.
    pub fn index_of(&self, at: Coordinates) -> u64 {
        self.tiling.tiles_in_levels(at.level - self.root_level) + self.morton_index(at)
    }

    /// `at` must be a tile of this subtree, or the root of one of its child subtrees.
    pub fn is_available(&self, at: Coordinates) -> bool {
        let is_listed = if self.holds(at) {
            self.tiles.has(self.index_of(at))
        } else {
            self.child_subtrees.has(self.morton_index(at))
        };
        is_listed && at.level < self.tiling.available_levels
    }
}

impl Availability {
    pub fn has(&self, index: u64) -> bool {
        match self {
            Self::Constant(all) => *all,
            Self::Bits(bytes) => bytes.get((index / 8) as usize).is_some_and(|byte| byte >> (index % 8) & 1 == 1),
        }
    }

    /// Counts the available items before `index`. That is the item's row in a metadata table.
    pub fn count_before(&self, index: u64) -> u64 {
        let Self::Bits(bytes) = self else { return if self.has(0) { index } else { 0 } };
        let whole: u64 = bytes.iter().take((index / 8) as usize).map(|byte| u64::from(byte.count_ones())).sum();
        whole + (index / 8 * 8..index).filter(|&earlier| self.has(earlier)).count() as u64
    }
}
