//! Optimisers turn factors into palette textures, and textures of one colour into factors. Neither changes the picture.

use glam::Vec4;

use crate::scene::model::style::linear_from_srgb;
use crate::scene::model::texture::TextureUse;
use crate::scene::{Material, TextureSlot};

/// A texel has 8 bits, so a factor that has been through one may be off by this much.
const TEXEL_ROUNDING: f32 = 0.01;

/// The slots whose textures only multiply factors.
const SLOTS: [TextureSlot; 3] = [TextureSlot::BaseColor, TextureSlot::MetallicRoughness, TextureSlot::Emissive];

/// The one texel that a place has in each of [`SLOTS`], where only its own version of the material has a texture.
pub type Texels = [Option<[u8; 4]>; 3];

/// `texel_of` returns a texture's one texel over the place, or `None` if it has several there.
pub fn lone_texels(own: &Material, other: &Material, texel_of: impl Fn(&TextureUse) -> Option<[u8; 4]>) -> Texels {
    SLOTS.map(|slot| if other.textures.contains_key(&slot) { None } else { texel_of(own.textures.get(&slot)?) })
}

/// Returns `own` with those texels in its factors and without their textures. A factor that then only differs from
/// `other`'s by a texel's rounding takes its value.
pub fn baked(own: &Material, texels: Texels, other: &Material) -> Material {
    let mut baked = own.clone();
    let snapped = |value: Vec4, wanted: Vec4| if value.abs_diff_eq(wanted, TEXEL_ROUNDING) { wanted } else { value };
    for (slot, texel) in SLOTS.into_iter().zip(texels) {
        let Some(texel) = texel else { continue };
        baked.textures.remove(&slot);
        let data = Vec4::from(texel.map(f32::from)) / 255.0;
        let color = Vec4::from(texel.map(linear_from_srgb)).with_w(data.w);
        if slot == TextureSlot::BaseColor {
            baked.base_color = snapped(own.base_color * color, other.base_color);
        } else if slot == TextureSlot::Emissive {
            let [own, wanted] = [own, other].map(|material| material.emissive_factor.extend(0.0));
            baked.emissive_factor = snapped(own * color, wanted).truncate();
        } else {
            let [own, wanted] = [own, other].map(|material| Vec4::new(0.0, material.roughness, material.metallic, 0.0));
            [_, baked.roughness, baked.metallic, _] = snapped(own * data, wanted).to_array();
        }
    }
    baked
}
