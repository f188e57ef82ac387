//! Samplers, textures, and the `textureInfo` objects through which materials use them.

use std::sync::Arc;

use gltf::json::texture::{MagFilter, MinFilter, WrappingMode};
use image::RgbaImage;

use super::extensions::{basisu, constant_lod, texture_transform, webp};
use super::json::Field;
use crate::scene::texture::{Filter, Sampler, TextureUse, Wrap};
use crate::scene::{Material, Slot};

pub struct Textures(Vec<Option<(Arc<RgbaImage>, Sampler)>>);

pub fn read_all(root: &Field, images: &[Option<Arc<RgbaImage>>]) -> Textures {
    let samplers = root.map_items("samplers", read_sampler);
    Textures(root.map_items("textures", |texture| {
        let sampler =
            texture.get("sampler").and_then(|index| index.index_into("samplers")).map(|index| samplers[index]);
        // An extension's image comes first; the plain one is its fall-back.
        let owners = [texture.extension(basisu::NAME), texture.extension(webp::NAME), Some(texture.clone())];
        let sources: Vec<Field> = owners.iter().flatten().filter_map(|owner| owner.get("source")).collect();
        if sources.is_empty() {
            texture.warn("the texture has no image that linework can read");
        }
        let indices: Vec<usize> = sources.iter().filter_map(|source| source.index_into("images")).collect();
        Some((indices.into_iter().find_map(|index| images[index].clone())?, sampler.unwrap_or_default()))
    }))
}

fn read_sampler(sampler: &Field) -> Sampler {
    use Filter::{Linear, Nearest};
    let magnify = match sampler.get("magFilter").and_then(|filter| filter.choice("9728 or 9729")) {
        Some(MagFilter::Nearest) => Nearest,
        Some(MagFilter::Linear) | None => Linear,
    };
    let (minify, between_mips) =
        match sampler.get("minFilter").and_then(|filter| filter.choice("9728, 9729 or 9984 to 9987")) {
            Some(MinFilter::Nearest) => (Nearest, None),
            Some(MinFilter::Linear) => (Linear, None),
            Some(MinFilter::NearestMipmapNearest) => (Nearest, Some(Nearest)),
            Some(MinFilter::LinearMipmapNearest) => (Linear, Some(Nearest)),
            Some(MinFilter::NearestMipmapLinear) => (Nearest, Some(Linear)),
            Some(MinFilter::LinearMipmapLinear) | None => (Linear, Some(Linear)),
        };
    let wrap =
        ["wrapS", "wrapT"].map(|key| match sampler.get(key).and_then(|wrap| wrap.choice("10497, 33071 or 33648")) {
            Some(WrappingMode::ClampToEdge) => Wrap::Clamp,
            Some(WrappingMode::MirroredRepeat) => Wrap::Mirror,
            Some(WrappingMode::Repeat) | None => Wrap::Repeat,
        });
    Sampler { magnify, minify, between_mips, wrap }
}

impl Textures {
    /// Reads the `textureInfo` at `owner[key]` into a material's slot, and returns it.
    pub fn attach<'a>(&self, owner: &Field<'a>, key: &str, slot: Slot, material: &mut Material) -> Option<Field<'a>> {
        let info = owner.get(key)?;
        let lod = constant_lod::read(&info);
        let (uv_transform, uv_set) = texture_transform::read(&info);
        let own_set = info.get("texCoord").and_then(|set| set.size());
        let (image, sampler) = self.0[info.require("index")?.index_into("textures")?].clone()?;
        let uv_set = u32::try_from(uv_set.or(own_set).unwrap_or(0)).unwrap_or(u32::MAX);
        // What follows "/materials/N".
        let pointer = info.pointer().splitn(4, '/').nth(3).unwrap_or_default().to_owned();
        material.textures.insert(slot, TextureUse { image, sampler, uv_set, uv_transform, pointer });
        material.style.constant_lod.extend(lod.map(|lod| (slot, lod)));
        Some(info)
    }
}
