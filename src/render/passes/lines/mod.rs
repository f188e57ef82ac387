//! Thick dashed lines, and edges. `docs/lines.md` explains the pass with a picture.
//!
//! ```text
//!  points ──walk──▶ tallies ──scan──▶ starting tallies ──walk──▶ segments ──draw──▶ pixels
//!  (once)           (a chunk each)    (phase, first slot)        (on screen)
//! ```
//!
//! * A *string* is one connected line; a *chunk* is up to 64 segments of one placement, walked by one thread.
//! * A *batch* is the chunks of one look that fit one set of buffers. It takes one draw, however many strings it has.
//! * A string's *phase* is how far into the 16-bit pattern it has come: a prefix sum of lengths on screen.
//!
//! Lengths are summed over every point, and only then are nearly straight runs merged, so dashes keep
//! their place at any level of detail. The count of segments is read back between the two walks. That
//! costs a short wait when the view moves, and buys memory in proportion to what is on screen.

mod batches;
mod sources;

use std::mem::offset_of;

use wgpu::{BufferUsages, VertexFormat};

pub use sources::{Extras, FoundEdges};

use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError};
use crate::render::Kit;
use crate::render::features::Features;
use crate::render::frame::Frame;
use crate::render::ink::{self, InkPipeline, Inking, Look};
use crate::render::materials::Numbering;
use crate::render::pipelines::{Shader, VertexBuffer};
use crate::render::recorder::Recorder;
use crate::scene::Stage;
use crate::view::Options;
use crate::view::options::Pass;
use batches::Batch;
#[cfg(test)]
pub use batches::{Chunk, Point};

pub const WALK_THREADS: u32 = 64;
/// The ink's row sits above this many bits of flags, in chunks and in segments.
pub const SEGMENT_FLAG_BITS: u32 = 5;
pub const CHUNK_IS_EDGE: u32 = 1;
/// They take 4 GiB. A software adapter would ask the system for more until the process was killed.
const MAX_SEGMENTS_IN_VIEW: u64 = 1 << 26;

bitflags::bitflags! {
    pub struct SegmentFlags: u8 {
        const START_JOINED = 1;
        const END_JOINED = 2;
        const OPENS_LOOP = 4;
        const CLOSES_LOOP = 8;
        const IS_EDGE = 16;
    }
}

shader_struct!(Segment {
    start: [f32; 4],
    end: [f32; 4],
    start_cut: u32,
    end_cut: u32,
    ink_and_flags: u32,
    placement: u32,
    link: u32,
    point: u32,
    shares: [f32; 2],
});

shader_struct!(Tally { phase: f32, restarted: u32, segments: u32, string_start: u32 });

shader_struct!(Job { batch: u32, chunk_count: u32, writes: u32, simplifies: u32 });

pub struct Lines {
    batches: Vec<(Batch, Walker)>,
    totals: wgpu::Buffer,
    /// The frame that the segments were written for.
    walked: Option<Frame>,
}

/// A batch's working buffers.
struct Walker {
    tallies: wgpu::Buffer,
    write_job: wgpu::Buffer,
    tally_group: wgpu::BindGroup,
    scan_group: wgpu::BindGroup,
    /// Only ever grows.
    segments: wgpu::Buffer,
    /// How many segments are in view, and their bind group for drawing.
    in_view: Option<(u32, wgpu::BindGroup)>,
}

fn segment_buffer(gpu: &Gpu, count: usize) -> wgpu::Buffer {
    gpu.empty_buffer("segments", count * size_of::<Segment>(), BufferUsages::STORAGE | BufferUsages::VERTEX)
}

fn walk_group(
    kit: &Kit,
    batch: &Batch,
    job: &wgpu::Buffer,
    tallies: &wgpu::Buffer,
    segments: &wgpu::Buffer,
) -> wgpu::BindGroup {
    let buffers = [
        job,
        tallies,
        &batch.chunks,
        &batch.page.points,
        batch.page.details.as_ref().unwrap_or(&kit.blank_storage),
        segments,
    ];
    kit.gpu.bind_group(&kit.layouts.walk, buffers.map(wgpu::Buffer::as_entire_binding))
}

impl Walker {
    fn new(kit: &Kit, batch: &Batch, index: u32, totals: &wgpu::Buffer) -> Self {
        let gpu = &kit.gpu;
        let simplifies = (!batch.look.features.contains(Features::PAINTED)).into();
        let job = |writes| {
            gpu.buffer(
                "job",
                &[Job { batch: index, chunk_count: batch.chunk_count, writes, simplifies }],
                BufferUsages::UNIFORM,
            )
        };
        let (tally_job, segments) = (job(0), segment_buffer(gpu, 1));
        let tallies =
            gpu.empty_buffer("tallies", batch.chunk_count as usize * size_of::<Tally>(), BufferUsages::STORAGE);
        Self {
            tally_group: walk_group(kit, batch, &tally_job, &tallies, &segments),
            scan_group: gpu
                .bind_group(&kit.layouts.scan, [&tally_job, &tallies, totals].map(wgpu::Buffer::as_entire_binding)),
            write_job: job(1),
            in_view: None,
            tallies,
            segments,
        }
    }

    /// Makes room for the segments that the tally found, and returns the bind group that writes them.
    fn prepare(&mut self, kit: &Kit, batch: &Batch, count: u32) -> Option<wgpu::BindGroup> {
        self.in_view = None;
        let size = wgpu::BufferSize::new(u64::from(count) * size_of::<Segment>() as u64)?;
        if size.get() > self.segments.size() {
            self.segments = segment_buffer(&kit.gpu, (count as usize * 9 / 8).min(batch.segment_count));
        }
        let segments =
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.segments, offset: 0, size: Some(size) });
        let details = batch.page.details.as_ref().unwrap_or(&kit.blank_storage).as_entire_binding();
        self.in_view = Some((count, kit.gpu.bind_group(&kit.layouts.segments, [segments, details])));
        Some(walk_group(kit, batch, &self.write_job, &self.tallies, &self.segments))
    }
}

impl Lines {
    /// Uploads the lines and edges of the stage's meshes that `chosen` lists.
    pub fn new(
        kit: &Kit,
        stage: &Stage,
        numbering: &Numbering,
        chosen: &[usize],
        extras: Extras,
    ) -> Result<Self, GpuError> {
        let batches = batches::pack(&kit.gpu, sources::collect(stage, numbering, chosen, extras))?;
        let totals = kit.gpu.empty_buffer(
            "totals",
            batches.len().max(1) * size_of::<Tally>(),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        );
        let walkers: Vec<Walker> =
            (0..).zip(&batches).map(|(index, batch)| Walker::new(kit, batch, index, &totals)).collect();
        Ok(Self { batches: batches.into_iter().zip(walkers).collect(), totals, walked: None })
    }

    pub fn looks(&self) -> impl Iterator<Item = (Look, &[u32])> {
        self.batches.iter().map(|(batch, _)| (batch.look, &batch.ink_rows[..]))
    }

    /// For when placements or styles have changed under the same camera.
    pub fn forget_walk(&mut self) {
        self.walked = None;
    }

    /// Brings the segments up to date with the frame.
    pub fn walk(&mut self, recorder: &mut Recorder, frame: &Frame, options: &Options) -> Result<(), GpuError> {
        if self.batches.is_empty() || self.walked.as_ref() == Some(frame) {
            return Ok(());
        }
        self.walked = None;
        let kit = recorder.kit;
        // Both walks must take the very same steps, so they are one pipeline.
        let walk = |batch: &Batch| {
            let walked = Features::PAINTED
                | Features::BLENDED
                | Features::SILHOUETTES
                | Features::MEASURED
                | Features::METRIC_DASHES;
            let features = (batch.look.features | ink::dash_features(options)) & walked;
            kit.compute_pipeline(Shader { root: "lines_walk", features }, &kit.layouts.walk)
        };
        let scan =
            kit.compute_pipeline(Shader { root: "lines_scan", features: Features::empty() }, &kit.layouts.scan)?;
        for (batch, walker) in &self.batches {
            dispatch(recorder, &walk(batch)?, &walker.tally_group, batch.chunk_count.div_ceil(WALK_THREADS))?;
            dispatch(recorder, &scan, &walker.scan_group, 1)?;
        }
        let totals: Vec<Tally> = recorder.read(&self.totals)?;
        let in_view: u64 = totals.iter().map(|total| u64::from(total.segments)).sum();
        if in_view > MAX_SEGMENTS_IN_VIEW {
            return Err(GpuError::TooLarge(format!("{in_view} line segments are in view")));
        }
        for ((batch, walker), total) in self.batches.iter_mut().zip(totals) {
            if let Some(group) = walker.prepare(kit, batch, total.segments) {
                dispatch(recorder, &walk(batch)?, &group, batch.chunk_count.div_ceil(WALK_THREADS))?;
            }
        }
        self.walked = Some(*frame);
        Ok(())
    }

    pub fn draw(&self, recorder: &mut Recorder, inking: &Inking) -> Result<(), GpuError> {
        for (batch, walker) in &self.batches {
            let Some((count, group)) = &walker.in_view else { continue };
            let segments = VertexBuffer::of_instances::<Segment>([
                (0, offset_of!(Segment, start), VertexFormat::Float32x4),
                (1, offset_of!(Segment, end), VertexFormat::Float32x4),
                (2, offset_of!(Segment, start_cut), VertexFormat::Uint32x4),
                (3, offset_of!(Segment, point), VertexFormat::Uint32),
                (4, offset_of!(Segment, shares), VertexFormat::Float32x2),
            ]);
            let pipeline = InkPipeline {
                pass: Pass::Lines,
                buffers: vec![segments],
                own_group: Some(recorder.kit.layouts.segments.clone()),
            };
            let Some(pass) = inking.begin(recorder, batch.look, pipeline)? else { continue };
            pass.set_bind_group(3, group, &[]);
            pass.set_vertex_buffer(0, walker.segments.slice(..));
            pass.draw(0..3, 0..*count);
            recorder.count(Pass::Lines, (*count).into());
        }
        Ok(())
    }
}

fn dispatch(
    recorder: &mut Recorder,
    pipeline: &wgpu::ComputePipeline,
    group: &wgpu::BindGroup,
    work_groups: u32,
) -> Result<(), GpuError> {
    let frame_group = recorder.frame_group.clone();
    let mut pass = recorder.encoder(Some(Pass::Lines))?.begin_compute_pass(&Default::default());
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, &frame_group, &[]);
    pass.set_bind_group(1, group, &[]);
    pass.dispatch_workgroups(work_groups, 1, 1);
    Ok(())
}
