//! Pipelines, compiled when a frame first needs them and kept for good.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{LazyLock, Mutex, PoisonError};

use super::features::Features;
use super::{Kit, constants};
use crate::gpu::{GpuError, shaders};

/// A root file in `shaders/`, with its features.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shader {
    pub root: &'static str,
    pub features: Features,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VertexBuffer {
    pub stride: usize,
    pub step: wgpu::VertexStepMode,
    pub attributes: Vec<wgpu::VertexAttribute>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RenderSpec {
    pub shader: Shader,
    pub groups: Vec<wgpu::BindGroupLayout>,
    pub buffers: Vec<VertexBuffer>,
    pub primitive: wgpu::PrimitiveState,
    pub depth: Option<wgpu::DepthStencilState>,
    /// None at all leaves out the fragment stage.
    pub targets: Vec<Option<wgpu::ColorTargetState>>,
    pub samples: u32,
}

#[derive(Default)]
pub struct Pipelines {
    modules: Mutex<HashMap<Shader, wgpu::ShaderModule>>,
    render: Mutex<HashMap<RenderSpec, wgpu::RenderPipeline>>,
    compute: Mutex<HashMap<Shader, wgpu::ComputePipeline>>,
}

impl Shader {
    pub fn wgsl(self) -> Result<String, String> {
        static CONSTANTS: LazyLock<String> = LazyLock::new(constants::wgsl);
        shaders::assemble(self.root, &CONSTANTS, self.features.names())
    }
}

impl VertexBuffer {
    /// One `T` for each instance, with attributes at these locations and offsets.
    pub fn of_instances<T>(attributes: impl IntoIterator<Item = (u32, usize, wgpu::VertexFormat)>) -> Self {
        let attribute = |(shader_location, offset, format): (u32, usize, _)| wgpu::VertexAttribute {
            format,
            offset: offset as u64,
            shader_location,
        };
        Self {
            stride: size_of::<T>(),
            step: wgpu::VertexStepMode::Instance,
            attributes: attributes.into_iter().map(attribute).collect(),
        }
    }
}

/// The lock is not held while compiling, so that a loading thread never stalls the window.
fn cached<K: Hash + Eq + Clone, V: Clone>(
    cache: &Mutex<HashMap<K, V>>,
    key: &K,
    make: impl FnOnce() -> Result<V, GpuError>,
) -> Result<V, GpuError> {
    let lock = || cache.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().get(key).cloned();
    known.map_or_else(|| make().inspect(|made| _ = lock().insert(key.clone(), made.clone())), Ok)
}

impl Kit {
    fn module(&self, shader: Shader) -> Result<wgpu::ShaderModule, GpuError> {
        cached(&self.pipelines.modules, &shader, || {
            let source = wgpu::ShaderSource::Wgsl(shader.wgsl().map_err(GpuError::Refused)?.into());
            Ok(self.gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(shader.root), source }))
        })
    }

    fn pipeline_layout(&self, groups: &[wgpu::BindGroupLayout]) -> wgpu::PipelineLayout {
        let bind_group_layouts = &groups.iter().map(Some).collect::<Vec<_>>();
        self.gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts,
            immediate_size: 0,
        })
    }

    pub(super) fn render_pipeline(&self, spec: &RenderSpec) -> Result<wgpu::RenderPipeline, GpuError> {
        cached(&self.pipelines.render, spec, || {
            let module = &self.module(spec.shader)?;
            let layouts = spec.buffers.iter().map(|buffer| {
                Some(wgpu::VertexBufferLayout {
                    array_stride: buffer.stride as u64,
                    step_mode: buffer.step,
                    attributes: &buffer.attributes,
                })
            });
            let (buffers, targets) = (&layouts.collect::<Vec<_>>(), &spec.targets);
            let pipeline = self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(spec.shader.root),
                layout: Some(&self.pipeline_layout(&spec.groups)),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers,
                },
                fragment: (!targets.is_empty()).then(|| wgpu::FragmentState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    targets,
                }),
                primitive: spec.primitive,
                depth_stencil: spec.depth.clone(),
                multisample: wgpu::MultisampleState { count: spec.samples, ..Default::default() },
                multiview_mask: None,
                cache: None,
            });
            self.gpu.check().map(|()| pipeline)
        })
    }

    /// Group 0 is the frame's, and group 1 is `group`.
    pub(super) fn compute_pipeline(
        &self,
        shader: Shader,
        group: &wgpu::BindGroupLayout,
    ) -> Result<wgpu::ComputePipeline, GpuError> {
        cached(&self.pipelines.compute, &shader, || {
            let pipeline = self.gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(shader.root),
                layout: Some(&self.pipeline_layout(&[self.layouts.frame.clone(), group.clone()])),
                module: &self.module(shader)?,
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            });
            self.gpu.check().map(|()| pipeline)
        })
    }

    #[cfg(test)]
    pub fn pipeline_count(&self) -> usize {
        self.pipelines.render.lock().unwrap().len() + self.pipelines.compute.lock().unwrap().len()
    }
}
