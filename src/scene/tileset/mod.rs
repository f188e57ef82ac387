//! A 3D Tiles tileset as plain data. A tile says where its children can be read from, and never holds them, so a tree
//! of any size takes only the memory of the branches that are in use.

pub mod implicit_tiling;
pub mod pyramid;
pub mod s2_cell;

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use glam::{DAffine3, DMat3, DVec3};
use serde::{Deserialize, Serialize};

use super::metadata::Properties;
use super::metadata::schema::Schema;
use crate::base::files;
use crate::base::storage::{Location, uri};
use crate::geometry::bounding_volume::Volume;
use crate::geometry::globe::{self, Geodetic};
use implicit_tiling::{Coordinates, ImplicitTiling, Subtree};

#[derive(Debug)]
pub struct Tileset {
    pub root: Arc<Tile>,
    /// The version of 3D Tiles that the file declares.
    pub version: String,
    pub metadata: Properties,
    pub on_globe: bool,
    /// World points whose convex hull holds the tileset's coarse contents. They are set once those have been read.
    pub outline: OnceLock<Vec<DVec3>>,
    /// Quantized-mesh terrain spans the globe, and this is the place of its finest data. It stands for the outline.
    pub terrain_focus: Option<Volume>,
}

/// One file of tileset JSON: the one that was opened, or an external one.
#[derive(Debug)]
pub struct TilesetFile {
    pub location: Location,
    /// The file's path from the opened tileset's folder or archive.
    pub label: String,
    pub hash: blake3::Hash,
    /// See [`Location::identity`].
    pub identity: PathBuf,
    /// The file that names this one, if this is an external tileset.
    pub parent: Option<Arc<TilesetFile>>,
    pub version: Version,
    /// The names in the file's `extensionsUsed`.
    pub extensions_used: Vec<String>,
    pub tile_from_gltf: DMat3,
    pub schema: Arc<Schema>,
    pub groups: Vec<Properties>,
}

/// The version of 3D Tiles that a file is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// Before 1.0, some members had other names.
    Draft,
    V1_0,
    V1_1,
}

/// A file's path from the opened tileset's folder or archive, and the hash of its bytes.
pub type Stamp = (String, blake3::Hash);

/// A stable id for a tile or a content: a hash of its path from the root, which is the same in every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct TileId(pub NonZeroU64);

fn names_a_format(label: &str) -> bool {
    files::has_extension(label.as_ref(), &files::TILE_EXTENSIONS)
        || files::has_extension(label.as_ref(), &["glb", "gltf", "json", "terrain"])
}

/// An id is saved in hexadecimal, since many readers of JSON round a 64-bit number.
impl From<TileId> for String {
    fn from(TileId(id): TileId) -> Self {
        format!("{id:x}")
    }
}

impl TryFrom<String> for TileId {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        u64::from_str_radix(&text, 16)
            .ok()
            .and_then(NonZeroU64::new)
            .map(Self)
            .ok_or_else(|| format!("{text} names no tile"))
    }
}

#[derive(Clone, Debug)]
pub struct Tile {
    pub id: TileId,
    pub file: Arc<TilesetFile>,
    /// The tile's JSON pointer in its file. The tiles of an implicit tiling share their root's.
    pub pointer: String,
    /// The level of detail, which is 0 for the root. A link to an external tileset or a subtree has its target's level.
    pub level: u32,
    /// The number of the tile's ancestors, links included.
    pub depth: u32,
    /// The number of ancestors that have content and refine by adding.
    pub additive_ancestors: u32,
    pub world_from_tile: DAffine3,
    pub volume: Volume,
    pub request_volume: Option<Volume>,
    /// The geometric error, scaled by the tile's transform.
    pub geometric_error_m: f64,
    pub refinement: Refinement,
    pub contents: Vec<Content>,
    pub metadata: Properties,
    pub children: Children,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    Add,
    Replace,
}

#[derive(Clone, Debug, Default)]
pub struct Content {
    pub uri: String,
    pub volume: Option<Volume>,
    /// The content's own properties, followed by those of its group.
    pub metadata: Properties,
    pub vector: Option<Vector>,
    /// Whether the content is an ancestor's terrain, which is cut to this tile to fill a gap between its other children.
    pub is_filler: bool,
}

/// It marks a content as points, lines and polygons of a map.
#[derive(Clone, Copy, Debug)]
pub struct Vector {
    /// Whether the content overflows its tile, and is cut at the tile's sides.
    pub is_clipped: bool,
}

#[derive(Clone, Debug)]
pub enum Children {
    None,
    /// The text of a JSON array of tiles.
    Listed(Bytes),
    /// The tile is a subtree link: a placeholder whose one child is the root of the subtree at these coordinates.
    Subtree(Arc<ImplicitTiling>, Coordinates),
    /// The children are the tiles below these coordinates that the subtree marks as available.
    Implicit(Arc<Subtree>, Coordinates),
    /// The tile is a subtree link too: its one child is this tile of terrain, once that has been read.
    TerrainLink(Arc<pyramid::Node>),
    /// The children are the four quarters of this tile of terrain.
    Terrain(Arc<pyramid::Node>),
}

impl Tileset {
    /// Returns whether reading its tiles may mean waiting for a server.
    pub fn may_wait_for_server(&self) -> bool {
        self.root.file.location.may_wait_for_server()
    }

    /// Returns the up direction on the globe, and elsewhere the axis along which the root's volume is thinnest.
    pub fn ground_normal(&self) -> DVec3 {
        let hull = self.root.volume.hull();
        if self.on_globe { globe::up_at(hull.center) } else { hull.axes.col(hull.half_size_m.min_position()) }
    }

    /// Returns the point on the globe from which constant LOD measures the ground near `center_m`. A wide tileset has
    /// one for each degree of longitude and latitude, since no one plane fits it.
    pub fn ground_origin_m(&self, center_m: DVec3) -> DVec3 {
        const MAX_RADIUS_M: f64 = 70e3;
        if self.root.volume.radius_m() <= MAX_RADIUS_M {
            return self.root.volume.hull().center;
        }
        let (place, snapped) = (Geodetic::of(center_m), |radians: f64| radians.to_degrees().round().to_radians());
        Geodetic { longitude: snapped(place.longitude), latitude: snapped(place.latitude), height_m: 0.0 }.position_m()
    }

    /// Returns world points whose convex hull holds the tileset, for framing it.
    pub fn framed_points(&self) -> Vec<DVec3> {
        self.outline.get().cloned().unwrap_or_else(|| self.framed_volume().outline().concat())
    }

    pub fn framed_volume(&self) -> &Volume {
        self.terrain_focus.as_ref().unwrap_or(&self.root.volume)
    }
}

impl TileId {
    pub const ROOT: Self = Self(NonZeroU64::MIN);

    pub fn child(self, index: usize) -> Self {
        self.mixed_with(2 * index as u64)
    }

    pub fn content(self, index: usize) -> Self {
        self.mixed_with(2 * index as u64 + 1)
    }

    /// SplitMix64's finalizer. Saved views hold these ids, so it must never change.
    fn mixed_with(self, step: u64) -> Self {
        let mut mixed = self.0.get().wrapping_add(step.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        Self(NonZeroU64::new(mixed ^ (mixed >> 31)).unwrap_or(NonZeroU64::MAX))
    }
}

impl TilesetFile {
    /// Returns this file, and then each file above it up to the opened one.
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |file| file.parent.as_deref())
    }

    /// Returns the label of a URI's target: its path from the opened tileset's folder or archive.
    pub fn label_of(&self, uri: &str) -> String {
        self.location.label_of(&self.label, uri)
    }
}

impl Tile {
    pub fn content_label(&self, index: usize) -> String {
        let uri = &self.contents[index].uri;
        let label = self.file.label_of(uri);
        // A service tells its tiles apart by their queries alone, which a label must not show.
        let is_from_service = self.file.location.remote().is_some() && uri.contains('?') && !names_a_format(&label);
        if is_from_service { format!("{label}#{}", String::from(self.id)) } else { label }
    }

    /// Returns the value that `additive_ancestors` has in this tile's children.
    pub fn additive_ancestors_of_children(&self) -> u32 {
        self.additive_ancestors + u32::from(self.refinement == Refinement::Add && !self.contents.is_empty())
    }

    /// Returns the indices of the contents. One that all tiles of an implicit tiling share counts only for the root.
    pub fn own_contents(&self) -> impl Iterator<Item = usize> {
        let is_shared = |index: usize| {
            let Children::Implicit(subtree, at) = &self.children else { return false };
            at.level > 0 && subtree.tiling.contents.iter().any(|template| template.uri == self.contents[index].uri)
        };
        (0..self.contents.len()).filter(move |&index| !is_shared(index))
    }

    /// Returns whether the tile belongs to an implicit quadtree whose children replace their parent, as terrain's do.
    pub fn is_in_replacing_quadtree(&self) -> bool {
        let tiling = match &self.children {
            Children::Subtree(tiling, _) => tiling,
            Children::Implicit(subtree, _) => &subtree.tiling,
            _ => return false,
        };
        tiling.dimensions == 2 && self.refinement == Refinement::Replace
    }

    /// Returns the id and the volume that each child of an implicit tile would have, if it is not available.
    pub fn unavailable_children(&self) -> Vec<(TileId, Volume)> {
        let Children::Implicit(subtree, at) = &self.children else { return Vec::new() };
        let volume_of = |index| subtree.tiling.volume_at(at.child(index)).in_world(&self.world_from_tile);
        let missing = (0..subtree.tiling.child_count()).filter(|&index| !subtree.is_available(at.child(index)));
        missing.map(|index| (self.id.child(index), volume_of(index))).collect()
    }

    /// Returns a tile that draws this one's terrain in the place of a descendant, and there alone.
    pub fn filler(&self, descendant: TileId, volume: Volume) -> Self {
        let content = |content: &Content| Content { volume: None, is_filler: true, ..content.clone() };
        Self {
            // No tile has so many children, so the id is no other tile's.
            id: descendant.child(u32::MAX as usize - self.depth as usize),
            volume,
            contents: self.contents.iter().map(content).collect(),
            children: Children::None,
            ..self.clone()
        }
    }

    pub fn is_subtree_link(&self) -> bool {
        matches!(self.children, Children::Subtree(..) | Children::TerrainLink(_))
    }

    pub fn is_leaf(&self) -> bool {
        match &self.children {
            Children::None => true,
            Children::Listed(_) | Children::Subtree(..) | Children::TerrainLink(_) => false,
            Children::Terrain(node) => node.is_leaf(),
            Children::Implicit(subtree, at) => {
                !(0..subtree.tiling.child_count()).any(|index| subtree.is_available(at.child(index)))
            }
        }
    }

    /// Returns the external tilesets and the subtree that define this tile's place and contents.
    pub fn defining_files(&self) -> impl Iterator<Item = Stamp> {
        let external =
            self.file.lineage().filter(|file| file.parent.is_some()).map(|file| (file.label.clone(), file.hash));
        external.chain(if let Children::Implicit(subtree, _) = &self.children {
            Some(subtree.stamp.clone())
        } else {
            None
        })
    }
}

impl Content {
    pub fn is_template(&self) -> bool {
        self.uri.contains('{')
    }

    /// Guesses from the URI whether the content is an external tileset. Only its bytes can tell for sure.
    pub fn is_named_like_a_tileset(&self) -> bool {
        uri::has_extension(&self.uri, "json")
    }
}
