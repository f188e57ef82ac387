//! Packs submeshes into pages: pairs of vertex and index buffers that many submeshes share.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use glam::Vec4;
use rayon::prelude::*;
use wgpu::{BufferUsages, VertexFormat};

use crate::geometry::mesh::simplify::Level;
use crate::geometry::topology::RESTART;
use crate::geometry::{Bounds, SharedSlice};
use crate::render::gpu::packing::unorm16;
use crate::render::gpu::{Gpu, GpuError, heap};
use crate::render::resources::model::placements;
use crate::render::resources::pipeline::cache::VertexBuffer;
use crate::render::resources::pipeline::shader::When;
use crate::render::resources::pipeline::surface_features::VertexAttributes;
use crate::render::resources::primitives::submesh::{BatchKey, Submesh};
use crate::render::software::deferred_level::DeferredLevel;
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::model::primitive::SurfaceKind;
use crate::scene::{Colors, Material};

/// Submeshes are cut and simplified in parallel, but only about this many triangles at once.
const TRIANGLES_AT_ONCE: usize = 1 << 20;
/// Pages are small, so that only this much is ever held twice while uploading.
const PAGE_BYTES: usize = 4 << 20;
/// A page with no more vertices than this has 16-bit indices.
const PAGE_VERTICES: usize = u16::MAX as usize;
/// A larger mesh is worth a draw of its own.
const MAX_MERGED_VERTICES: usize = 2048;
/// Fewer meshes of one material, or of one array of images, are not worth another pipeline.
const MIN_MERGED_SUBMESHES: usize = 8;

/// A vertex's members in order. Each has the feature that brings it, and its location in `MeshVertex` or `SkirtVertex`.
const MEMBERS: [(VertexAttributes, u32, VertexFormat); 14] = [
    (VertexAttributes::empty(), 0, VertexFormat::Float32x3),
    (VertexAttributes::NORMALS, 1, VertexFormat::Float32x3),
    (VertexAttributes::TANGENTS, 2, VertexFormat::Float32x4),
    (VertexAttributes::COLORS, 3, VertexFormat::Unorm16x4),
    (VertexAttributes::UV0, 4, VertexFormat::Float32x2),
    (VertexAttributes::UV1, 5, VertexFormat::Float32x2),
    (VertexAttributes::UV2, 6, VertexFormat::Float32x2),
    (VertexAttributes::UV3, 7, VertexFormat::Float32x2),
    (VertexAttributes::MERGED, 8, VertexFormat::Uint32),
    (VertexAttributes::IMAGE_LAYERS, 11, VertexFormat::Uint32),
    (VertexAttributes::SKIRTS, 9, VertexFormat::Float32x4),
    (VertexAttributes::SKIRTS, 10, VertexFormat::Uint32),
    (VertexAttributes::FEATURE_SLOTS, 15, VertexFormat::Uint32),
    (VertexAttributes::TEXEL_SLOTS, 15, VertexFormat::Uint32x4),
];

pub struct MeshPage {
    pub attributes: VertexAttributes,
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

/// A submesh's place in its page, and what its draws need to know of it.
pub struct PackedSubmesh {
    pub page: usize,
    pub indices: Range<u32>,
    pub triangles: u64,
    /// The coarser levels of detail, finest first, each with its error in the mesh's units.
    pub levels: Vec<(Range<u32>, f32)>,
    /// The finest level, if its upload is deferred. `indices` are then a coarser level themselves.
    pub deferred: Option<Box<DeferredPage>>,
    pub placements: Range<usize>,
    pub material: usize,
    pub batch_key: BatchKey,
    pub kind: SurfaceKind,
    pub is_strips: bool,
    /// A skirt's height when the view sets none, or `None` if this is not a skirt.
    pub default_skirt_height_m: Option<f32>,
    pub is_merged: bool,
    pub decal_level: u8,

    pub bounds: Bounds,
}

pub struct DeferredPage {
    pub level: DeferredLevel<(MeshPage, Range<u32>)>,
    uv_sets: Vec<u32>,
}

impl DeferredPage {
    /// Returns the page and the range of its indices, and uploads it on first use. `attributes` are those of the
    /// coarser levels' page.
    pub fn uploaded(&self, gpu: &Gpu, attributes: VertexAttributes) -> Result<&(MeshPage, Range<u32>), GpuError> {
        if let Some(page) = self.level.page.get() {
            return Ok(page);
        }
        let submesh = self.level.submesh();
        let mut builder = PageBuilder { attributes, ..PageBuilder::new(gpu) };
        builder.add_vertices(&submesh, &self.uv_sets);
        let indices = builder.add_indices(submesh.triangles.indices(), 0, false);
        let page = builder.upload(gpu)?.expect("a slice has triangles");
        Ok(self.level.page.get_or_init(|| (page, indices)))
    }
}

impl MeshPage {
    pub fn bytes(&self) -> u64 {
        self.vertices.size() + self.indices.size()
    }
}

/// Returns the layout of vertices that hold the attributes `held`, for a shader that reads only `read`.
pub fn vertex_buffer(held: VertexAttributes, read: VertexAttributes) -> VertexBuffer {
    let mut buffer = VertexBuffer { stride: 0, step: wgpu::VertexStepMode::Vertex, attributes: Vec::new() };
    for (attribute, shader_location, format) in MEMBERS.into_iter().filter(|&(attribute, ..)| held.contains(attribute))
    {
        if read.contains(attribute) {
            buffer.attributes.push(wgpu::VertexAttribute { format, offset: buffer.stride as u64, shader_location });
        }
        buffer.stride += format.size() as usize;
    }
    buffer
}

pub fn pack(
    gpu: &Gpu,
    materials: &[Material],
    submeshes: Vec<Submesh>,
) -> Result<(Vec<MeshPage>, Vec<PackedSubmesh>), GpuError> {
    let sorted = in_packing_order(gpu, materials, submeshes);
    let mut slices = sorted
        .iter()
        .flat_map(|(attributes, submesh)| {
            submesh.slices(gpu, &materials[submesh.material]).into_iter().map(|slice| (*attributes, slice))
        })
        .peekable();
    let mut pages = Vec::new();
    let mut packed = Vec::new();
    let mut builder = PageBuilder::new(gpu);
    while slices.peek().is_some() {
        let mut some = Vec::new();
        let mut triangles = 0;
        while let Some((attributes, slice)) = slices.next_if(|_| triangles < TRIANGLES_AT_ONCE) {
            triangles += slice.triangle_count();
            some.push((attributes, slice));
        }
        let prepared = some.par_iter().map(|(attributes, slice)| {
            let submesh = slice.cut();
            let levels = if attributes.contains(VertexAttributes::MERGED) {
                Vec::new()
            } else {
                submesh.levels(&materials[submesh.material])
            };
            match slice.triangles.clone() {
                Some(triangles) if gpu.tuning.defers_finest_level && !levels.is_empty() => {
                    let (deferred, coarse, levels) =
                        DeferredLevel::split(slice.whole.clone(), triangles, &submesh, &levels);
                    (*attributes, Cow::Owned(coarse), levels, Some(deferred))
                }
                _ => (*attributes, submesh, levels, None),
            }
        });
        let is_huge = gpu.tuning.keeps_freed_memory && some.iter().any(|(_, slice)| slice.triangles.is_some());
        let prepared: Vec<_> = heap::recycling_large_blocks(is_huge, || prepared.collect());
        for (attributes, submesh, levels, deferred) in prepared {
            if !builder.has_room(gpu, attributes, &submesh) {
                pages.extend(builder.upload(gpu)?);
                builder.attributes = attributes;
            }
            let material = &materials[submesh.material];
            let deferred = deferred.map(|level| Box::new(DeferredPage { level, uv_sets: material.uv_sets() }));
            packed.push(PackedSubmesh { deferred, ..builder.add(pages.len(), &submesh, &levels, material) });
        }
    }
    pages.extend(builder.upload(gpu)?);
    Ok((pages, packed))
}

/// Sorts the submeshes so that those which can share a draw are adjacent. Each comes with the attributes that its
/// vertices are to hold.
fn in_packing_order(gpu: &Gpu, materials: &[Material], submeshes: Vec<Submesh>) -> Vec<(VertexAttributes, Submesh)> {
    let can_merge = |submesh: &Submesh| {
        let is_lone = submesh.placements.len() == 1 && submesh.placements.end <= placements::addressable(gpu);
        is_lone && submesh.vertices.positions.len() <= MAX_MERGED_VERTICES && submesh.kind != SurfaceKind::Tile
    };
    let mut candidates = HashMap::<_, usize>::new();
    for submesh in submeshes.iter().filter(|submesh| can_merge(submesh)) {
        *candidates.entry(submesh.batch_key()).or_default() += 1;
    }
    let with_attributes = |submesh: Submesh| {
        let is_merged = can_merge(&submesh) && candidates[&submesh.batch_key()] >= MIN_MERGED_SUBMESHES;
        let merging = VertexAttributes::MERGED | VertexAttributes::IMAGE_LAYERS.when(submesh.image_layer.is_some());
        (attributes_of(&submesh, &materials[submesh.material]) | merging.when(is_merged), submesh)
    };
    let mut sorted: Vec<_> = submeshes.into_iter().map(with_attributes).collect();
    // Merged submeshes are grouped by material. The others keep the file's order, which decides ties in depth.
    sorted.sort_by_key(|(attributes, submesh)| {
        (
            *attributes,
            attributes.contains(VertexAttributes::MERGED).then_some((
                submesh.decal_level,
                submesh.kind,
                submesh.batch_key(),
                submesh.material,
            )),
        )
    });
    sorted
}

fn attributes_of(submesh: &Submesh, material: &Material) -> VertexAttributes {
    let vertices = &submesh.vertices;
    let sets = material.uv_sets();
    let has_uvs = sets.iter().any(|set| vertices.uv_sets.contains_key(set));
    VertexAttributes::NORMALS.when(vertices.normals.is_some())
        | VertexAttributes::TANGENTS.when(vertices.tangents.is_some())
        | VertexAttributes::COLORS.when(vertices.colors.is_some())
        | VertexAttributes::SKIRTS.when(submesh.is_skirt())
        | VertexAttributes::FEATURE_SLOTS.when(submesh.feature_slots.is_some() && submesh.grid().is_none())
        | VertexAttributes::TEXEL_SLOTS.when(submesh.grid().is_some())
        | VertexAttributes::UV_SETS[..sets.len()].iter().copied().collect::<VertexAttributes>().when(has_uvs)
}

#[derive(Default)]
struct PageBuilder {
    /// OpenGL's provoking vertex is a triangle's last. That of the other back ends is the first.
    flat_is_last: bool,
    attributes: VertexAttributes,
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

impl PageBuilder {
    fn new(gpu: &Gpu) -> Self {
        Self { flat_is_last: gpu.is_gl(), ..Self::default() }
    }

    fn stride(&self) -> usize {
        vertex_buffer(self.attributes, VertexAttributes::empty()).stride
    }

    fn has_room(&self, gpu: &Gpu, attributes: VertexAttributes, submesh: &Submesh) -> bool {
        let vertex_count = self.vertex_count + submesh.vertices.positions.len();
        let index_bytes = size_of_val(&self.indices[..]) + size_of_val(submesh.triangles.indices());
        attributes == self.attributes
            && vertex_count <= PAGE_VERTICES
            && vertex_count * self.stride() + index_bytes <= PAGE_BYTES.min(gpu.limits.max_buffer_size as usize)
    }

    /// `page` is the index that this page will have.
    fn add(&mut self, page: usize, submesh: &Submesh, levels: &[Level], material: &Material) -> PackedSubmesh {
        let first_vertex = self.add_vertices(submesh, &material.uv_sets());
        PackedSubmesh {
            page,
            indices: self.add_indices(submesh.triangles.indices(), first_vertex, submesh.is_strips()),
            levels: levels
                .iter()
                .map(|level| (self.add_indices(level.triangles.as_flattened(), first_vertex, false), level.error))
                .collect(),
            deferred: None,
            triangles: submesh.triangles.count() as u64,
            placements: submesh.placements.clone(),
            material: submesh.material,
            batch_key: submesh.batch_key(),
            kind: submesh.kind,
            decal_level: submesh.decal_level,
            is_strips: submesh.is_strips(),
            default_skirt_height_m: submesh.skirt.first().map(|vertex| vertex.default_height_m),
            is_merged: self.attributes.contains(VertexAttributes::MERGED),

            bounds: submesh.bounds,
        }
    }

    /// Appends a submesh's vertices, and returns the index of the first.
    fn add_vertices(&mut self, submesh: &Submesh, uv_sets: &[u32]) -> u32 {
        let stride = self.stride();
        let placement = submesh.placements.start as u32;
        fn values<T: bytemuck::Pod>(attribute: Option<&SharedSlice<T>>) -> impl Iterator<Item = T> {
            attribute.map_or(&[][..], |values| values).iter().copied()
        }
        let vertices = &submesh.vertices;
        let start = self.vertices.len();
        let has = |feature| self.attributes.contains(feature);
        self.vertices.resize(start + vertices.positions.len() * stride, 0);
        let mut out = Interleaver { bytes: &mut self.vertices[start..], stride, offset: 0 };
        out.member(true, values(Some(&vertices.positions)));
        out.member(has(VertexAttributes::NORMALS), values(vertices.normals.as_ref()));
        out.member::<Vec4>(has(VertexAttributes::TANGENTS), values(vertices.tangents.as_ref()));
        out.member(has(VertexAttributes::COLORS), vertices.colors.iter().flat_map(Colors::iter).map(unorm16));
        for set in uv_sets {
            out.member(has(VertexAttributes::UV0), values(vertices.uv_sets.get(set)));
        }
        out.member(has(VertexAttributes::MERGED), std::iter::repeat(placement));
        out.member(
            has(VertexAttributes::IMAGE_LAYERS),
            std::iter::repeat(submesh.image_layer.map_or(0, |at| at.layer)),
        );
        out.member(has(VertexAttributes::SKIRTS), submesh.skirt.iter().copied());
        let starts = submesh.slot_starts;
        let indices = 0..vertices.positions.len() as u32;
        let slot_of = |vertex| starts.of_vertices as u32 + vertices.slot(vertex);
        out.member(has(VertexAttributes::FEATURE_SLOTS), indices.clone().map(slot_of));
        if let Some(grid) = submesh.grid() {
            let uv_of =
                |vertex| SurfacePoint::at_vertex(vertices, vertex).uv_in(&grid.texture).unwrap_or_default().as_vec2();
            let member = |vertex| {
                let uv = uv_of(vertex);
                [slot_of(vertex), starts.of_texels as u32, uv.x.to_bits(), uv.y.to_bits()]
            };
            out.member(true, indices.map(member));
        }
        self.vertex_count += vertices.positions.len();
        (start / stride) as u32
    }

    fn add_indices(&mut self, indices: &[u32], first_vertex: u32, is_strips: bool) -> Range<u32> {
        let first_index = self.indices.len() as u32;
        // A restart index is the largest value, so a saturating sum leaves it unchanged.
        self.indices.extend(indices.iter().map(|index| index.saturating_add(first_vertex)));
        if is_strips {
            self.indices.push(RESTART);
        } else if self.flat_is_last
            && self.attributes.intersects(VertexAttributes::FEATURE_SLOTS | VertexAttributes::TEXEL_SLOTS)
        {
            self.indices[first_index as usize..].chunks_exact_mut(3).for_each(|triangle| triangle.rotate_left(1));
        }
        first_index..self.indices.len() as u32
    }

    /// Uploads the page and empties the builder, which keeps its memory for the next page.
    fn upload(&mut self, gpu: &Gpu) -> Result<Option<MeshPage>, GpuError> {
        if self.indices.is_empty() {
            return Ok(None);
        }
        let vertices = gpu.buffer("vertices", &self.vertices, BufferUsages::VERTEX);
        let (index_size, indices) = if self.vertex_count <= PAGE_VERTICES {
            // A buffer holds whole words. A restart index that is truncated to 16 bits is still a restart index.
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
        Ok(Some(MeshPage { attributes: self.attributes, vertices, indices, index_size }))
    }
}
