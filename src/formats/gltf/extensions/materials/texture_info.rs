//! Reads a `textureInfo` with the extensions that stand on it. Core materials and other extensions both have them.

use gltf::json::texture;

use super::texture_transform;
use crate::formats::gltf::context::Textures;
use crate::formats::gltf::extensions::constant_lod;
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::scene::model::texture::TextureUse;
use crate::scene::{Material, TextureSlot};

/// Reads the `textureInfo` at `owner[key]` into a material's slot, and returns its field.
pub fn attach<'a>(
    owner: &Field<'a>,
    key: &str,
    slot: TextureSlot,
    textures: &Textures,
    material: &mut Material,
) -> Option<Field<'a>> {
    let info = owner.get(key)?;
    let lod = constant_lod::read(&info);
    material.textures.insert(slot, read(&info, textures)?);
    if let Some(lod) = lod {
        material.style.constant_lod.insert(slot, lod);
    }
    Some(info)
}

pub fn read(info: &Field, textures: &Textures) -> Option<TextureUse> {
    let (uv_transform, uv_set) = texture_transform::read(info);
    let definition = schema::read::<texture::Info>(info)?;
    let (image, sampler) = textures[schema::index(definition.index)?].clone()?;
    let uv_set = uv_set.map_or(definition.tex_coord, |set| u32::try_from(set).unwrap_or(u32::MAX));
    // The pointer is relative to the material, so "/materials/N/" is dropped.
    let pointer = info.pointer().splitn(4, '/').nth(3).unwrap_or_default().to_owned();
    Some(TextureUse { image, sampler, uv_set, uv_transform, pointer })
}
