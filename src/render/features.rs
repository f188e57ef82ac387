//! The `@if` names of the shaders. A pipeline pays only for the features that it has.

use crate::scene::Slot;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Features: u64 {
        // A texture in each slot, in the slots' order.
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

        // What a mesh's vertices have.
        const NORMALS = 1 << 13;
        const TANGENTS = 1 << 14;
        const COLORS = 1 << 15;
        const UV0 = 1 << 16;
        const UV1 = 1 << 17;
        const UV2 = 1 << 18;
        const UV3 = 1 << 19;
        /// Each vertex names its placement.
        const MERGED = 1 << 20;
        const SKIRTS = 1 << 21;
        /// Its placement scales unevenly.
        const STRETCHED = 1 << 22;

        // How a surface is shaded.
        const LIT = 1 << 23;
        /// Shows a debug channel.
        const CHANNEL = 1 << 24;
        /// Takes the background's colour.
        const BACKGROUND = 1 << 25;
        /// Normals come from the triangles.
        const FACETED = 1 << 26;
        /// Fragments know where they are in space.
        const POSITIONED = 1 << 27;
        const PLAIN_UVS = 1 << 28;
        const CONSTANT_LOD = 1 << 29;
        const PUNCTUAL = 1 << 30;
        /// Rough enough to be lit by harmonics alone.
        const MATTE = 1 << 31;
        /// Has no metal in it.
        const DIELECTRIC = 1 << 32;
        const GLOSSINESS = 1 << 33;
        const SHEEN = 1 << 34;
        const CLEARCOAT = 1 << 35;
        const TRANSMISSION = 1 << 36;
        const MASKED = 1 << 37;
        const BLENDED = 1 << 38;
        const TINTED = 1 << 39;
        /// Surfaces write their slopes, and ink reads them.
        const SLOPES = 1 << 40;

        // Ink.
        /// Has vertex colours, a texture or normals.
        const PAINTED = 1 << 41;
        const SILHOUETTES = 1 << 42;
        /// Has an authored distance.
        const MEASURED = 1 << 43;
        /// Dashes are measured in space, not on screen.
        const METRIC_DASHES = 1 << 44;
        const ROUND_DASHES = 1 << 45;
        const DEPTH_TESTED = 1 << 46;
        const CORES = 1 << 47;
        const HALO = 1 << 48;
        const BEHIND_GLASS = 1 << 49;
        const BEFORE_GLASS = 1 << 50;
        /// A pixel may span more than two bits of the pattern.
        const FINE_DASHES = 1 << 51;

        // Whole-picture steps.
        const FINISH = 1 << 52;
        const CHECKERED = 1 << 53;
    }
}

impl Features {
    pub const UV_SETS: [Self; 4] = [Self::UV0, Self::UV1, Self::UV2, Self::UV3];
    pub const ALL_UVS: Self = Self::UV0.union(Self::UV1).union(Self::UV2).union(Self::UV3);
    /// Those that a shader has only if the material wants them and the mesh has them.
    pub const ATTRIBUTES: Self = Self::NORMALS.union(Self::TANGENTS).union(Self::COLORS).union(Self::ALL_UVS);

    pub fn map_in(slot: Slot) -> Self {
        Self::from_bits_retain(1 << slot as u32)
    }

    /// `self` if the condition holds, else none.
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }

    pub fn names(self) -> impl Iterator<Item = String> {
        self.iter_names().map(|(name, _)| name.to_lowercase())
    }
}
