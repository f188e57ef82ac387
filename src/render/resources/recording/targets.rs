//! The named textures that a frame is drawn into. Each exists only if one of the frame's phases uses it.

use std::collections::{BTreeMap, BTreeSet};

use wgpu::{TextureFormat, TextureSampleType, TextureUsages};

use crate::render::gpu::layout::unfiltered_texture;
use crate::render::gpu::memory::Reservation;
use crate::render::gpu::textures::{TextureSpec, level_count};
use crate::render::gpu::{Gpu, GpuError};

const SAMPLES: u32 = 4;

/// A render target. All colours are linear and premultiplied, except the slabs' and the finished picture's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// Opaque surfaces, and the strokes of pixels that have no OIT fragments.
    Color,
    Depth,
    /// The nearest opaque surface's depth and slope, which hide strokes and OIT fragments.
    DepthSlope,
    /// The multisampled forms of the three targets above.
    ColorSamples,
    DepthSamples,
    DepthSlopeSamples,
    /// The `DepthSlope` and `Depth` of the smaller view in which ambient occlusion is found.
    OcclusionDepthSlope,
    OcclusionDepth,
    /// Each surface's depth and ambient occlusion in that view, before and after smoothing.
    RawOcclusion,
    AmbientOcclusion,
    /// The atlas of shadow maps.
    Shadows,
    /// The depth of the strokes' solid cores, which hide other strokes.
    StrokeDepth,
    /// The depth of the nearest line that covers any of a pixel, if only with its soft rim.
    RimDepth,
    /// That line, and the strokes that are not well behind it. They are blended over all the others.
    FrontStrokes,
    /// The factors that eye-dome lighting multiplies the points' colours by.
    EyeDomeShades,
    /// A depth buffer that holds 1 where a pixel's OIT list is empty.
    EmptyListMask,
    /// The point rasteriser's picture.
    RasterizedPoints,
    /// The depth of its points' solid cores, and that of the point which shows most.
    RasterizedDepths,
    /// The depth of the opaque surface, against which splats are tested.
    SplatDepth,
    /// The depths of the nearest and the furthest OIT fragment, which part the splats into slabs.
    SlabLimits,
    /// The slabs of splats, in the colour space of their blend. Without OIT there is only the first.
    SplatsBehind,
    SplatsBetween,
    SplatsInFront,
    /// The splats of the pixels that have no OIT fragments.
    SplatLayer,
    /// The mask is 1 where a selected surface is, whether it is seen or not.
    SelectionMask,
    /// `Color` with the OIT fragments blended over it. Where there is rough or thick glass, it holds only what is not
    /// behind the glass.
    Front,
    /// How much of each colour of the backdrop such glass transmits, and how much it blurs the backdrop.
    Filter,
    /// The offset in pixels at which thick glass reads the backdrop.
    RefractionOffset,
    /// Everything behind rough or thick glass, with mip levels.
    Backdrop,
    /// The finished picture: sRGB values, encoded by the shader, with straight alpha.
    Picture,
}

impl Target {
    pub fn format(self) -> TextureFormat {
        match self {
            Self::Color
            | Self::ColorSamples
            | Self::FrontStrokes
            | Self::RasterizedPoints
            | Self::SplatsBehind
            | Self::SplatsBetween
            | Self::SplatsInFront
            | Self::SplatLayer
            | Self::Front
            | Self::Filter
            | Self::RefractionOffset
            | Self::Backdrop => TextureFormat::Rgba16Float,
            Self::Depth
            | Self::DepthSamples
            | Self::OcclusionDepth
            | Self::Shadows
            | Self::StrokeDepth
            | Self::RimDepth
            | Self::SplatDepth
            | Self::EmptyListMask => TextureFormat::Depth32Float,
            Self::DepthSlope | Self::DepthSlopeSamples | Self::OcclusionDepthSlope => TextureFormat::Rgba16Uint,
            Self::RawOcclusion | Self::AmbientOcclusion | Self::RasterizedDepths => TextureFormat::Rg32Uint,
            Self::SlabLimits => TextureFormat::Rgba32Uint,
            Self::SelectionMask | Self::EyeDomeShades => TextureFormat::R8Unorm,
            Self::Picture => TextureFormat::Rgba8Unorm,
        }
    }

    pub fn samples(self) -> u32 {
        if matches!(self, Self::ColorSamples | Self::DepthSamples | Self::DepthSlopeSamples) { SAMPLES } else { 1 }
    }

    pub fn holds_depth_slope(self) -> bool {
        matches!(self, Self::DepthSlope | Self::DepthSlopeSamples | Self::OcclusionDepthSlope)
    }

    /// Returns the binding in group 0 at which shaders read the target, if they do.
    pub fn input_binding(self) -> Option<(u32, wgpu::BindingType)> {
        const FLOAT: TextureSampleType = TextureSampleType::Float { filterable: false };
        let (binding, sample_type) = match self {
            Self::DepthSlope | Self::DepthSlopeSamples | Self::OcclusionDepthSlope => (5, TextureSampleType::Uint),
            Self::RawOcclusion | Self::AmbientOcclusion => (11, TextureSampleType::Uint),
            Self::Color
            | Self::FrontStrokes
            | Self::RasterizedPoints
            | Self::SelectionMask
            | Self::StrokeDepth
            | Self::SplatLayer => (6, FLOAT),
            Self::Shadows => (12, FLOAT),
            Self::EyeDomeShades => (15, FLOAT),
            Self::RimDepth => (16, FLOAT),
            Self::RasterizedDepths => (17, TextureSampleType::Uint),
            Self::ColorSamples => (7, FLOAT),
            Self::SlabLimits => (19, TextureSampleType::Uint),
            Self::SplatsBehind => (20, FLOAT),
            Self::SplatsBetween => (21, FLOAT),
            Self::SplatsInFront => (22, FLOAT),
            _ => return None,
        };
        Some((binding, unfiltered_texture(sample_type, self.samples() > 1)))
    }

    fn bytes(self, [width, height]: [u32; 2]) -> u64 {
        let texel_bytes = self.format().block_copy_size(None).unwrap_or(4) * self.samples();
        u64::from(width) * u64::from(height) * u64::from(texel_bytes)
    }

    fn create(self, gpu: &Gpu, [width, height]: [u32; 2]) -> TargetViews {
        let mut spec = TextureSpec::attachment(self.format(), self.samples());
        if (self.format().has_color_aspect() || self.input_binding().is_some())
            && (spec.samples == 1 || gpu.reads_samples())
        {
            spec.usage |= TextureUsages::TEXTURE_BINDING;
        }
        match self {
            Self::Backdrop => spec.levels = level_count(width, height),
            Self::Picture => spec.usage |= TextureUsages::COPY_SRC,
            Self::RasterizedPoints | Self::RasterizedDepths => spec.usage |= TextureUsages::COPY_DST,
            _ => {}
        }
        let texture = spec.create(gpu, &format!("{self:?}"), width, height);
        TargetViews { attachment: level_view(&texture, 0), all_levels: texture.create_view(&Default::default()) }
    }
}

pub fn level_view(texture: &wgpu::Texture, base_mip_level: u32) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor { base_mip_level, mip_level_count: Some(1), ..Default::default() })
}

pub struct TargetViews {
    pub attachment: wgpu::TextureView,
    pub all_levels: wgpu::TextureView,
}

#[derive(Clone, Copy)]
pub struct TargetSizes {
    pub region: [u32; 2],
    pub occlusion: [u32; 2],
    pub shadows: [u32; 2],
}

impl TargetSizes {
    fn of(self, target: Target) -> [u32; 2] {
        match target {
            Target::OcclusionDepthSlope | Target::OcclusionDepth | Target::RawOcclusion | Target::AmbientOcclusion => {
                self.occlusion
            }
            Target::Shadows => self.shadows,
            _ => self.region,
        }
    }
}

pub struct Targets {
    /// The size of the region that is drawn.
    pub size: [u32; 2],
    views: BTreeMap<Target, TargetViews>,
    /// The buffer that [`Target::RimDepth`] is gathered in, with the bits of a float for each pixel.
    pub rim_depth_bits: Option<wgpu::Buffer>,
    _memory: Reservation,
}

impl Targets {
    /// Makes the wanted targets, and reuses the old textures that have the right size.
    pub fn new(gpu: &Gpu, sizes: TargetSizes, wanted: BTreeSet<Target>, old: Option<Self>) -> Result<Self, GpuError> {
        let (mut views, old_bits) = old.map(|old| (old.views, old.rim_depth_bits)).unwrap_or_default();
        views.retain(|target, views| {
            let texture = views.attachment.texture();
            wanted.contains(target) && [texture.width(), texture.height()] == sizes.of(*target)
        });
        let memory = gpu.memory.reserve(wanted.iter().map(|&target| target.bytes(sizes.of(target))).sum())?;
        let rim_depth_bits = wanted.contains(&Target::RimDepth).then(|| {
            let bytes = Target::RimDepth.bytes(sizes.region);
            let new = || gpu.working_buffer("rim depths", bytes as usize, wgpu::BufferUsages::COPY_DST);
            old_bits.filter(|bits| bits.size() == bytes).unwrap_or_else(new)
        });
        for target in wanted {
            views.entry(target).or_insert_with(|| target.create(gpu, sizes.of(target)));
        }
        Ok(Self { size: sizes.region, views, rim_depth_bits, _memory: memory })
    }

    pub fn has(&self, target: Target) -> bool {
        self.views.contains_key(&target)
    }

    /// Some phase of the frame must name the target.
    pub fn get(&self, target: Target) -> &TargetViews {
        &self.views[&target]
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
