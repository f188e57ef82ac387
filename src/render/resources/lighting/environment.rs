//! The light that surrounds the model: the built-in neutral studio, or a user's `.hdr`.

use std::path::Path;
use std::sync::OnceLock;

use anyhow::Context;
use bytes::Bytes;
use glam::{Mat3, Vec3};

use super::cube::Cube;
use super::panorama::{KeyLight, Panorama, Patches};
use crate::base::storage::{ReadError, read_file};
use crate::view::record::FileStamp;

/// Interpolating between texels rounds off the rim of a sun's light by under 2% of its strength.
const DIFFUSE_SIDE: usize = 32;
const MAX_SKY_SIDE: usize = 1024;
const BLURRED_SKY_SIDE: usize = 48;

pub struct Environment {
    /// The file's name and hash, or `None` for the studio.
    pub stamp: Option<FileStamp>,
    /// The file's bytes. A sharp sky is decoded from them again, since the pixels take several times the memory.
    file: Option<Bytes>,
    /// The studio's spherical harmonics. They serve no panorama, because a sun would ring.
    pub harmonics: [Vec3; 9],
    /// These three are each made when first needed, unless reading the file has made them.
    sharp: OnceLock<Cube>,
    patches: OnceLock<Patches>,
    key_light: OnceLock<KeyLight>,
}

/// The studio is a grey room with three soft boxes: a key above and to the left, a fill, and a rim light.
fn studio_radiance(direction: Vec3) -> Vec3 {
    const SOFT_BOXES: [(Vec3, f32); 3] =
        [(Vec3::new(-0.42, 0.74, 0.525), 3.8), (Vec3::new(0.9, 0.28, 0.334), 1.5), (Vec3::new(0.12, 0.5, -0.858), 1.9)];
    let glow = |&(toward, strength): &(Vec3, f32)| {
        let fraction = ((direction.dot(toward) - 0.88) / 0.05).clamp(0.0, 1.0);
        strength * fraction * fraction * (3.0 - 2.0 * fraction)
    };
    Vec3::splat(0.38 + 0.1 * direction.y + SOFT_BOXES.iter().map(glow).sum::<f32>())
}

impl Environment {
    pub fn studio() -> Self {
        Self {
            stamp: None,
            file: None,
            harmonics: Cube::sampled(16, studio_radiance).harmonics(),
            sharp: OnceLock::new(),
            patches: OnceLock::new(),
            key_light: OnceLock::new(),
        }
    }

    /// Reads an equirectangular Radiance image. The error names the file and the cause.
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        let named = || path.display().to_string();
        let bytes = read_file(path).with_context(named)?;
        let panorama = Panorama::decode(&bytes).map_err(ReadError::from).with_context(named)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            stamp: Some(FileStamp { name, blake3: blake3::hash(&bytes).to_hex().to_string() }),
            sharp: panorama.cube(256).into(),
            patches: panorama.patches().into(),
            file: Some(bytes),
            ..Self::studio()
        })
    }

    pub fn is_studio(&self) -> bool {
        self.stamp.is_none()
    }

    /// Returns the green channel's harmonics in view space: the second band as a matrix's three columns, and then the
    /// first band and the constant. The studio is grey, so it needs no other channel.
    pub fn grey_harmonics(&self, studio_from_view: Mat3) -> [[f32; 4]; 4] {
        let [constant, x, y, z, xy, yz, zx, zz, xx] = self.harmonics.map(|coefficient| coefficient.y);
        let second = studio_from_view.transpose()
            * Mat3::from_cols_array(&[xx - zz, xy, zx, 0.0, -xx - zz, yz, 0.0, 0.0, 2.0 * zz])
            * studio_from_view;
        let first = studio_from_view.transpose() * Vec3::new(x, y, z);
        [second.x_axis.extend(0.0), second.y_axis.extend(0.0), second.z_axis.extend(0.0), first.extend(constant)]
            .map(Into::into)
    }

    pub fn sharp(&self) -> &Cube {
        self.sharp.get_or_init(|| Cube::sampled(128, studio_radiance))
    }

    /// Returns a cube map of [`Patches::diffuse_light`].
    pub fn diffuse_light(&self) -> Cube {
        let patches = self.patches();
        Cube::sampled(DIFFUSE_SIDE, |normal| patches.diffuse_light(normal))
    }

    pub fn sharp_sky(&self) -> Cube {
        match self.file.as_ref().and_then(|bytes| Panorama::decode(bytes).ok()) {
            Some(panorama) => panorama.cube(MAX_SKY_SIDE),
            None => Cube::sampled(256, studio_radiance),
        }
    }

    pub fn blurred_sky(&self) -> Cube {
        let patches = self.patches();
        Cube::sampled(BLURRED_SKY_SIDE, |direction| patches.blurred_radiance(direction))
    }

    pub fn key_light(&self) -> KeyLight {
        *self.key_light.get_or_init(|| self.patches().key_light())
    }

    pub fn patches(&self) -> &Patches {
        self.patches.get_or_init(|| Panorama::sampled(128, studio_radiance).patches())
    }
}
