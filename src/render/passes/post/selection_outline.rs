//! The line round the selection, which shows through whatever hides it.

use crate::render::gpu::GpuError;
use crate::render::resources::pipeline::shader::{Shader, ShaderFile};
use crate::render::resources::recording::recorder::Recorder;

pub static SHADER: ShaderFile = ShaderFile { name: "post/selection_outline", own_constants: String::new };

pub fn draw(recorder: &mut Recorder) -> Result<(), GpuError> {
    recorder.draw_full_screen(Shader::new(&SHADER), Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING), None)
}
