//! The shader features that a material calls for under the view's options.

use glam::Vec3;

use crate::render::gpu::mip_levels::AlphaUse;
use crate::render::resources::lighting::reflectance::Matte;
use crate::render::resources::pipeline::constants::MIN_BLOCKING_ALPHA;
use crate::render::resources::pipeline::shader::When;
use crate::render::resources::pipeline::surface_features::{Maps, ShadingFeatures, VertexAttributes};
use crate::scene::model::material::Shading;
use crate::scene::model::primitive::SurfaceKind;
use crate::scene::model::style::Style;
use crate::scene::{AlphaMode, Material, TextureSlot};
use crate::view::Options;
use crate::view::options::Pass;
use crate::view::resolved::surface_style::{ColorSource, SurfaceStyle};

/// The facts about the stage's lights that a material's features depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StageLighting {
    pub has_punctual_lights: bool,
    pub is_studio: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MaterialFeatures {
    pub shading: ShadingFeatures,
    pub maps: Maps,
    /// The attributes that the shader reads if the mesh has them.
    pub wanted_attributes: VertexAttributes,
    /// Whether the material blurs what shows through it.
    pub blurs: bool,
    /// Whether the material refracts what shows through it.
    pub refracts: bool,
    /// Whether some of the material may block all light, and so cast shadows and occlude.
    pub blocks_light: bool,
}

impl MaterialFeatures {
    /// `bound` are the material's textures that are on the device.
    pub fn of(
        material: &Material,
        surface: SurfaceStyle,
        bound: Maps,
        style: &Style,
        options: &Options,
        lighting: StageLighting,
    ) -> Self {
        use {ShadingFeatures as F, VertexAttributes as V};
        let background = surface.color_source == ColorSource::Background;
        let lit = surface.color_source == ColorSource::Lit;
        let channel = surface.color_source == ColorSource::Channel;
        let mut shading = F::BACKGROUND.when(background)
            | F::CHANNEL.when(channel)
            | F::MASKED.when(matches!(surface.alpha_mode, AlphaMode::Mask { .. }))
            | F::BLENDED.when(surface.alpha_mode == AlphaMode::Blend)
            | F::GLOSSINESS.when(material.shading == Shading::SpecularGlossiness);
        if lit {
            shading |= F::LIT
                | F::DIELECTRIC.when(material.metallic == 0.0)
                | F::PUNCTUAL.when(lighting.has_punctual_lights)
                | F::SHEEN.when(material.sheen_color != Vec3::ZERO)
                | F::CLEARCOAT.when(material.clearcoat > 0.0)
                | F::TRANSMISSION.when(surface.transmits)
                | F::DIFFUSE_TRANSMISSION.when(material.diffuse_transmission > 0.0)
                | F::VOLUME.when(material.has_volume())
                | F::IRIDESCENCE.when(material.iridescence > 0.0)
                | F::ANISOTROPY.when(material.anisotropy > 0.0);
        }

        let shows_base_color = !background || shading.contains(F::MASKED);
        let mut maps = Maps::empty();
        for slot in bound.slots() {
            let is_read = match slot {
                TextureSlot::BaseColor => shows_base_color,
                TextureSlot::Clearcoat | TextureSlot::ClearcoatRoughness | TextureSlot::ClearcoatNormal => {
                    shading.contains(F::CLEARCOAT)
                }
                TextureSlot::SheenColor | TextureSlot::SheenRoughness => shading.contains(F::SHEEN),
                TextureSlot::Transmission => shading.contains(F::TRANSMISSION),
                TextureSlot::DiffuseTransmission | TextureSlot::DiffuseTransmissionColor => {
                    shading.contains(F::DIFFUSE_TRANSMISSION)
                }
                TextureSlot::Thickness => shading.contains(F::VOLUME),
                TextureSlot::Iridescence | TextureSlot::IridescenceThickness => shading.contains(F::IRIDESCENCE),
                TextureSlot::Anisotropy => shading.contains(F::ANISOTROPY),
                _ => lit || channel,
            };
            if is_read {
                let is_generated = options.constant_lod && style.constant_lod.contains_key(&slot);
                maps |= Maps::of(slot);
                shading |= if is_generated { F::CONSTANT_LOD } else { F::PLAIN_UVS };
                shading |=
                    F::COVERAGE_LEVELS.when(!is_generated && matches!(alpha_use(material, slot), AlphaUse::Cutoff(_)));
            }
        }

        shading |= F::LOD_TINT.when(options.lod_tint && shading.contains(F::CONSTANT_LOD));

        let needs_tangents =
            maps.intersects(Maps::NORMAL_MAP | Maps::CLEARCOAT_NORMAL_MAP) || shading.contains(F::ANISOTROPY);
        let roughness_varies = maps.contains(Maps::METALLIC_ROUGHNESS_MAP)
            || (shading.contains(F::GLOSSINESS) && maps.contains(Maps::SPECULAR_COLOR_MAP));
        let is_matte = lit && lighting.is_studio && !roughness_varies && material.roughness >= Matte::MIN_ROUGHNESS;
        shading |= F::MATTE
            .when(is_matte && !shading.intersects(F::SHEEN | F::CLEARCOAT | F::IRIDESCENCE | F::ANISOTROPY))
            | F::POSITIONED.when(needs_tangents || shading.intersects(F::CONSTANT_LOD | F::PUNCTUAL | F::VOLUME));
        let wanted_attributes = V::NORMALS.when(lit || channel)
            | V::COLORS.when(shows_base_color)
            | V::TANGENTS.when(needs_tangents)
            | V::ALL_UVS.when(shading.intersects(F::PLAIN_UVS | F::CHANNEL | F::ANISOTROPY));
        let is_clear = shading.contains(F::TRANSMISSION)
            || (shading.contains(F::BLENDED) && material.surface_color(style).w < MIN_BLOCKING_ALPHA);
        Self {
            blocks_light: !is_clear,
            shading,
            maps,
            wanted_attributes,
            blurs: lit && material.blurs(),
            refracts: lit && material.refracts(),
        }
    }

    /// Returns only the features that decide which fragments exist, for a draw that writes no colour.
    pub fn for_shape_alone(self) -> Self {
        use {ShadingFeatures as F, VertexAttributes as V};
        if !self.shading.intersects(F::MASKED | F::BLENDED) {
            return Self::default();
        }
        Self {
            shading: self.shading
                & (F::MASKED | F::BLENDED | F::COVERAGE_LEVELS | F::PLAIN_UVS | F::CONSTANT_LOD | F::POSITIONED),
            maps: self.maps & Maps::BASE_COLOR_MAP,
            wanted_attributes: self.wanted_attributes & (V::COLORS | V::ALL_UVS),
            ..Self::default()
        }
    }

    /// Returns the pass that draws this material on a kind of surface.
    pub fn pass_for(&self, kind: SurfaceKind) -> Pass {
        Pass::of_triangles(kind, self.shading.contains(ShadingFeatures::CONSTANT_LOD))
    }

    /// Returns whether the surface goes through the OIT lists, because what lies behind it may show.
    pub fn is_translucent(&self) -> bool {
        self.shading.intersects(ShadingFeatures::BLENDED | ShadingFeatures::TRANSMISSION)
    }

    /// Returns whether the material mirrors the environment sharply enough to need its textures.
    pub fn is_glossy(&self) -> bool {
        self.shading.contains(ShadingFeatures::LIT) && !self.shading.contains(ShadingFeatures::MATTE)
    }
}

/// Returns what the alpha of the texture in a slot is used for.
pub fn alpha_use(material: &Material, slot: TextureSlot) -> AlphaUse {
    let is_mipmapped = material.textures.get(&slot).is_some_and(|texture| texture.sampler.between_mips.is_some());
    match material.alpha_mode {
        _ if slot != TextureSlot::BaseColor || !is_mipmapped => AlphaUse::Other,
        AlphaMode::Opaque => AlphaUse::Other,
        // A constant-LOD texture keeps its size on screen, so it is never minified far enough to need coverage.
        AlphaMode::Mask { cutoff } if !material.style.constant_lod.contains_key(&slot) && !material.is_animated => {
            AlphaUse::Cutoff((cutoff / material.base_color.w * 255.0).ceil() as u8)
        }
        AlphaMode::Mask { .. } | AlphaMode::Blend => AlphaUse::Opacity,
    }
}
