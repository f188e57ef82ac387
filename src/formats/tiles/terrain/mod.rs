//! Quantized-mesh terrain, read as a tileset whose tiles have skirts.
//!
//! ```text
//!   layer.json ──▶ top ──▶ link ──reads its file──▶ tile ──▶ link ──▶ tile …
//!                                                     └────▶ filler, cut from the tile, where no child is available
//! ```
//!
//! Only a tile's own file gives its heights, and perhaps which tiles lie below it. Each tile therefore hangs from a link,
//! as a subtree does, and keeps the bytes that the link has read.

pub mod layer;
mod mesh;
mod model;
pub mod tree;

use bytes::Bytes;
use glam::{DVec2, DVec3};

use crate::base::storage::{Location, ReadError, uri};
use crate::formats::reading::{Reading, TileContent};
use crate::geometry::globe::{Geodetic, Y_UP_FROM_Z_UP};
use crate::scene::Model;
use crate::scene::tileset::pyramid::{Address, Extent, Ground, MAX_LEVEL, Node, Projection};
use crate::scene::tileset::{Children, Tile};
use mesh::{Header, Mesh};

/// Returns a tile of terrain's node, its address and the file that is drawn for it.
pub fn ground_of(tile: &Tile) -> Option<(&Node, Address, &Ground)> {
    let Children::Terrain(node) = &tile.children else { return None };
    Some((node, node.address?, node.ground.as_ref()?))
}

/// The format has no signature, so a lone tile is known by its name.
pub fn is_tile(file: &Location, content: Option<TileContent>) -> bool {
    content.map_or_else(|| uri::has_extension(&file.name(), "terrain"), |content| ground_of(content.tile).is_some())
}

/// Reads a tile, and places it in the Earth's frame.
pub fn read(
    file: &Location,
    bytes: &Bytes,
    content: Option<TileContent>,
    reading: &Reading,
) -> Result<Model, ReadError> {
    let mesh = Mesh::decode(bytes)?;
    let (mesh, extent) = match content.and_then(|content| ground_of(content.tile)) {
        Some((node, address, ground)) => {
            let [own, whole] = [address, ground.address].map(|address| node.pyramid.projection.extent(address));
            let fraction = |place: DVec2| (place - whole.min) / (whole.max - whole.min);
            (if address == ground.address { mesh } else { mesh.part(fraction(own.min), fraction(own.max)) }, own)
        }
        None => {
            let extent = extent_of_lone_tile(file, &mesh.header);
            (mesh, extent)
        }
    };
    Ok(model::build(mesh, extent, bytes.len() as u64, reading))
}

/// Places a tile by the level, column and row that its path ends with, in whichever scheme its header agrees with. Failing
/// that, it takes the tile under the header's centre whose size best fits the header's bounding sphere.
fn extent_of_lone_tile(file: &Location, header: &Header) -> Extent {
    let center = Geodetic::of(Y_UP_FROM_Z_UP * header.center_m);
    let place = DVec2::new(center.longitude, center.latitude);
    let path = file.full_path().and_then(|path| std::path::absolute(path).ok()).map(|path| path.display().to_string());
    let path = path.or(file.remote().map(|remote| remote.shown().to_owned())).unwrap_or(file.name());
    let numbers: Vec<u32> =
        path.split(|letter: char| !letter.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect();
    let by_path = numbers.last_chunk().filter(|&&[level, _, row]| level <= MAX_LEVEL && row >> level == 0).and_then(
        |&[level, column, row]| {
            let address = Address { level, column, row };
            let projections = [Projection::Geographic, Projection::WebMercator].into_iter();
            let mut extents =
                projections.flat_map(|projection| [address, address.flipped()].map(|at| projection.extent(at)));
            extents.find(|extent| extent.contains(place))
        },
    );
    let misfit = |extent: &Extent| {
        let at = |DVec2 { x: longitude, y: latitude }| Geodetic { longitude, latitude, height_m: 0.0 }.position_m();
        let middle: DVec3 = at(extent.min.midpoint(extent.max));
        let level_m = middle.distance(at(extent.min)).max(middle.distance(at(extent.max)));
        (level_m.hypot((header.heights_m[1] - header.heights_m[0]) / 2.0) / header.radius_m).ln().abs()
    };
    let by_header =
        (0..=MAX_LEVEL).map(|level| Projection::Geographic.extent(Projection::Geographic.address_at(level, place)));
    by_path.or_else(|| by_header.min_by(|a, b| misfit(a).total_cmp(&misfit(b)))).expect("there is more than one level")
}
