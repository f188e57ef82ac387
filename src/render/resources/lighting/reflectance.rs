//! Integrals of glTF's BRDF, for image-based lighting (Karis, 2013).

use std::f32::consts::TAU;

use glam::{Mat4, Vec2, Vec3, Vec4};
use half::f16;
use rayon::prelude::*;

use crate::render::gpu::Gpu;
use crate::render::gpu::textures::{self, TextureSpec};
use crate::render::resources::pipeline::constants::{SHEEN_FIT_OFFSETS, SHEEN_FITS};

const TABLE_SIDE: u32 = 32;
const SAMPLES: u32 = 256;

fn hammersley_points(count: u32) -> impl Iterator<Item = Vec2> {
    (0..count).map(move |k| Vec2::new((k as f32 + 0.5) / count as f32, k.reverse_bits() as f32 / 2_f32.powi(32)))
}

fn direction(cosine: f32, turn: f32) -> Vec3 {
    (Vec2::from_angle(TAU * turn) * (1.0 - cosine * cosine).max(0.0).sqrt()).extend(cosine)
}

/// Returns half vectors about +Z, importance-sampled from the GGX distribution.
pub fn half_vectors(roughness: f32, count: u32) -> impl Iterator<Item = Vec3> {
    let alpha_squared = roughness.powi(4);
    hammersley_points(count)
        .map(move |point| direction(((1.0 - point.x) / (1.0 + (alpha_squared - 1.0) * point.x)).sqrt(), point.y))
}

/// Returns the split sum's scale and bias, which Filament calls the DFG terms. The specular albedo is `f0 * x + f90 *
/// y`.
fn split_sum(view_cosine: f32, roughness: f32) -> Vec2 {
    let to_viewer = direction(view_cosine, 0.0);
    let alpha_squared = roughness.powi(4);
    let masking = |cosine: f32| (alpha_squared + (1.0 - alpha_squared) * cosine * cosine).sqrt();
    let term = |half: Vec3| {
        let half_cosine = to_viewer.dot(half).max(0.0);
        let light_cosine = (-to_viewer).reflect(half).z.max(0.0);
        let visibility = 0.5 / (light_cosine * masking(view_cosine) + view_cosine * masking(light_cosine));
        let grazing = (1.0 - half_cosine).powi(5);
        Vec2::new(1.0 - grazing, grazing) * 4.0 * visibility * light_cosine * half_cosine / half.z
    };
    half_vectors(roughness, SAMPLES).map(term).sum::<Vec2>() / SAMPLES as f32
}

/// Mirrors `sheen_masking` of `brdf.wgsl`, which takes the same coefficients.
fn sheen_masking(cosine: f32, alpha: f32) -> f32 {
    let blend = |rough: f32, smooth: f32| rough + (smooth - rough) * (1.0 - alpha).powi(2);
    let [a, b, c, d] = std::array::from_fn(|k| blend(SHEEN_FITS[0][k], SHEEN_FITS[1][k]));
    let e = blend(SHEEN_FIT_OFFSETS[0] as f32, SHEEN_FIT_OFFSETS[1] as f32);
    let logarithm = |cosine: f32| a / (1.0 + b * cosine.powf(c)) + d * cosine + e;
    if cosine < 0.5 { logarithm(cosine) } else { 2.0 * logarithm(0.5) - logarithm(1.0 - cosine) }.exp()
}

/// Integrates the shader's `dv_charlie`. The rings of directions lie densest near the horizon, as the lobe does.
fn sheen_albedo(view_cosine: f32, roughness: f32) -> f32 {
    const RINGS: u32 = 16;
    const AZIMUTHS: u32 = 12;
    let to_viewer = direction(view_cosine, 0.0);
    let alpha = (roughness * roughness).max(5e-3);
    let view_masking = sheen_masking(view_cosine, alpha);
    let ring = |index: u32| {
        let root = (index as f32 + 0.5) / RINGS as f32;
        // The lobe is the same on either side of the viewer, so half a turn is enough.
        let distribution = |azimuth: u32| {
            let half_cosine =
                (to_viewer + direction(root * root, (azimuth as f32 + 0.5) / (2 * AZIMUTHS) as f32)).normalize().z;
            (2.0 + 1.0 / alpha) * (1.0 - half_cosine * half_cosine).max(0.0).powf(0.5 / alpha)
        };
        let mean = (0..AZIMUTHS).map(distribution).sum::<f32>() / AZIMUTHS as f32;
        mean * 2.0 * root / ((1.0 + view_masking + sheen_masking(root * root, alpha)) * 4.0 * view_cosine)
    };
    ((0..RINGS).map(ring).sum::<f32>() / RINGS as f32).min(1.0)
}

pub fn upload_table(gpu: &Gpu) -> wgpu::TextureView {
    let texel = |index: u32| {
        let [view_cosine, roughness] =
            [index % TABLE_SIDE, index / TABLE_SIDE].map(|k| (k as f32 + 0.5) / TABLE_SIDE as f32);
        split_sum(view_cosine, roughness)
            .extend(sheen_albedo(view_cosine, roughness))
            .extend(0.0)
            .to_array()
            .map(f16::from_f32)
    };
    let texels: Vec<[f16; 4]> = (0..TABLE_SIDE * TABLE_SIDE).into_par_iter().map(texel).collect();
    let texture =
        TextureSpec::sampled(wgpu::TextureFormat::Rgba16Float).create(gpu, "reflectance table", TABLE_SIDE, TABLE_SIDE);
    textures::write_level(gpu, &texture, 0, bytemuck::cast_slice(&texels));
    texture.create_view(&Default::default())
}

/// A fit that replaces the table and the cube map for a material of one high roughness.
#[derive(Clone, Copy, Debug, Default)]
pub struct Matte {
    /// The split sum's two terms, as cubics in `1 - sqrt(view cosine)`.
    pub curves: [Vec4; 2],
    /// The first two Legendre moments of the lobe that the cube map is blurred by.
    pub bands: Vec2,
}

impl Matte {
    /// Below this roughness, the lobe has detail that nine harmonics cannot hold.
    pub const MIN_ROUGHNESS: f32 = 0.6;

    pub fn new(roughness: f32) -> Self {
        let slants = [0.03, 0.28, 0.6, 0.85_f32];
        let sums = slants.map(|slant| split_sum((1.0 - slant).powi(2), roughness));
        let coefficients_from_values =
            Mat4::from_cols_array_2d(&slants.map(|s| [1.0, s, s * s, s * s * s])).transpose().inverse();
        let curves = [0, 1].map(|term| coefficients_from_values * Vec4::from(sums.map(|sum| sum[term])));

        let cosines = half_vectors(roughness, SAMPLES).map(|half| (2.0 * half.z * half.z - 1.0).max(0.0));
        let moments: Vec3 = cosines.map(|cosine| Vec3::new(cosine, 1.5 * cosine * cosine - 0.5, 1.0) * cosine).sum();
        Self { curves, bands: moments.truncate() / moments.z }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mirror_reflects_all_and_no_surface_more() {
        assert!(split_sum(1.0, 0.01).abs_diff_eq(Vec2::X, 1e-3));
        for (view_cosine, roughness) in [(0.1, 0.2), (0.5, 0.5), (1.0, 1.0)] {
            assert!((0.3..=1.0).contains(&split_sum(view_cosine, roughness).element_sum()));
        }
    }

    #[test]
    fn the_matte_curves_follow_the_integral() {
        for (roughness, view_cosine) in
            [0.6, 0.8, 1.0].into_iter().flat_map(|r| [0.05, 0.3, 0.7, 1.0_f32].map(|c| (r, c)))
        {
            let slant = 1.0 - view_cosine.sqrt();
            let fitted = Matte::new(roughness)
                .curves
                .map(|curve| curve.dot(Vec4::new(1.0, slant, slant * slant, slant.powi(3))));
            assert!(
                Vec2::from(fitted).abs_diff_eq(split_sum(view_cosine, roughness), 0.03),
                "{roughness} {view_cosine}: {fitted:?} for {}",
                split_sum(view_cosine, roughness)
            );
        }
    }

    #[test]
    fn the_roughest_lobe_is_the_cosine_lobe() {
        assert!(Matte::new(1.0).bands.abs_diff_eq(Vec2::new(2.0 / 3.0, 0.25), 0.01));
    }
}
