//! Equirectangular images of light, and integrals over them.

use std::f32::consts::{PI, TAU};

use glam::{Mat3A, Vec2, Vec3, Vec3A};
use image::{ImageFormat, ImageReader, Rgb32FImage};
use rayon::prelude::*;

use super::cube::Cube;

/// The sphere is divided into this many rows of patches, and twice as many columns.
const PATCH_ROWS: u32 = 32;
/// A small image's pixels are split until there are this many rows, so that each has nearly one direction.
const MIN_ROWS: u32 = 128;
/// This limit keeps sums over a whole image finite.
const MAX_RADIANCE: f32 = 1e12;

pub struct Panorama(Rgb32FImage);

/// A panorama's light, gathered into a few thousand patches. Every pixel is weighted by its solid angle, so the
/// smallest sun keeps its strength and its direction.
pub struct Patches(Vec<Patch>);

#[derive(Clone, Copy)]
struct Patch {
    /// `direction` points to the patch's middle, and `centroid` to the middle of its light.
    direction: Vec3A,
    centroid: Vec3A,
    solid_angle: f32,
    /// This matrix times a normal gives the irradiance of each colour on a surface that faces the whole patch.
    irradiance_from_normal: Mat3A,
}

/// The brightest part of an environment, taken as one distant lamp.
#[derive(Clone, Copy, Debug)]
pub struct KeyLight {
    pub direction: Vec3,
    /// The irradiance on a surface that faces the light.
    pub irradiance: Vec3,
    pub radius_radians: f32,
}

impl Panorama {
    /// Decodes a Radiance image. The error is a cause in plain words.
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        // Any program's name may follow the "#?", but the decoder knows only one.
        let name_end = if bytes.starts_with(b"#?") { bytes.iter().position(|&byte| byte == b'\n') } else { None };
        let renamed = name_end.map(|end| [b"#?RADIANCE", &bytes[end..]].concat());
        let mut reader =
            ImageReader::with_format(std::io::Cursor::new(renamed.as_deref().unwrap_or(bytes)), ImageFormat::Hdr);
        let mut limits = image::Limits::no_limits();
        limits.max_alloc = Some(2 << 30);
        reader.limits(limits);
        let image = reader.decode().map_err(|error| format!("it is not a readable Radiance .hdr image: {error}"))?;
        if image.width() == 0 || image.height() == 0 {
            return Err("the image has no pixels".to_owned());
        }
        Ok(Self(image.into_rgb32f()))
    }

    pub fn sampled(rows: u32, radiance: impl Fn(Vec3) -> Vec3) -> Self {
        let place = |x: u32, y: u32| (Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(2.0 * rows as f32, rows as f32);
        Self(Rgb32FImage::from_fn(2 * rows, rows, |x, y| radiance(direction_at(place(x, y))).to_array().into()))
    }

    /// Returns a cube map with no side longer than `max_side`. It is made from about a texel for each pixel, so that no
    /// pixel is missed.
    pub fn cube(&self, max_side: usize) -> Cube {
        let side = (self.0.width() as usize / 4).next_power_of_two().clamp(256, 2048);
        Cube::sampled(side, |direction| self.radiance(direction)).shrunk_to(max_side)
    }

    pub fn patches(&self) -> Patches {
        let (width, height) = self.0.dimensions();
        let [across, down] = [(2 * MIN_ROWS).div_ceil(width), MIN_ROWS.div_ceil(height)];
        let columns = width * across;
        let rows = height * down;
        let azimuths: Vec<Vec3> =
            (0..columns).map(|x| direction_at(Vec2::new((x as f32 + 0.5) / columns as f32, 0.5))).collect();
        let rescaled =
            |index: u32, count: u32, parts: u32| (u64::from(index) * u64::from(parts) / u64::from(count)) as u32;
        let row_of_patches = |patch_row: u32| {
            let dark = Patch {
                direction: Vec3A::ZERO,
                centroid: Vec3A::ZERO,
                solid_angle: 0.0,
                irradiance_from_normal: Mat3A::ZERO,
            };
            let mut patches = vec![dark; 2 * PATCH_ROWS as usize];
            for y in rescaled(patch_row, PATCH_ROWS, rows)..rescaled(patch_row + 1, PATCH_ROWS, rows) {
                let (sine, cosine) = (PI * (y as f32 + 0.5) / rows as f32).sin_cos();
                let solid_angle = 2.0 * sine * (PI / 2.0 / rows as f32).sin() * TAU / columns as f32;
                for (x, azimuth) in (0..).zip(&azimuths) {
                    let light = Vec3A::from(self.pixel(x / across, y / down)) * solid_angle;
                    let direction = Vec3A::from((azimuth * sine).with_y(cosine));
                    let patch = &mut patches[rescaled(x, columns, 2 * PATCH_ROWS) as usize];
                    patch.direction += direction;
                    patch.solid_angle += solid_angle;
                    patch.irradiance_from_normal +=
                        Mat3A::from_cols(light * direction.x, light * direction.y, light * direction.z);
                }
            }
            for patch in &mut patches {
                patch.direction = patch.direction.normalize();
                patch.centroid = (patch.irradiance_from_normal.transpose() * Vec3A::ONE).normalize_or(patch.direction);
            }
            patches
        };
        Patches((0..PATCH_ROWS).into_par_iter().flat_map_iter(row_of_patches).collect())
    }

    fn pixel(&self, x: u32, y: u32) -> Vec3 {
        Vec3::from(self.0.get_pixel(x, y).0).min(Vec3::splat(MAX_RADIANCE))
    }

    /// Samples the image bilinearly.
    fn radiance(&self, direction: Vec3) -> Vec3 {
        let (width, height) = self.0.dimensions();
        let x = (1.5 + direction.z.atan2(direction.x) / TAU) * width as f32 - 0.5;
        let y = (direction.y.clamp(-1.0, 1.0).acos() / PI * height as f32 - 0.5).max(0.0);
        let row = |y: u32| {
            let [left, right] = [x as u32, x as u32 + 1].map(|x| self.pixel(x % width, y.min(height - 1)));
            left.lerp(right, x.fract())
        };
        row(y as u32).lerp(row(y as u32 + 1), y.fract())
    }
}

/// `place` runs from 0 to 1, rightward and downward.
fn direction_at(place: Vec2) -> Vec3 {
    let azimuth = Vec2::from_angle(TAU * (place.x - 0.5));
    let slope = Vec2::from_angle(PI * place.y);
    Vec3::new(azimuth.x * slope.y, slope.x, azimuth.y * slope.y)
}

impl Patches {
    /// Returns the radiance of a white matte surface with this normal. Only the patches that its horizon crosses are
    /// inexact.
    pub fn diffuse_light(&self, normal: Vec3) -> Vec3 {
        let irradiance = |patch: &Patch| (patch.irradiance_from_normal * Vec3A::from(normal)).max(Vec3A::ZERO);
        (self.0.iter().map(irradiance).sum::<Vec3A>() / PI).into()
    }

    /// Returns the light in the brightest cone, less what the cone would hold at the mean radiance of all the rest.
    pub fn key_light(&self) -> KeyLight {
        /// The cone's half angle is 27°, which holds one of the studio's soft boxes.
        const RIM_COSINE: f32 = 0.89;
        let light_of = |patch: &Patch| patch.irradiance_from_normal * patch.direction;
        let cone = |axis: Vec3A| self.0.iter().filter(move |patch| patch.direction.dot(axis) >= RIM_COSINE);
        // The middle of a cone counts most, which centres it on a small sun.
        let brightness = |axis: Vec3A| -> f32 {
            cone(axis).map(|patch| light_of(patch).element_sum() * (patch.direction.dot(axis) - RIM_COSINE)).sum()
        };
        let weighed = self.0.iter().map(|patch| (brightness(patch.direction), patch.direction));
        let axis = weighed.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Vec3A::Y, |(_, axis)| axis);

        let others = || self.0.iter().filter(|patch| patch.direction.dot(axis) < RIM_COSINE);
        let rest = others().map(light_of).sum::<Vec3A>() / others().map(|patch| patch.solid_angle).sum::<f32>();
        let mut irradiance = Vec3A::ZERO;
        let mut toward = Vec3A::ZERO;
        let mut spread_out = 0.0;
        for patch in cone(axis) {
            let excess = (light_of(patch) - rest * patch.solid_angle).max(Vec3A::ZERO);

            irradiance += excess * patch.centroid.dot(axis);
            toward += patch.centroid * excess.element_sum();
            spread_out += excess.element_sum();
        }
        // Over an even disc, the mean cosine lies half way between 1 and that of the rim.
        let rim_cosine = 2.0 * toward.length() / spread_out.max(f32::MIN_POSITIVE) - 1.0;
        KeyLight {
            direction: toward.normalize_or(axis).into(),
            irradiance: irradiance.into(),
            radius_radians: rim_cosine.clamp(0.0, 1.0).acos(),
        }
    }

    /// Returns the mean radiance round a direction, weighted by a bell that is wide enough to hide the patches.
    pub fn blurred_radiance(&self, direction: Vec3) -> Vec3 {
        /// The bell's half angle is 20°.
        const RIM_COSINE: f32 = 0.94;
        self.mean_radiance(direction, |cosine| (cosine - RIM_COSINE).max(0.0).powi(3))
    }

    /// Returns the mean radiance, weighted by the GGX lobe of a surface that is seen face on. The surface must be rough
    /// enough to hide the patches.
    pub fn rough_reflection(&self, normal: Vec3, roughness: f32) -> Vec3 {
        let alpha_squared = roughness.powi(4);
        self.mean_radiance(normal, |cosine| {
            cosine.max(0.0) / ((1.0 + cosine) / 2.0 * (alpha_squared - 1.0) + 1.0).powi(2)
        })
    }

    /// `weight_at` is given the cosine of the angle from the axis.
    fn mean_radiance(&self, axis: Vec3, weight_at: impl Fn(f32) -> f32) -> Vec3 {
        let mut light = Vec3A::ZERO;
        let mut solid_angle = 0.0;
        for patch in &self.0 {
            let weight = weight_at(patch.centroid.dot(axis.into()));
            light += patch.irradiance_from_normal * patch.centroid * weight;
            solid_angle += patch.solid_angle * weight;
        }
        (light / solid_angle).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sun_of_one_pixel_lights_by_the_cosine_and_never_from_behind() {
        let mut panorama = Panorama::sampled(256, |_| Vec3::ZERO);
        let [x, y] = [77, 90];
        panorama.0.put_pixel(x, y, [1e6, 5e5, 0.0].into());
        let to_sun = direction_at((Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(512.0, 256.0));
        let solid_angle = (PI / 256.0).powi(2) * to_sun.with_y(0.0).length();
        let patches = panorama.patches();
        for normal in [to_sun, -to_sun, Vec3::X, Vec3::Y, Vec3::NEG_Z, to_sun.any_orthonormal_vector()] {
            let wanted = Vec3::new(1e6, 5e5, 0.0) * solid_angle * normal.dot(to_sun).max(0.0) / PI;
            assert!(patches.diffuse_light(normal).abs_diff_eq(wanted, 0.01), "{normal}");
        }
    }

    #[test]
    fn the_key_light_is_the_sun_without_the_sky() {
        let to_sun = Vec3::new(0.48, 0.6, -0.64);
        let sky = |direction: Vec3| Vec3::splat(if direction.angle_between(to_sun) < 0.03 { 2000.0 } else { 0.5 });
        let key = Panorama::sampled(512, sky).patches().key_light();
        assert!(key.direction.angle_between(to_sun) < 0.005 && key.radius_radians < 0.05, "{key:?}");
        assert!((key.irradiance.x / (2000.0 * PI * 0.03 * 0.03) - 1.0).abs() < 0.05, "{key:?}");
    }

    #[test]
    fn an_even_light_of_any_size_is_given_back_whole() {
        for rows in [1, 3, 100, 300] {
            let light = Panorama::sampled(rows, |_| Vec3::ONE).patches().diffuse_light(Vec3::new(0.6, 0.0, 0.8));
            assert!(light.abs_diff_eq(Vec3::ONE, 2e-3), "{rows}: {light}");
        }
    }
}
