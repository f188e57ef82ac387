//! The Gaussians of a primitive of splats. Their centres are the primitive's points, so whatever bounds, cuts or picks a
//! point does the same for a splat.

use glam::{DQuat, DVec3, Quat, Vec3};
use half::f16;

use crate::geometry::SharedSlice;

/// The number of spherical harmonics above degree 0, up to and including each degree.
pub const HARMONICS_UP_TO_DEGREE: [usize; 4] = [0, 3, 8, 15];
/// The extension cuts a splat off at this many standard deviations.
pub const CUTOFF: f32 = 3.0;
/// Captures are trained with a low-pass filter of this variance, which keeps a splat from falling between pixels.
pub const FILTER_VARIANCE_PX2: f32 = 0.3;

#[derive(Clone, Debug)]
pub struct Splats {
    pub gaussians: SharedSlice<Gaussian>,
    /// Each coefficient from degree 1 on has a list, with a value for each vertex. Only whole degrees are present.
    pub harmonics: Vec<SharedSlice<Harmonic>>,
    pub color_space: ColorSpace,
    /// Whether the splats were trained to lose as much opacity as the low-pass filter adds to their area.
    pub is_antialiased: bool,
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
            ..*self
        }
    }

    /// Returns how far a typical splat shows from its centre, in the mesh's units. A few vast ones do not count.
    pub fn margin(&self) -> f64 {
        const STANDARD_DEVIATIONS: f64 = 1.25;
        STANDARD_DEVIATIONS * quantile(&self.gaussians, 0.5, |own| own.scale.max_element().into())
    }

    pub fn bytes_per_vertex(&self) -> usize {
        size_of::<Gaussian>() + self.harmonics.len() * size_of::<Harmonic>()
    }
}

/// Estimates, from a sample, the measure that this fraction of the items lie below.
pub fn quantile<T>(items: &[T], fraction: f64, measure: impl Fn(&T) -> f64) -> f64 {
    const MAX_SAMPLES: usize = 10_000;
    let mut values: Vec<f64> = items.iter().step_by(1 + items.len() / MAX_SAMPLES).map(measure).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get((values.len() as f64 * fraction) as usize).copied().unwrap_or(0.0)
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

    /// Returns the radius of a sphere round all that shows of the splat.
    pub fn reach(&self) -> f32 {
        CUTOFF * self.scale.max_element()
    }

    /// Returns the splat's alpha along a ray, and after how many steps the ray is a standard deviation past its peak. The
    /// ray's origin is measured from the centre, and `pixel` is a pixel's width there. All are in the mesh's space.
    pub fn along(&self, origin: DVec3, step: DVec3, pixel: f64) -> (f32, f64) {
        let own_from_mesh = DQuat::from_array(self.rotation.map(f64::from)).normalize().inverse();
        let filtered = (self.scale.as_dvec3().powf(2.0) + f64::from(FILTER_VARIANCE_PX2) * pixel * pixel).powf(0.5);
        let [origin, step] = [origin, step].map(|vector| own_from_mesh * vector / filtered);
        let peak = -origin.dot(step) / step.length_squared();
        let squared = (origin + step * peak).length_squared() as f32;
        let alpha = if squared < CUTOFF * CUTOFF { self.opacity() * (-squared / 2.0).exp() } else { 0.0 };
        (alpha, peak + step.length_recip())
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
