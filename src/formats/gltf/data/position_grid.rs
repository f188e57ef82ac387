//! Infers the spacing of the grid that an optimiser has quantised positions to. No file states it, and optimisers store
//! fewer bits than their formats could hold: most keep 14 by default.

use std::sync::{Mutex, PoisonError};

use glam::{DVec3, Vec3};

use crate::formats::gltf::data::accessors::{Accessors, Type};
use crate::formats::gltf::data::elements::Format;
use crate::formats::json::field::Field;
use crate::geometry::Bounds;
use crate::scene::model::Mesh;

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

/// Returns the spacing of a file's positions that are normalized shorts, in units of their lowest bit. glTF-Transform
/// stretches a short number over the whole range by repeating its highest bits. A box has too few distinct coordinates to
/// show that, so all of a file's positions are taken together.
pub fn stretch_of_shorts(root: &Field, accessors: &Accessors) -> f32 {
    const MAX_ACCESSORS: usize = 64;
    let position_accessors = root.read_each("meshes", |_, mesh| {
        let primitives = mesh.value()["primitives"].as_array().into_iter().flatten();
        Vec::from_iter(
            primitives
                .filter_map(|primitive| accessors.readable(primitive["attributes"]["POSITION"].as_u64()? as usize)),
        )
    });
    let is_short = |format: Format| format.normalized && format.component.size() == 2 && format.shape == Type::Vec3;
    let shorts =
        position_accessors.into_iter().flatten().filter(|accessor| is_short(accessor.format) && accessor.has_data());
    let mut magnitudes = Vec::new();
    let mut full_scale = 0.0;
    for accessor in shorts.take(MAX_ACCESSORS) {
        full_scale = accessor.format.full_scale().unwrap_or(0.0);
        let positions = accessor.floats::<Vec3>().unwrap_or_default();
        magnitudes.extend(sampled_coordinates(&positions).map(|value| (value.abs() * full_scale).round() as u32));
    }
    match repeated_bits(full_scale as u32, distinct(magnitudes.into_iter())) {
        0 => 1.0,
        // The repeated bits miss the exact multiple by up to one unit either way.
        bits => (1 << bits) as f32 + 2.0,
    }
}

/// Returns how many of the lowest bits of some distinct magnitudes only repeat their highest ones.
fn repeated_bits(full_scale: u32, mut magnitudes: Vec<u32>) -> u32 {
    let stored_bits = full_scale.count_ones();
    // Zero and the full scale lie on every grid, so they are no evidence.
    magnitudes.retain(|&magnitude| magnitude != 0 && magnitude != full_scale);
    let fits = |&spare: &u32| {
        let is_believed = spare <= 16 - DEFAULT_BITS || spare * magnitudes.len() as u32 >= EVIDENCE_BITS;
        let repeats = |magnitude: &u32| magnitude & ((1 << spare) - 1) == magnitude >> (stored_bits - spare);
        is_believed && magnitudes.iter().all(repeats)
    };
    (1..=16 - MIN_BITS).rev().find(fits).unwrap_or(0)
}

/// Finds a grid that all of a file's Draco primitives share. A primitive's own grid begins at its minimum corner, so that
/// corner stays where its accessor says. On a shared grid it is off by up to half a step.
#[derive(Default)]
pub struct SharedDracoGrid(Mutex<Vec<f32>>);

impl SharedDracoGrid {
    pub fn add(&self, declared_min: Option<&[f64]>, positions: &[Vec3]) {
        if let Some(&[x, y, z]) = declared_min {
            let errors = (Bounds::of_points(positions.iter().copied()).min - DVec3::new(x, y, z)).abs();
            self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(errors.as_vec3().to_array());
        }
    }

    /// Raises the step of each quantised primitive to the shared grid's.
    pub fn apply(&self, meshes: &mut [Mesh]) {
        let errors = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // The largest of a few errors falls short of half a step, and the more so the fewer they are.
        let step = 2.0 * errors.iter().copied().fold(0.0, f32::max) * (1.0 + 8.0 / errors.len().max(1) as f32);
        let extent: Bounds =
            meshes.iter().flat_map(|mesh| mesh.primitives.iter()).map(|primitive| primitive.bounds).collect();
        // A larger error means that the accessors' bounds are wrong.
        if step == 0.0 || f64::from(step) > extent.size().max_element() / f64::from(1 << MIN_BITS) {
            return;
        }
        for primitive in meshes.iter_mut().flat_map(|mesh| mesh.primitives.make_mut()) {
            if primitive.vertices.position_step > 0.0 {
                primitive.vertices.position_step = primitive.vertices.position_step.max(step);
            }
        }
    }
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
    use super::*;

    fn scattered() -> impl Iterator<Item = Vec3> {
        (1..60).map(|k| Vec3::from([1.0, 2.0, 3.0].map(|rate: f32| (k as f32 * rate).sin())))
    }

    #[test]
    fn a_short_number_that_is_stretched_over_sixteen_bits_is_told_by_its_lowest_bits() {
        for bits in [10, 14, 16] {
            let (kept, spare) = (bits - 1, 16 - bits);
            let stretched = |value: f32| {
                let level = (value.abs() * ((1 << kept) - 1) as f32).round() as u32;
                level << spare | level >> (kept - spare)
            };
            assert_eq!(repeated_bits(32767, distinct(scattered().map(|point| stretched(point.x)))), spare);
        }
        assert_eq!(repeated_bits(32767, vec![0, 32767]), 2);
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
