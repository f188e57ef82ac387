//! The Gaussians of a primitive of splats. Their centres are the primitive's points, so whatever bounds, cuts or picks a
//! point does the same for a splat.

use glam::{Quat, Vec3};
use half::f16;

use crate::geometry::{Bounds, SharedSlice};

/// The number of spherical harmonics above degree 0, up to and including each degree.
pub const HARMONICS_UP_TO_DEGREE: [usize; 4] = [0, 3, 8, 15];
/// A splat is a stray if it is this many times as far from the middle as nine tenths of them are.
pub const STRAY_FACTOR: f32 = 1.5;

#[derive(Clone, Debug)]
pub struct Splats {
    pub gaussians: SharedSlice<Gaussian>,
    /// Each coefficient from degree 1 on has a list, with a value for each vertex. Only whole degrees are present.
    pub harmonics: Vec<SharedSlice<Harmonic>>,
    pub color_space: ColorSpace,
}

/// The space in which splats were trained, and so must be blended. Both have the primaries of Rec. 709.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColorSpace {
    Srgb,
    Linear,
}

/// One splat, without its centre. The default is a splat that never shows.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Gaussian {
    /// The standard deviations along its own axes, in the mesh's units.
    pub scale: Vec3,
    /// A unit quaternion, in normalised integers.
    rotation: [i16; 4],
    /// The colour that degree 0 gives, and the opacity, as the bits of half floats.
    color: [u16; 4],
}

/// The red, green and blue of one coefficient, and a fourth byte that gives their common step.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Harmonic([i8; 4]);

impl Splats {
    pub fn gathered(&self, order: &[u32]) -> Self {
        Self {
            gaussians: self.gaussians.gathered(order),
            harmonics: self.harmonics.iter().map(|values| values.gathered(order)).collect(),
            color_space: self.color_space,
        }
    }

    /// Returns how far a typical splat shows from its centre, in the mesh's units. A few vast ones do not count.
    pub fn margin(&self) -> f64 {
        const STANDARD_DEVIATIONS: f64 = 1.25;
        STANDARD_DEVIATIONS * f64::from(quantile(&self.gaussians, 0.5, |own| own.scale.max_element()))
    }

    /// Returns the bounds of all but the strays. A capture has no gap between its subject and those: floaters and sky
    /// thin out all round it. So they are told by their distance from the median centre.
    pub fn bounds_without_strays(&self, centers: &[Vec3]) -> Bounds {
        let middle = Vec3::from([0, 1, 2].map(|axis| quantile(centers, 0.5, |center| center[axis])));
        let reach = STRAY_FACTOR * quantile(centers, 0.9, |center| center.distance(middle));
        Bounds::of_points(centers.iter().copied().filter(|center| center.distance(middle) <= reach))
            .grown(self.margin())
    }

    pub fn bytes_per_vertex(&self) -> usize {
        size_of::<Gaussian>() + self.harmonics.len() * size_of::<Harmonic>()
    }
}

/// Estimates, from a sample, the measure that this fraction of the items lie below.
fn quantile<T>(items: &[T], fraction: f32, measure: impl Fn(&T) -> f32) -> f32 {
    const MAX_SAMPLES: usize = 10_000;
    let mut values: Vec<f32> = items.iter().step_by(1 + items.len() / MAX_SAMPLES).map(measure).collect();
    values.sort_unstable_by(f32::total_cmp);
    values.get((values.len() as f32 * fraction) as usize).copied().unwrap_or(0.0)
}

impl Gaussian {
    /// Returns the colour that the coefficient of degree 0 stands for.
    pub fn diffuse_color(coefficient: Vec3) -> Vec3 {
        const DEGREE_0_BASIS: f32 = 0.282_094_8;
        0.5 + DEGREE_0_BASIS * coefficient
    }

    /// `rotation` must be a unit quaternion.
    pub fn new(scale: Vec3, rotation: Quat, color: Vec3, opacity: f32) -> Self {
        let largest = f16::MAX.to_f32_const();
        Self {
            scale,
            rotation: rotation.to_array().map(|component| (component * f32::from(i16::MAX)).round() as i16),
            color: color
                .extend(opacity)
                .to_array()
                .map(|value| f16::from_f32(value.clamp(-largest, largest)).to_bits()),
        }
    }

    pub fn opacity(&self) -> f32 {
        f16::from_bits(self.color[3]).to_f32()
    }
}

impl Harmonic {
    /// A channel's value is its byte times this and the cube of the fourth byte, which allows up to about 31.
    pub const STEP: f32 = 1.0 / (128 * 40 * 40 * 40) as f32;

    pub fn new(coefficient: Vec3) -> Self {
        const LARGEST: f32 = i8::MAX as f32;
        let level = (coefficient.abs().max_element() / (LARGEST * Self::STEP)).cbrt().ceil().clamp(1.0, LARGEST);
        Self((coefficient / (level.powi(3) * Self::STEP)).round().extend(level).to_array().map(|value| value as i8))
    }

    /// Keeps exactly the channels that are given in 128ths.
    pub fn of_128ths([red, green, blue]: [i8; 3]) -> Self {
        Self([red, green, blue, 40])
    }

    #[cfg(test)]
    pub fn value(self) -> Vec3 {
        let bytes = glam::Vec4::from(self.0.map(f32::from));
        bytes.truncate() * bytes.w.powi(3) * Self::STEP
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coefficient_keeps_two_digits_of_its_largest_channel_at_any_magnitude() {
        for magnitude in [0.003, 0.04, 0.5, 3.0, 15.9] {
            let coefficient = Vec3::new(-1.0, 0.37, 0.02) * magnitude;
            assert!(Harmonic::new(coefficient).value().abs_diff_eq(coefficient, 0.007 * magnitude), "{magnitude}");
        }
        assert!(Harmonic::of_128ths([-128, 64, 1]).value().abs_diff_eq(Vec3::new(-1.0, 0.5, 1.0 / 128.0), 1e-6));
        assert_eq!(Harmonic::new(Vec3::ZERO).value(), Vec3::ZERO);
    }
}
