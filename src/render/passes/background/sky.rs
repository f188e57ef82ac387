//! The environment as the background. It is drawn first, so that glass shows it as it shows anything else.

use crate::render::gpu::GpuError;
use crate::render::resources::lighting::gpu_environment::GpuEnvironment;
use crate::render::resources::pipeline::cache::RenderSpec;
use crate::render::resources::pipeline::shader::{Shader, ShaderFile};
use crate::render::resources::recording::recorder::Recorder;
use crate::render::resources::recording::targets;
use crate::view::options::Sky;

pub static SHADER: ShaderFile = ShaderFile { name: "background/sky", own_constants: String::new };

pub fn draw(recorder: &mut Recorder, environment: &GpuEnvironment, sky: Sky) -> Result<(), GpuError> {
    let context = recorder.context;
    let gpu = &recorder.context.gpu;
    let pipeline = context.pipelines.render(&RenderSpec {
        shader: Shader::new(&SHADER),
        groups: vec![recorder.frame_layout.clone(), context.layouts.cube.clone()],
        buffers: Vec::new(),
        primitive: Default::default(),
        depth: None,
        targets: vec![Some(targets::color_state(false))],
        samples: recorder.samples(),
    })?;
    let cube = if sky == Sky::Blurred { environment.blurred_sky() } else { environment.sharp_sky() };
    let group = gpu.bind_group(&context.layouts.cube, [wgpu::BindingResource::TextureView(cube)]);
    let pass = recorder.render_pass(None)?;
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(1, &group, &[]);
    pass.draw(0..3, 0..1);
    Ok(())
}
