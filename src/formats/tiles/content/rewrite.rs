//! Replaces the glTF that a tile embeds, and keeps all else as it is.

use bytes::Bytes;

use super::{Sections, b3dm, cmpt, embedded_gltf, i3dm, word};
use crate::base::storage::ReadError;
use crate::formats::limits;

/// A function that returns the new form of a glTF, or `None` to keep it.
pub type Replace<'a> = dyn FnMut(Bytes) -> anyhow::Result<Option<Vec<u8>>> + 'a;

/// Returns `None` if nothing was replaced. `depth` is the number of composites that enclose the tile.
pub fn with_gltf_replaced(tile: &Bytes, depth: usize, replace: &mut Replace) -> anyhow::Result<Option<Vec<u8>>> {
    let rest = match tile.get(..4).unwrap_or_default() {
        b"b3dm" => b3dm::split(tile)?.0.rest,
        b"i3dm" if word(tile, 7)? == 1 => {
            Sections::split(tile, i3dm::HEADER_BYTES, Sections::lengths_in_header(tile)?)?.rest
        }
        b"cmpt" if depth < limits::MAX_COMPOSITE_DEPTH => return composite(tile, depth, replace),
        _ => return Ok(None),
    };
    let Some(gltf) = replace(embedded_gltf(&rest))? else { return Ok(None) };
    Ok(Some(finished([&tile[..tile.len() - rest.len()], &gltf].concat())?))
}

fn composite(tile: &Bytes, depth: usize, replace: &mut Replace) -> anyhow::Result<Option<Vec<u8>>> {
    let count = word(tile, 3)?;
    let mut rest = tile.slice(cmpt::HEADER_BYTES..);
    let mut bytes = tile[..cmpt::HEADER_BYTES].to_vec();
    let mut has_changed = false;
    for index in 0..count {
        let inner = cmpt::take_inner(&mut rest).ok_or_else(|| anyhow::anyhow!("it ends within inner tile {index}"))?;
        let replaced = with_gltf_replaced(&inner, depth + 1, replace)?;
        has_changed |= replaced.is_some();
        bytes.extend_from_slice(replaced.as_deref().unwrap_or(&inner));
    }
    Ok(has_changed.then(|| finished(bytes)).transpose()?)
}

/// Pads a tile to eight bytes, and writes its length into its header.
fn finished(mut tile: Vec<u8>) -> Result<Vec<u8>, ReadError> {
    tile.resize(tile.len().next_multiple_of(8), 0);
    let length =
        u32::try_from(tile.len()).map_err(|_| ReadError::too_large("it would pass the 4 GiB that a tile can hold"))?;
    tile[8..12].copy_from_slice(&length.to_le_bytes());
    Ok(tile)
}
