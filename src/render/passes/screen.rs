//! Steps over the whole picture: making the backdrop's mip levels, and encoding the finished picture.

use crate::gpu::GpuError;
use crate::render::shared::pipelines::RenderSpec;
use crate::render::shared::recorder::Recorder;
use crate::render::shared::shader::{Shader, ShaderFile, When, features};
use crate::render::shared::targets::Target;

pub static SHADER: ShaderFile = ShaderFile { name: "screen", own_constants: String::new };

features! {
    ScreenFeatures: u8 {
        /// Encodes linear light as sRGB. Without this, the source is blurred to half its size.
        const ENCODE = 1 << 0;
        const CHECKERED = 1 << 1;
    }
}

/// Copies the colour so far into the backdrop, and makes its mip levels.
pub fn make_backdrop(recorder: &mut Recorder) -> Result<(), GpuError> {
    let [color, backdrop] =
        [Target::Color, Target::Backdrop].map(|target| recorder.targets.get(target).readable().texture());
    recorder.encoder(None)?.copy_texture_to_texture(color.as_image_copy(), backdrop.as_image_copy(), backdrop.size());
    let level = |base_mip_level| {
        backdrop.create_view(&wgpu::TextureViewDescriptor {
            base_mip_level,
            mip_level_count: Some(1),
            ..Default::default()
        })
    };
    for index in 1..backdrop.mip_level_count() {
        cover(recorder, &level(index - 1), &level(index), ScreenFeatures::empty())?;
    }
    recorder.mark_filled(Target::Backdrop);
    Ok(())
}

/// `checkered` shows a transparent background as a chequerboard.
pub fn encode(recorder: &mut Recorder, checkered: bool) -> Result<(), GpuError> {
    let [color, picture] = [Target::Color, Target::Picture].map(|target| recorder.targets.get(target).readable());
    cover(recorder, color, picture, ScreenFeatures::ENCODE | ScreenFeatures::CHECKERED.when(checkered))
}

fn cover(
    recorder: &mut Recorder,
    source: &wgpu::TextureView,
    view: &wgpu::TextureView,
    features: ScreenFeatures,
) -> Result<(), GpuError> {
    let context = recorder.context;
    let pipeline = context.pipelines.render(&RenderSpec {
        shader: Shader::new(&SHADER).with(features),
        groups: vec![context.layouts.image.clone()],
        buffers: Vec::new(),
        primitive: Default::default(),
        depth: None,
        targets: vec![Some(view.texture().format().into())],
        samples: 1,
    })?;
    let attachment =
        wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: Default::default() };
    let descriptor = wgpu::RenderPassDescriptor { color_attachments: &[Some(attachment)], ..Default::default() };
    let mut pass = recorder.encoder(None)?.begin_render_pass(&descriptor);
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &context.image_group(source, &context.smooth_sampler), &[]);
    pass.draw(0..3, 0..1);
    Ok(())
}
