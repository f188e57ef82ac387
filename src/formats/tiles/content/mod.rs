//! The tile formats of 3D Tiles 1.0. Each becomes one model, placed in its tile's frame.

mod b3dm;
mod batch_table;
mod cmpt;
mod feature_table;
mod i3dm;
mod pnts;
mod point_compression;
pub mod rewrite;

use bytes::Bytes;

pub(super) use feature_table::from_octahedral;

use crate::base::storage::ReadError;
use crate::formats::gltf::{container, reader, upgrade};
use crate::formats::json::lazy::LazyJson;
use crate::formats::json::report::Place;
use crate::formats::reading::Reading;
use crate::scene::metadata::table::PropertyTable;
use crate::scene::{Code, Model};

pub fn is_tile_format(bytes: &[u8]) -> bool {
    [b"b3dm", b"i3dm", b"pnts", b"cmpt"].iter().any(|magic| bytes.starts_with(*magic))
}

pub fn read(bytes: &Bytes, reading: &Reading) -> Result<Model, ReadError> {
    read_nested(bytes, 0, reading)
}

/// `depth` is the number of composites that enclose the tile.
fn read_nested(bytes: &Bytes, depth: usize, reading: &Reading) -> Result<Model, ReadError> {
    let version = word(bytes, 1)?;
    let declared = word(bytes, 2)?;
    if version != 1 {
        return Err(ReadError::unsupported(format!(
            "its header gives version {version}; the tile formats have only version 1"
        )));
    }
    if declared != bytes.len() {
        let message = format!("its header gives a length of {declared} bytes, but it has {}", bytes.len());
        Place::root(reading.report).report(Code::TileFormatInvalid, message);
    }
    match &bytes[..4] {
        b"b3dm" => b3dm::read(bytes, reading),
        b"i3dm" => i3dm::read(bytes, reading),
        b"pnts" => pnts::read(bytes, reading),
        b"cmpt" => cmpt::read(bytes, depth, reading),
        _ => Err("it is not b3dm, i3dm, pnts or cmpt".into()),
    }
}

/// Reads the 32-bit word of a header at this index.
fn word(bytes: &[u8], index: usize) -> Result<usize, ReadError> {
    let word = bytes.get(4 * index..).and_then(<[u8]>::first_chunk).ok_or("the file is truncated within its header")?;
    Ok(u32::from_le_bytes(*word) as usize)
}

/// The sections that follow a tile's header.
struct Sections {
    feature_json: Bytes,
    feature_binary: Bytes,
    batch_json: Bytes,
    batch_binary: Bytes,
    rest: Bytes,
}

impl Sections {
    fn lengths_in_header(bytes: &[u8]) -> Result<[usize; 4], ReadError> {
        Ok([word(bytes, 3)?, word(bytes, 4)?, word(bytes, 5)?, word(bytes, 6)?])
    }

    fn split(bytes: &Bytes, header_bytes: usize, lengths: [usize; 4]) -> Result<Self, ReadError> {
        let needed = header_bytes as u64 + lengths.iter().map(|&length| length as u64).sum::<u64>();
        if needed > bytes.len() as u64 {
            return Err(
                format!("the file is truncated: it has {} bytes, and its tables end at {needed}", bytes.len()).into()
            );
        }
        let mut rest = bytes.slice(header_bytes..);
        let [feature_json, feature_binary, batch_json, batch_binary] = lengths.map(|length| rest.split_to(length));
        Ok(Self { feature_json, feature_binary, batch_json, batch_binary, rest })
    }

    /// Many tilers leave the padding out, and readers do not mind, so it is only a note.
    fn check_padding(&self, tile: &[u8], place: &Place) {
        let tables = [&self.batch_binary, &self.batch_json, &self.feature_binary, &self.feature_json];
        let ends = tables.into_iter().scan(tile.len() - self.rest.len(), |end, table| {
            Some((!table.is_empty()).then_some(std::mem::replace(end, *end - table.len())))
        });
        if !ends.flatten().chain([tile.len()]).all(|end| end.is_multiple_of(8)) {
            place.at(String::new()).report(
                Code::TilePaddingMissing,
                "the tile and each of its tables should be padded to a multiple of 8 bytes",
            );
        }
    }
}

/// Returns a glTF without the padding that a tile has after its GLB.
fn embedded_gltf(bytes: &Bytes) -> Bytes {
    let length = word(bytes, 2).ok().filter(|&length| bytes.starts_with(b"glTF") && length < bytes.len());
    bytes.slice(..length.unwrap_or(bytes.len()))
}

/// Reads a glTF that a tile embeds or names.
fn read_gltf(bytes: &Bytes, batch_table: Option<PropertyTable>, reading: &Reading) -> Result<Model, ReadError> {
    let bytes = embedded_gltf(bytes);
    let read = || -> Result<Model, ReadError> {
        let container = if upgrade::is_needed(&bytes) { upgrade::open(&bytes) } else { container::open(&bytes) }?;
        reader::read(&container, &LazyJson::parse(&container.json)?, batch_table, reading)
    };
    let mut model = read().map_err(|cause| cause.context("its glTF cannot be read"))?;
    model.source.bytes = Some(bytes);
    Ok(model)
}
