//! `b3dm`: a glTF whose vertices name their rows in a batch table.

use bytes::Bytes;

use super::batch_table::BatchTable;
use super::feature_table::{self, Decoded, FeatureTable};
use super::{Sections, read_gltf};
use crate::base::storage::ReadError;
use crate::formats::reading::Reading;
use crate::scene::{Code, Model};

/// Four bytes of JSON or of the GLB magic, read as a length, are at least this large.
const MIN_TEXT_AS_LENGTH: usize = 0x2200_0000;

/// Returns a tile's sections. If it has an older header, that header's size and its count of features come too.
pub(super) fn split(bytes: &Bytes) -> Result<(Sections, Option<(usize, usize)>), ReadError> {
    // Before 3D Tiles 1.0 there were two shorter headers, with the count of features and no feature table.
    let (header_bytes, lengths, old_count) = match Sections::lengths_in_header(bytes)? {
        [count, batch_json, (MIN_TEXT_AS_LENGTH..), _] => (20, [0, 0, batch_json, 0], Some(count)),
        [batch_json, batch_binary, count, (MIN_TEXT_AS_LENGTH..)] => {
            (24, [0, 0, batch_json, batch_binary], Some(count))
        }
        lengths => (28, lengths, None),
    };
    Ok((Sections::split(bytes, header_bytes, lengths)?, old_count.map(|count| (header_bytes, count))))
}

pub fn read(bytes: &Bytes, reading: &Reading) -> Result<Model, ReadError> {
    let (sections, old_header) = split(bytes)?;
    let json = feature_table::parse(&sections.feature_json)?;
    let table = FeatureTable::new(&json, sections.feature_binary.clone(), reading.report);
    if let Some((header_bytes, _)) = old_header {
        table.field.at(String::new()).report(
            Code::TileFormatOutdated,
            format!("it has the {header_bytes}-byte header from before 3D Tiles 1.0"),
        );
    } else {
        table.field.require("BATCH_LENGTH");
        sections.check_padding(bytes, &table.field);
    }
    let count = old_header.map(|(_, count)| count).or_else(|| table.count("BATCH_LENGTH")).filter(|&count| count > 0);
    let batch_table = count.map(|count| BatchTable::parse(&sections, reading.report).read(count, &Decoded::new()));
    let mut model = read_gltf(&sections.rest, batch_table, reading)?;
    model.world_from_model.translation += table.center();
    Ok(model)
}
