//! The values of a material that can be edited live.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::{fmt, str::FromStr};

use glam::{DVec2, DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::material::TextureSlot;
use crate::base::choice::choices;

/// Wider lines and larger points are drawn at this size.
pub const MAX_STROKE_PX: f32 = 1024.0;
/// The width of the lines that mark a terrain tile's edges.
pub const TILE_EDGE_WIDTH_PX: f32 = 4.0;
pub const SOLID_PATTERN: u16 = 0xFFFF;

#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    pub line_width_px: f32,
    /// The pattern has one bit for each logical pixel, bit 0 first.
    pub line_pattern: u16,
    /// This colour replaces the base colour and the vertex colours on lines and edges.
    pub line_color: Option<Srgb>,
    /// This colour replaces the base colour and the vertex colours. Their alpha stays.
    pub color: Option<Srgb>,
    /// This replaces the base colour's alpha, and the next replaces that on lines and edges. Under 1, either blends.
    pub opacity: Option<f32>,
    pub line_opacity: Option<f32>,
    pub point_diameter_px: f32,
    pub fill: Option<PlanarFill>,
    pub constant_lod: BTreeMap<TextureSlot, ConstantLod>,
}

impl Style {
    /// Returns whether the vertex colours of surfaces and points show.
    pub fn shows_vertex_colors(&self) -> bool {
        self.color.is_none()
    }

    pub fn shows_vertex_colors_on_lines(&self) -> bool {
        self.shows_vertex_colors() && self.line_color.is_none()
    }

    /// Returns whether lines and edges have a colour or an opacity of their own.
    pub fn recolors_lines(&self) -> bool {
        self.line_color.is_some() || self.line_opacity.is_some()
    }

    /// Returns whether the style blends anything that the material alone might not.
    pub fn adds_translucency(&self) -> bool {
        self.opacity.into_iter().chain(self.line_opacity).any(|opacity| opacity < 1.0)
    }

    /// Returns the line width or the point diameter, whichever is greater, in logical pixels.
    pub fn widest_stroke_px(&self) -> f32 {
        self.line_width_px.max(self.point_diameter_px).min(MAX_STROKE_PX)
    }
}

impl Default for Style {
    fn default() -> Self {
        Self {
            line_width_px: 1.0,
            line_pattern: SOLID_PATTERN,
            line_color: None,
            color: None,
            opacity: None,
            line_opacity: None,
            // No specification sets this, and a single anti-aliased pixel is all but invisible.
            point_diameter_px: 3.0,
            fill: None,
            constant_lod: BTreeMap::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PlanarFill {
    pub wireframe: WireframeFill,
    /// Whether the fill takes the background's colour, as a mask.
    pub background: bool,
    /// Whether the fill is drawn under other fills in its plane.
    pub behind: bool,
}

choices! {
    /// Whether a fill is drawn in wireframe mode. The variants are in the order of the extension's numbers, from 0.
    #[derive(Default)]
    WireframeFill {
        #[default]
        Never = "never",
        Always = "always",
        Toggle = "toggle",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConstantLod {
    pub repetitions: f64,
    pub offset_m: DVec2,
    pub min_clamp_m: f64,
    pub max_clamp_m: f64,
}

/// One of the two distances between which a constant-LOD texture's scale follows the distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clamp {
    Min,
    Max,
}

impl ConstantLod {
    pub fn clamp_m(&self, clamp: Clamp) -> f64 {
        if clamp == Clamp::Min { self.min_clamp_m } else { self.max_clamp_m }
    }

    /// Sets one clamp, and pushes the other along, so that the two never cross.
    pub fn set_clamp(&mut self, clamp: Clamp, distance_m: f64) {
        (self.min_clamp_m, self.max_clamp_m) = match clamp {
            Clamp::Min => (distance_m, self.max_clamp_m.max(distance_m)),
            Clamp::Max => (self.min_clamp_m.min(distance_m), distance_m),
        };
    }
}

impl Default for ConstantLod {
    fn default() -> Self {
        Self { repetitions: 1.0, offset_m: DVec2::ZERO, min_clamp_m: 1.0, max_clamp_m: 2_f64.powi(32) }
    }
}

/// The two world axes that constant-LOD coordinates are taken from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Plane {
    Xy,
    #[default]
    Xz,
}

impl Plane {
    /// Chooses XY only where surfaces face clearly more along Z than along Y. `seen` is their projected area along each
    /// axis.
    pub fn facing(seen: DVec3) -> Self {
        if seen.z > 1.1 * seen.y { Self::Xy } else { Self::Xz }
    }

    pub fn axes(self) -> [DVec3; 2] {
        match self {
            Self::Xy => [DVec3::X, DVec3::Y],
            Self::Xz => [DVec3::X, DVec3::Z],
        }
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Xy { "XY" } else { "XZ" })
    }
}

/// A colour as people write it: `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Srgb(pub [u8; 3]);

impl Srgb {
    pub fn from_linear(linear: Vec3) -> Self {
        Self(linear.to_array().map(srgb_from_linear))
    }

    pub fn to_linear(self) -> Vec3 {
        static LINEAR: LazyLock<[f32; 256]> =
            LazyLock::new(|| std::array::from_fn(|level| linear_from_srgb(level as u8)));
        self.0.map(|level| LINEAR[usize::from(level)]).into()
    }
}

/// Applies the transfer function of IEC 61966-2-1.
pub fn linear_from_srgb(level: u8) -> f32 {
    let encoded = f32::from(level) / 255.0;
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

pub fn srgb_from_linear(linear: f32) -> u8 {
    let encoded = if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0).round() as u8
}

impl FromStr for Srgb {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.strip_prefix('#').unwrap_or(text);
        let well_formed = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let value = if well_formed { u32::from_str_radix(digits, 16).ok() } else { None };
        let [_, red, green, blue] = value.ok_or("a colour is written '#rrggbb'")?.to_be_bytes();
        Ok(Self([red, green, blue]))
    }
}

impl fmt::Display for Srgb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}

/// Saves a type as the text that its flag takes.
macro_rules! saved_as_text {
    ($name:ty) => {
        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }

        impl From<$name> for String {
            fn from(value: $name) -> String {
                value.to_string()
            }
        }
    };
}
pub(crate) use saved_as_text;

saved_as_text!(Srgb);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_survives_linear_light() {
        assert!((0..=255).all(|level| srgb_from_linear(linear_from_srgb(level)) == level));
    }

    #[test]
    fn colours_are_six_hex_digits() {
        assert_eq!("#40a0FF".parse(), Ok(Srgb([0x40, 0xa0, 0xff])));
        assert!(["#fff", "+12345", "red", "#ÿÿÿ"].iter().all(|text| text.parse::<Srgb>().is_err()));
    }
}
