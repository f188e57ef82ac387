//! The line round the selection, which shows through whatever hides it.

use crate::gpu::GpuError;
use crate::render::shared::pipelines::RenderSpec;
use crate::render::shared::recorder::Recorder;
use crate::render::shared::shader::{Shader, ShaderFile};
use crate::render::shared::targets;

pub static SHADER: ShaderFile = ShaderFile { name: "outline", own_constants: String::new };

pub fn draw(recorder: &mut Recorder) -> Result<(), GpuError> {
    let pipeline = recorder.context.pipelines.render(&RenderSpec {
        shader: Shader::new(&SHADER),
        groups: vec![recorder.frame_layout.clone()],
        buffers: Vec::new(),
        primitive: Default::default(),
        depth: None,
        targets: vec![Some(targets::color_state(true))],
        samples: 1,
    })?;
    let pass = recorder.render_pass(None)?;
    pass.set_pipeline(&pipeline);
    pass.draw(0..3, 0..1);
    Ok(())
}
