//! Reads samplers and textures.

use std::sync::Arc;

use gltf::json::texture::{self, MagFilter, MinFilter, WrappingMode};

use super::images::{self, IMAGE_EXTENSIONS};
use crate::formats::gltf::context::Textures;
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::scene::Code;
use crate::scene::model::texture::{Filter, Image, Sampler, Wrap};

pub fn read_all(root: &Field, images: &[Option<Arc<Image>>]) -> Textures {
    let samplers = root.read_each("samplers", |_, sampler| schema::read(sampler).map(sampler_of).unwrap_or_default());
    root.read_each("textures", |_, field| {
        let texture = schema::read::<gltf::json::Texture>(field)?;
        let sampler = schema::index(texture.sampler).map(|index| samplers[index]).unwrap_or_default();
        let of_extensions: Vec<(Field, &str)> = IMAGE_EXTENSIONS
            .iter()
            .filter_map(|&(name, kind)| Some((field.extension(name)?.get("source")?, kind)))
            .collect();
        if of_extensions.is_empty() && !field.has("source") {
            field.report(Code::TextureNotDrawn, "the texture has no image that linework can read");
        }
        // An extension's image is preferred, and the core one is its fallback.
        let mut usable: Vec<_> =
            of_extensions.iter().filter_map(|(source, kind)| image_at(source, &[kind], images)).collect();
        usable.extend(field.get("source").and_then(|source| image_at(&source, &["image/png", "image/jpeg"], images)));
        Some((usable.into_iter().next()?, sampler))
    })
}

/// Returns the image that `source` names. One of the wrong format is an error, but is still used.
fn image_at(source: &Field, kinds: &[&str], images: &[Option<Arc<Image>>]) -> Option<Arc<Image>> {
    let image = images[source.index_into("images")?].clone()?;
    if let Some(actual) = images::media_type(&image.encoded()).filter(|actual| !kinds.contains(actual)) {
        source.report(Code::ImageInvalid, format!("its image must be {}, but is {actual}", kinds.join(" or ")));
    }
    Some(image)
}

fn sampler_of(sampler: texture::Sampler) -> Sampler {
    use Filter::{Linear, Nearest};
    let magnify = match sampler.mag_filter.and_then(schema::valid) {
        Some(MagFilter::Nearest) => Nearest,
        Some(MagFilter::Linear) | None => Linear,
    };
    let (minify, between_mips) = match sampler.min_filter.and_then(schema::valid) {
        Some(MinFilter::Nearest) => (Nearest, None),
        Some(MinFilter::Linear) => (Linear, None),
        Some(MinFilter::NearestMipmapNearest) => (Nearest, Some(Nearest)),
        Some(MinFilter::LinearMipmapNearest) => (Linear, Some(Nearest)),
        Some(MinFilter::NearestMipmapLinear) => (Nearest, Some(Linear)),
        Some(MinFilter::LinearMipmapLinear) | None => (Linear, Some(Linear)),
    };
    let wrap = [sampler.wrap_s, sampler.wrap_t].map(|wrap| match schema::valid(wrap) {
        Some(WrappingMode::ClampToEdge) => Wrap::Clamp,
        Some(WrappingMode::MirroredRepeat) => Wrap::Mirror,
        Some(WrappingMode::Repeat) | None => Wrap::Repeat,
    });
    Sampler { magnify, minify, between_mips, wrap }
}
