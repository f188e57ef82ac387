//! The shader features that choose a pipeline for a surface: its textures, its vertex attributes and its shading.

use super::shader::features;
use crate::scene::TextureSlot;

features! {
    /// The slots that have a texture, with a bit for each slot in order.
    Maps: u32 {
        const BASE_COLOR_MAP = 1 << 0;
        const METALLIC_ROUGHNESS_MAP = 1 << 1;
        const NORMAL_MAP = 1 << 2;
        const OCCLUSION_MAP = 1 << 3;
        const EMISSIVE_MAP = 1 << 4;
        const SPECULAR_MAP = 1 << 5;
        const SPECULAR_COLOR_MAP = 1 << 6;
        const CLEARCOAT_MAP = 1 << 7;
        const CLEARCOAT_ROUGHNESS_MAP = 1 << 8;
        const CLEARCOAT_NORMAL_MAP = 1 << 9;
        const SHEEN_COLOR_MAP = 1 << 10;
        const SHEEN_ROUGHNESS_MAP = 1 << 11;
        const TRANSMISSION_MAP = 1 << 12;
        const THICKNESS_MAP = 1 << 13;
        const DIFFUSE_TRANSMISSION_MAP = 1 << 14;
        const DIFFUSE_TRANSMISSION_COLOR_MAP = 1 << 15;
        const IRIDESCENCE_MAP = 1 << 16;
        const IRIDESCENCE_THICKNESS_MAP = 1 << 17;
        const ANISOTROPY_MAP = 1 << 18;
    }
}

features! {
    /// The attributes that a mesh's vertices have besides their positions.
    VertexAttributes: u16 {
        const NORMALS = 1 << 0;
        const TANGENTS = 1 << 1;
        const COLORS = 1 << 2;
        const UV0 = 1 << 3;
        const UV1 = 1 << 4;
        const UV2 = 1 << 5;
        const UV3 = 1 << 6;
        /// Each vertex names its placement.
        const MERGED = 1 << 7;
        const SKIRTS = 1 << 8;
        /// Each vertex names its feature slot.
        const FEATURE_SLOTS = 1 << 9;
        /// Each vertex names a grid of feature slots, and a place in it.
        const TEXEL_SLOTS = 1 << 10;
        /// Each vertex is merged, and names the layer of an array that holds its base colour image.
        const IMAGE_LAYERS = 1 << 11;
    }
}

features! {
    /// How a surface is shaded.
    ShadingFeatures: u32 {
        const LIT = 1 << 0;
        /// The surface shows a debug channel.
        const CHANNEL = 1 << 1;
        /// The surface takes the background's colour.
        const BACKGROUND = 1 << 2;
        /// Fragments know where they are in space.
        const POSITIONED = 1 << 3;
        const PLAIN_UVS = 1 << 4;
        const CONSTANT_LOD = 1 << 5;
        const PUNCTUAL = 1 << 6;
        /// The surface is rough enough to be lit by spherical harmonics alone.
        const MATTE = 1 << 7;
        /// The material has no metal in it.
        const DIELECTRIC = 1 << 8;
        const GLOSSINESS = 1 << 9;
        const SHEEN = 1 << 10;
        const CLEARCOAT = 1 << 11;
        const TRANSMISSION = 1 << 12;
        const MASKED = 1 << 13;
        const BLENDED = 1 << 14;
        /// The smaller mip levels of the base colour texture hold coverage, not alpha.
        const COVERAGE_LEVELS = 1 << 15;
        const DIFFUSE_TRANSMISSION = 1 << 16;
        /// The material absorbs some of the light that it lets through.
        const VOLUME = 1 << 17;
        const IRIDESCENCE = 1 << 18;
        const ANISOTROPY = 1 << 19;
        /// The base colour is tinted by the level of a constant-LOD texture.
        const LOD_TINT = 1 << 20;
        /// The base colour is that of the terrain's height.
        const HEIGHT_TINT = 1 << 21;
    }
}

impl Maps {
    pub fn of(slot: TextureSlot) -> Self {
        Self::from_bits_retain(1 << slot as u32)
    }

    pub fn slots(self) -> impl Iterator<Item = TextureSlot> {
        TextureSlot::ALL.into_iter().filter(move |&slot| self.contains(Self::of(slot)))
    }
}

impl VertexAttributes {
    pub const UV_SETS: [Self; 4] = [Self::UV0, Self::UV1, Self::UV2, Self::UV3];
    pub const ALL_UVS: Self = Self::UV0.union(Self::UV1).union(Self::UV2).union(Self::UV3);
}
