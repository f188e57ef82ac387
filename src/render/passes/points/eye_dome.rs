//! Shades a cloud by the depths of the points round each one, since it has no normals to be lit by.
//! `shaders/points/eye_dome.wgsl` has the method, and a test holds the two together.

use glam::{Vec2, Vec4};
use rayon::prelude::*;

use crate::render::gpu::GpuError;
use crate::render::resources::camera::frame_uniform::FrameUniform;
use crate::render::resources::pipeline::constants;
use crate::render::resources::pipeline::shader::{Shader, ShaderFile};
use crate::render::resources::recording::recorder::Recorder;

pub static SHADER: ShaderFile = ShaderFile { name: "points/eye_dome", own_constants };

/// Fewer points are markers, which keep their exact colours.
pub const LEAST_POINTS: usize = 1000;
/// How far the furthest tap is, in logical pixels.
pub const REACH_PX: f64 = 4.0;
const TAPS_PX: [[f32; 2]; 8] =
    [[2.0, 0.0], [-2.0, 0.0], [0.0, 2.0], [0.0, -2.0], [4.0, 4.0], [-4.0, 4.0], [4.0, -4.0], [-4.0, -4.0]];
const STRENGTH: f32 = 1.8;

fn own_constants() -> String {
    let taps = TAPS_PX.map(|[x, y]| format!("vec2f({x:?}, {y:?})")).join(", ");
    constants::real("DEPTH_SHADING_STRENGTH", STRENGTH) + &format!("const DEPTH_SHADING_TAPS = array({taps});\n")
}

/// Fills the target that the points' shader multiplies its colours by.
pub fn draw(recorder: &mut Recorder) -> Result<(), GpuError> {
    recorder.cover(Shader::new(&SHADER), None, None)
}

/// The same for points that are drawn on the CPU. Both lists have a value for each pixel.
pub fn apply(colors: &mut [Vec4], depths: &[f32], frame: &FrameUniform) {
    let width = frame.size_px.x as usize;
    let offsets_px = TAPS_PX.map(|tap| (Vec2::from(tap) * frame.scale + 0.5).floor());
    colors.par_chunks_mut(width).zip(depths.par_chunks(width)).enumerate().for_each(|(y, (colors, own_depths))| {
        for (x, (color, &depth)) in
            colors.iter_mut().zip(own_depths).enumerate().filter(|(_, (_, depth))| **depth > 0.0)
        {
            let pixels_a_depth = frame.depth_per_px(depth).recip();
            let elevation = |offset_px: &Vec2| {
                let at = (Vec2::new(x as f32, y as f32) + offset_px).clamp(Vec2::ZERO, frame.size_px - 1.0);
                let rise_px =
                    ((depths[at.y as usize * width + at.x as usize] - depth) * pixels_a_depth).clamp(0.0, 1e9);
                rise_px / (rise_px * rise_px + offset_px.length_squared().max(1.0)).sqrt()
            };
            let shade = (-STRENGTH * offsets_px.iter().map(elevation).sum::<f32>() / TAPS_PX.len() as f32).exp();
            *color *= Vec4::new(shade, shade, shade, 1.0);
        }
    });
}
