//! A batch of lines with its working buffers, and the dispatches that turn its points into segments on screen.

use rayon::prelude::*;
use wgpu::BufferUsages;

use super::batches::{ChunkGroup, LineBatch};
use super::layout::{BUILD_SHADER, BUILD_THREADS, BuildJob, Chunk, ChunkTotals, LineFeatures, SCAN_SHADER, Segment};
use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::context::RenderContext;
use crate::render::resources::pipeline::shader::Shader;
use crate::render::resources::primitives::stroke_attributes::StrokeFeatures;

pub struct SegmentBuilder {
    pub batch: LineBatch,
    chunk_totals: wgpu::Buffer,
    /// The uniforms of the counting dispatch and of the writing one.
    jobs: [wgpu::Buffer; 2],
    job: BuildJob,
    count_group: wgpu::BindGroup,
    scan_group: wgpu::BindGroup,
    /// The buffer grows as frames need it to.
    pub segments: wgpu::Buffer,
    /// How many segments are in view, and their bind group for drawing.
    pub in_view: Option<(u32, wgpu::BindGroup)>,
}

impl SegmentBuilder {
    /// `index` is the batch's index in `batch_totals`.
    pub fn new(context: &RenderContext, batch: LineBatch, index: u32, batch_totals: &wgpu::Buffer) -> Self {
        let gpu = &context.gpu;
        let simplifies = (!batch.shading.stroke.features.contains(StrokeFeatures::DETAILED)).into();
        let job = BuildJob { batch: index, chunk_count: batch.all_chunks.len() as u32, writes: 0, simplifies };
        let jobs = [0, 1].map(|writes| gpu.buffer("job", &[BuildJob { writes, ..job }], BufferUsages::UNIFORM));
        let segments = segment_buffer(gpu, 1);
        let chunk_totals =
            gpu.empty_buffer("chunk totals", batch.all_chunks.len() * size_of::<ChunkTotals>(), BufferUsages::STORAGE);
        Self {
            count_group: build_group(context, &batch, &jobs[0], &chunk_totals, &segments),
            scan_group: gpu.bind_group(
                "line scan",
                &context.layouts.scan,
                [&jobs[0], &chunk_totals, batch_totals].map(wgpu::Buffer::as_entire_binding),
            ),
            jobs,
            job,
            in_view: None,
            batch,
            chunk_totals,
            segments,
        }
    }

    pub fn bytes(&self) -> u64 {
        self.batch.bytes + self.chunk_totals.size() + self.segments.size()
    }

    pub fn free_segments(&mut self, gpu: &Gpu) {
        self.segments = segment_buffer(gpu, 1);
        self.in_view = None;
    }

    /// Keeps only the groups for which `passes` is true. It is given each group and the group's first chunk.
    pub fn cull(&mut self, gpu: &Gpu, passes: impl Fn(&Chunk, &ChunkGroup) -> bool + Sync) {
        let LineBatch { groups, all_chunks, chunks, .. } = &self.batch;
        let kept = groups.par_iter().with_min_len(256).filter(|group| passes(&all_chunks[group.chunks.start], group));
        let kept: Vec<Chunk> = kept.flat_map_iter(|group| all_chunks[group.chunks.clone()].iter().copied()).collect();
        if kept.len() < all_chunks.len() || self.job.chunk_count as usize != all_chunks.len() {
            self.job.chunk_count = kept.len() as u32;
            gpu.write(chunks, 0, &kept);
            (0..).zip(&self.jobs).for_each(|(writes, job)| gpu.write(job, 0, &[BuildJob { writes, ..self.job }]));
        }
    }

    /// Dispatches the count and the scan.
    pub fn count_segments(
        &self,
        context: &RenderContext,
        frame_layout: &wgpu::BindGroupLayout,
        pass: &mut wgpu::ComputePass,
        dashes: LineFeatures,
    ) -> Result<(), GpuError> {
        self.dispatch(context, frame_layout, pass, dashes, &self.count_group)?;
        let groups = [frame_layout, &context.layouts.model, &context.layouts.scan].map(Clone::clone);
        pass.set_pipeline(&context.pipelines.compute(&Shader::new(&SCAN_SHADER), &groups)?);
        pass.set_bind_group(2, &self.scan_group, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        Ok(())
    }

    /// Makes room for the `count` segments that were counted, and dispatches the shader again to write them.
    pub fn write_segments(
        &mut self,
        context: &RenderContext,
        frame_layout: &wgpu::BindGroupLayout,
        pass: &mut wgpu::ComputePass,
        dashes: LineFeatures,
        count: u32,
    ) -> Result<(), GpuError> {
        self.in_view = None;
        let Some(size) = wgpu::BufferSize::new(u64::from(count) * size_of::<Segment>() as u64) else { return Ok(()) };
        if size.get() > self.segments.size() {
            self.segments = segment_buffer(&context.gpu, (count as usize * 9 / 8).min(self.batch.segment_count));
        }
        let segments =
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.segments, offset: 0, size: Some(size) });
        let details = self.batch.page.details.as_ref().unwrap_or(&context.blank_storage).as_entire_binding();
        let points = self.batch.page.points.as_entire_binding();
        self.in_view =
            Some((count, context.gpu.bind_group("segments", &context.layouts.segments, [segments, details, points])));
        self.dispatch(
            context,
            frame_layout,
            pass,
            dashes,
            &build_group(context, &self.batch, &self.jobs[1], &self.chunk_totals, &self.segments),
        )
    }

    /// Counting and writing must take exactly the same steps, so they use one pipeline.
    fn dispatch(
        &self,
        context: &RenderContext,
        frame_layout: &wgpu::BindGroupLayout,
        pass: &mut wgpu::ComputePass,
        dashes: LineFeatures,
        group: &wgpu::BindGroup,
    ) -> Result<(), GpuError> {
        let shading = self.batch.shading;
        let shader = Shader::new(&BUILD_SHADER)
            .with(
                shading.stroke.features
                    & (StrokeFeatures::DETAILED | StrokeFeatures::BLENDED | StrokeFeatures::FEATURE_SLOTS),
            )
            .with(shading.features | (dashes & LineFeatures::METRIC_DASHES));
        let groups = [frame_layout, &context.layouts.model, &context.layouts.build].map(Clone::clone);
        pass.set_pipeline(&context.pipelines.compute(&shader, &groups)?);
        pass.set_bind_group(2, group, &[]);
        pass.dispatch_workgroups(self.job.chunk_count.div_ceil(BUILD_THREADS), 1, 1);
        Ok(())
    }
}

fn segment_buffer(gpu: &Gpu, count: usize) -> wgpu::Buffer {
    gpu.empty_buffer("segments", count * size_of::<Segment>(), BufferUsages::STORAGE | BufferUsages::VERTEX)
}

fn build_group(
    context: &RenderContext,
    batch: &LineBatch,
    job: &wgpu::Buffer,
    chunk_totals: &wgpu::Buffer,
    segments: &wgpu::Buffer,
) -> wgpu::BindGroup {
    let details = batch.page.details.as_ref().unwrap_or(&context.blank_storage);
    let buffers = [job, chunk_totals, &batch.chunks, &batch.page.points, details, segments];
    context.gpu.bind_group("line build", &context.layouts.build, buffers.map(wgpu::Buffer::as_entire_binding))
}
