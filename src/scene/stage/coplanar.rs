//! Finds opaque faces that lie in one plane and overlap. No depth buffer can tell which is in front, so a rule does:
//! the smaller part wins, as a door does in a wall, and then the later one in the file.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::Stage;
use super::staged_model::StagedModel;
use crate::geometry::mesh::edges::face_normal;
use crate::geometry::{Bounds, Bvh};
use crate::scene::model::material::{AlphaMode, Material};
use crate::scene::model::primitive::Primitive;
use crate::scene::model::primitive::SurfaceKind;
use crate::scene::pose::PosedMesh;

/// One step of depth bias, in pixels and in pixels of the face's slope. It is a few times what the rasteriser's
/// snapping can move a face by.
pub const BIAS_STEP_PX: f32 = 0.02;
/// The cap of a section is biased by more steps than any face, so that it covers a floor that it is coplanar with.
pub const CAP_BIAS_STEPS: u32 = 6;

/// The largest parts of a model are searched, up to so many triangles.
const MAX_SEARCHED_TRIANGLES: usize = 400_000;
/// Of their facets, the largest so many are compared.
const MAX_FACETS: usize = 1 << 15;
/// One facet is compared with at most so many neighbours.
const MAX_NEIGHBOURS: usize = 2048;
/// How far 32-bit coordinates can put a face from its plane, as a share of their size.
const ROUNDING: f64 = 2e-6;
/// Rounding can tilt a small triangle that is far from its origin by nearly so much.
const LEAST_COSINE: f64 = 0.9999;

/// Triangles that are to be drawn again, over those that they are flush with.
pub struct Decal<'a> {
    pub mesh: &'a PosedMesh,
    pub primitive: &'a Primitive,
    pub placement: usize,
    pub triangles: Vec<[u32; 3]>,
    /// From 1. It covers overlays of lower levels.
    pub level: u8,
}

struct Candidate<'a> {
    mesh: &'a PosedMesh,
    primitive: &'a Primitive,
    material: &'a Material,
    placement: usize,
    radius_m: f64,
}

/// Consecutive triangles of one part that lie in one plane, in the world.
struct Facet {
    part: usize,
    triangles: Range<usize>,
    normal: DVec3,
    point: DVec3,
    bounds: Bounds,
    area: f64,
    tolerance_m: f64,
}

/// Returns the steps of depth bias of each of the stage's models. A model wins over coplanar faces of the earlier files
/// that occupy its space, and a tile over those of the tiles that it is added to.
pub fn model_bias_steps(stage: &Stage) -> Vec<u8> {
    /// More files than this are a folder of tiles, which lie side by side.
    const MAX_COMPARED_FILES: usize = 64;
    let compared = if stage.files().count() <= MAX_COMPARED_FILES { stage.files().collect() } else { Vec::new() };
    let steps_of = |staged: &StagedModel| {
        let own = staged.visibility.bounds;
        let overlaps = |other: &&&StagedModel| {
            let other = other.visibility.bounds;
            (own.overlap(&other) + own.radius() * 1e-5).cmpge(own.size().min(other.size()) / 4.0).all()
        };
        let covered = match staged.tile() {
            Some(tile) => tile.added_to as usize,
            None => compared.iter().take_while(|other| other.key < staged.key).filter(overlaps).count(),
        };
        // Each model takes two steps, since its own decals take one.
        2 * covered.min(2) as u8
    };
    stage.staged().iter().map(steps_of).collect()
}

pub fn decals<'a>(staged: &'a StagedModel, meshes: &'a [PosedMesh]) -> Vec<Decal<'a>> {
    let parts = largest_parts(staged, meshes);
    if parts.iter().all(|part| part.looks_like(&parts[0])) {
        return Vec::new();
    }
    let mut facets: Vec<Facet> =
        parts.par_iter().enumerate().flat_map_iter(|(number, part)| facets_of(staged, number, part)).collect();
    if facets.len() > MAX_FACETS {
        facets.select_nth_unstable_by(MAX_FACETS, |a, b| b.area.total_cmp(&a.area));
        facets.truncate(MAX_FACETS);
    }
    // Each facet now wins over all before it.
    facets.sort_by_cached_key(|facet| (facet.part, Reverse(size_class(facet.area)), facet.triangles.start));
    let bvh = Bvh::new(facets.iter().map(|facet| facet.bounds.grown(facet.tolerance_m)));
    let losers_to = |(number, facet): (usize, &Facet)| -> Vec<usize> {
        let reach = facet.bounds.grown(facet.tolerance_m);
        let neighbours = bvh.select(|bounds| bounds.overlap(&reach).min_element() >= 0.0).take(MAX_NEIGHBOURS);
        neighbours.filter(|&other| other < number && are_rivals(facet, &facets[other], &parts)).collect()
    };
    let losers: Vec<Vec<usize>> = facets.par_iter().enumerate().map(losers_to).collect();

    let (mut levels, mut winners) = (Vec::<u8>::new(), BTreeMap::<_, Vec<_>>::new());
    for (facet, losers) in facets.iter().zip(losers) {
        let level = losers.iter().map(|&loser| levels[loser].saturating_add(1)).max().unwrap_or(0);
        levels.push(level);
        if level > 0 {
            winners.entry((facet.part, level)).or_default().push(facet.triangles.clone());
        }
    }
    let decal = |((part, level), runs): ((usize, u8), Vec<Range<usize>>)| {
        let Candidate { mesh, primitive, placement, .. } = parts[part];
        let all = primitive.surface()?.triangles.as_list();
        let triangles = runs.into_iter().flat_map(|run| all[run].iter().copied()).collect();
        Some(Decal { mesh, primitive, placement, triangles, level })
    };
    winners.into_iter().filter_map(decal).collect()
}

/// Largest first, and in the file's order where they are alike in size.
fn largest_parts<'a>(staged: &'a StagedModel, meshes: &'a [PosedMesh]) -> Vec<Candidate<'a>> {
    let part = |mesh: &'a PosedMesh, primitive: &'a Primitive, placement: usize| Candidate {
        mesh,
        primitive,
        placement,
        material: &staged.model.materials[mesh.material_of(primitive).material],
        radius_m: primitive.bounds.transformed(&staged.pose.placements[placement].world_from_mesh).radius(),
    };
    let rigid = meshes.iter().filter(|mesh| !mesh.deformed && !mesh.placements.is_empty());
    let mut firsts: Vec<Candidate> = rigid
        .flat_map(|mesh| mesh.primitives.iter().map(|primitive| part(mesh, primitive, mesh.placements.start)))
        .filter(|part| {
            part.material.alpha_mode != AlphaMode::Blend && !part.material.transmits() && !part.material.is_animated
        })
        .collect();
    firsts.sort_by(|a, b| b.radius_m.total_cmp(&a.radius_m));

    let (mut parts, mut room) = (Vec::new(), MAX_SEARCHED_TRIANGLES);
    for Candidate { mesh, primitive, .. } in firsts {
        let Some(surface) = primitive.surface().filter(|surface| surface.kind() != SurfaceKind::Tile) else { continue };
        let triangles = surface.triangles.count().max(1);
        let placements = mesh.placements.clone().take(room / triangles);
        room -= placements.len() * triangles;
        parts.extend(placements.map(|placement| part(mesh, primitive, placement)));
    }
    parts.sort_by_cached_key(|part| {
        (Reverse(size_class(part.radius_m)), staged.pose.placements[part.placement].node(), part.primitive.index)
    });
    parts
}

/// The same for sizes that differ only by rounding, as a rule.
fn size_class(size: f64) -> i64 {
    (size.log2() * 64.0).round() as i64
}

impl Candidate<'_> {
    fn is_painted(&self) -> bool {
        self.primitive.vertices.colors.is_some() || !self.material.textures.is_empty()
    }

    /// Whether it makes no difference which of the two is seen.
    fn looks_like(&self, other: &Self) -> bool {
        std::ptr::eq(self.material, other.material) && !self.is_painted() && !other.is_painted()
    }
}

fn facets_of(staged: &StagedModel, number: usize, part: &Candidate) -> Vec<Facet> {
    let world_from_mesh = &staged.pose.placements[part.placement].world_from_mesh;
    let (Some(surface), Some(inverse)) = (part.primitive.surface(), world_from_mesh.matrix3.try_inverse()) else {
        return Vec::new();
    };
    let world_from_area = inverse.transpose() * world_from_mesh.matrix3.determinant().abs();
    let (positions, triangles) = (&part.primitive.vertices.positions, surface.triangles.as_list());
    // A translation of kilometres was hardly rounded to 32 bits by whoever wrote it.
    let size_m = world_from_mesh.transform_vector3(part.primitive.bounds.center()).length()
        + world_from_mesh.translation.length().min(100.0)
        + part.radius_m;
    let tolerance_m = (size_m * ROUNDING).min(part.radius_m * 1e-3);

    let mut facets: Vec<Facet> = Vec::new();
    for (index, &triangle) in triangles.iter().enumerate() {
        let area = world_from_area * face_normal(triangle, positions);
        let Some(normal) = area.try_normalize() else { continue };
        let corners = triangle.map(|vertex| world_from_mesh.transform_point3(positions[vertex as usize].as_dvec3()));
        let bounds = corners.into_iter().fold(Bounds::EMPTY, Bounds::with_point);
        let next = Facet {
            part: number,
            triangles: index..index + 1,
            normal,
            point: corners[0],
            bounds,
            area: area.length(),
            tolerance_m,
        };
        // One painted primitive can hold both a face and what lies on it.
        let is_apart = |last: &Facet| {
            let before = triangles[last.triangles.end - 1].map(|vertex| positions[vertex as usize]);
            part.is_painted()
                && triangle.iter().filter(|&&vertex| before.contains(&positions[vertex as usize])).count() < 2
        };
        match facets.last_mut() {
            Some(last)
                if last.normal.dot(normal) > LEAST_COSINE
                    && corners.iter().all(|&corner| last.distance_m(corner) <= tolerance_m)
                    && !is_apart(last) =>
            {
                (last.triangles.end, last.bounds) = (index + 1, last.bounds.union(bounds));
                last.area += next.area;
            }
            _ => facets.push(next),
        }
    }
    facets
}

impl Facet {
    /// Whether the other lies in this one's plane, if they are parallel.
    fn holds(&self, other: &Self) -> bool {
        self.distance_m(other.point) <= self.tolerance_m + other.tolerance_m
    }

    fn distance_m(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.normal).abs()
    }
}

/// Facets that only might overlap count too: drawing one again changes nothing.
fn are_rivals(a: &Facet, b: &Facet, parts: &[Candidate]) -> bool {
    let cosine = a.normal.dot(b.normal);
    let is_two_sided = || parts[a.part].material.double_sided || parts[b.part].material.double_sided;
    let share_area =
        || a.bounds.overlap(&b.bounds).cmpgt(DVec3::splat(a.tolerance_m + b.tolerance_m)).bitmask().count_ones() >= 2;
    (cosine > LEAST_COSINE || (cosine < -LEAST_COSINE && is_two_sided()))
        && if a.area > b.area { a.holds(b) } else { b.holds(a) }
        && !parts[a.part].looks_like(&parts[b.part])
        && share_area()
}
