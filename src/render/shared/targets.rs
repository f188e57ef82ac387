//! The named textures that a frame is drawn into. Each exists only if one of the frame's phases uses it.

use std::collections::BTreeMap;

use wgpu::{TextureFormat, TextureUsages};

use crate::gpu::Gpu;
use crate::gpu::layout::{TEXTURE, UNFILTERED_TEXTURE};
use crate::gpu::textures::{TextureSpec, level_count};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// Linear and premultiplied.
    Color,
    Depth,
    /// How fast the nearest opaque surface's depth changes across the screen. Ink needs it to lie on that surface.
    Slopes,
    /// Of the nearest translucent surface.
    GlassDepth,
    /// The picture so far, with mip levels, for transmitting surfaces to look through.
    Backdrop,
    /// The result: sRGB values, encoded by the shader, with straight alpha.
    Picture,
}

impl Target {
    pub fn format(self) -> TextureFormat {
        match self {
            Self::Color | Self::Backdrop => TextureFormat::Rgba16Float,
            Self::Depth | Self::GlassDepth => TextureFormat::Depth32Float,
            Self::Slopes => TextureFormat::Rg16Float,
            Self::Picture => TextureFormat::Rgba8Unorm,
        }
    }

    /// Where in group 0 shaders read it, if they do.
    pub fn input_binding(self) -> Option<(u32, wgpu::BindingType)> {
        match self {
            Self::Backdrop => Some((5, TEXTURE)),
            Self::Slopes => Some((6, UNFILTERED_TEXTURE)),
            Self::GlassDepth => Some((7, UNFILTERED_TEXTURE)),
            Self::Color | Self::Depth | Self::Picture => None,
        }
    }

    pub fn is_multisampled(self) -> bool {
        matches!(self, Self::Color | Self::Depth | Self::Slopes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TargetSize {
    pub width: u32,
    pub height: u32,
    pub samples: u32,
}

pub struct TargetTextures {
    /// What is drawn to.
    pub attachment: wgpu::TextureView,
    /// What a multisampled colour attachment's samples are averaged into.
    pub resolved: Option<wgpu::TextureView>,
}

impl TargetTextures {
    fn new(gpu: &Gpu, target: Target, TargetSize { width, height, samples }: TargetSize) -> Self {
        let view = |spec: TextureSpec| spec.create(gpu, width, height).create_view(&Default::default());
        let mut plain = TextureSpec::attachment(target.format(), 1);
        if target == Target::Backdrop {
            plain.levels = level_count(width, height);
        }
        if target.format().has_color_aspect() {
            plain.usage |= TextureUsages::COPY_SRC | TextureUsages::COPY_DST;
        }
        if samples > 1 && target.is_multisampled() {
            let resolved = target.format().has_color_aspect().then(|| view(plain));
            Self { attachment: view(TextureSpec::attachment(target.format(), samples)), resolved }
        } else {
            Self { attachment: view(plain), resolved: None }
        }
    }

    /// What shaders read.
    pub fn readable(&self) -> &wgpu::TextureView {
        self.resolved.as_ref().unwrap_or(&self.attachment)
    }
}

pub struct Targets {
    pub size: TargetSize,
    textures: BTreeMap<Target, TargetTextures>,
}

impl Targets {
    /// Keeps those of the old textures that still serve.
    pub fn new(gpu: &Gpu, size: TargetSize, wanted: impl IntoIterator<Item = Target>, old: Option<Self>) -> Self {
        let mut old = old.filter(|old| old.size == size).map(|old| old.textures).unwrap_or_default();
        let mut textures = BTreeMap::new();
        for target in wanted {
            textures
                .entry(target)
                .or_insert_with(|| old.remove(&target).unwrap_or_else(|| TargetTextures::new(gpu, target, size)));
        }
        Self { size, textures }
    }

    /// Some phase of the frame must name the target.
    pub fn get(&self, target: Target) -> &TargetTextures {
        &self.textures[&target]
    }
}

/// Depth is reversed, so nearer is greater.
pub fn depth_state(writes: bool) -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format: Target::Depth.format(),
        depth_write_enabled: Some(writes),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    }
}

pub fn color_state(blends: bool) -> wgpu::ColorTargetState {
    wgpu::ColorTargetState {
        blend: blends.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
        ..Target::Color.format().into()
    }
}
