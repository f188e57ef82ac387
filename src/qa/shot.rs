//! A capture as a file: a PNG that carries its [`Record`] in a text chunk, or that record alone as JSON.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use image::RgbaImage;
use image::codecs::jpeg::JpegEncoder;

use crate::base::{encoding, files, storage};
use crate::drawing::writers::metadata;
use crate::view::Size;
use crate::view::record::Record;

/// The keyword of the `iTXt` chunk.
const KEYWORD: &str = "linework";
const MAX_RECORD_BYTES: usize = 256 << 20;

pub fn encode(picture: &RgbaImage, record: Option<&Record>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.width(), picture.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    if let Some(record) = record {
        encoder.add_itxt_chunk(KEYWORD.to_owned(), record.to_json())?;
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(picture)?;
    writer.finish()?;
    Ok(bytes)
}

/// Encodes a JPEG if the path's extension asks for one, and else a PNG. A JPEG carries no record, and has white where the
/// picture is transparent.
pub fn encode_for(path: &Path, picture: &RgbaImage, record: Option<&Record>) -> Result<Vec<u8>> {
    const QUALITY: u8 = 92;
    if !files::has_extension(path, &["jpg", "jpeg"]) {
        return encode(picture, record);
    }
    let on_white = |x, y| {
        let [red, green, blue, alpha] = picture[(x, y)].0.map(u32::from);
        image::Rgb([red, green, blue].map(|level| ((level * alpha + 255 * (255 - alpha) + 127) / 255) as u8))
    };
    let mut bytes = Vec::new();
    let opaque = image::RgbImage::from_fn(picture.width(), picture.height(), on_white);
    JpegEncoder::new_with_quality(&mut bytes, QUALITY).encode_image(&opaque).context("it is too large for a JPEG")?;
    Ok(bytes)
}

pub fn read_picture(path: &Path) -> Result<RgbaImage> {
    let decode = |bytes: &[u8]| -> Result<RgbaImage> {
        ensure!(
            !bytes.starts_with(b"version https://git-lfs"),
            "it is a Git LFS pointer; fetch it with `git lfs pull`"
        );
        let mut reader = image::ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
        let mut limits = image::Limits::no_limits();
        limits.max_alloc = Some(Size::MAX_PIXELS * 4);
        reader.limits(limits);
        Ok(reader.decode().context("it is not a readable PNG")?.into_rgba8())
    };
    named(path, decode)
}

pub fn read_record(path: &Path) -> Result<Record> {
    named(path, |bytes| {
        parse_record(bytes)?.context(
            "the picture carries no view: it is a JPEG, or linework did not make it, or an editor has stripped it",
        )
    })
}

/// Returns `None` for a PNG or a drawing that carries no record.
pub fn read_record_if_any(path: &Path) -> Result<Option<Record>> {
    named(path, parse_record)
}

fn named<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    storage::read_file(path)
        .map_err(anyhow::Error::from)
        .and_then(|bytes| parse(&bytes))
        .with_context(|| path.display().to_string())
}

pub fn parse_record(bytes: &[u8]) -> Result<Option<Record>> {
    let json = if bytes.starts_with(b"\x89PNG") {
        text_chunk(bytes).context("it is not a readable PNG")?
    } else if bytes.starts_with(b"\xFF\xD8") {
        None
    } else if metadata::is_drawing(bytes) {
        metadata::find(bytes)
    } else {
        Some(encoding::decode(bytes).0.into_owned())
    };
    json.map(|json| Record::from_json(&json).map_err(|cause| anyhow!(cause))).transpose()
}

fn text_chunk(bytes: &[u8]) -> Result<Option<String>> {
    let mut reader =
        png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: MAX_RECORD_BYTES }).read_info()?;
    // Optimisers move text chunks behind the pixels, and may change their kind.
    if !reader.info().utf8_text.iter().any(|chunk| chunk.keyword == KEYWORD) {
        reader.finish()?;
    }
    let info = reader.info();
    if let Some(mut chunk) = info.utf8_text.iter().find(|chunk| chunk.keyword == KEYWORD).cloned() {
        chunk.decompress_text_with_limit(MAX_RECORD_BYTES)?;
        return Ok(Some(chunk.get_text()?));
    }
    if let Some(mut chunk) = info.compressed_latin1_text.iter().find(|chunk| chunk.keyword == KEYWORD).cloned() {
        chunk.decompress_text_with_limit(MAX_RECORD_BYTES)?;
        return Ok(Some(chunk.get_text()?));
    }
    Ok(info.uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == KEYWORD).map(|chunk| chunk.text.clone()))
}
