//! `KHR_texture_basisu`: KTX2 images, transcoded to plain RGBA or to a GPU's own compressed blocks.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::RgbaImage;

use crate::base::storage::{ReadError, run_decoder};
use crate::formats::json::report::Place;
use crate::scene::Code;
use crate::scene::model::texture::BlockFormat;

pub const NAME: &str = "KHR_texture_basisu";

pub fn is_ktx2(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xABKTX 20\xBB")
}

/// `reserve` is called with the size before the pixels are allocated, and may refuse it.
pub fn decode(bytes: &[u8], reserve: impl Fn(u32, u32) -> Result<(), ReadError>) -> Result<RgbaImage, ReadError> {
    let failed = |error| format!("it is not a KTX2 image in a Basis Universal format ({error:?})");
    check_header(bytes).ok_or("it is not one 2D KTX2 image in ETC1S or UASTC, of the size that it says")?;
    let transcoder = run_decoder(|| Transcoder::new(bytes))?.map_err(failed)?;
    let (width, height) = transcoder.base_dimensions();
    reserve(width, height)?;
    let pixels = run_decoder(|| transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE))?.map_err(failed)?;
    RgbaImage::from_raw(width, height, pixels).ok_or_else(|| "its first level is incomplete".into())
}

/// Returns whether the bytes are a KTX2 image of whole blocks, with every mip level down to one texel.
pub fn has_all_levels(bytes: &[u8]) -> bool {
    let Some((width, height)) = word(bytes, 20).zip(word(bytes, 24)).filter(|_| is_ktx2(bytes)) else { return false };
    let count = width.max(height).max(1).ilog2() as usize + 1;
    width % 4 == 0
        && height % 4 == 0
        && word(bytes, 40) == Some(count)
        && (0..count).all(|level| level_fits(bytes, level) == Some(true))
}

/// The image must have passed [`decode`] and [`has_all_levels`].
pub fn transcode(bytes: &[u8], format: BlockFormat) -> Option<Vec<Vec<u8>>> {
    let target = match format {
        BlockFormat::Bc7 => TargetFormat::Bc7Rgba,
        BlockFormat::Astc => TargetFormat::Astc4x4Rgba,
        BlockFormat::Etc2 => TargetFormat::Etc2Rgba,
    };
    let all_levels = || {
        let transcoder = Transcoder::new(bytes).ok()?;
        (0..transcoder.level_count()).map(|level| transcoder.transcode(level, target, DecodeFlags::NONE).ok()).collect()
    };
    run_decoder(all_levels).ok()?
}

pub fn check_orientation(image: &Place, bytes: &[u8]) {
    if let Some(orientation) =
        metadata(bytes, b"KTXorientation\0").filter(|orientation| !orientation.starts_with(b"rd"))
    {
        let orientation = String::from_utf8_lossy(orientation);
        image.report(
            Code::ImageInvalid,
            format!("a KTX2 image's orientation must be \"rd\"; \"{}\" is ignored", orientation.trim_end_matches('\0')),
        );
    }
}

fn word(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}

/// The transcoder allocates whatever size a level declares, and accepts more formats than glTF allows, so both are
/// checked first.
fn check_header(bytes: &[u8]) -> Option<()> {
    const ETC1S: u8 = 163;
    const UASTC: u8 = 166;
    let layers = word(bytes, 32)?;
    let faces = word(bytes, 36)?;
    let color_model = *bytes.get(word(bytes, 48)? + 12)?;
    (layers <= 1 && faces == 1 && matches!(color_model, ETC1S | UASTC) && level_fits(bytes, 0)?).then_some(())
}

/// Returns whether a mip level lies within the file, and inflates to no more bytes than its blocks take.
fn level_fits(bytes: &[u8], level: usize) -> Option<bool> {
    let [columns, rows] = [word(bytes, 20)?, word(bytes, 24)?].map(|side| (side >> level).max(1).div_ceil(4) as u64);
    let member = |index: usize| Some(u64::from_le_bytes(*bytes.get(80 + 24 * level + 8 * index..)?.first_chunk()?));
    let (offset, length, inflated_bytes) = (member(0)?, member(1)?, member(2)?);
    Some(offset.checked_add(length)? <= bytes.len() as u64 && inflated_bytes.div_ceil(16) <= columns * rows)
}

/// Looks a key up in the key/value data (KTX 2.0, section 3.11).
fn metadata<'a>(bytes: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    let mut entries = bytes.get(word(bytes, 56)?..)?.get(..word(bytes, 60)?)?;
    loop {
        let length = word(entries, 0)?;
        if let Some(value) = entries.get(4..4 + length)?.strip_prefix(key) {
            return Some(value);
        }
        entries = entries.get((4 + length).next_multiple_of(4)..)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_may_neither_inflate_past_its_blocks_nor_lie_past_the_end() {
        let header = |(offset, inflated_bytes): (u32, u64)| {
            let mut words = [0_u32; 30];
            // These words hold the width, the height, the face count, the format descriptor's offset and its colour
            // model.
            for (index, value) in [(5, 8), (6, 4), (9, 1), (12, 104), (29, 166)] {
                words[index] = value;
            }
            words[20..23].copy_from_slice(&[offset, offset, 1]);
            words[24] = inflated_bytes as u32;
            words[25] = (inflated_bytes >> 32) as u32;
            check_header(words.map(u32::to_le_bytes).as_flattened()).is_some()
        };
        assert_eq!([(0, 32), (0, 33), (0, 1 << 46), (u32::MAX, 32)].map(header), [true, false, false, false]);
    }
}
