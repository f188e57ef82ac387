//! Records one frame's commands: opens render passes as they are needed, clears each target on first
//! use, and counts and times the work of each pass.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::Kit;
use super::features::Features;
use super::pipelines::{RenderSpec, Shader};
use super::targets::{COLOR_FORMAT, PICTURE_FORMAT, Targets};
use crate::gpu::{GpuError, readback};
use crate::view::options::Pass;

/// On a software adapter; see [`Recorder::make_room`].
const MAX_SUBMITTED_TRIANGLES: u64 = 370_000;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub passes: BTreeMap<Pass, PassStatistics>,
    /// Spent preparing the frame, as opposed to waiting for the device.
    pub cpu_ms: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PassStatistics {
    pub draw_calls: usize,
    /// Triangles, or line segments after simplifying, or points.
    pub elements: u64,
    /// 0 unless the frame was timed.
    pub ms: f64,
}

impl Statistics {
    pub fn draw_calls(&self) -> usize {
        self.passes.values().map(|pass| pass.draw_calls).sum()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attachments {
    /// Colour, depth, and slopes if the frame has them.
    Surfaces,
    /// Colour and depth.
    Color,
    GlassDepth,
}

pub struct Recorder<'a> {
    pub kit: &'a Kit,
    pub targets: &'a Targets,
    pub frame_group: wgpu::BindGroup,
    // Declared before the encoder, so that it is dropped first.
    open: Option<(Attachments, wgpu::RenderPass<'static>)>,
    encoder: wgpu::CommandEncoder,
    background: wgpu::Color,
    cleared: Vec<&'a wgpu::TextureView>,
    statistics: Statistics,
    /// If the frame is timed: whose work is being recorded, and since when.
    stopwatch: Option<(Option<Pass>, Instant)>,
    waited: Duration,
    unsubmitted_triangles: u64,
}

impl<'a> Recorder<'a> {
    pub fn new(
        kit: &'a Kit,
        targets: &'a Targets,
        frame_group: wgpu::BindGroup,
        background: glam::Vec4,
        timed: bool,
    ) -> Self {
        let [r, g, b, a] = background.as_dvec4().to_array();
        Self {
            kit,
            targets,
            frame_group,
            open: None,
            encoder: kit.gpu.device.create_command_encoder(&Default::default()),
            background: wgpu::Color { r, g, b, a },
            cleared: Vec::new(),
            statistics: Statistics::default(),
            stopwatch: timed.then(|| (None, Instant::now())),
            waited: Duration::ZERO,
            unsubmitted_triangles: 0,
        }
    }

    /// Counts one draw call.
    pub fn count(&mut self, pass: Pass, elements: u64) {
        let statistics = self.statistics.passes.entry(pass).or_default();
        statistics.draw_calls += 1;
        statistics.elements += elements;
    }

    /// A software rasteriser holds every front-facing triangle of a submission in memory, so a large frame goes to it in
    /// parts. Returns whether that has ended the render pass, and with it all that was bound.
    pub fn make_room(&mut self, triangles: u64) -> Result<bool, GpuError> {
        let is_full = self.kit.gpu.is_software
            && self.unsubmitted_triangles > 0
            && self.unsubmitted_triangles + triangles > MAX_SUBMITTED_TRIANGLES;
        if is_full {
            self.submit()?;
        }
        self.unsubmitted_triangles += triangles;
        Ok(is_full)
    }

    /// The encoder, outside any render pass.
    pub fn encoder(&mut self, owner: Option<Pass>) -> Result<&mut wgpu::CommandEncoder, GpuError> {
        self.hand_over(owner)?;
        self.open = None;
        Ok(&mut self.encoder)
    }

    /// Runs all that is recorded, and reads a buffer back.
    pub fn read<T: bytemuck::Pod>(&mut self, buffer: &wgpu::Buffer) -> Result<Vec<T>, GpuError> {
        let (encoder, since) = (self.take_encoder(), Instant::now());
        let values = readback::buffer(&self.kit.gpu, encoder, buffer);
        self.waited += since.elapsed();
        values
    }

    /// A render pass on these attachments, with the frame's group bound.
    pub fn begin(
        &mut self,
        attachments: Attachments,
        owner: Option<Pass>,
    ) -> Result<&mut wgpu::RenderPass<'static>, GpuError> {
        self.hand_over(owner)?;
        let attachments = if attachments == Attachments::Surfaces && self.targets.slopes.is_none() {
            Attachments::Color
        } else {
            attachments
        };
        let kept = self.open.take().filter(|(open, _)| *open == attachments);
        let open = kept.unwrap_or_else(|| (attachments, self.open_pass(attachments, false)));
        Ok(&mut self.open.insert(open).1)
    }

    /// Makes the last colour attachment readable: cleared if nothing has drawn to it, and with its samples averaged.
    pub fn resolve(&mut self, attachments: Attachments, owner: Option<Pass>) -> Result<(), GpuError> {
        self.encoder(owner)?;
        self.open_pass(attachments, true);
        Ok(())
    }

    /// Copies the picture so far, with its mip levels, for transmitting surfaces to look through.
    pub fn capture_backdrop(&mut self) -> Result<(), GpuError> {
        let targets = self.targets;
        let Some(backdrop) = &targets.backdrop else { return Ok(()) };
        self.resolve(Attachments::Color, None)?;
        self.encoder.copy_texture_to_texture(
            targets.color.resolved.texture().as_image_copy(),
            backdrop.as_image_copy(),
            backdrop.size(),
        );
        let level = |base_mip_level| {
            backdrop.create_view(&wgpu::TextureViewDescriptor {
                base_mip_level,
                mip_level_count: Some(1),
                ..Default::default()
            })
        };
        (1..backdrop.mip_level_count())
            .try_for_each(|index| self.cover(&level(index - 1), &level(index), COLOR_FORMAT, Features::empty()))
    }

    /// Encodes the picture and submits the frame.
    pub fn finish(mut self, features: Features, started: Instant) -> Result<Statistics, GpuError> {
        let targets = self.targets;
        self.resolve(Attachments::Color, None)?;
        self.cover(
            &targets.color.resolved,
            &targets.picture.create_view(&Default::default()),
            PICTURE_FORMAT,
            features | Features::FINISH,
        )?;
        self.submit()?;
        Ok(Statistics { cpu_ms: started.elapsed().saturating_sub(self.waited).as_secs_f64() * 1e3, ..self.statistics })
    }

    /// A software driver may block here until its earlier work is done.
    fn submit(&mut self) -> Result<(), GpuError> {
        let (commands, since) = (self.take_encoder().finish(), Instant::now());
        self.kit.gpu.queue.submit([commands]);
        self.waited += since.elapsed();
        self.kit.gpu.check()
    }

    fn take_encoder(&mut self) -> wgpu::CommandEncoder {
        (self.open, self.unsubmitted_triangles) = (None, 0);
        std::mem::replace(&mut self.encoder, self.kit.gpu.device.create_command_encoder(&Default::default()))
    }

    /// Waiting on the clock works on every device, unlike timestamp queries.
    fn hand_over(&mut self, next: Option<Pass>) -> Result<(), GpuError> {
        let Some((owner, since)) = self.stopwatch.filter(|&(owner, _)| owner != next) else { return Ok(()) };
        self.submit()?;
        let submitted = Instant::now();
        self.kit.gpu.wait()?;
        self.waited += submitted.elapsed();
        if let Some(owner) = owner {
            self.statistics.passes.entry(owner).or_default().ms += since.elapsed().as_secs_f64() * 1e3;
        }
        self.stopwatch = Some((next, Instant::now()));
        Ok(())
    }

    fn operations<V>(&mut self, view: &'a wgpu::TextureView, clear: V) -> wgpu::Operations<V> {
        let is_cleared = self.cleared.contains(&view);
        self.cleared.extend((!is_cleared).then_some(view));
        wgpu::Operations {
            load: if is_cleared { wgpu::LoadOp::Load } else { wgpu::LoadOp::Clear(clear) },
            store: wgpu::StoreOp::Store,
        }
    }

    fn open_pass(&mut self, attachments: Attachments, resolves: bool) -> wgpu::RenderPass<'static> {
        let targets = self.targets;
        let both = [
            Some((&targets.color, self.background)),
            targets.slopes.as_ref().map(|slopes| (slopes, wgpu::Color::TRANSPARENT)),
        ];
        let (used, depth): (Range<usize>, _) = match (attachments, resolves) {
            (Attachments::Surfaces, false) => (0..2, targets.depth.as_ref()),
            (Attachments::Surfaces, true) => (1..2, None),
            (Attachments::Color, _) => (0..1, targets.depth.as_ref().filter(|_| !resolves)),
            (Attachments::GlassDepth, _) => (0..0, targets.glass_depth.as_ref()),
        };
        let colors = both[used].iter().flatten().map(|&(target, clear)| {
            let (view, resolve_target) = (target.attachment(), target.resolve_target().filter(|_| resolves));
            Some(wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target,
                ops: self.operations(view, clear),
            })
        });
        let color_attachments = &colors.collect::<Vec<_>>();
        let depth_stencil_attachment = depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(self.operations(view, 0.0)),
            stencil_ops: None,
        });
        let descriptor =
            wgpu::RenderPassDescriptor { color_attachments, depth_stencil_attachment, ..Default::default() };
        let mut pass = self.encoder.begin_render_pass(&descriptor).forget_lifetime();
        pass.set_bind_group(0, &self.frame_group, &[]);
        pass
    }

    /// Runs `shaders/screen.wgsl` over a whole target.
    fn cover(
        &mut self,
        source: &wgpu::TextureView,
        target: &wgpu::TextureView,
        format: wgpu::TextureFormat,
        features: Features,
    ) -> Result<(), GpuError> {
        let pipeline = self.kit.render_pipeline(&RenderSpec {
            shader: Shader { root: "screen", features },
            groups: vec![self.kit.layouts.image.clone()],
            buffers: Vec::new(),
            primitive: Default::default(),
            depth: None,
            targets: vec![Some(format.into())],
            samples: 1,
        })?;
        let attachment = wgpu::RenderPassColorAttachment {
            view: target,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let mut pass = self.encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &self.kit.image_group(source, &self.kit.smooth_sampler), &[]);
        pass.draw(0..3, 0..1);
        Ok(())
    }
}
