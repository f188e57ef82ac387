//! Packs strings into pages of points, and cuts each placement of them into chunks.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::Vec3;
use wgpu::BufferUsages;

use super::sources::Source;
use super::{CHUNK_IS_EDGE, SEGMENT_FLAG_BITS, Segment};
use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError};
use crate::render::features::Features;
use crate::render::ink::{self, Detail, Look};

const CHUNK_SEGMENTS: usize = 64;
/// Keeps the scan's loops short; some drivers stop a loop after 65,535 turns.
const MAX_BATCH_CHUNKS: usize = 1 << 17;
const MAX_BATCH_SEGMENTS: usize = 1 << 21;
/// Only this many points are ever held twice while uploading.
const UPLOAD_POINTS: usize = 1 << 17;

shader_struct!(Point { position: Vec3, marks: u32 });

shader_struct!(Chunk { first_point: u32, segment_count: u32, placement: u32, ink_and_flags: u32 });

#[derive(Clone)]
pub struct Page {
    pub points: wgpu::Buffer,
    pub details: Option<wgpu::Buffer>,
}

pub struct Batch {
    pub look: Look,
    pub ink_rows: Vec<u32>,
    pub page: Page,
    pub chunks: wgpu::Buffer,
    pub chunk_count: u32,
    /// The most that can come out of it.
    pub segment_count: usize,
}

/// Some of a source's segments, and where they lie in a page.
struct Span {
    source: usize,
    segments: Range<usize>,
    page: usize,
    first_point: usize,
}

impl Span {
    /// The segments' ends, and one point more, which the last joint looks toward.
    fn point_count(&self) -> usize {
        self.segments.len() + 2
    }
}

pub fn pack(gpu: &Gpu, mut sources: Vec<Source>) -> Result<Vec<Batch>, GpuError> {
    sources.iter().try_for_each(|source| ink::check_addressable(gpu, source.mesh))?;
    sources.sort_by_key(|source| source.look);
    let most = MAX_BATCH_SEGMENTS.min(gpu.max_storage_bytes() / size_of::<Segment>());
    let mut batches = Vec::new();
    for alike in sources.chunk_by(|a, b| a.look == b.look) {
        let spans = lay_out(alike, most);
        let pages = spans
            .chunk_by(|a, b| a.page == b.page)
            .map(|spans| upload_page(gpu, alike, spans))
            .collect::<Result<Vec<_>, _>>()?;
        cut_batches(gpu, alike, &spans, &pages, most, &mut batches);
    }
    Ok(batches)
}

/// A string that is longer than a page goes on in the next.
fn lay_out(sources: &[Source], page_points: usize) -> Vec<Span> {
    let (mut spans, mut page, mut used) = (Vec::new(), 0, 0);
    for (index, source) in sources.iter().enumerate() {
        let count = source.lines.vertices.len() - 1;
        for start in (0..count).step_by(page_points - 2) {
            let mut span =
                Span { source: index, segments: start..count.min(start + page_points - 2), page, first_point: used };
            if used + span.point_count() > page_points {
                (span.page, span.first_point) = (page + 1, 0);
            }
            (page, used) = (span.page, span.first_point + span.point_count());
            spans.push(span);
        }
    }
    spans
}

fn upload_page(gpu: &Gpu, sources: &[Source], spans: &[Span]) -> Result<Page, GpuError> {
    let count: usize = spans.iter().map(Span::point_count).sum();
    let has_details =
        sources[0].look.features.intersects(Features::PAINTED | Features::SILHOUETTES | Features::MEASURED);
    let storage = |label, bytes_each: usize| {
        gpu.empty_buffer(label, count * bytes_each, BufferUsages::STORAGE | BufferUsages::COPY_DST)
    };
    let page = Page {
        points: storage("line points", size_of::<Point>()),
        details: has_details.then(|| storage("line details", size_of::<Detail>())),
    };

    let mut all = spans
        .iter()
        .flat_map(|span| (span.segments.start..span.segments.end + 2).map(|point| (&sources[span.source], point)));
    let (mut points, mut details) = (Vec::new(), Vec::new());
    for first in (0..count).step_by(UPLOAD_POINTS) {
        for (source, point) in all.by_ref().take(UPLOAD_POINTS) {
            let kept = point.min(source.lines.vertices.len() - 1);
            let marks = source.lines.marks.get(point).map_or(0, |marks| marks.bits().into());
            points.push(Point { position: source.positions[source.lines.vertices[kept] as usize], marks });
            details.extend(has_details.then(|| source.detail(kept)));
        }
        gpu.queue.write_buffer(&page.points, (first * size_of::<Point>()) as u64, bytemuck::cast_slice(&points));
        if let Some(buffer) = &page.details {
            gpu.queue.write_buffer(buffer, (first * size_of::<Detail>()) as u64, bytemuck::cast_slice(&details));
        }
        if points.len() == UPLOAD_POINTS {
            gpu.flush()?;
        }
        points.clear();
        details.clear();
    }
    Ok(page)
}

#[derive(Default)]
struct OpenBatch {
    page: usize,
    ink_rows: BTreeSet<u32>,
    chunks: Vec<Chunk>,
    segment_count: usize,
}

/// Each placement's chunks follow one another, across batches too, so that the scan carries its phase along.
fn cut_batches(
    gpu: &Gpu,
    sources: &[Source],
    spans: &[Span],
    pages: &[Page],
    most_segments: usize,
    batches: &mut Vec<Batch>,
) {
    let mut close = |open: OpenBatch| {
        batches.extend((!open.chunks.is_empty()).then(|| Batch {
            look: sources[0].look,
            ink_rows: open.ink_rows.into_iter().collect(),
            page: pages[open.page].clone(),
            chunks: gpu.buffer("chunks", &open.chunks, BufferUsages::STORAGE),
            chunk_count: open.chunks.len() as u32,
            segment_count: open.segment_count,
        }));
    };
    let mut open = OpenBatch::default();
    for spans in spans.chunk_by(|a, b| a.source == b.source) {
        let source = &sources[spans[0].source];
        let ink_and_flags = source.ink.row() << SEGMENT_FLAG_BITS | if source.is_edge { CHUNK_IS_EDGE } else { 0 };
        for (placement, span) in
            source.mesh.placements.clone().flat_map(|placement| spans.iter().map(move |span| (placement as u32, span)))
        {
            for offset in (0..span.segments.len()).step_by(CHUNK_SEGMENTS) {
                let count = CHUNK_SEGMENTS.min(span.segments.len() - offset);
                if open.page != span.page
                    || open.segment_count + count > most_segments
                    || open.chunks.len() == MAX_BATCH_CHUNKS
                {
                    close(std::mem::replace(&mut open, OpenBatch { page: span.page, ..OpenBatch::default() }));
                }
                open.ink_rows.insert(source.ink.row());
                open.chunks.push(Chunk {
                    first_point: (span.first_point + offset) as u32,
                    segment_count: count as u32,
                    placement,
                    ink_and_flags,
                });
                open.segment_count += count;
            }
        }
    }
    close(open);
}
