//! Images, and how a material samples them.

use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use glam::DAffine2;
use image::RgbaImage;

/// An image's pixels are held only from reading the file until they are uploaded.
#[derive(Debug)]
pub struct Image {
    encoded: Mutex<Bytes>,
    decoded: Mutex<Option<RgbaImage>>,
    decode: fn(&[u8]) -> Option<RgbaImage>,
}

impl Image {
    /// `decode` makes `decoded` of `encoded` again.
    pub fn new(encoded: Bytes, decoded: RgbaImage, decode: fn(&[u8]) -> Option<RgbaImage>) -> Self {
        Self { encoded: encoded.into(), decoded: Some(decoded).into(), decode }
    }

    /// Hands the pixels over. Any later call decodes them again. `None` once the image is forgotten.
    pub fn take_pixels(&self) -> Option<RgbaImage> {
        let kept = self.decoded.lock().unwrap_or_else(PoisonError::into_inner).take();
        kept.or_else(|| (self.decode)(&self.encoded.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Lets go of the pixels, and of the file that they came from.
    pub fn forget(&self) {
        *self.decoded.lock().unwrap_or_else(PoisonError::into_inner) = None;
        *self.encoded.lock().unwrap_or_else(PoisonError::into_inner) = Bytes::new();
    }
}

#[derive(Clone, Debug)]
pub struct TextureUse {
    pub image: Arc<Image>,
    pub sampler: Sampler,
    /// The `n` of `TEXCOORD_n`.
    pub uv_set: u32,
    pub uv_transform: DAffine2,
    /// Where the file's `textureInfo` is, relative to its material.
    pub pointer: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sampler {
    pub magnify: Filter,
    pub minify: Filter,
    /// `None` samples the full-size image alone.
    pub between_mips: Option<Filter>,
    pub wrap: [Wrap; 2],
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
