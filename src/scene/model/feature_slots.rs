//! Feature slots: which feature each vertex or texel of a primitive belongs to, and the properties that vary over it.
//!
//! A slot is the smallest piece of a primitive that has properties of its own: a feature, a vertex or a texel.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{DVec2, UVec2, Vec2};
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::primitive::Vertices;
use super::texture::{TextureUse, UvTransform};
use crate::geometry::SharedSlice;
use crate::scene::metadata::schema::PropertyType;
use crate::scene::metadata::table::{BinaryColumn, Column};

/// In a model's table of display overrides, a texel grid's slots are preceded by its size and its wrap modes.
pub const GRID_HEADER_LENGTH: usize = 2;

#[derive(Debug, Default)]
pub struct FeatureSlots {
    /// How many distinct slots the vertices name. If they name none, this is 0 and every vertex has slot 0.
    pub vertex_slot_count: usize,
    pub sets: Vec<FeatureSet>,
    /// The property attributes have one value for each vertex slot.
    pub attributes: Vec<(String, Column)>,
    pub textures: Vec<PropertyTexture>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FeatureSet {
    pub label: Option<String>,
    pub ids: FeatureIds,
    /// This id means "no feature".
    pub null_id: Option<u32>,
    /// The index of the set's property table in the model.
    pub table: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FeatureIds {
    /// The id is the index of the vertex or the instance.
    Implicit,
    /// The ids are listed by vertex slot, or by instance.
    Listed(SharedSlice<u32>),
    Texture(Box<DataTexture>),
}

/// A texture whose channels are the bytes of a little-endian number. It is never filtered.
#[derive(Clone, Debug)]
pub struct DataTexture {
    pub texture: TextureUse,
    /// There are at most four channel indices, each from 0 to 3.
    pub channels: Vec<usize>,
}

#[derive(Debug)]
pub struct PropertyTexture {
    pub name: String,
    pub source: DataTexture,
    /// This column has no values of its own. It decodes a texel's bytes.
    pub decoder: BinaryColumn,
}

/// A point on a primitive.
#[derive(Clone, Copy)]
pub enum SurfacePoint<'a> {
    VertexSlot(u32),
    /// The centre of a texel of this texture.
    Texel(&'a DataTexture, UVec2),
    /// A point between three vertices, by barycentric weights. It has the slot of the nearest vertex.
    Between(&'a Vertices, [u32; 3], [f32; 3]),
}

impl PartialEq for DataTexture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.texture.image, &other.texture.image)
            && (self.mapping(), &self.channels) == (other.mapping(), &other.channels)
            && self.texture.sampler == other.texture.sampler
    }
}

impl<'a> SurfacePoint<'a> {
    pub fn at_vertex(vertices: &'a Vertices, vertex: u32) -> Self {
        Self::Between(vertices, [vertex; 3], [1.0, 0.0, 0.0])
    }

    pub fn vertex_slot(self) -> Option<usize> {
        match self {
            Self::VertexSlot(slot) => Some(slot as usize),
            Self::Texel(..) => None,
            Self::Between(vertices, corners, weights) => {
                let nearest = (0..3).max_by(|&a, &b| weights[a].total_cmp(&weights[b]))?;
                Some(vertices.slot(corners[nearest]) as usize)
            }
        }
    }

    /// Returns the point's coordinates in a texture, after that texture's transform.
    pub fn uv_in(self, texture: &TextureUse) -> Option<DVec2> {
        match self {
            Self::VertexSlot(_) => None,
            Self::Texel(grid, texel) => (grid.mapping() == (texture.uv_set, texture.uv_transform))
                .then(|| (texel.as_dvec2() + 0.5) / grid.size().as_dvec2()),
            Self::Between(vertices, corners, weights) => {
                let uvs = vertices.uv_sets.get(&texture.uv_set)?;
                let uv: Vec2 = (0..3).map(|corner| uvs[corners[corner] as usize] * weights[corner]).sum();
                Some(texture.uv_transform.affine().transform_point2(uv.as_dvec2()))
            }
        }
    }
}

impl DataTexture {
    pub fn size(&self) -> UVec2 {
        self.texture.image.size
    }

    fn mapping(&self) -> (u32, UvTransform) {
        (self.texture.uv_set, self.texture.uv_transform)
    }

    /// Returns the bytes of each distinct texel.
    pub fn distinct_bytes(&self) -> BTreeSet<[u8; 4]> {
        let size = self.size();
        let texels = (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y)));
        let mut distinct = BTreeSet::new();
        distinct.extend(texels.filter_map(|texel| self.bytes_at(SurfacePoint::Texel(self, texel))));
        distinct
    }

    fn bytes_at(&self, point: SurfacePoint) -> Option<[u8; 4]> {
        let texel = self.texture.texel_at(point.uv_in(&self.texture)?)?;
        Some(std::array::from_fn(|byte| self.channels.get(byte).map_or(0, |&channel| texel[channel])))
    }
}

impl PropertyTexture {
    pub fn value_at(&self, point: SurfacePoint) -> Option<Value> {
        self.decoder.get_from(&self.source.bytes_at(point)?, 0)
    }
}

impl FeatureSet {
    pub fn texture(&self) -> Option<&DataTexture> {
        if let FeatureIds::Texture(texture) = &self.ids { Some(texture) } else { None }
    }

    /// An instance is looked up as the vertex slot that has its index.
    pub fn id_at(&self, point: SurfacePoint) -> Option<u32> {
        let id = match &self.ids {
            FeatureIds::Implicit => point.vertex_slot()? as u32,
            FeatureIds::Listed(ids) => *ids.get(point.vertex_slot()?)?,
            FeatureIds::Texture(texture) => u32::from_le_bytes(texture.bytes_at(point)?),
        };
        Some(id).filter(|&id| Some(id) != self.null_id)
    }
}

impl FeatureSlots {
    /// Groups vertices into slots, given sets that list an id for each vertex, and returns each vertex's slot too.
    /// Vertices that agree in all their ids share a slot, unless each has an id or properties of its own.
    pub fn group(
        vertex_count: usize,
        mut sets: Vec<FeatureSet>,
        attributes: Vec<(String, Column)>,
        textures: Vec<PropertyTexture>,
    ) -> (Self, Option<SharedSlice<u32>>) {
        if differ_by_vertex(&sets, &attributes) {
            let feature_slots = Self { vertex_slot_count: vertex_count, sets, attributes, textures };
            return (feature_slots, Some((0..vertex_count as u32).collect()));
        }
        let (mut feature_slot_of_vertex, mut first_vertices) = (vec![0; vertex_count], Vec::new());
        for set in &sets {
            let FeatureIds::Listed(ids) = &set.ids else { continue };
            let mut numbers = FxHashMap::default();
            first_vertices.clear();
            for (vertex, (slot, &id)) in feature_slot_of_vertex.iter_mut().zip(ids.iter()).enumerate() {
                *slot = *numbers.entry((*slot, id)).or_insert_with(|| {
                    first_vertices.push(vertex);
                    first_vertices.len() as u32 - 1
                });
            }
        }
        for set in &mut sets {
            if let FeatureIds::Listed(ids) = &mut set.ids {
                *ids = first_vertices.iter().map(|&vertex| ids[vertex]).collect();
            }
        }
        let feature_slots = Self { vertex_slot_count: first_vertices.len(), sets, attributes, textures };
        (feature_slots, (!first_vertices.is_empty()).then(|| feature_slot_of_vertex.into()))
    }

    /// Returns the texture whose texels are slots too. It is the largest of those that are mapped as the first one is.
    pub fn grid(&self) -> Option<&DataTexture> {
        let all = || self.texture_sets().map(|(_, texture)| texture).chain(self.textures.iter().map(|own| &own.source));
        let mapping = all().next()?.mapping();
        let alike = all().filter(|texture| texture.mapping() == mapping);
        alike.min_by_key(|texture| std::cmp::Reverse(texture.size().element_product()))
    }

    fn texture_sets(&self) -> impl Iterator<Item = (&FeatureSet, &DataTexture)> {
        self.sets.iter().filter_map(|set| Some((set, set.texture()?)))
    }

    /// Returns whether each vertex is a slot of its own, so that slots say nothing of what belongs together.
    pub fn are_vertices(&self) -> bool {
        differ_by_vertex(&self.sets, &self.attributes)
    }

    /// Returns whether two primitives' textures mean the same, so that they can share their texels' display overrides.
    pub fn is_same_grid(&self, other: &Self) -> bool {
        fn meanings(feature_slots: &FeatureSlots) -> impl Iterator<Item = (&String, &DataTexture, &PropertyType)> {
            feature_slots.textures.iter().map(|texture| (&texture.name, &texture.source, &texture.decoder.kind))
        }
        self.has_features_by_texel() == other.has_features_by_texel()
            && self.texture_sets().eq(other.texture_sets())
            && meanings(self).eq(meanings(other))
    }

    /// Returns whether the first set lists its ids, so that each feature is some whole triangles, segments or points.
    pub fn has_features_by_element(&self) -> bool {
        self.sets.first().is_some_and(|set| matches!(set.ids, FeatureIds::Listed(_)))
    }

    pub fn has_features_by_texel(&self) -> bool {
        self.sets.first().is_some_and(|set| set.texture().is_some())
    }

    /// Returns whether only texels have features, so that edges, lines and points go by texels as well.
    pub fn is_all_texels(&self) -> bool {
        self.vertex_slot_count == 0 && self.grid().is_some()
    }

    /// Returns the texels' slots if `by_texel` is set and there are any, and else the vertices' slots.
    pub fn block(&self, by_texel: bool) -> SlotBlock<'_> {
        SlotBlock { feature_slots: self, grid: if by_texel { self.grid() } else { None } }
    }

    /// Returns the index of the texel at a point.
    pub fn texel_at(&self, point: SurfacePoint) -> Option<usize> {
        let grid = self.grid()?;
        let texel = grid.texture.sampler.texel(point.uv_in(&grid.texture).unwrap_or_default(), grid.size());
        Some((texel.y * grid.size().x + texel.x) as usize)
    }
}

fn differ_by_vertex(sets: &[FeatureSet], attributes: &[(String, Column)]) -> bool {
    attributes.iter().any(|(_, column)| !matches!(column, Column::Constant(_)))
        || sets.iter().any(|set| set.ids == FeatureIds::Implicit)
}

/// Slots that are consecutive in a model's table: those of a primitive's vertices, or those of its texels.
#[derive(Clone, Copy)]
pub struct SlotBlock<'a> {
    pub feature_slots: &'a FeatureSlots,
    pub grid: Option<&'a DataTexture>,
}

impl<'a> SlotBlock<'a> {
    pub fn count(self) -> usize {
        self.grid.map_or(self.feature_slots.vertex_slot_count.max(1), |grid| grid.size().element_product() as usize)
    }

    /// Returns a point in each slot, in the slots' order.
    pub fn points(self) -> impl Iterator<Item = SurfacePoint<'a>> {
        (0..self.count() as u32).map(move |slot| match self.grid {
            Some(grid) => SurfacePoint::Texel(grid, UVec2::new(slot % grid.size().x, slot / grid.size().x)),
            None => SurfacePoint::VertexSlot(slot),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vertices_share_a_cell_only_if_they_agree_in_every_set() {
        let set = |ids: [u32; 4]| FeatureSet {
            label: None,
            ids: FeatureIds::Listed(ids.to_vec().into()),
            null_id: Some(9),
            table: None,
        };
        let (feature_slots, of_vertex) =
            FeatureSlots::group(4, vec![set([70, 70, 9, 70]), set([1, 2, 2, 1])], Vec::new(), Vec::new());
        assert_eq!(*of_vertex.unwrap(), [0, 1, 2, 0]);
        assert_eq!(
            feature_slots.block(false).points().map(|point| feature_slots.sets[0].id_at(point)).collect::<Vec<_>>(),
            [Some(70), Some(70), None]
        );
    }
}
