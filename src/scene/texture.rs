//! Decoded images, and how a material samples them.

use std::sync::Arc;

use glam::DAffine2;
use image::RgbaImage;

#[derive(Clone, Debug)]
pub struct TextureUse {
    pub image: Arc<RgbaImage>,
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
