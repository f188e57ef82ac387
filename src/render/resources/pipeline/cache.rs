//! Pipelines, compiled when a frame first needs them, or in parallel just before that, and kept for good.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::shader::Shader;
use crate::render::gpu::{Gpu, GpuError};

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
    pub targets: Vec<Option<wgpu::ColorTargetState>>,
    pub samples: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ComputeSpec {
    pub shader: Shader,
    pub groups: Vec<wgpu::BindGroupLayout>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PipelineSpec {
    Render(RenderSpec),
    Compute(ComputeSpec),
}

pub struct Pipelines {
    gpu: Gpu,
    modules: Mutex<HashMap<Shader, wgpu::ShaderModule>>,
    render: Mutex<HashMap<RenderSpec, wgpu::RenderPipeline>>,
    compute: Mutex<HashMap<ComputeSpec, wgpu::ComputePipeline>>,
}

impl RenderSpec {
    /// Describes a pipeline that draws one triangle over the whole of its targets, with no depth and no multisampling.
    pub fn full_screen(
        shader: Shader,
        groups: Vec<wgpu::BindGroupLayout>,
        targets: impl IntoIterator<Item = wgpu::ColorTargetState>,
    ) -> Self {
        let targets = targets.into_iter().map(Some).collect();
        Self { shader, groups, buffers: Vec::new(), primitive: Default::default(), depth: None, targets, samples: 1 }
    }
}

impl VertexBuffer {
    /// Describes a buffer with one `T` for each instance, and attributes at these locations and offsets.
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

impl Pipelines {
    pub fn new(gpu: Gpu) -> Self {
        Self { gpu, modules: Mutex::default(), render: Mutex::default(), compute: Mutex::default() }
    }

    /// The lock is not held while compiling, so that a loading thread never stalls the window.
    fn cached<K: Hash + Eq + Clone, V: Clone>(
        &self,
        cache: &Mutex<HashMap<K, V>>,
        key: &K,
        make: impl FnOnce() -> Result<V, GpuError>,
    ) -> Result<V, GpuError> {
        let lock = || cache.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(key).cloned();
        if let Some(known) = known {
            return Ok(known);
        }
        let made = self.gpu.checked(make)?;
        lock().insert(key.clone(), made.clone());
        Ok(made)
    }

    fn module(&self, shader: &Shader) -> Result<wgpu::ShaderModule, GpuError> {
        self.cached(&self.modules, shader, || {
            log::debug!("compiling {shader}");
            let wgsl = shader.wgsl().unwrap_or_else(|error| panic!("{shader:?} does not assemble: {error}"));
            let source = wgpu::ShaderSource::Wgsl(wgsl.into());
            // wgpu's loop counters cost time, but without them Mesa 22's software driver leaves holes in tight joins.
            Ok(self
                .gpu
                .device
                .create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(&shader.to_string()), source }))
        })
    }

    fn pipeline_layout(&self, shader: &Shader, groups: &[wgpu::BindGroupLayout]) -> wgpu::PipelineLayout {
        let bind_group_layouts = &groups.iter().map(Some).collect::<Vec<_>>();
        self.gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some(shader.file.name),
            bind_group_layouts,
            immediate_size: 0,
        })
    }

    pub fn render(&self, spec: &RenderSpec) -> Result<wgpu::RenderPipeline, GpuError> {
        self.cached(&self.render, spec, || {
            let module = &self.module(&spec.shader)?;
            let layouts = spec.buffers.iter().map(|buffer| {
                Some(wgpu::VertexBufferLayout {
                    array_stride: buffer.stride as u64,
                    step_mode: buffer.step,
                    attributes: &buffer.attributes,
                })
            });
            let buffers = &layouts.collect::<Vec<_>>();
            let targets = &spec.targets;
            let pipeline = self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(&spec.shader.to_string()),
                layout: Some(&self.pipeline_layout(&spec.shader, &spec.groups)),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers,
                },
                fragment: Some(wgpu::FragmentState {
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
            Ok(pipeline)
        })
    }

    pub fn compute(
        &self,
        spec @ ComputeSpec { shader, groups }: &ComputeSpec,
    ) -> Result<wgpu::ComputePipeline, GpuError> {
        self.cached(&self.compute, spec, || {
            let pipeline = self.gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&shader.to_string()),
                layout: Some(&self.pipeline_layout(shader, groups)),
                module: &self.module(shader)?,
                entry_point: None,
                // Every shader writes its workgroup memory before reading it, and Direct3D takes seconds to compile
                // the zeroing.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            });
            Ok(pipeline)
        })
    }

    pub fn has(&self, spec: &PipelineSpec) -> bool {
        match spec {
            PipelineSpec::Render(spec) => self.render.lock().unwrap_or_else(PoisonError::into_inner).contains_key(spec),
            PipelineSpec::Compute(spec) => {
                self.compute.lock().unwrap_or_else(PoisonError::into_inner).contains_key(spec)
            }
        }
    }

    /// Compiles pipelines in parallel, except on OpenGL, where threads would only wait for its one context.
    pub fn compile(&self, specs: &[PipelineSpec]) -> Result<(), GpuError> {
        let compile = |spec: &PipelineSpec| match spec {
            PipelineSpec::Render(spec) => self.render(spec).map(drop),
            PipelineSpec::Compute(spec) => self.compute(spec).map(drop),
        };
        if self.gpu.is_gl() { specs.iter().try_for_each(compile) } else { specs.par_iter().try_for_each(compile) }
    }

    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.render.lock().unwrap().len() + self.compute.lock().unwrap().len()
    }
}
