//! Small types that hold only sensible values, whether they come from a flag or from a saved view.

pub mod typed;

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::base::quantity::Unit;
use crate::scene::model::skirts;
use crate::scene::model::style::{Srgb, saved_as_text};

/// Declares a number that is checked when it is read.
macro_rules! checked_number {
    ($(#[$doc:meta])* $name:ident, $range:expr, $rule:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(try_from = "f64")]
        pub struct $name(pub f64);

        impl TryFrom<f64> for $name {
            type Error = String;

            fn try_from(value: f64) -> Result<Self, String> {
                if $range.contains(&value) { Ok(Self(value)) } else { Err(format!("{value} is not {}", $rule)) }
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                text.trim().parse::<f64>().map_err(|_| concat!("it must be ", $rule))?.try_into()
            }
        }
    };
}

checked_number!(Finite, -1e30..=1e30, "a finite number");
checked_number!(Positive, 1e-30..=1e30, "a number greater than 0");
checked_number!(Fraction, 0.0..=1.0, "a number from 0 to 1, or a percentage");
checked_number!(NonNegative, 0.0..=1e30, "a number from 0 up");
checked_number!(
    /// Physical pixels for each logical pixel.
    Scale,
    0.1..=64.0,
    "a number from 0.1 to 64"
);
checked_number!(FieldOfView, 1e-6..=179.9, "an angle between 0 and 180 degrees");

/// `N` numbers, which are in metres unless they have a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Numbers<const N: usize>(pub [f64; N]);

impl<const N: usize> FromStr for Numbers<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        typed::read(text, Unit::Metres).map(|(numbers, _)| numbers)
    }
}

/// A picture's size in physical pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// The largest picture takes four gibibytes as RGBA.
    pub const MAX_PIXELS: u64 = 1 << 30;
    pub const MAX_SIDE: u32 = 1 << 18;

    pub fn new(width: u32, height: u32) -> Result<Self, String> {
        let sides_fit = [width, height].iter().all(|side| (1..=Self::MAX_SIDE).contains(side));
        if sides_fit && u64::from(width) * u64::from(height) <= Self::MAX_PIXELS {
            Ok(Self { width, height })
        } else {
            Err(format!("a picture has 1 to {} pixels a side, and at most {} in all", Self::MAX_SIDE, Self::MAX_PIXELS))
        }
    }

    pub fn scaled(self, factor: f64) -> Result<Self, String> {
        let [width, height] = [self.width, self.height].map(|side| (f64::from(side) * factor).round().max(1.0) as u32);
        Self::new(width, height)
    }

    pub fn aspect(self) -> f64 {
        f64::from(self.width) / f64::from(self.height)
    }
}

impl Default for Size {
    fn default() -> Self {
        Self { width: 1280, height: 720 }
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text: &str| text.to_lowercase().trim().trim_end_matches("px").trim().parse().ok();
        let sides = text.split_once(['x', 'X', '×', '*']).and_then(|(width, height)| side(width).zip(side(height)));
        let (width, height) = sides.ok_or("a size is written WIDTHxHEIGHT, such as 1280x720")?;
        Self::new(width, height)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Background {
    Color(Srgb),
    Transparent,
}

impl Background {
    /// A slate on which black has a contrast of 5.2 and white of 4.1.
    pub const SLATE: Self = Self::Color(Srgb([0x76, 0x7f, 0x8c]));

    /// Returns whether black lines would not show on it.
    pub fn is_dark(self) -> bool {
        self != Self::Transparent && self.rgba().truncate().max_element() < 0.12
    }

    /// Returns the colour, linear and premultiplied.
    pub fn rgba(self) -> glam::Vec4 {
        match self {
            Self::Color(color) => color.to_linear().extend(1.0),
            Self::Transparent => glam::Vec4::ZERO,
        }
    }
}

impl FromStr for Background {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("transparent") {
            return Ok(Self::Transparent);
        }
        text.parse().map(Self::Color).map_err(|_| "a background is '#rrggbb' or transparent".to_owned())
    }
}

impl fmt::Display for Background {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Color(color) => color.fmt(f),
            Self::Transparent => f.write_str("transparent"),
        }
    }
}

/// A 16-bit dash pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Pattern(pub u16);

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_ascii_lowercase();
        let bits = match text.split_at_checked(2) {
            Some(("0x", digits)) => u16::from_str_radix(digits, 16),
            Some(("0b", digits)) => u16::from_str_radix(digits, 2),
            // Files hold patterns in decimal, but no decimal number has a letter or a leading zero.
            _ if text.starts_with('0') || text.contains(char::is_alphabetic) => u16::from_str_radix(&text, 16),
            _ => text.parse(),
        };
        bits.map(Self).map_err(|_| "a pattern is 16 bits: 0xF0F0, 0b1111000011110000 or 61680".to_owned())
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "0x{:04X}", self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum SkirtHeight {
    /// The height is 5% of each tile's width.
    Auto,
    Metres(f64),
}

impl SkirtHeight {
    pub fn for_tile_m(self, width_m: f64) -> f64 {
        match self {
            Self::Auto => skirts::DEFAULT_HEIGHT_FRACTION * width_m,
            Self::Metres(metres) => metres,
        }
    }
}

impl FromStr for SkirtHeight {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == "auto" { Ok(Self::Auto) } else { text.parse().map(|NonNegative(metres)| Self::Metres(metres)) }
    }
}

impl fmt::Display for SkirtHeight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Metres(metres) => metres.fmt(f),
        }
    }
}

saved_as_text!(Size);
saved_as_text!(Background);
saved_as_text!(Pattern);
saved_as_text!(SkirtHeight);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn senseless_values_are_refused() {
        assert!(["0x10", "10", "300000x1", "65536x65536", "-1x5"].iter().all(|text| text.parse::<Size>().is_err()));
        assert!(["nan", "inf", "0", "-1", ""].iter().all(|text| text.parse::<Positive>().is_err()));
        assert!(["0x10000", "65536", "F0G0"].iter().all(|text| text.parse::<Pattern>().is_err()));
        assert!("1,2".parse::<Numbers<3>>().is_err());
        assert!(serde_json::from_str::<Scale>("0").is_err());
    }

    #[test]
    fn patterns_are_hexadecimal_binary_or_decimal() {
        assert!(
            ["0xF0f0", "0XF0F0", "0b1111000011110000", "61680"].iter().all(|text| text.parse() == Ok(Pattern(0xF0F0)))
        );
    }

    #[test]
    fn black_and_white_both_stand_out_on_the_default_background() {
        let luminance = Background::SLATE.rgba().truncate().dot(glam::Vec3::new(0.2126, 0.7152, 0.0722));
        assert!((luminance + 0.05) / 0.05 > 4.0 && 1.05 / (luminance + 0.05) > 4.0);
    }
}
