//! Makes cavities follow nesting: a shell that lies wholly within another is wound against it.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use glam::DVec3;

use super::Draft;
use crate::geometry::intersect::Ray;
use crate::geometry::mesh::welded::WeldedMesh;
use crate::geometry::{Bounds, Bvh};

/// Only this many of the smallest shells whose bounds hold a shell are tried as its parent.
const MAX_CANDIDATES: usize = 8;
/// About this many of a shell's faces are tested, besides its outermost ones.
const MAX_SAMPLES: usize = 256;
/// This direction lies in no plane that a model is likely to have.
const RAY_DIRECTION: DVec3 = DVec3::new(0.537_7, 0.312_7, 0.783_0);

/// A shell with what the tests need of it, each made on first use.
#[derive(Default)]
struct Lookups {
    faces: OnceCell<Bvh>,
    materials: OnceCell<BTreeSet<usize>>,
}

/// A shell that is wound as its parent is, and has a material of its own, is an insert such as a bar in concrete. It stays
/// a solid. `material_of` takes a face.
pub fn wind_cavities(mesh: &WeldedMesh, drafts: &mut [Draft], material_of: impl Fn(usize) -> usize) {
    if drafts.len() < 2 {
        return;
    }
    let volume_of = |draft: &Draft| draft.shell.integrals.volume();
    drafts.sort_by(|a, b| volume_of(b).abs().total_cmp(&volume_of(a).abs()));
    let can_nest = |draft: &Draft| draft.shell.is_closed() || draft.shell.integrals.are_of_tube();
    let bvh = Bvh::new(drafts.iter().map(|draft| if can_nest(draft) { draft.shell.bounds } else { Bounds::EMPTY }));
    let lookups: Vec<Lookups> = drafts.iter().map(|_| Lookups::default()).collect();
    for index in 0..drafts.len() {
        let child = &drafts[index];
        if !can_nest(child) {
            continue;
        }
        let holds = |bounds: &Bounds| bounds.grown(mesh.tolerances.crack).contains_box(&child.shell.bounds);
        let mut candidates: Vec<usize> = bvh.select(holds).filter(|&other| other < index).collect();
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        candidates.truncate(MAX_CANDIDATES);
        let materials_of = |shell: usize| {
            lookups[shell]
                .materials
                .get_or_init(|| drafts[shell].faces.iter().map(|face| material_of(face.index())).collect())
        };
        let would_flip = |&parent: &usize| {
            let is_winding_doubtful = !child.is_wound_consistently() || (child.is_doubled && drafts[parent].is_doubled);
            (volume_of(child) < 0.0) == (volume_of(&drafts[parent]) < 0.0)
                && (is_winding_doubtful || !materials_of(index).is_disjoint(materials_of(parent)))
        };
        let is_parent = |&&parent: &&usize| encloses(mesh, &drafts[parent], &lookups[parent], child);
        if candidates.iter().any(would_flip) && candidates.iter().find(is_parent).is_some_and(would_flip) {
            drafts[index].flip();
        }
    }
}

/// The child's bounds must lie within the parent's.
fn encloses(mesh: &WeldedMesh, parent: &Draft, lookups: &Lookups, child: &Draft) -> bool {
    if !parent.shell.is_closed() || !child.shell.is_closed() {
        // Two tubes of like size are the two skins of a hollow section that has no ends.
        let [outer, inner] = [parent, child].map(|draft| draft.shell.integrals);
        return outer.are_of_tube() && inner.are_of_tube() && inner.area > outer.area / 2.0;
    }
    let corners_of = |index: usize| parent.faces[index].corners(mesh);
    let bounds_of = |index: usize| corners_of(index).into_iter().fold(Bounds::EMPTY, Bounds::with_point);
    let bvh = lookups.faces.get_or_init(|| Bvh::new((0..parent.faces.len()).map(bounds_of)));
    let is_inside = |origin: DVec3| {
        let ray = Ray { origin, direction: RAY_DIRECTION };
        let near = bvh.near_segment([origin, ray.at(3.0 * parent.shell.bounds.radius())], mesh.tolerances.rounding);
        near.filter_map(|index| ray.meet_triangle(corners_of(index))).filter(|hit| hit.0 > 0.0).count() % 2 == 1
    };
    // Each sample lies just outside the child, so a child that is flush with the parent's surface is not enclosed.
    let outward = 2.0 * mesh.tolerances.crack * child.shell.integrals.volume().signum();
    let sample_of = |[a, b, c]: [DVec3; 3]| (a + b + c) / 3.0 + (b - a).cross(c - a).normalize_or_zero() * outward;
    let samples: Vec<DVec3> = child.faces.iter().map(|face| sample_of(face.corners(mesh))).collect();
    let axes = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let outermost = axes.filter_map(|axis| samples.iter().max_by(|a, b| a.dot(axis).total_cmp(&b.dot(axis))));
    outermost.chain(samples.iter().step_by(samples.len().div_ceil(MAX_SAMPLES))).copied().all(is_inside)
}
