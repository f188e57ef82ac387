//! The triangles of some of one model's meshes on the GPU.

use std::collections::BTreeSet;

use super::draws::{self, Draw};
use super::occluders::Occluders;
use super::pages::{self, MeshPage, PackedSubmesh};
use crate::render::gpu::{Gpu, GpuError};
use crate::render::passes::{strips, terrain};
use crate::render::resources::camera::culling;
use crate::render::resources::model::materials::Materials;
use crate::render::resources::primitives::submesh::Submesh;
use crate::scene::pose::PosedMesh;
use crate::scene::stage::coplanar;
use crate::scene::{Primitive, StagedModel};

pub struct TriangleGeometry {
    pub(super) pages: Vec<MeshPage>,
    pub(super) submeshes: Vec<PackedSubmesh>,
    pub(super) draws: Vec<Draw>,
    /// The list is empty unless the tuning wants occluders for this model.
    pub occluders: Occluders,
    /// The indices of the materials in use, on hidden nodes too.
    pub materials: BTreeSet<usize>,
    pub has_skirts: bool,
}

impl TriangleGeometry {
    pub fn new(gpu: &Gpu, staged: &StagedModel, meshes: &[PosedMesh], materials: &Materials) -> Result<Self, GpuError> {
        let (mut submeshes, layers) = (submeshes_of(gpu, staged, meshes), materials.array_layers());
        submeshes.iter_mut().for_each(|submesh| submesh.image_layer = layers[submesh.material]);
        let (pages, submeshes) = pages::pack(gpu, &staged.model.materials, submeshes)?;
        Ok(Self {
            draws: draws::list(&submeshes, staged),
            occluders: if culling::needs_occluders(gpu, staged) {
                Occluders::find(staged, meshes)
            } else {
                Occluders::default()
            },
            materials: submeshes.iter().map(|submesh| submesh.material).collect(),
            has_skirts: submeshes.iter().any(|submesh| submesh.default_skirt_height_m.is_some()),
            pages,
            submeshes,
        })
    }

    /// Lists the draws again, for a new pose or another set of hidden nodes.
    pub fn place(&mut self, staged: &StagedModel) {
        self.draws = draws::list(&self.submeshes, staged);
    }

    pub fn bytes(&self) -> u64 {
        let deferred_pages = self.submeshes.iter().filter_map(|submesh| submesh.deferred.as_ref()?.level.page.get());
        self.pages.iter().chain(deferred_pages.map(|(page, _)| page)).map(MeshPage::bytes).sum()
    }
}

fn submeshes_of(gpu: &Gpu, staged: &StagedModel, meshes: &[PosedMesh]) -> Vec<Submesh> {
    let mut submeshes = Vec::new();
    for mesh in meshes {
        for primitive in mesh.primitives.iter() {
            let Some(whole) = whole_submesh(mesh, primitive) else { continue };
            let skirts = terrain::skirts(&whole, primitive, &staged.pose);
            submeshes.push(strips::keep_or_unroll(gpu, whole));
            submeshes.extend(skirts);
        }
    }
    submeshes.extend(coplanar::decals(staged, meshes).into_iter().filter_map(|decal| {
        let faces = whole_submesh(decal.mesh, decal.primitive)?.with_only(&decal.triangles);
        Some(Submesh { placements: decal.placement..decal.placement + 1, decal_level: decal.level, ..faces })
    }));
    submeshes
}

fn whole_submesh(mesh: &PosedMesh, primitive: &Primitive) -> Option<Submesh> {
    let surface = primitive.surface()?;
    Some(Submesh {
        placements: mesh.placements.clone(),
        material: mesh.material_of(primitive).material,
        image_layer: None,
        kind: surface.kind(),
        is_deformed: mesh.deformed,
        decal_level: 0,
        vertices: primitive.vertices.clone(),
        feature_slots: primitive.feature_slots.clone(),
        slot_starts: primitive.slot_starts,
        triangles: surface.triangles.clone(),
        skirt: Vec::new(),
        bounds: primitive.bounds,
    })
}
