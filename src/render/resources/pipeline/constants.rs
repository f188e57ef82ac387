//! The shaders' `constants` module, written from the Rust definitions so that the two cannot drift.

use bitflags::Flags;

use crate::base::choice::Choice;
use crate::geometry::globe;
use crate::scene::TextureSlot;
use crate::scene::features::overrides::OverrideFlags;
use crate::scene::model::MAX_LIGHTS;
use crate::scene::model::feature_slots::GRID_HEADER_LENGTH;
use crate::scene::model::texture::Wrap;
use crate::scene::stage::coplanar;
use crate::view::options::Channel;
use crate::view::resolved::height_tint;
use crate::view::resolved::{stroke_style, surface_style};
use crate::view::sections::{MAX_SECTIONS, SECTION_SLACK_PX};

/// Level `k` of an environment's cube map is blurred for the roughness `(k / (ENVIRONMENT_LEVELS - 1))²`.
pub const ENVIRONMENT_LEVELS: u32 = 6;

/// All the lights together have at most this many shadow maps.
pub const MAX_SHADOW_MAPS: usize = 8;

/// A blended surface with at least this alpha occludes the environment and casts a shadow.
pub const MIN_BLOCKING_ALPHA: f32 = 0.95;

/// The standard 4x multisampling pattern of Vulkan, Direct3D and Metal, measured from a pixel's centre.
pub const FOUR_SAMPLE_OFFSETS_PX: [[f32; 2]; 4] = [[-0.125, -0.375], [0.375, -0.125], [-0.375, 0.125], [0.125, 0.375]];

/// Estevez and Kulla's (2017) fit of sheen's masking term, for the roughest and for the smoothest surface. Its fifth
/// coefficient, a constant term, is in [`SHEEN_FIT_OFFSETS`].
pub const SHEEN_FITS: [[f32; 4]; 2] = [[21.5473, 3.82987, 0.19823, -1.9776], [25.3245, 3.32435, 0.16801, -1.27393]];
pub const SHEEN_FIT_OFFSETS: [f64; 2] = [-4.32054, -4.85967];

/// Eye-dome lighting compares a point's depth with those at these offsets, in logical pixels.
pub const EYE_DOME_TAPS_PX: [[f32; 2]; 8] =
    [[2.0, 0.0], [-2.0, 0.0], [0.0, 2.0], [0.0, -2.0], [4.0, 4.0], [-4.0, 4.0], [4.0, -4.0], [-4.0, -4.0]];
pub const EYE_DOME_STRENGTH: f32 = 1.8;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug)]
    pub struct StrokeFlags: u8 {
        const BLENDS = 1;
        /// The user has chosen the line's colour.
        const RECOLORED = 2;
        const SHOWS_VERTEX_COLORS = 4;
    }
}

/// Declares the constants that every shader may import.
pub fn shared() -> String {
    let slots = TextureSlot::ALL.map(|slot| {
        integer(&format!("SLOT_{}", slot.name().replace(' ', "_").replace("colour", "color")), slot as u32)
    });
    [
        integer("SLOT_COUNT", TextureSlot::COUNT as u32),
        integer("MAX_LIGHTS", MAX_LIGHTS as u32),
        integer("MAX_SHADOW_MAPS", MAX_SHADOW_MAPS as u32),
        integer("MAX_SECTIONS", MAX_SECTIONS as u32),
        integer("ENVIRONMENT_LEVELS", ENVIRONMENT_LEVELS),
        real("PLANAR_FILL_BIAS_PX", surface_style::PLANAR_FILL_BIAS_PX),
        real("BIAS_STEP_PX", coplanar::BIAS_STEP_PX),
        real("MIN_OPAQUE_ALPHA", surface_style::MIN_OPAQUE_ALPHA),
        real("MIN_BLOCKING_ALPHA", MIN_BLOCKING_ALPHA),
        real("SECTION_SLACK_PX", SECTION_SLACK_PX),
        real("HIDDEN_WIDTH_FRACTION", stroke_style::HIDDEN_WIDTH_FRACTION),
        real("HIDDEN_DASH_PX", stroke_style::HIDDEN_DASH_PX),
        real("HIDDEN_PERIOD_PX", stroke_style::HIDDEN_PERIOD_PX),
        real("HATCH_SPACING_PX", stroke_style::HATCH_SPACING_PX),
        real("HATCH_WIDTH_PX", stroke_style::HATCH_WIDTH_PX),
        real("GHOST_STROKE_ALPHA", stroke_style::GHOST_STROKE_ALPHA),
        real("TINT_FRACTION", stroke_style::TINT_FRACTION),
        vectors("GLOBE_RADII_M", &[globe::RADII_M.as_vec3().to_array()]),
        vectors("HEIGHT_COLORS", &height_tint::colors().map(|color| color.to_linear().to_array())),
        real("EYE_DOME_STRENGTH", EYE_DOME_STRENGTH),
        vectors("EYE_DOME_TAPS_PX", &EYE_DOME_TAPS_PX),
        vectors("FOUR_SAMPLE_OFFSETS_PX", &FOUR_SAMPLE_OFFSETS_PX),
        vectors("SHEEN_FITS", &SHEEN_FITS),
        real("ROUGH_SHEEN_FIT_OFFSET", SHEEN_FIT_OFFSETS[0]),
        real("SMOOTH_SHEEN_FIT_OFFSET", SHEEN_FIT_OFFSETS[1]),
        slots.concat(),
        flags::<StrokeFlags>("STROKE"),
        flags::<OverrideFlags>("OVERRIDE"),
        integer("GRID_HEADER_LENGTH", GRID_HEADER_LENGTH as u32),
        integer("WRAP_REPEAT", Wrap::Repeat as u32),
        integer("WRAP_MIRROR", Wrap::Mirror as u32),
        choices::<Channel>("CHANNEL"),
    ]
    .concat()
}

pub fn integer(name: &str, value: u32) -> String {
    format!("const {} = {value}u;\n", name.to_uppercase())
}

pub fn real(name: &str, value: impl Into<f64>) -> String {
    format!("const {name} = {:?};\n", value.into())
}

/// Declares an array of vectors.
pub fn vectors<const N: usize>(name: &str, values: &[[f32; N]]) -> String {
    let vector = |value: &[f32; N]| format!("vec{N}f({})", value.map(|component| format!("{component:?}")).join(", "));
    format!("const {name} = array({});\n", values.iter().map(vector).collect::<Vec<_>>().join(", "))
}

pub fn flags<F: Flags<Bits = u8>>(prefix: &str) -> String {
    F::FLAGS.iter().map(|flag| integer(&format!("{prefix}_{}", flag.name()), flag.value().bits().into())).collect()
}

pub fn choices<C: Choice>(prefix: &str) -> String {
    let name = |choice: &C| format!("{prefix}_{}", choice.name().replace('-', "_"));
    C::ALL.iter().zip(0..).map(|(choice, value)| integer(&name(choice), value)).collect()
}
