//! Reads subtree files, binary or JSON: the availability of tiles, contents and child subtrees, and their metadata.

use std::cmp::Ordering;
use std::sync::Arc;

use bytes::Bytes;

use super::extensions::{METADATA, MULTIPLE_CONTENTS};
use crate::base::encoding;
use crate::base::storage::ReadError;
use crate::formats::json::field::Field;
use crate::formats::json::lazy;
use crate::formats::json::report::{Place, Report};
use crate::formats::metadata::values;
use crate::formats::resources::Resources;
use crate::scene::Code;
use crate::scene::tileset::TilesetFile;
use crate::scene::tileset::implicit_tiling::{Availability, Coordinates, ImplicitTiling, MetadataTable, Subtree};

const HEADER_BYTES: usize = 24;

pub fn read(
    uri: &str,
    tiling: &Arc<ImplicitTiling>,
    root: Coordinates,
    file: &TilesetFile,
    report: &Report,
) -> Result<Subtree, ReadError> {
    let (location, _) = file.location.resolve(uri)?;
    let bytes = location.read()?;
    let stamp = (file.label_of(uri), blake3::hash(&bytes));
    let (json, binary) = split(bytes, &Place::root(report))?;
    let value = lazy::parse_whole(encoding::decode(&json).0.trim_end_matches('\0'))?;
    let top = Field::detached(&value, Place::root(report));
    let views = read_views(&top, binary, &Resources::new(&location));
    let view = |reference: &Field| views[reference.index_below(views.len(), "bufferViews")?].clone();

    let tile_count = tiling.tiles_in_levels(tiling.subtree_levels);
    let tiles = top.require("tileAvailability").and_then(|field| read_availability(&field, tile_count, &view));
    let tiles = tiles.ok_or("the subtree does not say which of its tiles are available")?;
    let or_none = |availability: Option<Availability>| availability.unwrap_or(Availability::Constant(false));
    let of_contents = top.extension(MULTIPLE_CONTENTS).unwrap_or_else(|| top.clone());
    // Earlier writers gave one content's availability without an array round it.
    let listed = match of_contents.get("contentAvailability") {
        Some(single) if single.value().is_object() => vec![single],
        _ => of_contents.nonempty_items("contentAvailability"),
    };
    if listed.len() != tiling.contents.len() && !listed.is_empty() {
        top.member("contentAvailability").report(
            Code::SubtreeInvalid,
            format!("it has {} items for {} contents", listed.len(), tiling.contents.len()),
        );
    }
    let contents: Vec<_> = listed.iter().map(|field| or_none(read_availability(field, tile_count, &view))).collect();
    let child_count = 1 << (tiling.dimensions * tiling.subtree_levels);
    let child_subtrees = or_none(
        top.require("childSubtreeAvailability").and_then(|field| read_availability(&field, child_count, &view)),
    );

    let tables = top.nonempty_items("propertyTables");
    tables.iter().for_each(|table| _ = table.require("class"));
    let content_tables = top.nonempty_items("contentMetadata");
    if content_tables.len() > contents.len() {
        top.member("contentMetadata")
            .report(Code::SubtreeInvalid, "it must have one item for each contentAvailability");
    }
    let read_table = |reference: &Field, rows: &Availability| {
        // Earlier writers put the table itself where its index now goes.
        let table = if reference.value().is_object() {
            reference
        } else {
            &tables[reference.index_below(tables.len(), "propertyTables")?]
        };
        let count = rows.count_before(tile_count) as usize;
        Some(MetadataTable {
            class: table.get("class")?.text()?.to_owned(),
            table: values::read_table(table, count, &file.schema, &view),
        })
    };
    let of_content = |(reference, rows)| read_table(reference, rows).unwrap_or_default();
    let subtree = Subtree {
        tiling: tiling.clone(),
        stamp,
        root_level: root.level,
        tile_metadata: top
            .get("tileMetadata")
            .or_else(|| top.extension(METADATA))
            .and_then(|table| read_table(&table, &tiles)),
        content_metadata: content_tables.iter().zip(&contents).map(of_content).collect(),
        metadata: top
            .get("subtreeMetadata")
            .map(|entity| values::read_entity(&entity, &file.schema).0)
            .unwrap_or_default(),
        tiles,
        contents,
        child_subtrees,
    };
    check_agreement(&subtree, &top);
    Ok(subtree)
}

/// Splits a subtree into its JSON and its binary chunk, if it has one.
fn split(bytes: Bytes, place: &Place) -> Result<(Bytes, Option<Bytes>), ReadError> {
    if !bytes.starts_with(b"subt") {
        return if bytes.is_empty() { Err("the file is empty".into()) } else { Ok((bytes, None)) };
    }
    if bytes.get(4..8).is_some_and(|version| version != 1_u32.to_le_bytes()) {
        place.report(Code::SubtreeInvalid, "its header must give version 1");
    }
    let length_at = |offset: usize| usize::try_from(u64::from_le_bytes(*bytes.get(offset..)?.first_chunk()?)).ok();
    let chunks = || {
        let json_end = HEADER_BYTES.checked_add(length_at(8)?)?;
        let end = json_end.checked_add(length_at(16)?).filter(|&end| end <= bytes.len())?;
        Some((bytes.slice(HEADER_BYTES..json_end), Some(bytes.slice(json_end..end))))
    };
    chunks().ok_or_else(|| {
        format!("the subtree is truncated: its header asks for more than its {} bytes", bytes.len()).into()
    })
}

fn read_views(top: &Field, binary: Option<Bytes>, resources: &Resources) -> Vec<Option<Bytes>> {
    let read_buffer = |buffer: &Field| match buffer.get("uri") {
        Some(uri) => resources.load(uri.text()?, &uri, "buffer"),
        None => binary
            .clone()
            .or_else(|| buffer.fail(Code::SubtreeInvalid, "it has no uri, and the subtree has no binary chunk")),
    };
    let buffers: Vec<Option<Bytes>> = top.items("buffers").iter().map(read_buffer).collect();
    if !buffers.is_empty() && !top.has("bufferViews") {
        top.member("buffers").report(Code::ValueUnusual, "nothing uses them, since there are no bufferViews");
    }
    let read_view = |view: &Field| {
        let buffer = buffers[view.require("buffer")?.index_below(buffers.len(), "buffers")?].as_ref()?;
        let start = view.get("byteOffset").map_or(Some(0), |offset| offset.size())?;
        let end = start + view.require("byteLength")?.size()?;
        if end > buffer.len() {
            return view
                .fail(Code::SubtreeInvalid, format!("it ends at byte {end} of a buffer that has {}", buffer.len()));
        }
        Some(buffer.slice(start..end))
    };
    top.items("bufferViews").iter().map(read_view).collect()
}

/// Reads the availability of `count` tiles, contents or child subtrees.
fn read_availability(field: &Field, count: u64, view: &dyn Fn(&Field) -> Option<Bytes>) -> Option<Availability> {
    field.check_not_both("bitstream", "constant");
    let availability = match field.get("bitstream").or_else(|| field.get("bufferView")) {
        Some(reference) => {
            let bytes = view(&reference)?;
            let code = match (bytes.len() as u64).cmp(&count.div_ceil(8)) {
                Ordering::Less => Some(Code::SubtreeInvalid),
                Ordering::Equal => None,
                // Many writers count the padding after a bitstream into its view.
                Ordering::Greater => Some(Code::ValueUnusual),
            };
            if let Some(code) = code {
                reference.report(code, format!("it has {} bytes for {count} bits", bytes.len()));
            }
            Availability::Bits(bytes)
        }
        None => Availability::Constant(field.require("constant")?.index_below(2, "0 and 1")? == 1),
    };
    let actual = availability.count_before(count);
    if let Some(declared) =
        field.get("availableCount").filter(|declared| declared.unsigned().is_some_and(|declared| declared != actual))
    {
        declared.report(Code::SubtreeInvalid, format!("must match the bits, of which {actual} are set"));
    }
    Some(availability)
}

/// Checks that whatever is available has an available parent tile, without which it is never reached.
fn check_agreement(subtree: &Subtree, top: &Place) {
    fn set_bits(availability: &Availability, count: u64) -> impl Iterator<Item = u64> {
        let stored = if let Availability::Bits(bytes) = availability { 8 * bytes.len() as u64 } else { 0 };
        (0..stored.min(count)).filter(|&index| availability.has(index))
    }
    let tiling = &subtree.tiling;
    let tiles = &subtree.tiles;
    let count = tiling.tiles_in_levels(tiling.subtree_levels);
    let child_count = tiling.child_count() as u64;
    let has_parent = |index: u64| index == 0 || tiles.has((index - 1) / child_count);
    if !tiles.has(0) || !set_bits(tiles, count).all(has_parent) {
        top.member("tileAvailability")
            .report(Code::SubtreeInvalid, "its root, and the parent of every available tile, must be available");
    }
    let has_tiles = |contents: &Availability| {
        contents.count_before(count) <= tiles.count_before(count)
            && set_bits(contents, count).all(|index| tiles.has(index))
    };
    if !subtree.contents.iter().all(has_tiles) {
        top.member("contentAvailability").report(Code::SubtreeInvalid, "a content is available whose tile is not");
    }
    if !set_bits(&subtree.child_subtrees, count * (child_count - 1) + 1).all(|index| has_parent(count + index)) {
        top.member("childSubtreeAvailability")
            .report(Code::SubtreeInvalid, "a child subtree is available whose parent tile is not");
    }
}
