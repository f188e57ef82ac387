//! Infers the spacing of the grid that an optimiser has quantised positions to. No file states it, and optimisers store
//! fewer bits than their formats could hold: most keep 14 by default.

use glam::Vec3;

use crate::formats::gltf::data::elements::Format;

const DEFAULT_BITS: u32 = 14;
const MIN_BITS: u32 = 8;
const MAX_SAMPLES: usize = 256;
/// A grid that is coarser than the default is believed only if the chance of so good a fit is below 2 to the minus this.
const EVIDENCE_BITS: u32 = 16;

fn sampled_coordinates(positions: &[Vec3]) -> impl Iterator<Item = f32> {
    positions.iter().step_by(positions.len().div_ceil(MAX_SAMPLES).max(1)).flat_map(Vec3::to_array)
}

fn distinct(magnitudes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut all: Vec<u32> = magnitudes.collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// Returns how many of a normalized integer's lowest bits only repeat its highest ones, which is how glTF-Transform stretches
/// a short number over the whole range.
pub fn repeated_bits(format: Format, positions: &[Vec3]) -> u32 {
    let Some(full_scale) = format.full_scale().filter(|_| format.component.size() == 2) else { return 0 };
    let stored_bits = (full_scale as u32).count_ones();
    let mut magnitudes =
        distinct(sampled_coordinates(positions).map(|value| (value.abs() * full_scale).round() as u32));
    // Zero and the full scale lie on every grid, so they are no evidence.
    magnitudes.retain(|&magnitude| magnitude != 0 && magnitude != full_scale as u32);
    let fits = |&spare: &u32| {
        let is_believed = spare <= 16 - DEFAULT_BITS || spare * magnitudes.len() as u32 >= EVIDENCE_BITS;
        let repeats = |magnitude: &u32| magnitude & ((1 << spare) - 1) == magnitude >> (stored_bits - spare);
        is_believed && magnitudes.iter().all(repeats)
    };
    (1..=16 - MIN_BITS).rev().find(fits).unwrap_or(0)
}

/// Returns the spacing of floats whose lowest bits have been cleared, or 0 if none have. The spacing grows with a float's
/// size, so it is that of the largest.
pub fn step_of_floats(positions: &[Vec3]) -> f32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    /// No optimiser keeps more than 16 bits.
    const MIN_CLEARED_BITS: u32 = MANTISSA_BITS - 16;
    let largest = positions.iter().map(|position| position.abs().max_element()).fold(0.0, f32::max);
    let exponent = largest.to_bits() >> MANTISSA_BITS;
    let in_top_octave = sampled_coordinates(positions)
        .map(|value| value.abs().to_bits())
        .filter(|bits| bits >> MANTISSA_BITS == exponent);
    let magnitudes = distinct(in_top_octave.chain([largest.to_bits()]));
    let cleared = magnitudes.iter().map(|bits| bits.trailing_zeros()).fold(MANTISSA_BITS - MIN_BITS + 2, u32::min);
    // One bit of the default goes to the sign, and another to the leading 1 that floats do not store.
    let by_default = MANTISSA_BITS - (DEFAULT_BITS - 2);
    let is_believed = cleared.saturating_sub(by_default) * magnitudes.len() as u32 >= EVIDENCE_BITS;
    match if is_believed { cleared } else { cleared.min(by_default) } {
        bits if bits < MIN_CLEARED_BITS => 0.0,
        bits => f32::from_bits(exponent << MANTISSA_BITS) * f32::EPSILON * (1 << bits) as f32,
    }
}

#[cfg(test)]
mod tests {
    use gltf::json::accessor::{ComponentType, Type};

    use super::*;

    fn scattered() -> impl Iterator<Item = Vec3> {
        (1..60).map(|k| Vec3::from([1.0, 2.0, 3.0].map(|rate: f32| (k as f32 * rate).sin())))
    }

    #[test]
    fn a_short_number_that_is_stretched_over_sixteen_bits_is_told_by_its_lowest_bits() {
        let format = Format { component: ComponentType::I16, shape: Type::Vec3, normalized: true };
        for bits in [10, 14, 16] {
            let (kept, spare) = (bits - 1, 16 - bits);
            let stretched = |value: f32| {
                let level = (value.abs() * ((1 << kept) - 1) as f32).round() as u32;
                (level << spare | level >> (kept - spare)) as f32 * value.signum() / 32767.0
            };
            assert_eq!(repeated_bits(format, &Vec::from_iter(scattered().map(|point| point.map(stretched)))), spare);
        }
        assert_eq!(repeated_bits(format, &[Vec3::ONE, Vec3::NEG_ONE]), 2);
    }

    #[test]
    fn floats_have_a_step_only_if_their_lowest_bits_are_cleared() {
        for step in [1.0 / 512.0, 1.0 / 16384.0] {
            assert_eq!(step_of_floats(&Vec::from_iter(scattered().map(|point| (point / step).trunc() * step))), step);
        }
        assert_eq!(step_of_floats(&Vec::from_iter(scattered())), 0.0);
        assert_eq!(step_of_floats(&[Vec3::ONE, Vec3::ZERO]), 1.0 / 4096.0);
    }
}
