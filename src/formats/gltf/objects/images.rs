//! Decodes images to 8-bit RGBA. The bytes decide the format, never the file's name.

use std::collections::{HashMap, HashSet};
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};
use rayon::prelude::*;

use crate::base::jobs::Progress;
use crate::base::storage::{ReadError, run_decoder, uri};
use crate::formats::gltf::context::DeclaredExtensions;
use crate::formats::gltf::data::buffers::BufferView;
use crate::formats::gltf::data::view_uses::ViewUses;
use crate::formats::gltf::extensions::materials::basisu;
use crate::formats::gltf::extensions::webp;
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::formats::limits::{self, Budget};
use crate::formats::resources::Resources;
use crate::scene::Code;
use crate::scene::model::texture::Image;

/// The extensions that allow another format of image, in the order that their images are preferred.
pub const IMAGE_EXTENSIONS: [(&str, &str); 2] = [(basisu::NAME, "image/ktx2"), (webp::NAME, "image/webp")];

/// Every image is decoded to check it, and its pixels are kept for the upload. A file with more images than this is
/// likely to be a whole city, so they are decoded again a few at a time, and are never all held twice.
const MAX_KEPT_IMAGES: usize = 256;

pub fn read_all(
    root: &Field,
    views: &[Option<BufferView>],
    view_uses: &ViewUses,
    declared: &DeclaredExtensions,
    resources: &Resources,
    progress: &Progress,
) -> Vec<Option<Arc<Image>>> {
    let sources = root.read_each("images", |_, image| read_source(image, views, view_uses, resources));
    // Bytes that several images name are decoded, and counted, once.
    let budget = Budget::for_images();
    let mut first_with = HashMap::new();
    let address = |bytes: &Bytes| (bytes.as_ptr() as usize, bytes.len());
    for (index, source) in sources.iter().enumerate() {
        let Some(ImageSource { bytes, .. }) = source else { continue };
        first_with.entry(address(bytes)).or_insert_with(|| {
            budget.add_input(bytes.len());
            index
        });
    }
    let undrawn = of_undrawn_extensions(root);
    let decode_first = |(index, source): (usize, &Option<ImageSource>)| {
        let source = source.as_ref()?;
        let place = root.at(format!("/images/{index}"));
        check_format(source, &place, declared);
        if undrawn.contains(&index) && plain_format(&source.bytes).is_none() && !basisu::is_ktx2(&source.bytes) {
            return None;
        }
        let is_wanted = first_with[&address(&source.bytes)] == index && !progress.is_cancelled();
        if !is_wanted {
            return None;
        }
        let pixels = read(source, &place, &budget)?;
        let mut image = Image::new(source.bytes.clone(), pixels, decode_again);
        image.transcode = basisu::has_all_levels(&source.bytes).then_some(basisu::transcode);
        if first_with.len() > MAX_KEPT_IMAGES {
            image.drop_pixels();
        }
        Some(Arc::new(image))
    };
    let decoded: Vec<_> = sources.par_iter().enumerate().map(decode_first).collect();
    sources.iter().map(|source| decoded[first_with[&address(&source.as_ref()?.bytes)]].clone()).collect()
}

/// Returns the images that textures name only through extensions that are not drawn. Those may allow any format.
fn of_undrawn_extensions(root: &Field) -> HashSet<usize> {
    let sources = root.read_each("textures", |_, texture| {
        let source = |owner: &serde_json::Value| usize::try_from(owner["source"].as_u64()?).ok();
        let extensions = texture.value()["extensions"].as_object().into_iter().flatten();
        let named = extensions.filter_map(|(name, extension)| {
            Some((source(extension)?, [basisu::NAME, webp::NAME].contains(&name.as_str())))
        });
        named.chain(source(texture.value()).map(|image| (image, true))).collect::<Vec<_>>()
    });
    let where_drawn_is = |wanted: bool| -> HashSet<usize> {
        sources.iter().flatten().filter(|(_, is_drawn)| *is_drawn == wanted).map(|&(image, _)| image).collect()
    };
    &where_drawn_is(false) - &where_drawn_is(true)
}

struct ImageSource {
    bytes: Bytes,
    /// The URI of the image's file, if it is not embedded.
    file: Option<String>,
    /// The media types that the image's `mimeType` and its data URI declare.
    media_types: Vec<String>,
}

fn read_source(
    field: &Field,
    views: &[Option<BufferView>],
    view_uses: &ViewUses,
    resources: &Resources,
) -> Option<ImageSource> {
    let image = schema::read::<gltf::json::Image>(field)?;
    let bytes = match (&image.uri, image.buffer_view) {
        (Some(uri), view) => {
            if view.is_some() {
                field
                    .member("bufferView")
                    .report(Code::MemberConflict, "an image must not have both a uri and a bufferView");
            }
            resources.load(uri, &field.member("uri"), "image")?
        }
        (None, Some(view)) => {
            field.require("mimeType");
            view_uses.note_image(schema::index(view)?, &field.member("bufferView"));
            views[schema::index(view)?].as_ref()?.bytes.clone()
        }
        (None, None) => return field.fail(Code::MemberMissing, "an image needs a uri or a bufferView"),
    };
    let of_data_uri = image.uri.as_deref().and_then(uri::media_type);
    Some(ImageSource {
        bytes,
        media_types: image.mime_type.map(|mime_type| mime_type.0).into_iter().chain(of_data_uri).collect(),
        file: image.uri.filter(|uri| !uri::is_data(uri)).map(|uri| resources.quotable(&uri)),
    })
}

/// Returns the format if it is PNG, JPEG or WebP.
fn plain_format(bytes: &[u8]) -> Option<ImageFormat> {
    image::guess_format(bytes)
        .ok()
        .filter(|format| matches!(format, ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP))
}

/// Detects an image's media type from its bytes. Returns `None` for a format that glTF does not allow.
pub fn media_type(bytes: &[u8]) -> Option<&'static str> {
    if basisu::is_ktx2(bytes) { Some("image/ktx2") } else { plain_format(bytes).map(|format| format.to_mime_type()) }
}

fn check_format(source: &ImageSource, place: &Place, declared: &DeclaredExtensions) {
    let Some(actual) = media_type(&source.bytes) else { return };
    if let Some(said) = source.media_types.iter().find(|said| *said != actual) {
        let said: String = said.chars().take(60).collect();
        place.report(
            Code::ImageInvalid,
            format!("its media type must match the image, which is {actual}, but is \"{said}\""),
        );
    }
    let allowed_by = IMAGE_EXTENSIONS.iter().find(|(_, kind)| *kind == actual);
    if let Some((name, _)) = allowed_by.filter(|(name, _)| !declared.used.contains(*name)) {
        place.report(Code::ExtensionUndeclared, format!("it is {actual}, so {name} must be listed in extensionsUsed"));
    }
}

fn read(ImageSource { bytes, file, .. }: &ImageSource, place: &Place, budget: &Budget) -> Option<RgbaImage> {
    let reserve = |width: u32, height: u32| {
        let pixels = u64::from(width) * u64::from(height);
        if pixels == 0 || width.max(height) > limits::MAX_IMAGE_SIDE || pixels > limits::MAX_IMAGE_PIXELS {
            let side = limits::MAX_IMAGE_SIDE;
            let max_pixels = limits::MAX_IMAGE_PIXELS;
            return Err(ReadError::too_large(format!(
                "{width}x{height} is outside the limit of 1 to {side} pixels a side and {max_pixels} in all"
            )));
        }
        budget.spend(pixels as usize, 4)
    };
    if basisu::is_ktx2(bytes) {
        basisu::check_orientation(place, bytes);
    }
    let decoded = decode(bytes, reserve);
    let subject = file.as_ref().map_or("the image".to_owned(), |file| format!("the image {file}"));
    place.accept(Code::ImageInvalid, decoded.map_err(|cause| cause.context(format!("{subject} cannot be decoded"))))
}

/// Decodes an image that has already passed the limits.
fn decode_again(bytes: &[u8]) -> Option<RgbaImage> {
    decode(bytes, |_, _| Ok(())).ok()
}

/// `reserve` is called with the size before the pixels are allocated, and may refuse it.
fn decode(bytes: &[u8], reserve: impl Fn(u32, u32) -> Result<(), ReadError>) -> Result<RgbaImage, ReadError> {
    if basisu::is_ktx2(bytes) { basisu::decode(bytes, reserve) } else { decode_plain(bytes, reserve) }
}

fn decode_plain(bytes: &[u8], reserve: impl Fn(u32, u32) -> Result<(), ReadError>) -> Result<RgbaImage, ReadError> {
    let format = plain_format(bytes).ok_or("it is not PNG, JPEG, WebP or KTX2")?;
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut decoder_limits = image::Limits::no_limits();
    decoder_limits.max_alloc = Some(limits::MAX_IMAGE_PIXELS * 8);
    reader.limits(decoder_limits);
    let decoder = run_decoder(|| reader.into_decoder())?.map_err(|error| error.to_string())?;
    let (width, height) = decoder.dimensions();
    reserve(width, height)?;
    let decoded = run_decoder(|| DynamicImage::from_decoder(decoder).map(into_rgba))?;
    Ok(decoded.map_err(|error| error.to_string())?)
}

/// The `image` crate's own conversion of RGB takes longer than decoding a PNG does.
fn into_rgba(image: DynamicImage) -> RgbaImage {
    let DynamicImage::ImageRgb8(rgb) = image else { return image.into_rgba8() };
    let texels: Vec<[u8; 4]> =
        rgb.as_chunks().0.iter().map(|&[red, green, blue]| [red, green, blue, u8::MAX]).collect();
    RgbaImage::from_raw(rgb.width(), rgb.height(), texels.into_flattened()).expect("each texel has been converted")
}
