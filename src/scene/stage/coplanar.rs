//! Decides which of two coplanar faces is seen. A depth buffer cannot tell, and the result is z-fighting, so a rule
//! does: the smaller primitive wins, as a door does in a wall, and then the later one in the file.
//!
//! Within a model, the winning faces are *decals*, which the renderer draws again over the faces that they cover.
//! Between models, the winner gets a depth bias. Picking asks the same functions, so it takes the face that is seen.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::Stage;
use super::placed_primitive::PlacedPrimitive;
use super::staged_model::StagedModel;
use crate::geometry::mesh::edges::face_normal;
use crate::geometry::{Bounds, Bvh};
use crate::scene::model::material::{AlphaMode, Material};
use crate::scene::model::primitive::{Primitive, SurfaceKind};
use crate::scene::pose::PosedMesh;

/// One step of depth bias, in pixels and in pixels of the face's slope. It is a few times what the rasteriser's
/// snapping can move a face by.
pub const BIAS_STEP_PX: f32 = 0.02;
/// The cap of a section is biased by more steps than any face, so that it covers a floor that it is coplanar with.
pub const CAP_BIAS_STEPS: u32 = 6;

/// The search takes a model's largest primitives, up to so many triangles.
const MAX_SEARCHED_TRIANGLES: usize = 400_000;
/// The search compares at most so many facets, the largest first.
const MAX_FACETS: usize = 1 << 15;
/// One facet is compared with at most so many neighbours.
const MAX_NEIGHBOURS: usize = 2048;
/// How far 32-bit coordinates can put a face from its plane, as a fraction of their size.
const ROUNDING: f64 = 2e-6;
/// Two normals with this cosine count as parallel. Rounding can tilt a small, far triangle by nearly as much.
const MIN_PARALLEL_COSINE: f64 = 0.9999;

/// Triangles that are drawn a second time, over those that they are coplanar with.
pub struct Decal<'a> {
    pub mesh: &'a PosedMesh,
    pub primitive: &'a Primitive,
    pub placement: usize,
    pub triangles: Vec<[u32; 3]>,
    /// Levels start at 1, and a decal covers those of lower levels.
    pub level: u8,
}

/// The decals of one model, by the indices of their placement and their primitive.
#[derive(Debug)]
pub struct DecalLevels(BTreeMap<(usize, usize), Vec<DecalRun>>);

/// A range of a primitive's triangles, and its level.
type DecalRun = (Range<usize>, u8);

/// An opaque placed primitive that the search takes.
struct Candidate<'a> {
    placed: PlacedPrimitive<'a>,
    material: &'a Material,
    radius_m: f64,
}

/// Consecutive triangles of one candidate that lie in one plane, in world space.
struct Facet {
    candidate: usize,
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
            Some(tile) => tile.additive_ancestors as usize,
            None => compared.iter().take_while(|other| other.key < staged.key).filter(overlaps).count(),
        };
        // Each model takes two steps, since its own decals take one.
        2 * covered.min(2) as u8
    };
    stage.staged().iter().map(steps_of).collect()
}

/// Finds the decals among some of a model's meshes.
pub fn decals<'a>(staged: &'a StagedModel, meshes: &'a [PosedMesh]) -> Vec<Decal<'a>> {
    let candidates = largest_candidates(staged, meshes);
    let mut winners = BTreeMap::<_, Vec<_>>::new();
    for (facet, level) in winning_facets(&candidates) {
        winners.entry((facet.candidate, level)).or_default().push(facet.triangles);
    }
    let decal = |((candidate, level), runs): ((usize, u8), Vec<Range<usize>>)| {
        let PlacedPrimitive { mesh, primitive, placement_index, .. } = candidates[candidate].placed;
        let all = primitive.surface()?.triangles.as_list();
        let triangles = runs.into_iter().flat_map(|run| all[run].iter().copied()).collect();
        Some(Decal { mesh, primitive, placement: placement_index, triangles, level })
    };
    winners.into_iter().filter_map(decal).collect()
}

/// Returns the level of the decal that a triangle belongs to, or 0. The first call on a model searches all of it.
pub fn decal_level(placed: &PlacedPrimitive, triangle: usize) -> u8 {
    let (staged, key_of) = (placed.staged, |placed: &PlacedPrimitive| (placed.placement_index, placed.primitive.index));
    let DecalLevels(levels) = staged.decal_levels.get_or_init(|| {
        let candidates = largest_candidates(staged, &staged.pose.meshes);
        let mut levels = BTreeMap::<_, Vec<_>>::new();
        for (facet, level) in winning_facets(&candidates) {
            levels.entry(key_of(&candidates[facet.candidate].placed)).or_default().push((facet.triangles, level));
        }
        DecalLevels(levels)
    });
    let mut runs = levels.get(&key_of(placed)).into_iter().flatten();
    runs.find(|(run, _)| run.contains(&triangle)).map_or(0, |&(_, level)| level)
}

/// Returns each facet that covers another, with its level.
fn winning_facets(candidates: &[Candidate]) -> Vec<(Facet, u8)> {
    if candidates.iter().all(|candidate| candidate.looks_like(&candidates[0])) {
        return Vec::new();
    }
    let mut facets: Vec<Facet> =
        candidates.par_iter().enumerate().flat_map_iter(|(index, candidate)| facets_of(index, candidate)).collect();
    if facets.len() > MAX_FACETS {
        facets.select_nth_unstable_by(MAX_FACETS, |a, b| b.area.total_cmp(&a.area));
        facets.truncate(MAX_FACETS);
    }
    // After sorting, each facet wins over all that come before it.
    facets.sort_by_cached_key(|facet| (facet.candidate, Reverse(size_class(facet.area)), facet.triangles.start));
    let bvh = Bvh::new(facets.iter().map(|facet| facet.bounds.grown(facet.tolerance_m)));
    let covered_by = |(index, facet): (usize, &Facet)| -> Vec<usize> {
        let reach = facet.bounds.grown(facet.tolerance_m);
        let neighbours = bvh.select(|bounds| bounds.overlap(&reach).min_element() >= 0.0).take(MAX_NEIGHBOURS);
        neighbours.filter(|&other| other < index && would_z_fight(facet, &facets[other], candidates)).collect()
    };
    let covered: Vec<Vec<usize>> = facets.par_iter().enumerate().map(covered_by).collect();

    let mut levels = Vec::<u8>::new();
    for losers in covered {
        levels.push(losers.iter().map(|&loser| levels[loser].saturating_add(1)).max().unwrap_or(0));
    }
    facets.into_iter().zip(levels).filter(|&(_, level)| level > 0).collect()
}

/// Returns the largest first, and those of one size in the file's order.
fn largest_candidates<'a>(staged: &'a StagedModel, meshes: &'a [PosedMesh]) -> Vec<Candidate<'a>> {
    let candidate_of = |placed: PlacedPrimitive<'a>| Candidate {
        placed,
        material: &staged.model.materials[placed.material_id().material],
        radius_m: placed.world_bounds().radius(),
    };
    let is_opaque = |Candidate { material, .. }: &Candidate| {
        material.alpha_mode != AlphaMode::Blend && !material.transmits() && !material.is_animated
    };
    let rigid = meshes.iter().filter(|mesh| !mesh.deformed && !mesh.placements.is_empty());
    let first_placements = rigid.flat_map(|mesh| staged.primitives_of(mesh, mesh.placements.start));
    let mut firsts: Vec<Candidate> = first_placements.map(candidate_of).filter(is_opaque).collect();
    firsts.sort_by(|a, b| b.radius_m.total_cmp(&a.radius_m));

    let mut candidates = Vec::new();
    let mut triangles_left = MAX_SEARCHED_TRIANGLES;
    for Candidate { placed, .. } in firsts {
        let Some(surface) = placed.primitive.surface().filter(|surface| surface.kind() != SurfaceKind::Tile) else {
            continue;
        };
        let triangles = surface.triangles.count().max(1);
        for placement_index in placed.mesh.placements.clone().take(triangles_left / triangles) {
            let placement = &staged.pose.placements[placement_index];
            candidates.push(candidate_of(PlacedPrimitive { placement, placement_index, ..placed }));
            triangles_left -= triangles;
        }
    }
    candidates.sort_by_cached_key(|Candidate { placed, radius_m, .. }| {
        (Reverse(size_class(*radius_m)), placed.placement.node(), placed.primitive.index)
    });
    candidates
}

/// Quantizes a size, so that sizes which differ only by rounding nearly always compare as equal.
fn size_class(size: f64) -> i64 {
    (size.log2() * 64.0).round() as i64
}

impl Candidate<'_> {
    fn has_varying_color(&self) -> bool {
        self.placed.primitive.vertices.colors.is_some() || !self.material.textures.is_empty()
    }

    /// Returns whether it makes no difference which of the two is seen.
    fn looks_like(&self, other: &Self) -> bool {
        std::ptr::eq(self.material, other.material) && !self.has_varying_color() && !other.has_varying_color()
    }
}

fn facets_of(candidate_index: usize, candidate: &Candidate) -> Vec<Facet> {
    let PlacedPrimitive { primitive, placement, .. } = candidate.placed;
    let world_from_mesh = &placement.world_from_mesh;
    let (Some(surface), Some(inverse)) = (primitive.surface(), world_from_mesh.matrix3.try_inverse()) else {
        return Vec::new();
    };
    let world_from_area = inverse.transpose() * world_from_mesh.matrix3.determinant().abs();
    let (positions, triangles) = (&primitive.vertices.positions, surface.triangles.as_list());
    // An exporter that writes a translation of kilometres has hardly rounded it to 32 bits.
    let size_m = world_from_mesh.transform_vector3(primitive.bounds.center()).length()
        + world_from_mesh.translation.length().min(100.0)
        + candidate.radius_m;
    let tolerance_m = (size_m * ROUNDING).min(candidate.radius_m * 1e-3);

    let mut facets: Vec<Facet> = Vec::new();
    for (index, &triangle) in triangles.iter().enumerate() {
        let area = world_from_area * face_normal(triangle, positions);
        let Some(normal) = area.try_normalize() else { continue };
        let corners = triangle.map(|vertex| candidate.placed.world_position(vertex));
        let bounds = corners.into_iter().fold(Bounds::EMPTY, Bounds::with_point);
        // With vertex colours or a texture, one primitive can hold both a face and a decal on it.
        let is_detached_from = |last: &Facet| {
            let before = triangles[last.triangles.end - 1].map(|vertex| positions[vertex as usize]);
            candidate.has_varying_color()
                && triangle.iter().filter(|&&vertex| before.contains(&positions[vertex as usize])).count() < 2
        };
        match facets.last_mut() {
            Some(last)
                if last.normal.dot(normal) > MIN_PARALLEL_COSINE
                    && corners.iter().all(|&corner| last.distance_m(corner) <= tolerance_m)
                    && !is_detached_from(last) =>
            {
                last.triangles.end = index + 1;
                last.bounds = last.bounds.union(bounds);
                last.area += area.length();
            }
            _ => facets.push(Facet {
                candidate: candidate_index,
                triangles: index..index + 1,
                normal,
                point: corners[0],
                bounds,
                area: area.length(),
                tolerance_m,
            }),
        }
    }
    facets
}

impl Facet {
    /// Returns whether a parallel facet lies in this one's plane.
    fn is_coplanar_with(&self, other: &Self) -> bool {
        self.distance_m(other.point) <= self.tolerance_m + other.tolerance_m
    }

    fn distance_m(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.normal).abs()
    }
}

/// The test is conservative, since drawing a facet again where it overlaps nothing changes no pixel.
fn would_z_fight(a: &Facet, b: &Facet, candidates: &[Candidate]) -> bool {
    let (of_a, of_b) = (&candidates[a.candidate], &candidates[b.candidate]);
    let cosine = a.normal.dot(b.normal);
    let is_double_sided = of_a.material.double_sided || of_b.material.double_sided;
    let overlap =
        || a.bounds.overlap(&b.bounds).cmpgt(DVec3::splat(a.tolerance_m + b.tolerance_m)).bitmask().count_ones() >= 2;
    (cosine > MIN_PARALLEL_COSINE || (cosine < -MIN_PARALLEL_COSINE && is_double_sided))
        && if a.area > b.area { a.is_coplanar_with(b) } else { b.is_coplanar_with(a) }
        && !of_a.looks_like(of_b)
        && overlap()
}
