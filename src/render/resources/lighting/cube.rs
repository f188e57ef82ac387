//! Cube maps of light on the CPU: sampling them, blurring them and uploading them.

use std::f32::consts::PI;

use glam::{Vec2, Vec3};
use half::f16;
use rayon::prelude::*;

use super::reflectance::half_vectors;
use crate::render::gpu::Gpu;
use crate::render::gpu::textures::{self, TextureSpec};
use crate::render::resources::pipeline::constants::ENVIRONMENT_LEVELS;

/// Radiance is clamped to what a half float can hold.
const MAX_RADIANCE: f32 = 60_000.0;
const MIN_INTEGRATED_ROUGHNESS: f32 = 0.3;

/// Six square faces, in the order and orientation of Vulkan's cube maps.
pub struct Cube {
    side: usize,
    texels: Vec<Vec3>,
}

/// Uploads a prefiltered cube map, with a mip level for each roughness; see [`ENVIRONMENT_LEVELS`]. `integral` gives
/// the light for a direction and a roughness, where a few hundred samples would be too few.
pub fn upload_for_reflections(
    gpu: &Gpu,
    sharp: &Cube,
    integral: Option<impl Fn(Vec3, f32) -> Vec3 + Sync>,
) -> wgpu::TextureView {
    let smaller: Vec<Cube> =
        std::iter::successors(Some(sharp.halved()), |cube| (cube.side > 2).then(|| cube.halved())).collect();
    let pyramid: Vec<&Cube> = [sharp].into_iter().chain(&smaller).collect();
    // The first two levels need no filtering, since their lobes are narrower than a texel.
    let level_of = |level: u32| {
        let side = sharp.side >> level;
        let roughness = (level as f32 / (ENVIRONMENT_LEVELS - 1) as f32).powi(2);
        match &integral {
            Some(integral) if roughness >= MIN_INTEGRATED_ROUGHNESS => {
                Cube::sampled(side, |normal| integral(normal, roughness))
            }
            _ => blurred(&pyramid, side, roughness),
        }
    };
    let rough: Vec<Cube> = (2..ENVIRONMENT_LEVELS).map(level_of).collect();
    upload(gpu, &pyramid[..2].iter().copied().chain(&rough).collect::<Vec<_>>())
}

/// Uploads a cube map. Each level must be half the size of the one before it.
pub fn upload(gpu: &Gpu, levels: &[&Cube]) -> wgpu::TextureView {
    let spec = TextureSpec {
        levels: levels.len() as u32,
        layers: 6,
        ..TextureSpec::sampled(wgpu::TextureFormat::Rgba16Float)
    };
    let texture = spec.create(gpu, "environment", levels[0].side as u32, levels[0].side as u32);
    for (level, cube) in (0..).zip(levels) {
        let as_halves = |texel: &Vec3| texel.min(Vec3::splat(MAX_RADIANCE)).extend(1.0).to_array().map(f16::from_f32);
        let halves: Vec<[f16; 4]> = cube.texels.iter().map(as_halves).collect();
        textures::write_level(gpu, &texture, level, bytemuck::cast_slice(&halves));
    }
    texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::Cube),
        ..Default::default()
    })
}

/// Prefilters by importance sampling. Each sample reads the level whose texels are as large as its solid angle
/// (Křivánek and Colbert, 2008).
fn blurred(pyramid: &[&Cube], side: usize, roughness: f32) -> Cube {
    let count = if side > 16 { 48 } else { 256 };
    let alpha_squared = roughness.powi(4);
    let sample = |half: Vec3| {
        let density = alpha_squared / (4.0 * PI * (half.z * half.z * (alpha_squared - 1.0) + 1.0).powi(2));
        let texels_covered = pyramid[0].texels.len() as f32 / (4.0 * PI * density * count as f32);
        (Vec3::NEG_Z.reflect(half), pyramid[((texels_covered.log2() / 2.0).ceil() as usize).min(pyramid.len() - 1)])
    };
    let samples: Vec<(Vec3, &Cube)> =
        half_vectors(roughness, count).map(sample).filter(|(to_light, _)| to_light.z > 0.0).collect();
    let total: f32 = samples.iter().map(|(to_light, _)| to_light.z).sum();
    Cube::sampled(side, |normal| {
        let (x, y) = normal.any_orthonormal_pair();
        samples.iter().map(|(to, cube)| cube.at(x * to.x + y * to.y + normal * to.z) * to.z).sum::<Vec3>() / total
    })
}

impl Cube {
    /// Each face has its outward direction, and the directions of its rows and its columns.
    const FACES: [[Vec3; 3]; 6] = [
        [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
        [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
        [Vec3::Y, Vec3::X, Vec3::Z],
        [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
        [Vec3::Z, Vec3::X, Vec3::NEG_Y],
        [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
    ];

    /// Returns a texel's centre, on the cube from -1 to 1.
    fn point(side: usize, index: usize) -> Vec3 {
        let [out, right, down] = Self::FACES[index / (side * side)];
        let coordinate = |k: usize| ((k % side) as f32 + 0.5) * 2.0 / side as f32 - 1.0;
        out + right * coordinate(index) + down * coordinate(index / side)
    }

    pub fn sampled(side: usize, radiance: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        let texels = (0..6 * side * side)
            .into_par_iter()
            .with_min_len(64)
            .map(|index| radiance(Self::point(side, index).normalize()));
        Self { side, texels: texels.collect() }
    }

    pub fn halved(&self) -> Self {
        let side = self.side / 2;
        let wide = self.side;
        let mean = |index: usize| {
            [0, 1, wide, wide + 1].map(|step| self.texels[index / side * 2 * wide + index % side * 2 + step])
        };
        Self { side, texels: (0..6 * side * side).map(|index| mean(index).into_iter().sum::<Vec3>() / 4.0).collect() }
    }

    /// Halves the cube until its side is at most `side`.
    pub fn shrunk_to(mut self, side: usize) -> Self {
        while self.side > side {
            self = self.halved();
        }
        self
    }

    /// Samples the cube, bilinearly within one face.
    fn at(&self, direction: Vec3) -> Vec3 {
        let axis = direction.abs().max_position();
        let face = axis * 2 + usize::from(direction[axis] < 0.0);
        let [_, right, down] = Self::FACES[face];
        let on_face = Vec2::new(direction.dot(right), direction.dot(down)) / direction[axis].abs();
        let texel =
            ((on_face + 1.0) * self.side as f32 / 2.0 - 0.5).clamp(Vec2::ZERO, Vec2::splat(self.side as f32 - 1.001));
        let x = texel.x as usize;
        let y = texel.y as usize;
        let row = |y: usize| {
            let first = (face * self.side + y) * self.side + x;
            self.texels[first].lerp(self.texels[first + 1], texel.x - x as f32)
        };
        row(y).lerp(row(y + 1), texel.y - y as f32)
    }

    /// Projects the cube onto spherical harmonics, and returns the coefficients of the polynomials in the shader's
    /// `harmonic_light`.
    pub fn harmonics(&self) -> [Vec3; 9] {
        // Each norm is the square of a polynomial's normalising constant, times 4π.
        const NORMS: [f32; 9] = [1.0, 3.0, 3.0, 3.0, 15.0, 15.0, 15.0, 1.25, 3.75];
        let mut sums = [Vec3::ZERO; 9];
        let mut total = 0.0;
        for (index, &radiance) in self.texels.iter().enumerate() {
            let point = Self::point(self.side, index);
            let Vec3 { x, y, z } = point.normalize();
            let solid_angle = point.length().powi(-3);
            let polynomials = [1.0, x, y, z, x * y, y * z, z * x, 3.0 * z * z - 1.0, x * x - y * y];
            for (sum, value) in sums.iter_mut().zip(polynomials) {
                *sum += radiance * value * solid_angle;
            }
            total += solid_angle;
        }
        std::array::from_fn(|k| sums[k] * NORMS[k] / total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn harmonics_recover_a_quadratic_light() {
        let harmonics = Cube::sampled(32, |to| Vec3::splat(2.0 + 0.5 * to.y + 0.25 * to.z * to.x)).harmonics();
        let expected = [2.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.25, 0.0, 0.0];
        assert!(harmonics.iter().zip(expected).all(|(got, want)| (got.x - want).abs() < 2e-3), "{harmonics:?}");
    }

    #[test]
    fn a_cube_gives_back_what_it_was_sampled_from_at_every_level() {
        let cube = Cube::sampled(64, |to| to).halved();
        for direction in
            [Vec3::new(0.9, 0.3, -0.2), Vec3::new(0.1, -0.8, 0.4), Vec3::new(-0.3, 0.2, -0.7)].map(Vec3::normalize)
        {
            assert!(cube.at(direction).abs_diff_eq(direction, 5e-3));
        }
    }
}
