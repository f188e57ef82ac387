//! A mesh's vertices and triangles as single lists, and the part that each vertex belongs to.

use std::borrow::Cow;

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::{Primitives, mesh_vertex_count};
use crate::geometry::mesh::welded::WeldedMesh;
use crate::scene::model::feature_slots::FeatureIds;
use crate::scene::model::primitive::Primitive;

/// The lists are indexed by mesh vertex.
pub struct MeshVertices<'a> {
    pub positions: Cow<'a, [Vec3]>,
    /// Vertices that agree in all their listed feature ids have the same number here. A mesh with no ids is one part.
    pub parts: Option<Vec<u32>>,
    /// The coarsest step of the quantized positions, or zero.
    position_step: f32,
}

impl<'a> MeshVertices<'a> {
    pub fn of(mesh: &'a Primitives) -> Self {
        let positions_of = |primitive: &'a Primitive| &primitive.vertices.positions[..mesh_vertex_count(primitive)];
        let positions = match &mesh[..] {
            [only] => positions_of(only).into(),
            all => all.iter().flat_map(positions_of).copied().collect(),
        };
        let position_step = mesh.iter().map(|primitive| primitive.vertices.position_step).fold(0.0, f32::max);
        Self { positions, parts: parts_of(mesh), position_step }
    }

    pub fn weld(&self, triangles: &[[u32; 3]]) -> WeldedMesh<'_> {
        WeldedMesh::new(triangles, &self.positions, self.position_step)
    }

    pub fn part(&self, vertex: u32) -> u32 {
        self.parts.as_ref().map_or(0, |parts| parts[vertex as usize])
    }
}

/// Returns the triangles of all the surfaces in turn, over mesh vertices.
pub fn triangles_of(mesh: &Primitives) -> Cow<'_, [[u32; 3]]> {
    let lists = mesh.iter().map(|primitive| primitive.surface().map(|surface| surface.triangles.as_list()));
    let mut all = Vec::new();
    for (list, first) in lists.zip(&mesh.derived().first_vertices) {
        match list {
            Some(list) if mesh.len() == 1 => return list,
            Some(list) => all.extend(list.iter().map(|triangle| triangle.map(|vertex| first + vertex))),
            None => {}
        }
    }
    all.into()
}

fn parts_of(mesh: &Primitives) -> Option<Vec<u32>> {
    if mesh.iter().all(|primitive| listed_ids(primitive).next().is_none()) {
        return None;
    }
    let mut numbers = FxHashMap::default();
    let mut parts = Vec::new();
    for primitive in mesh.iter() {
        let slot_count = primitive.feature_slots.as_ref().map_or(1, |slots| slots.block(false).count());
        let mut of_slot = vec![0; slot_count];
        for (table, ids) in listed_ids(primitive) {
            for (part, &id) in of_slot.iter_mut().zip(ids) {
                let next = numbers.len() as u32 + 1;
                *part = *numbers.entry((*part, table, id)).or_insert(next);
            }
        }
        let vertices = 0..mesh_vertex_count(primitive) as u32;
        parts.extend(vertices.map(|vertex| of_slot[primitive.vertices.slot(vertex) as usize]));
    }
    Some(parts)
}

/// Returns the property table and each slot's id, for each of a primitive's feature sets that lists its ids.
fn listed_ids(primitive: &Primitive) -> impl Iterator<Item = (Option<usize>, &[u32])> {
    primitive.feature_slots.iter().flat_map(|slots| &slots.sets).filter_map(|set| match &set.ids {
        FeatureIds::Listed(ids) => Some((set.table, &ids[..])),
        FeatureIds::Implicit | FeatureIds::Texture(_) => None,
    })
}
