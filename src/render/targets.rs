//! The textures that a frame is drawn into. Each exists only if the scene needs it.

use wgpu::{BindingResource, TextureFormat};

use super::{Kit, Tile};
use crate::gpu::textures::{Kind, level_count};

/// Linear and premultiplied.
pub const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub const SLOPE_FORMAT: TextureFormat = TextureFormat::Rg16Float;
pub const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
/// Holds sRGB values, encoded by the shader.
pub const PICTURE_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;

/// What the scene asks of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Needs {
    pub samples: u32,
    pub depth: bool,
    /// Ink may lie on opaque surfaces.
    pub slopes: bool,
    /// Ink may lie behind glass.
    pub glass_depth: bool,
    /// Ink may hide other ink or glass.
    pub cores: bool,
    /// Some surface transmits what is behind it.
    pub backdrop: bool,
    /// Something is glossy.
    pub reflections: bool,
}

/// An attachment, and the single-sampled texture that holds its result.
pub struct Resolvable {
    multisampled: Option<wgpu::TextureView>,
    pub resolved: wgpu::TextureView,
}

impl Resolvable {
    pub fn attachment(&self) -> &wgpu::TextureView {
        self.multisampled.as_ref().unwrap_or(&self.resolved)
    }

    pub fn resolve_target(&self) -> Option<&wgpu::TextureView> {
        self.multisampled.as_ref().map(|_| &self.resolved)
    }
}

pub struct Targets {
    pub needs: Needs,
    pub color: Resolvable,
    pub slopes: Option<Resolvable>,
    pub depth: Option<wgpu::TextureView>,
    pub glass_depth: Option<wgpu::TextureView>,
    pub backdrop: Option<wgpu::Texture>,
    pub picture: wgpu::Texture,
    pub ink_surroundings: wgpu::BindGroup,
    pub backdrop_group: wgpu::BindGroup,
}

impl Targets {
    pub fn new(kit: &Kit, Tile { width, height, .. }: Tile, needs: Needs) -> Self {
        let gpu = &kit.gpu;
        let attachment = |format, samples| {
            Kind::attachment(format, samples).create(gpu, width, height).create_view(&Default::default())
        };
        let copied = |kind: Kind, usage| Kind { usage: kind.usage | usage, ..kind }.create(gpu, width, height);
        let resolvable = |format| Resolvable {
            multisampled: (needs.samples > 1).then(|| attachment(format, needs.samples)),
            resolved: copied(Kind::attachment(format, 1), wgpu::TextureUsages::COPY_SRC)
                .create_view(&Default::default()),
        };
        let slopes = needs.slopes.then(|| resolvable(SLOPE_FORMAT));
        let glass_depth = needs.glass_depth.then(|| attachment(DEPTH_FORMAT, 1));
        let with_levels = Kind { levels: level_count(width, height), ..Kind::attachment(COLOR_FORMAT, 1) };
        let backdrop = needs.backdrop.then(|| copied(with_levels, wgpu::TextureUsages::COPY_DST));

        let or_blank = |view| BindingResource::TextureView(Option::unwrap_or(view, &kit.blank_texture));
        let surroundings = [slopes.as_ref().map(|slopes| &slopes.resolved), glass_depth.as_ref()].map(or_blank);
        let backdrop_view = backdrop.as_ref().map(|backdrop| backdrop.create_view(&Default::default()));
        Self {
            ink_surroundings: gpu.bind_group(&kit.layouts.ink_surroundings, surroundings),
            backdrop_group: gpu.bind_group(&kit.layouts.backdrop, [or_blank(backdrop_view.as_ref())]),
            color: resolvable(COLOR_FORMAT),
            depth: needs.depth.then(|| attachment(DEPTH_FORMAT, needs.samples)),
            picture: copied(Kind::attachment(PICTURE_FORMAT, 1), wgpu::TextureUsages::COPY_SRC),
            needs,
            slopes,
            glass_depth,
            backdrop,
        }
    }

    pub fn serves(&self, tile: Tile, needs: &Needs) -> bool {
        (self.picture.width(), self.picture.height(), &self.needs) == (tile.width, tile.height, needs)
    }
}

/// Depth is reversed, so nearer is greater.
pub fn depth_state(writes: bool) -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(writes),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    }
}

pub fn color_state(blends: bool) -> wgpu::ColorTargetState {
    wgpu::ColorTargetState {
        blend: blends.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
        ..COLOR_FORMAT.into()
    }
}
