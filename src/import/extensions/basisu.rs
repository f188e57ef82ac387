//! `KHR_texture_basisu`: KTX2 images, transcoded to plain RGBA.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::RgbaImage;

use crate::import::json::Field;

pub const NAME: &str = "KHR_texture_basisu";

pub(in crate::import) fn is_ktx2(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xABKTX 20\xBB")
}

/// `reserve` is asked before the pixels are allocated.
pub(in crate::import) fn decode(
    image: &Field,
    bytes: &[u8],
    reserve: impl Fn(u32, u32) -> Result<(), String>,
) -> Result<RgbaImage, String> {
    let failed = |error| format!("it is not a KTX2 image in a Basis Universal format ({error:?})");
    let transcoder = Transcoder::new(bytes).map_err(failed)?;
    let (width, height) = transcoder.base_dimensions();
    reserve(width, height)?;
    if let Some(orientation) =
        metadata(bytes, b"KTXorientation\0").filter(|orientation| !orientation.starts_with(b"rd"))
    {
        let orientation = String::from_utf8_lossy(orientation);
        image.error(format!(
            "a KTX2 image's orientation must be \"rd\"; \"{}\" is ignored",
            orientation.trim_end_matches('\0')
        ));
    }
    let pixels = transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(failed)?;
    RgbaImage::from_raw(width, height, pixels).ok_or_else(|| "its first level is incomplete".to_owned())
}

/// A value from the key/value data (KTX 2.0, section 3.11).
fn metadata<'a>(bytes: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    let word = |bytes: &[u8], offset: usize| Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize);
    let mut entries = bytes.get(word(bytes, 56)?..)?.get(..word(bytes, 60)?)?;
    loop {
        let length = word(entries, 0)?;
        if let Some(value) = entries.get(4..4 + length)?.strip_prefix(key) {
            return Some(value);
        }
        entries = entries.get((4 + length).next_multiple_of(4)..)?;
    }
}
