//! The stage's solid surfaces through another camera than the picture's: for occlusion, or from a light.

use wgpu::BufferUsages;

use super::frame_uniform::FrameUniform;
use super::projection::{Projection, Region};
use super::view_context::ViewContext;
use crate::render::gpu::Gpu;
use crate::scene::Stage;
use crate::view::options::Samples;
use crate::view::values::NonNegative;
use crate::view::{Camera, Options, Size, View};

/// Only depths are drawn, and whatever reads them allows for this much.
const TOLERANCE_PX: f64 = 0.5;

pub struct AuxiliaryCamera {
    pub view: View,
    pub projection: Projection,
    pub uniform: FrameUniform,
    pub buffer: wgpu::Buffer,
    /// The part of its targets that it draws to.
    pub viewport: Region,
}

impl AuxiliaryCamera {
    /// `corner_px` is where it begins in its targets.
    pub fn new(gpu: &Gpu, view: View, projection: Projection, uniform: FrameUniform, corner_px: [u32; 2]) -> Self {
        let viewport = Region { x: corner_px[0], y: corner_px[1], ..projection.region };
        Self {
            buffer: gpu.buffer("auxiliary camera", &[uniform], BufferUsages::UNIFORM),
            view,
            projection,
            uniform,
            viewport,
        }
    }

    pub fn view_context<'a>(&'a self, stage: &'a Stage) -> ViewContext<'a> {
        ViewContext { stage, view: &self.view, projection: &self.projection, uniform: &self.uniform }
    }
}

/// What `picture` shows, through another camera.
pub fn view_through(picture: &View, camera: Camera, size: Size) -> View {
    let tolerance = NonNegative(if picture.options.tolerance.0 == 0.0 { 0.0 } else { TOLERANCE_PX });
    let options = Options { samples: Samples::One, tolerance, ..picture.options.clone() };
    View { camera, size, options, sections: picture.sections.clone(), ..View::default() }
}
