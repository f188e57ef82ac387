//! Decodes images to 8-bit RGBA. The content decides the format, never the name.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use image::{ImageDecoder, ImageFormat, ImageReader, RgbaImage};
use rayon::prelude::*;

use super::buffers::View;
use super::extensions::basisu;

use super::json::Field;
use super::limits::{self, Budget};
use super::progress::Progress;
use super::resources::Resources;
use crate::guard::guarded;

pub fn read_all(
    root: &Field,
    views: &[Option<View>],
    resources: &Resources,
    progress: &Progress,
) -> Vec<Option<Arc<RgbaImage>>> {
    let sources = root.map_items("images", |image| read_source(image, views, resources));
    // Bytes that several images name are decoded, and counted, once.
    let (budget, mut first_with) = (Budget::for_images(), HashMap::new());
    let place = |bytes: &Bytes| (bytes.as_ptr() as usize, bytes.len());
    for (index, bytes) in sources.iter().enumerate().filter_map(|(index, bytes)| Some((index, bytes.as_ref()?))) {
        first_with.entry(place(bytes)).or_insert_with(|| {
            budget.add_input(bytes.len());
            index
        });
    }
    let images = root.items("images");
    let decode_first = |(index, bytes): (usize, &Option<Bytes>)| {
        let bytes = bytes.as_ref().filter(|bytes| first_with[&place(bytes)] == index && !progress.is_cancelled())?;
        read(&images[index], bytes, &budget).map(Arc::new)
    };
    let decoded: Vec<_> = sources.par_iter().enumerate().map(decode_first).collect();
    sources.iter().map(|bytes| decoded[first_with[&place(bytes.as_ref()?)]].clone()).collect()
}

fn read_source(image: &Field, views: &[Option<View>], resources: &Resources) -> Option<Bytes> {
    match (image.get("uri"), image.get("bufferView")) {
        (Some(uri), view) => {
            if let Some(view) = &view {
                view.error("an image must not have both a uri and a bufferView");
            }
            resources.load(&uri, "image")
        }
        (None, Some(view)) => {
            image.require("mimeType");
            Some(views[view.index_below(views.len(), "bufferViews")?].clone()?.bytes)
        }
        (None, None) => image.fail("an image needs a uri or a bufferView"),
    }
}

fn read(image: &Field, bytes: &[u8], budget: &Budget) -> Option<RgbaImage> {
    let reserve = |width: u32, height: u32| {
        let pixels = u64::from(width) * u64::from(height);
        if pixels == 0 || width.max(height) > limits::MAX_IMAGE_SIDE || pixels > limits::MAX_IMAGE_PIXELS {
            let (side, most) = (limits::MAX_IMAGE_SIDE, limits::MAX_IMAGE_PIXELS);
            return Err(format!(
                "{width}x{height} is outside the limit of 1 to {side} pixels a side and {most} in all"
            ));
        }
        budget.spend(pixels as usize, 4)
    };
    let decoded = guarded(|| {
        if basisu::is_ktx2(bytes) { basisu::decode(image, bytes, reserve) } else { decode(image, bytes, reserve) }
    });
    let name = image.value()["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
    let subject = name.map_or("the image".to_owned(), |name| format!("the image {name}"));
    image.accept(decoded.map_err(|cause| format!("{subject} cannot be decoded: {cause}")))
}

fn decode(image: &Field, bytes: &[u8], reserve: impl Fn(u32, u32) -> Result<(), String>) -> Result<RgbaImage, String> {
    let known = |format: &ImageFormat| matches!(format, ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP);
    let format = image::guess_format(bytes).ok().filter(known).ok_or("it is not PNG, JPEG, WebP or KTX2")?;
    if let Some(declared) =
        image.get("mimeType").filter(|declared| declared.text().is_some_and(|text| text != format.to_mime_type()))
    {
        declared.error(format!("must match the image, which is {}", format.to_mime_type()));
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut decoder_limits = image::Limits::no_limits();
    decoder_limits.max_alloc = Some(limits::MAX_IMAGE_PIXELS * 8);
    reader.limits(decoder_limits);
    let decoder = reader.into_decoder().map_err(|error| error.to_string())?;
    let (width, height) = decoder.dimensions();
    reserve(width, height)?;
    Ok(image::DynamicImage::from_decoder(decoder).map_err(|error| error.to_string())?.into_rgba8())
}
