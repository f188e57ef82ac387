//! Packs strings into pages of points, and cuts each placement of them into chunks.

use std::collections::BTreeSet;
use std::ops::Range;

use wgpu::BufferUsages;

use super::layout::{CHUNK_IS_EDGE, Chunk, LinePoint, LineShading, SEGMENT_FLAG_BITS, Segment};
use super::sources::LineSource;
use crate::geometry::Bounds;
use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::primitives::stroke_attributes::{self, Detail};

const CHUNK_SEGMENTS: usize = 64;
/// This limit keeps the scan's loops short, since some drivers stop a loop after 65,535 iterations.
const MAX_BATCH_CHUNKS: usize = 1 << 17;
const MAX_BATCH_SEGMENTS: usize = 1 << 21;
/// Only this many points are ever held twice while uploading.
const UPLOAD_POINTS: usize = 1 << 17;

#[derive(Clone)]
pub struct PointPage {
    pub points: wgpu::Buffer,
    pub details: Option<wgpu::Buffer>,
}

pub struct LineBatch {
    pub shading: LineShading,
    pub style_rows: Vec<u32>,
    pub page: PointPage,
    /// The chunks of `all_chunks` that are not culled.
    pub chunks: wgpu::Buffer,
    pub groups: Vec<ChunkGroup>,
    pub all_chunks: Vec<Chunk>,
    /// The number of segments before simplifying and clipping, which is the most that the batch can produce.
    pub segment_count: usize,
    /// The size of the chunks, and of the page unless an earlier batch has counted it.
    pub bytes: u64,
}

/// The chunks of one placement of one source. They are culled together, since each takes its phase from the chunks
/// before it.
pub struct ChunkGroup {
    pub chunks: Range<usize>,
    /// The bounds are in the mesh's space.
    pub bounds: Bounds,
}

/// Some of a source's segments, and where they lie in a page.
struct Span {
    source: usize,
    segments: Range<usize>,
    page: usize,
    first_point: usize,
}

impl Span {
    /// Counts the segments' ends, and one more point, which the last joint needs for its direction.
    fn point_count(&self) -> usize {
        self.segments.len() + 2
    }
}

pub fn pack(gpu: &Gpu, mut sources: Vec<LineSource>) -> Result<Vec<LineBatch>, GpuError> {
    sources.iter().try_for_each(|source| stroke_attributes::check_addressable(gpu, source.mesh))?;
    sources.sort_by_key(|source| source.shading.draw_order());
    let max_segments = MAX_BATCH_SEGMENTS.min(gpu.max_storage_bytes() / size_of::<Segment>());
    let mut batches = Vec::new();
    for alike in sources.chunk_by(|a, b| a.shading == b.shading) {
        let spans = lay_out(alike, max_segments);
        let pages = spans
            .chunk_by(|a, b| a.page == b.page)
            .map(|spans| upload_page(gpu, alike, spans))
            .collect::<Result<Vec<_>, _>>()?;
        cut_batches(gpu, alike, &spans, &pages, max_segments, &mut batches);
    }
    Ok(batches)
}

/// Assigns the sources' segments to pages. A string that is longer than a page continues in the next.
fn lay_out(sources: &[LineSource], page_points: usize) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut page = 0;
    let mut used = 0;
    for (index, source) in sources.iter().enumerate() {
        let count = source.point_count() - 1;
        for start in (0..count).step_by(page_points - 2) {
            let mut span =
                Span { source: index, segments: start..count.min(start + page_points - 2), page, first_point: used };
            if used + span.point_count() > page_points {
                span.page = page + 1;
                span.first_point = 0;
            }
            page = span.page;
            used = span.first_point + span.point_count();
            spans.push(span);
        }
    }
    spans
}

fn upload_page(gpu: &Gpu, sources: &[LineSource], spans: &[Span]) -> Result<PointPage, GpuError> {
    let count: usize = spans.iter().map(Span::point_count).sum();
    let details_per_point = sources[0].shading.details_per_point();
    let storage = |label, bytes_each: usize| {
        gpu.empty_buffer(label, count * bytes_each, BufferUsages::STORAGE | BufferUsages::COPY_DST)
    };
    let page = PointPage {
        points: storage("line points", size_of::<LinePoint>()),
        details: (details_per_point > 0).then(|| storage("line details", details_per_point * size_of::<Detail>())),
    };

    let mut all = spans
        .iter()
        .flat_map(|span| (span.segments.start..span.segments.end + 2).map(|point| (&sources[span.source], point)));
    let mut points = Vec::new();
    let mut details = Vec::new();
    for first in (0..count).step_by(UPLOAD_POINTS) {
        for (source, point) in all.by_ref().take(UPLOAD_POINTS) {
            points.push(source.point(point));
            details.extend(source.details(point).take(details_per_point));
        }
        gpu.write(&page.points, first, &points);
        if let Some(buffer) = &page.details {
            gpu.write(buffer, first * details_per_point, &details);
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
struct LineBatchBuilder {
    page: usize,
    style_rows: BTreeSet<u32>,
    chunks: Vec<Chunk>,
    groups: Vec<ChunkGroup>,
    segment_count: usize,
}

/// Each placement's chunks follow one another, across batches too, so that the scan carries its phase along.
fn cut_batches(
    gpu: &Gpu,
    sources: &[LineSource],
    spans: &[Span],
    pages: &[PointPage],
    max_segments: usize,
    batches: &mut Vec<LineBatch>,
) {
    let mut uncounted_bytes: Vec<u64> =
        pages.iter().map(|page| page.points.size() + page.details.as_ref().map_or(0, wgpu::Buffer::size)).collect();
    let mut close = |open: LineBatchBuilder| {
        if open.chunks.is_empty() {
            return;
        }
        batches.push(LineBatch {
            shading: sources[0].shading,
            style_rows: open.style_rows.into_iter().collect(),
            page: pages[open.page].clone(),
            chunks: gpu.buffer("chunks", &open.chunks, BufferUsages::STORAGE),

            segment_count: open.segment_count,
            bytes: size_of_val(&open.chunks[..]) as u64 + std::mem::take(&mut uncounted_bytes[open.page]),
            groups: open.groups,
            all_chunks: open.chunks,
        });
    };
    let mut open = LineBatchBuilder::default();
    for spans in spans.chunk_by(|a, b| a.source == b.source) {
        let source = &sources[spans[0].source];
        let style_and_flags =
            source.style.row() << SEGMENT_FLAG_BITS | if source.is_edge() { CHUNK_IS_EDGE } else { 0 };
        for (placement, span) in
            source.placements.clone().flat_map(|placement| spans.iter().map(move |span| (placement as u32, span)))
        {
            for offset in (0..span.segments.len()).step_by(CHUNK_SEGMENTS) {
                let count = CHUNK_SEGMENTS.min(span.segments.len() - offset);
                if open.page != span.page
                    || open.segment_count + count > max_segments
                    || open.chunks.len() == MAX_BATCH_CHUNKS
                {
                    close(std::mem::replace(
                        &mut open,
                        LineBatchBuilder { page: span.page, ..LineBatchBuilder::default() },
                    ));
                }
                open.style_rows.insert(source.style.row());
                match open.groups.last_mut() {
                    Some(group) if offset > 0 => group.chunks.end += 1,
                    _ => open
                        .groups
                        .push(ChunkGroup { chunks: open.chunks.len()..open.chunks.len() + 1, bounds: source.bounds }),
                }
                open.chunks.push(Chunk {
                    first_point: (span.first_point + offset) as u32,
                    segment_count: count as u32,
                    placement,
                    style_and_flags,
                });
                open.segment_count += count;
            }
        }
    }
    close(open);
}
