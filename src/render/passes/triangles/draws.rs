//! Turns packed submeshes and their placements into as few draws as can still be culled well.

use std::ops::Range;

use super::pages::PackedSubmesh;
use crate::geometry::Bounds;
use crate::render::resources::model::materials::Materials;
use crate::scene::StagedModel;
use crate::scene::pose::Pose;

/// A draw stops growing here, so that what is out of view can be left out.
const ENOUGH_TRIANGLES: u64 = 1 << 16;

#[derive(Clone)]
pub struct Draw {
    /// A draw has several submeshes if they are merged.
    pub submeshes: Range<usize>,
    pub indices: Range<u32>,
    pub instances: Range<u32>,
    pub triangles: u64,
    pub mirrored: bool,
    /// The largest factor by which any of the placements scales a length.
    pub scale: f64,
    /// Whether some placement scales unevenly, so that normals transform differently from positions.
    pub has_non_uniform_scale: bool,
    /// The bounds are in world space.
    pub bounds: Bounds,
}

pub fn list(submeshes: &[PackedSubmesh], staged: &StagedModel) -> Vec<Draw> {
    let mut draws: Vec<Draw> = Vec::new();
    for (submesh_index, submesh) in submeshes.iter().enumerate() {
        for index in submesh.placements.clone().filter(|&index| staged.visibility.placements[index]) {
            let placement = &staged.pose.placements[index];
            let (scale, has_non_uniform_scale) = scale_of(&placement.world_from_mesh.matrix3);
            let next = Draw {
                submeshes: submesh_index..submesh_index + 1,
                scale,
                has_non_uniform_scale,

                indices: submesh.indices.clone(),
                instances: if submesh.is_merged { 0..1 } else { index as u32..index as u32 + 1 },
                triangles: submesh.triangles,

                mirrored: placement.is_mirrored(),
                bounds: submesh.bounds.transformed(&placement.world_from_mesh),
            };
            if !draws.last_mut().is_some_and(|last| last.absorb(&next, submeshes)) {
                draws.push(next);
            }
        }
    }
    draws
}

/// Returns a bound on how much a matrix enlarges lengths, and whether it is more than a rotation and a moderate uniform
/// scale.
fn scale_of(linear: &glam::DMat3) -> (f64, bool) {
    let squared = linear.transpose() * *linear;
    // This is Gershgorin's bound on the largest eigenvalue.
    let max_eigenvalue = (squared.abs() * glam::DVec3::ONE).max_element();
    (
        max_eigenvalue.sqrt(),
        !(1e-12..1e12).contains(&max_eigenvalue) || squared.diagonal().min_element() < max_eigenvalue * (1.0 - 1e-5),
    )
}

impl Draw {
    /// Returns a draw for each run of consecutive placements whose bounds pass a test, and whose materials are drawn alike.
    pub fn runs(
        &self,
        submeshes: &[PackedSubmesh],
        pose: &Pose,
        materials: &Materials,
        passes: impl Fn(&Bounds) -> bool,
    ) -> Vec<Self> {
        let mut runs = Vec::<Self>::new();
        let mut continues = false;
        for (submesh_index, instance) in self
            .submeshes
            .clone()
            .flat_map(|submesh_index| self.instances.clone().map(move |instance| (submesh_index, instance)))
        {
            let submesh = &submeshes[submesh_index];
            let placement = if submesh.is_merged { submesh.placements.start } else { instance as usize };
            let bounds = submesh.bounds.transformed(&pose.placements[placement].world_from_mesh);
            let is_kept = passes(&bounds);
            match runs.last_mut() {
                Some(run)
                    if is_kept
                        && continues
                        && materials.are_drawn_alike(submeshes[run.submeshes.start].material, submesh.material) =>
                {
                    run.submeshes.end = submesh_index + 1;
                    run.indices.end = submesh.indices.end;
                    run.instances.end = instance + 1;
                    run.triangles += submesh.triangles;
                    run.bounds = run.bounds.union(bounds);
                }
                _ if is_kept => runs.push(Self {
                    submeshes: submesh_index..submesh_index + 1,
                    indices: submesh.indices.clone(),
                    instances: instance..instance + 1,
                    triangles: submesh.triangles,
                    bounds,
                    ..self.clone()
                }),
                _ => {}
            }
            continues = is_kept;
        }
        runs
    }

    /// Extends the draw by the next merged submesh, or by the next instance of its own submesh. Returns whether it
    /// could.
    fn absorb(&mut self, next: &Self, submeshes: &[PackedSubmesh]) -> bool {
        let own = &submeshes[self.submeshes.start];
        let other = &submeshes[next.submeshes.start];
        let is_alike = own.page == other.page
            && own.batch_key == other.batch_key
            && own.kind == other.kind
            && own.decal_level == other.decal_level
            && own.is_strips == other.is_strips
            && self.mirrored == next.mirrored;
        let is_in_sync_with = if other.is_merged {
            self.indices.end == next.indices.start
        } else {
            self.indices == next.indices && self.instances.end == next.instances.start
        };
        if !is_alike || !is_in_sync_with || self.triangles >= ENOUGH_TRIANGLES {
            return false;
        }
        self.indices.end = next.indices.end;
        self.instances.end = next.instances.end;
        self.submeshes.end = next.submeshes.end;
        self.triangles += next.triangles;
        self.scale = self.scale.max(next.scale);
        self.has_non_uniform_scale = self.has_non_uniform_scale || next.has_non_uniform_scale;
        self.bounds = self.bounds.union(next.bounds);
        true
    }
}
