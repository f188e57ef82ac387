//! Images, and how a material samples them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bytes::Bytes;
use glam::{DAffine2, DVec2, UVec2};
use image::RgbaImage;

/// A texture's image. Its decoded pixels are dropped once they are uploaded, unless the CPU samples them.
#[derive(Debug)]
pub struct Image {
    encoded: Mutex<Bytes>,
    decoded: Mutex<Option<RgbaImage>>,
    sampled: OnceLock<Option<RgbaImage>>,
    pub size: UVec2,
    decode: fn(&[u8]) -> Option<RgbaImage>,
    /// Only an image that its file holds in compressed blocks, with all its mip levels, can be transcoded.
    pub transcode: Option<Transcode>,
}

#[derive(Clone, Copy, Debug)]
pub struct ImageSize {
    pub pixels: UVec2,
    pub stored_bytes: u64,
}

/// Turns an image's bytes into the blocks of each of its mip levels.
pub type Transcode = fn(&[u8], BlockFormat) -> Option<Vec<Vec<u8>>>;

/// The compressed formats that GPUs sample directly. Each has 16 bytes for a block of 4 by 4 texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockFormat {
    Bc7,
    Astc,
    Etc2,
}

impl Image {
    /// `decode` must give `decoded` again from `encoded`.
    pub fn new(encoded: Bytes, decoded: RgbaImage, decode: fn(&[u8]) -> Option<RgbaImage>) -> Self {
        let size = decoded.dimensions().into();
        Self {
            encoded: encoded.into(),
            decoded: Some(decoded).into(),
            sampled: OnceLock::new(),
            size,
            decode,
            transcode: None,
        }
    }

    /// Hands the pixels over. A later call decodes them again, or returns `None` once the image is forgotten.
    pub fn take_pixels(&self) -> Option<RgbaImage> {
        let kept = self.decoded.lock().unwrap_or_else(PoisonError::into_inner).take();
        kept.or_else(|| (self.decode)(&self.encoded.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Returns the image as its file stores it.
    pub fn encoded(&self) -> Bytes {
        self.encoded.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn stored_size(&self) -> ImageSize {
        ImageSize { pixels: self.size, stored_bytes: self.encoded().len() as u64 }
    }

    /// Frees the pixels until they are asked for.
    pub fn drop_pixels(&self) {
        *self.decoded.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    /// Frees the pixels, and the file's bytes that they came from.
    pub fn forget(&self) {
        self.drop_pixels();
        *self.encoded.lock().unwrap_or_else(PoisonError::into_inner) = Bytes::new();
    }
}

#[derive(Clone, Debug)]
pub struct TextureUse {
    pub image: Arc<Image>,
    pub sampler: Sampler,
    /// The `n` of `TEXCOORD_n`.
    pub uv_set: u32,
    pub uv_transform: UvTransform,
    /// The JSON pointer of the `textureInfo`, relative to its material.
    pub pointer: String,
}

/// A texture transform scales, then rotates, and then translates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UvTransform {
    pub scale: DVec2,
    /// The rotation is counter-clockwise in an image whose v runs down.
    pub rotation_radians: f64,
    pub offset: DVec2,
}

impl Default for UvTransform {
    fn default() -> Self {
        Self { scale: DVec2::ONE, rotation_radians: 0.0, offset: DVec2::ZERO }
    }
}

impl UvTransform {
    pub fn affine(&self) -> DAffine2 {
        DAffine2::from_scale_angle_translation(self.scale, -self.rotation_radians, self.offset)
    }
}

impl TextureUse {
    /// Samples the nearest texel. `uv` must have been through the texture's transform.
    pub fn texel_at(&self, uv: DVec2) -> Option<[u8; 4]> {
        let texel = self.sampler.texel(uv, self.image.size);
        Some(
            self.image
                .sampled
                .get_or_init(|| self.image.take_pixels())
                .as_ref()?
                .get_pixel_checked(texel.x, texel.y)?
                .0,
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sampler {
    pub magnify: Filter,
    pub minify: Filter,
    /// `None` samples the full-size image alone.
    pub between_mips: Option<Filter>,
    pub wrap: [Wrap; 2],
}

impl Sampler {
    /// Wraps some coordinates, and returns the texel that they fall in.
    pub fn texel(&self, uv: DVec2, size: UVec2) -> UVec2 {
        let along = |axis: usize| {
            let wrapped = match self.wrap[axis] {
                Wrap::Repeat => uv[axis].rem_euclid(1.0),
                Wrap::Mirror => 1.0 - (uv[axis].rem_euclid(2.0) - 1.0).abs(),
                Wrap::Clamp => uv[axis],
            };
            ((wrapped * f64::from(size[axis])) as u32).min(size[axis] - 1)
        };
        UVec2::new(along(0), along(1))
    }
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            magnify: Filter::Linear,
            minify: Filter::Linear,
            between_mips: Some(Filter::Linear),
            wrap: [Wrap::Repeat; 2],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    Nearest,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}
