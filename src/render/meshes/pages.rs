//! Packs parts into pages: pairs of vertex and index buffers that many parts share.

use std::collections::HashMap;
use std::ops::Range;

use glam::Vec4;
use rayon::prelude::*;
use wgpu::{BufferUsages, VertexFormat};

use super::part::{Form, Part};
use crate::geometry::Bounds;
use crate::geometry::simplify::Level;
use crate::geometry::topology::RESTART;
use crate::gpu::{Gpu, GpuError};
use crate::render::features::Features;
use crate::render::ink::unorm16;
use crate::render::materials::Numbering;
use crate::render::pipelines::VertexBuffer;
use crate::render::placements;
use crate::scene::{AlphaMode, Stage};

/// Small, so that only this much is ever held twice while uploading.
const PAGE_BYTES: usize = 4 << 20;
/// A page with no more has 16-bit indices.
const PAGE_VERTICES: usize = u16::MAX as usize;
/// A larger mesh is worth a draw of its own.
const MAX_MERGED_VERTICES: usize = 2048;
/// Fewer meshes of one material are not worth another pipeline.
const MIN_MERGED_PARTS: usize = 8;

/// A vertex's members in order: the feature that brings each, and its location in `MeshVertex` or `TileVertex`.
const MEMBERS: [(Features, u32, VertexFormat); 11] = [
    (Features::empty(), 0, VertexFormat::Float32x3),
    (Features::NORMALS, 1, VertexFormat::Float32x3),
    (Features::TANGENTS, 2, VertexFormat::Float32x4),
    (Features::COLORS, 3, VertexFormat::Unorm16x4),
    (Features::UV0, 4, VertexFormat::Float32x2),
    (Features::UV1, 5, VertexFormat::Float32x2),
    (Features::UV2, 6, VertexFormat::Float32x2),
    (Features::UV3, 7, VertexFormat::Float32x2),
    (Features::MERGED, 8, VertexFormat::Uint32),
    (Features::SKIRTS, 9, VertexFormat::Float32x4),
    (Features::SKIRTS, 10, VertexFormat::Uint32),
];

pub struct Page {
    pub attributes: Features,
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    pub index_size: IndexSize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum IndexSize {
    Short,
    Long,
}

impl From<IndexSize> for wgpu::IndexFormat {
    fn from(size: IndexSize) -> Self {
        if size == IndexSize::Short { Self::Uint16 } else { Self::Uint32 }
    }
}

/// Where a part has gone.
pub struct Piece {
    pub page: usize,
    pub indices: Range<u32>,
    pub triangles: u64,
    /// Coarser stand-ins for `indices`, finest first, each with its error in the mesh's units.
    pub levels: Vec<(Range<u32>, f32)>,
    pub placements: Range<usize>,
    /// The material's number.
    pub material: usize,
    pub form: Form,
    pub is_merged: bool,
    /// Glass is sorted, so each placement is drawn by itself.
    pub is_sorted: bool,
    pub bounds: Bounds,
}

/// The layout of vertices that have `attributes`, for a shader that has `features`.
pub fn vertex_buffer(attributes: Features, features: Features) -> VertexBuffer {
    let mut buffer = VertexBuffer { stride: 0, step: wgpu::VertexStepMode::Vertex, attributes: Vec::new() };
    for (feature, shader_location, format) in MEMBERS.into_iter().filter(|&(feature, ..)| attributes.contains(feature))
    {
        let attribute = wgpu::VertexAttribute { format, offset: buffer.stride as u64, shader_location };
        buffer.attributes.extend(features.contains(feature).then_some(attribute));
        buffer.stride += format.size() as usize;
    }
    buffer
}

/// Parts that can share a draw end up next to one another.
pub fn pack(
    gpu: &Gpu,
    stage: &Stage,
    numbering: &Numbering,
    parts: Vec<Part>,
) -> Result<(Vec<Page>, Vec<Piece>), GpuError> {
    let placements_of =
        |part: &Part| part.placement.map_or(stage.meshes[part.mesh].placements.clone(), |only| only..only + 1);
    let is_sorted = |part: &Part| {
        stage.material(part.material).alpha_mode == AlphaMode::Blend || stage.material(part.material).transmits()
    };
    let can_merge = |part: &Part| {
        let is_lone = placements_of(part).len() == 1 && placements_of(part).end <= placements::addressable(gpu);
        is_lone
            && part.vertices.positions.len() <= MAX_MERGED_VERTICES
            && !is_sorted(part)
            && !matches!(part.form, Form::Tile | Form::Skirt)
    };
    let mut candidates = HashMap::<_, usize>::new();
    for part in parts.iter().filter(|part| can_merge(part)) {
        *candidates.entry(part.material).or_default() += 1;
    }
    let with_attributes = |part| {
        let is_merged = can_merge(&part) && candidates[&part.material] >= MIN_MERGED_PARTS;
        (attributes_of(&part, stage) | Features::MERGED.when(is_merged), part)
    };
    let mut parts: Vec<(Features, Part)> = parts.into_iter().map(with_attributes).collect();
    // Merged parts are gathered by material. The others keep the file's order, which settles ties in depth.
    parts.sort_by_key(|(attributes, part)| {
        (*attributes, attributes.contains(Features::MERGED).then_some((part.form, part.material)))
    });

    let page_bytes = PAGE_BYTES.min(gpu.limits.max_buffer_size as usize);
    let (mut pages, mut pieces, mut open) = (Vec::new(), Vec::new(), OpenPage::default());
    let levels: Vec<Vec<Level>> = parts
        .par_iter()
        .map(|(attributes, part)| if attributes.contains(Features::MERGED) { Vec::new() } else { part.levels(stage) })
        .collect();
    for ((attributes, part), levels) in parts.iter().zip(levels) {
        let stride = vertex_buffer(*attributes, Features::empty()).stride;
        let bytes = part.vertices.positions.len() * stride + size_of_val(part.triangles.indices());
        let is_full = open.vertices.len() + size_of_val(&open.indices[..]) + bytes > page_bytes
            || open.vertex_count + part.vertices.positions.len() > PAGE_VERTICES;
        if *attributes != open.attributes || is_full {
            pages.extend(open.upload(gpu)?);
            open.attributes = *attributes;
        }
        let placements = placements_of(part);
        let first_vertex =
            open.add_vertices(part, stride, &stage.material(part.material).uv_sets(), placements.start as u32);
        pieces.push(Piece {
            page: pages.len(),
            indices: open.add_indices(part.triangles.indices(), first_vertex, part.form),
            levels: levels
                .iter()
                .map(|level| (open.add_indices(level.triangles.as_flattened(), first_vertex, part.form), level.error))
                .collect(),
            triangles: part.triangles.count() as u64,
            placements,
            material: numbering.of(part.material),
            form: part.form,
            is_merged: attributes.contains(Features::MERGED),
            is_sorted: is_sorted(part),
            bounds: part.bounds,
        });
    }
    pages.extend(open.upload(gpu)?);
    Ok((pages, pieces))
}

fn attributes_of(part: &Part, stage: &Stage) -> Features {
    let (vertices, sets) = (&part.vertices, stage.material(part.material).uv_sets());
    let has_uvs = sets.iter().any(|set| vertices.uv_sets.contains_key(set));
    Features::NORMALS.when(vertices.normals.is_some())
        | Features::TANGENTS.when(vertices.tangents.is_some())
        | Features::COLORS.when(vertices.colors.is_some())
        | Features::SKIRTS.when(part.form == Form::Skirt)
        | Features::UV_SETS[..sets.len()].iter().copied().collect::<Features>().when(has_uvs)
}

#[derive(Default)]
struct OpenPage {
    attributes: Features,
    vertices: Vec<u8>,
    vertex_count: usize,
    indices: Vec<u32>,
}

/// Fills interleaved vertices one member at a time.
struct Interleaver<'a> {
    bytes: &'a mut [u8],
    stride: usize,
    offset: usize,
}

impl Interleaver<'_> {
    /// Where there are too few values, the member stays zero.
    fn member<T: bytemuck::Pod>(&mut self, is_present: bool, values: impl IntoIterator<Item = T>) {
        if is_present {
            for (vertex, value) in self.bytes.chunks_exact_mut(self.stride).zip(values) {
                vertex[self.offset..][..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(&value));
            }
            self.offset += size_of::<T>();
        }
    }
}

impl OpenPage {
    /// Returns the number of the first.
    fn add_vertices(&mut self, part: &Part, stride: usize, uv_sets: &[u32], placement: u32) -> u32 {
        fn values<T: bytemuck::Pod>(attribute: Option<&crate::geometry::SharedSlice<T>>) -> impl Iterator<Item = T> {
            attribute.map_or(&[][..], |values| values).iter().copied()
        }
        let (vertices, start, has) = (&part.vertices, self.vertices.len(), |feature| self.attributes.contains(feature));
        self.vertices.resize(start + vertices.positions.len() * stride, 0);
        let mut out = Interleaver { bytes: &mut self.vertices[start..], stride, offset: 0 };
        out.member(true, values(Some(&vertices.positions)));
        out.member(has(Features::NORMALS), values(vertices.normals.as_ref()));
        out.member::<Vec4>(has(Features::TANGENTS), values(vertices.tangents.as_ref()));
        out.member(has(Features::COLORS), values(vertices.colors.as_ref()).map(unorm16));
        for set in uv_sets {
            out.member(has(Features::UV0), values(vertices.uv_sets.get(set)));
        }
        out.member(has(Features::MERGED), std::iter::repeat(placement));
        out.member(has(Features::SKIRTS), part.skirt.iter().copied());
        self.vertex_count += vertices.positions.len();
        (start / stride) as u32
    }

    fn add_indices(&mut self, indices: &[u32], first_vertex: u32, form: Form) -> Range<u32> {
        let first_index = self.indices.len() as u32;
        // A restart index is the largest there is, so saturating leaves it one.
        self.indices.extend(indices.iter().map(|index| index.saturating_add(first_vertex)));
        self.indices.extend((form == Form::Strips).then_some(RESTART));
        first_index..self.indices.len() as u32
    }

    /// Empties the page, keeping its memory for the next.
    fn upload(&mut self, gpu: &Gpu) -> Result<Option<Page>, GpuError> {
        if self.indices.is_empty() {
            return Ok(None);
        }
        let vertices = gpu.buffer("vertices", &self.vertices, BufferUsages::VERTEX);
        let (index_size, indices) = if self.vertex_count <= PAGE_VERTICES {
            // A buffer holds whole words. Cut short, a restart index is still one.
            self.indices.resize(self.indices.len().next_multiple_of(2), 0);
            let short: Vec<u16> = self.indices.iter().map(|&index| index as u16).collect();
            (IndexSize::Short, gpu.buffer("indices", &short, BufferUsages::INDEX))
        } else {
            (IndexSize::Long, gpu.buffer("indices", &self.indices, BufferUsages::INDEX))
        };
        if self.vertices.len() + size_of_val(&self.indices[..]) > PAGE_BYTES / 4 {
            gpu.flush()?;
        }
        self.vertices.clear();
        self.indices.clear();
        self.vertex_count = 0;
        Ok(Some(Page { attributes: self.attributes, vertices, indices, index_size }))
    }
}
