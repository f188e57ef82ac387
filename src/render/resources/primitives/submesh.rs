//! The triangles that are packed and drawn as one: a whole primitive, a slice of a huge one, or a skirt.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;

use crate::geometry::Bounds;
use crate::geometry::mesh::simplify::{self, Level};
use crate::geometry::topology::{Triangles, renumbered, sharing_recent_vertices};
use crate::render::gpu::Gpu;
use crate::render::resources::model::images::ArrayLayer;
use crate::scene::model::feature_slots::{DataTexture, FeatureSlots};
use crate::scene::model::material::Shading;
use crate::scene::model::primitive::SurfaceKind;
use crate::scene::{Colors, Material, Vertices};

/// This limit keeps a submesh well within every device's largest buffer, and lets a huge mesh be culled in slices.
const MAX_TRIANGLES: usize = 1 << 19;
/// A slice this large usually has few enough vertices for 16-bit indices.
const SMALL_SLICE_TRIANGLES: usize = 100_000;
/// A smaller triangle soup is too cheap to be worth welding.
const MIN_WELDED_TRIANGLES: usize = 4096;

#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub struct SkirtAttributes {
    /// The drop is one world metre downward, in the mesh's space. It is zero on the rim.
    pub drop: Vec3,
    pub default_height_m: f32,
    pub edge: u32,
}

/// A submesh is cheap to clone, unless it is a skirt.
#[derive(Clone)]
pub struct Submesh {
    pub placements: Range<usize>,
    pub material: usize,
    /// The place of the material's image in an array, if it may be batched.
    pub image_layer: Option<ArrayLayer>,
    pub kind: SurfaceKind,
    pub is_deformed: bool,
    /// The level is 0, unless the submesh is a decal: a copy of faces that win over coplanar ones.
    pub decal_level: u8,
    pub vertices: Vertices,
    pub feature_slots: Option<Arc<FeatureSlots>>,
    pub slot_starts: crate::scene::model::primitive::SlotStarts,
    pub triangles: Triangles,
    /// A skirt has an entry for each vertex. Any other submesh has none.
    pub skirt: Vec<SkirtAttributes>,
    pub bounds: Bounds,
}

/// Submeshes can share a draw only if they have the same key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BatchKey {
    Material(usize),
    ImageArray(usize),
}

/// Some of a submesh's triangles, not yet given vertices of their own.
pub struct Slice<'a> {
    pub whole: &'a Submesh,
    /// The range of triangles, or `None` for all of them with the whole's own vertices.
    pub triangles: Option<Range<usize>>,
}

impl Submesh {
    pub fn is_strips(&self) -> bool {
        matches!(self.triangles, Triangles::Strips(_))
    }

    pub fn grid(&self) -> Option<&DataTexture> {
        self.feature_slots.as_ref()?.grid()
    }

    pub fn batch_key(&self) -> BatchKey {
        self.image_layer.map_or(BatchKey::Material(self.material), |layer| BatchKey::ImageArray(layer.array))
    }

    pub fn is_skirt(&self) -> bool {
        !self.skirt.is_empty()
    }

    /// A lit mesh without normals is not simplified, since its flat shading would show the coarser triangles.
    fn can_be_simplified(&self, material: &Material) -> bool {
        let keeps_shading = self.vertices.normals.is_some() || material.shading == Shading::Unlit;
        keeps_shading && !self.is_strips() && !self.is_skirt() && !self.is_deformed
    }

    /// Returns coarser levels of detail, if the submesh is dense and can be simplified.
    pub fn levels(&self, material: &Material) -> Vec<Level> {
        let Vertices { positions, normals, colors, uv_sets, feature_slots, .. } = &self.vertices;
        if !self.can_be_simplified(material) {
            return Vec::new();
        }
        let normals = if material.shading == Shading::Unlit { None } else { normals.as_deref() };
        let read_sets = material.uv_sets().into_iter().chain(self.grid().map(|grid| grid.texture.uv_set));
        let uv_sets = read_sets.filter_map(|set| Some(&uv_sets.get(&set)?[..])).collect();
        let colors = colors.as_ref().map(Colors::floats);
        simplify::levels(
            &simplify::Mesh {
                positions,
                normals,
                colors: colors.as_deref().map(|colors| &colors[..]),
                uv_sets,
                parts: feature_slots.as_deref(),
            },
            &self.triangles.as_list(),
        )
    }

    /// Returns a submesh of some of the triangles, with just the vertices that they use.
    pub fn with_only(&self, triangles: &[[u32; 3]]) -> Self {
        let (used, triangles) = renumbered(triangles);
        let vertices = self.vertices.gathered(&used);
        Self {
            placements: self.placements.clone(),
            bounds: Bounds::of_points(vertices.positions.iter().copied()),
            triangles: Triangles::List(triangles.into()),
            skirt: used.iter().filter_map(|&vertex| self.skirt.get(vertex as usize).copied()).collect(),
            vertices,
            feature_slots: self.feature_slots.clone(),
            ..*self
        }
    }

    /// Returns whether this is a large list of triangles that share few of their vertices, as STL's do.
    fn is_soup(&self) -> bool {
        let count = self.triangles.indices().len() / 3;
        let is_plain = !self.is_strips() && !self.is_skirt() && !self.is_deformed;
        is_plain && count >= MIN_WELDED_TRIANGLES && self.vertices.positions.len() > 2 * count
    }

    /// Returns some of the triangles, re-indexed to share the vertices that are drawn alike.
    fn welded(&self, triangles: &[[u32; 3]]) -> Vec<[u32; 3]> {
        let Vertices { positions, normals, tangents, colors, uv_sets, feature_slots, .. } = &self.vertices;
        let positions = &**positions;
        let hash = |vertex: u32| {
            let [x, y, z] = positions[vertex as usize].to_array().map(|along| u64::from(along.to_bits()));
            (x << 32 | y).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(29) ^ z
        };
        let are_alike = |first: u32, second: u32| {
            let [a, b] = [first as usize, second as usize];
            positions[a] == positions[b]
                && normals.iter().all(|normals| normals[a] == normals[b])
                && tangents.iter().all(|tangents| tangents[a] == tangents[b])
                && colors.iter().all(|colors| colors.at(first) == colors.at(second))
                && uv_sets.values().all(|uvs| uvs[a] == uvs[b])
                && feature_slots.iter().all(|slots| slots[a] == slots[b])
        };
        sharing_recent_vertices(triangles, hash, are_alike)
    }

    /// Returns one slice, or several if the submesh is too large for the device.
    pub fn slices(&self, gpu: &Gpu, material: &Material) -> Vec<Slice<'_>> {
        let count = self.triangles.count();
        let max_count = max_triangles(gpu);
        if self.is_strips() || (count <= max_count && self.vertices.positions.len() <= 3 * max_count) {
            return vec![Slice { whole: self, triangles: None }];
        }
        // Borders are never simplified, so a mesh that gets levels is cut into as few slices as possible.
        let each = if self.can_be_simplified(material) { max_count } else { max_count.min(SMALL_SLICE_TRIANGLES) };
        (0..count)
            .step_by(each)
            .map(|first| Slice { whole: self, triangles: Some(first..count.min(first + each)) })
            .collect()
    }
}

impl<'a> Slice<'a> {
    pub fn triangle_count(&self) -> usize {
        self.triangles.as_ref().map_or(self.whole.triangles.indices().len() / 3, Range::len)
    }

    /// Gives the triangles their vertices. A triangle soup is welded, so that each vertex is held and shaded once.
    pub fn cut(&self) -> Cow<'a, Submesh> {
        if self.whole.is_soup() {
            let all = self.whole.triangles.as_list();
            let range = self.triangles.clone().unwrap_or(0..all.len());
            return Cow::Owned(self.whole.with_only(&self.whole.welded(&all[range])));
        }
        let Some(range) = self.triangles.clone() else { return Cow::Borrowed(self.whole) };
        Cow::Owned(self.whole.with_only(&self.whole.triangles.as_list()[range]))
    }
}

/// Returns how many triangles a submesh may have on this device.
pub fn max_triangles(gpu: &Gpu) -> usize {
    const MAX_BYTES_PER_TRIANGLE: u64 = 3 * 96;
    MAX_TRIANGLES.min((gpu.limits.max_buffer_size / MAX_BYTES_PER_TRIANGLE) as usize)
}
