//! The line round the selection, which shows through whatever hides it.

use crate::render::gpu::GpuError;
use crate::render::resources::recorder::Recorder;
use crate::render::resources::shader::{Shader, ShaderFile};

pub static SHADER: ShaderFile = ShaderFile { name: "outline", own_constants: String::new };

pub fn draw(recorder: &mut Recorder) -> Result<(), GpuError> {
    recorder.cover(Shader::new(&SHADER), Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING), None)
}
