//! Tells CAD and BIM models, which read best with their edges, from scans, terrain and artists' models.

use super::{Stage, survey};
use crate::geometry::mesh::edges;
use crate::geometry::mesh::welded::WeldedMesh;
use crate::scene::model::material::Shading;
use crate::scene::model::primitive::Primitive;

/// CAD and BIM exporters have one of these words in their `generator`, here in lower case.
const EXPORTERS: [&str; 10] =
    ["cad", "ifc", "bim", "revit", "solidworks", "catia", "onshape", "rhino", "sketchup", "hypar"];
/// Finding the edges of more triangles would delay the first picture.
const MAX_TRIANGLES: usize = 20_000_000;
const SAMPLED_PRIMITIVES: usize = 200;
const SAMPLED_TRIANGLES: usize = 1000;
/// Adjacent coplanar triangles hardly occur in a scan or a sculpture, but share a third of a tessellated solid's edges.
const MIN_FLAT_FRACTION: f64 = 0.15;

/// Returns whether most of the stage's surfaces look like those of a CAD or BIM model.
pub fn looks_engineered(stage: &Stage) -> bool {
    // Found edges would draw the seams between terrain tiles.
    if stage.counts().triangles > MAX_TRIANGLES || stage.tile_width_m().is_some() {
        return false;
    }
    let surfaces: Vec<_> = stage
        .staged()
        .iter()
        .flat_map(|staged| staged.pose.meshes.iter().map(move |mesh| (staged, mesh)))
        .flat_map(|(staged, mesh)| mesh.primitives.iter().map(move |primitive| (staged, mesh, primitive)))
        .filter(|(_, _, primitive)| primitive.surface().is_some())
        .collect();
    let votes = survey::spread(&surfaces, SAMPLED_PRIMITIVES).map(|&(staged, mesh, primitive)| {
        let (material, exporter) = (stage.material(mesh.material_of(primitive)), staged.model.generator.to_lowercase());
        // A drawing's planar fill already has the outlines that its author gave it.
        let is_solid = material.shading != Shading::Unlit && material.style.fill.is_none() && primitive.is_rigid();
        let is_signed = EXPORTERS.iter().any(|name| exporter.contains(name));
        if is_solid && (is_signed || (material.textures.is_empty() && has_flat_faces(primitive))) { 1 } else { -1 }
    });
    votes.sum::<i32>() > 0
}

fn has_flat_faces(primitive: &Primitive) -> bool {
    let Some(triangles) = primitive.surface().map(|surface| surface.triangles.as_list()) else { return false };
    let middle = &triangles[triangles.len().saturating_sub(SAMPLED_TRIANGLES) / 2..];
    let sample = &middle[..middle.len().min(SAMPLED_TRIANGLES)];
    let found = edges::find(&WeldedMesh::new(sample, &primitive.vertices.positions, 0.0), |_| true);
    let all = found.flat.len() + found.hard.len() + found.smooth.edges.len();
    found.flat.len() as f64 > MIN_FLAT_FRACTION * all as f64
}
