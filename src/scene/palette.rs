//! The categorical colours that tell values, tiles and strings apart.

use super::model::style::Srgb;

const PALETTE: [u32; 10] =
    [0x3B82F6, 0xF97316, 0x22A34A, 0xDC2645, 0x9B5DE5, 0xF5D90A, 0x19C3D0, 0xF78FC5, 0x8A5A2B, 0xA5E04A];

pub fn rgb(hex: u32) -> Srgb {
    let [_, red, green, blue] = hex.to_be_bytes();
    Srgb([red, green, blue])
}

/// Returns a categorical colour. The first ten are chosen to differ clearly, and the rest step round the hues by the
/// golden angle.
pub fn distinct_color(number: u64) -> Srgb {
    PALETTE.get(number as usize).copied().map(rgb).unwrap_or_else(|| {
        let turns = (number % 100_003) as f64 * 0.381_966_011;
        let level = |third: f64| 150.0 + 95.0 * (std::f64::consts::TAU * (turns + third / 3.0)).cos();
        Srgb([0.0, 1.0, 2.0].map(|third| (level(third) * [1.0, 0.8, 0.62][number as usize % 3]) as u8))
    })
}
