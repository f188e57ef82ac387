//! A camera other than the picture's own, which draws the surfaces that block light: for ambient occlusion, or for a
//! shadow map.

use wgpu::BufferUsages;

use super::frame_uniform::FrameUniform;
use super::projection::{Projection, Region};
use super::view_context::ViewContext;
use crate::render::gpu::Gpu;
use crate::scene::Stage;
use crate::view::options::Samples;
use crate::view::values::NonNegative;
use crate::view::{Camera, Options, Size, View};

/// An auxiliary camera simplifies geometry by this much. It draws only depths, and the shaders that read them allow for
/// the error.
const TOLERANCE_PX: f64 = 0.5;

pub struct AuxiliaryCamera {
    pub view: View,
    pub projection: Projection,
    pub uniform: FrameUniform,
    pub buffer: wgpu::Buffer,
    /// The rectangle of its targets that the camera draws to.
    pub viewport: Region,
}

impl AuxiliaryCamera {
    /// `corner_px` is the viewport's top left corner in the targets.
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

/// Returns a view of what `picture` shows, through another camera.
pub fn view_through(picture: &View, camera: Camera, size: Size) -> View {
    let tolerance = NonNegative(if picture.options.tolerance.0 == 0.0 { 0.0 } else { TOLERANCE_PX });
    let options = Options { samples: Samples::One, tolerance, ..picture.options.clone() };
    View { camera, size, options, sections: picture.sections.clone(), ..View::default() }
}
