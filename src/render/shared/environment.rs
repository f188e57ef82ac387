//! The light that surrounds the model: the built-in neutral studio, or a user's `.hdr`.

use std::f32::consts::{PI, TAU};
use std::path::Path;
use std::sync::OnceLock;

use glam::{Mat3, Vec2, Vec3};
use half::f16;
use image::{ImageFormat, ImageReader, Rgb32FImage};
use rayon::prelude::*;

use super::constants::ENVIRONMENT_LEVELS;
use super::reflectance::half_vectors;
use crate::gpu::Gpu;
use crate::gpu::textures::{self, TextureSpec};
use crate::storage::read_file;
use crate::view::record::FileStamp;

/// What a half float holds.
const MAX_RADIANCE: f32 = 60_000.0;

pub struct Environment {
    /// `None` for the studio.
    pub stamp: Option<FileStamp>,
    pub harmonics: [Vec3; 9],
    /// The studio's is made only when something glossy needs it.
    sharp: OnceLock<Cube>,
    uploaded: OnceLock<wgpu::TextureView>,
}

/// Six square faces, in the order and orientation of Vulkan's cube maps.
struct Cube {
    side: usize,
    texels: Vec<Vec3>,
}

/// A grey room with three soft boxes: a key above and to the left, a fill, and a rim light.
fn studio_radiance(direction: Vec3) -> Vec3 {
    const SOFT_BOXES: [(Vec3, f32); 3] =
        [(Vec3::new(-0.42, 0.74, 0.525), 3.8), (Vec3::new(0.9, 0.28, 0.334), 1.5), (Vec3::new(0.12, 0.5, -0.858), 1.9)];
    let glow = |&(toward, strength): &(Vec3, f32)| {
        let share = ((direction.dot(toward) - 0.88) / 0.05).clamp(0.0, 1.0);
        strength * share * share * (3.0 - 2.0 * share)
    };
    Vec3::splat(0.38 + 0.1 * direction.y + SOFT_BOXES.iter().map(glow).sum::<f32>())
}

impl Environment {
    pub fn studio() -> Self {
        Self {
            stamp: None,
            harmonics: Cube::sampled(16, studio_radiance).harmonics(),
            sharp: OnceLock::new(),
            uploaded: OnceLock::new(),
        }
    }

    /// Reads an equirectangular Radiance image. The error names the file and the cause.
    pub fn load(path: &Path) -> Result<Self, String> {
        let failed = |cause: String| format!("{}: {cause}", path.display());
        let bytes = read_file(path).map_err(failed)?;
        // Any program's name may follow the "#?", but the decoder knows only one.
        let name_end = bytes.iter().position(|&byte| byte == b'\n').filter(|_| bytes.starts_with(b"#?"));
        let renamed = name_end.map(|end| [b"#?RADIANCE", &bytes[end..]].concat());
        let mut reader =
            ImageReader::with_format(std::io::Cursor::new(renamed.as_deref().unwrap_or(&bytes)), ImageFormat::Hdr);
        let mut limits = image::Limits::no_limits();
        limits.max_alloc = Some(2 << 30);
        reader.limits(limits);
        let panorama = reader
            .decode()
            .map_err(|error| failed(format!("it is not a readable Radiance .hdr image: {error}")))?
            .into_rgb32f();
        if panorama.is_empty() {
            return Err(failed("the image has no pixels".to_owned()));
        }
        // About a texel for each of the panorama's, so that a small sun is not missed.
        let mut cube = Cube::sampled((panorama.width() as usize / 4).next_power_of_two().clamp(256, 2048), |to| {
            panorama_at(&panorama, to)
        });
        while cube.side > 256 {
            cube = cube.halved();
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let stamp = Some(FileStamp { name, blake3: blake3::hash(&bytes).to_hex().to_string() });
        Ok(Self { stamp, harmonics: cube.harmonics(), sharp: cube.into(), uploaded: OnceLock::new() })
    }

    /// The green channel's harmonics, turned into view space: the second band as a matrix's three columns,
    /// then the first band and the constant. For the studio, which is grey, that is all of them.
    pub fn grey_harmonics(&self, studio_from_view: Mat3) -> [[f32; 4]; 4] {
        let [constant, x, y, z, xy, yz, zx, zz, xx] = self.harmonics.map(|coefficient| coefficient.y);
        let second = studio_from_view.transpose()
            * Mat3::from_cols_array(&[xx - zz, xy, zx, 0.0, -xx - zz, yz, 0.0, 0.0, 2.0 * zz])
            * studio_from_view;
        let first = studio_from_view.transpose() * Vec3::new(x, y, z);
        [second.x_axis.extend(0.0), second.y_axis.extend(0.0), second.z_axis.extend(0.0), first.extend(constant)]
            .map(Into::into)
    }

    pub fn cube(&self, gpu: &Gpu) -> &wgpu::TextureView {
        self.uploaded.get_or_init(|| {
            let sharp = self.sharp.get_or_init(|| Cube::sampled(128, studio_radiance));
            let smaller: Vec<Cube> =
                std::iter::successors(Some(sharp.halved()), |cube| (cube.side > 2).then(|| cube.halved())).collect();
            let pyramid: Vec<&Cube> = [sharp].into_iter().chain(&smaller).collect();
            let kind = TextureSpec {
                levels: ENVIRONMENT_LEVELS,
                layers: 6,
                ..TextureSpec::sampled(wgpu::TextureFormat::Rgba16Float)
            };
            let texture = kind.create(gpu, sharp.side as u32, sharp.side as u32);
            for level in 0..ENVIRONMENT_LEVELS {
                let roughness = (level as f32 / (ENVIRONMENT_LEVELS - 1) as f32).powi(2);
                // The first two lobes are narrower than a texel.
                let blurred = (level > 1).then(|| blurred(&pyramid, sharp.side >> level, roughness));
                let texels = blurred.as_ref().unwrap_or(pyramid[level as usize]).texels.iter();
                let halves: Vec<[f16; 4]> =
                    texels.map(|texel| texel.extend(1.0).to_array().map(f16::from_f32)).collect();
                textures::write_level(gpu, &texture, level, bytemuck::cast_slice(&halves));
            }
            texture.create_view(&wgpu::TextureViewDescriptor {
                dimension: Some(wgpu::TextureViewDimension::Cube),
                ..Default::default()
            })
        })
    }
}

fn panorama_at(panorama: &Rgb32FImage, direction: Vec3) -> Vec3 {
    let (u, v) = (0.5 + direction.z.atan2(direction.x) / TAU, direction.y.clamp(-1.0, 1.0).acos() / PI);
    let texel = |share: f32, side: u32| ((share * side as f32) as u32).min(side - 1);
    Vec3::from(panorama.get_pixel(texel(u, panorama.width()), texel(v, panorama.height())).0)
        .min(Vec3::splat(MAX_RADIANCE))
}

/// Each sample reads the level whose texels are as large as its share of the lobe (Křivánek and Colbert, 2008).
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
    /// For each face: where it is, and which ways its rows and columns run.
    const FACES: [[Vec3; 3]; 6] = [
        [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
        [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
        [Vec3::Y, Vec3::X, Vec3::Z],
        [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
        [Vec3::Z, Vec3::X, Vec3::NEG_Y],
        [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
    ];

    /// A texel's centre, on the cube from -1 to 1.
    fn point(side: usize, index: usize) -> Vec3 {
        let [out, right, down] = Self::FACES[index / (side * side)];
        let coordinate = |k: usize| ((k % side) as f32 + 0.5) * 2.0 / side as f32 - 1.0;
        out + right * coordinate(index) + down * coordinate(index / side)
    }

    fn sampled(side: usize, radiance: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        let texels = (0..6 * side * side)
            .into_par_iter()
            .with_min_len(64)
            .map(|index| radiance(Self::point(side, index).normalize()));
        Self { side, texels: texels.collect() }
    }

    fn halved(&self) -> Self {
        let (side, wide) = (self.side / 2, self.side);
        let mean = |index: usize| {
            [0, 1, wide, wide + 1].map(|step| self.texels[index / side * 2 * wide + index % side * 2 + step])
        };
        Self { side, texels: (0..6 * side * side).map(|index| mean(index).into_iter().sum::<Vec3>() / 4.0).collect() }
    }

    /// Bilinear within one face.
    fn at(&self, direction: Vec3) -> Vec3 {
        let axis = direction.abs().max_position();
        let face = axis * 2 + usize::from(direction[axis] < 0.0);
        let [_, right, down] = Self::FACES[face];
        let on_face = Vec2::new(direction.dot(right), direction.dot(down)) / direction[axis].abs();
        let texel =
            ((on_face + 1.0) * self.side as f32 / 2.0 - 0.5).clamp(Vec2::ZERO, Vec2::splat(self.side as f32 - 1.001));
        let (x, y) = (texel.x as usize, texel.y as usize);
        let row = |y: usize| {
            let first = (face * self.side + y) * self.side + x;
            self.texels[first].lerp(self.texels[first + 1], texel.x - x as f32)
        };
        row(y).lerp(row(y + 1), texel.y - y as f32)
    }

    /// Coefficients of the polynomials in the shader's `harmonic_light`.
    fn harmonics(&self) -> [Vec3; 9] {
        // The square of each polynomial's normalising constant, times 4π.
        const NORMS: [f32; 9] = [1.0, 3.0, 3.0, 3.0, 15.0, 15.0, 15.0, 1.25, 3.75];
        let (mut sums, mut total) = ([Vec3::ZERO; 9], 0.0);
        for (index, &radiance) in self.texels.iter().enumerate() {
            let point = Self::point(self.side, index);
            let (Vec3 { x, y, z }, solid_angle) = (point.normalize(), point.length().powi(-3));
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
