//! Levels of detail for dense meshes: coarser index lists, each with a measured error.
//!
//! Vertices are clustered on a grid (Rossignac and Borrel, 1993), which takes linear time and so can be done while a
//! file loads. Clustering promises nothing about quality, so each removed vertex is then measured against the surface
//! that is left. Borders and seams are never moved, so no cracks open.
//!
//! `meshopt`'s edge collapse is not used because, at equal measured error, it takes three to nine times as long, its
//! first level of a dense grid has more triangles, and the error that it reports can be far below the true one.

use glam::{Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use crate::geometry::bounds::Bounds;
use crate::geometry::topology::sides;

/// A mesh with fewer triangles is too cheap to be worth a level.
const MIN_TRIANGLES: usize = 4096;
/// A level is dropped if shading could show it: about one degree of normal, or two levels of colour.
const MAX_NORMAL_ERROR: f32 = 0.02;
const MAX_COLOR_ERROR: f32 = 0.004;
/// The first grid has just under three vertices to a cell each way. With any more, the worst gap is a whole vertex
/// wider.
const FIRST_CELL_SPACINGS: f32 = 2.7;
/// Cells grow by this factor from one level to the next, which then has about a third of the triangles.
const CELL_GROWTH: f32 = 1.7;

pub struct Mesh<'a> {
    pub positions: &'a [Vec3],
    /// The normals are `None` for an unlit mesh.
    pub normals: Option<&'a [Vec3]>,
    pub colors: Option<&'a [Vec4]>,
    pub uv_sets: Vec<&'a [Vec2]>,
    /// A part's id for each vertex. Vertices of different parts are never merged.
    pub parts: Option<&'a [u32]>,
}

impl Mesh<'_> {
    fn part_of(&self, vertex: usize) -> u32 {
        self.parts.map_or(0, |parts| parts[vertex])
    }
}

#[derive(Clone, Debug)]
pub struct Level {
    /// The triangles index the original mesh's vertices.
    pub triangles: Vec<[u32; 3]>,
    /// The furthest that a removed vertex, or the texture on it, lies from where this level puts it, in the mesh's
    /// units. It is measured at vertices and summed over the levels, so the true distance can be a few per cent
    /// greater.
    pub error: f32,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Errors {
    distance: f32,
    normal: f32,
    color: f32,
}

impl Errors {
    fn max(self, other: Self) -> Self {
        Self {
            distance: self.distance.max(other.distance),
            normal: self.normal.max(other.normal),
            color: self.color.max(other.color),
        }
    }
}

/// Returns the levels, finest first. Each is made from the one before, and adds its errors to that one's.
pub fn levels(mesh: &Mesh, triangles: &[[u32; 3]]) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    if triangles.len() < MIN_TRIANGLES {
        return levels;
    }
    let mut is_locked = on_borders(triangles, mesh.positions.len());
    let joins_parts = |triangle: &&[u32; 3]| {
        triangle.iter().any(|&vertex| mesh.part_of(vertex as usize) != mesh.part_of(triangle[0] as usize))
    };
    if mesh.parts.is_some() {
        for &vertex in triangles.iter().filter(joins_parts).flatten() {
            is_locked[vertex as usize] = true;
        }
    }
    let mut cell = FIRST_CELL_SPACINGS * typical_spacing(triangles, mesh.positions);
    let mut total = Errors::default();
    loop {
        let finer = levels.last().map_or(triangles, |level| &level.triangles);
        let representatives = cluster(finer, mesh, &is_locked, cell);
        let moved = finer.iter().map(|triangle| triangle.map(|vertex| representatives[vertex as usize]));
        let coarser: Vec<[u32; 3]> = moved.filter(|[a, b, c]| a != b && b != c && c != a).collect();
        if coarser.is_empty() || coarser.len() * 3 > finer.len() * 2 {
            return levels;
        }
        let added = measure(mesh, finer, &coarser, &representatives);
        total = Errors {
            distance: total.distance + added.distance,
            normal: total.normal + added.normal,
            color: total.color + added.color,
        };
        if !(total.distance.is_finite() && total.normal <= MAX_NORMAL_ERROR && total.color <= MAX_COLOR_ERROR) {
            return levels;
        }
        levels.push(Level { triangles: coarser, error: total.distance });
        cell *= CELL_GROWTH;
    }
}

/// Returns the side of a square that holds two average triangles.
fn typical_spacing(triangles: &[[u32; 3]], positions: &[Vec3]) -> f32 {
    let areas = triangles.iter().step_by(17).map(|&triangle| super::edges::face_normal(triangle, positions).length());
    (areas.sum::<f64>() / triangles.len().div_ceil(17) as f64).sqrt() as f32
}

/// Returns whether each vertex is on a border. An inner vertex has one side to and one side from each neighbour, so the
/// neighbours' hashes cancel.
fn on_borders(triangles: &[[u32; 3]], vertex_count: usize) -> Vec<bool> {
    let hash = |vertex: u32| {
        let mixed = u64::from(vertex).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9)
    };
    let mut balances = vec![0_u64; vertex_count];
    for [from, to] in triangles.iter().copied().flat_map(sides) {
        balances[from as usize] = balances[from as usize].wrapping_add(hash(to));
        balances[to as usize] = balances[to as usize].wrapping_sub(hash(from));
    }
    balances.into_iter().map(|balance| balance != 0).collect()
}

/// Returns each vertex's representative: the vertex of its cell that is nearest to the cell's mean.
fn cluster(triangles: &[[u32; 3]], mesh: &Mesh, is_locked: &[bool], cell: f32) -> Vec<u32> {
    let positions = mesh.positions;
    let mut is_free = vec![false; positions.len()];
    for &vertex in triangles.as_flattened() {
        is_free[vertex as usize] = !is_locked[vertex as usize];
    }
    let corner = Bounds::of_points(positions.iter().copied()).min.as_vec3();

    let mut cluster_indices = FxHashMap::with_capacity_and_hasher(triangles.len() / 8, Default::default());
    let mut sums = Vec::<Vec4>::new();
    let mut last = None;
    let mut join = |vertex: usize| {
        let offset = positions[vertex] - corner;
        let key = (offset / cell).as_uvec3().extend(mesh.part_of(vertex));
        // Neighbours in the list are often neighbours in space, which spares the map.
        let known = last.filter(|&(last_key, _)| last_key == key).map(|(_, cluster_index)| cluster_index);
        let cluster_index =
            known.unwrap_or_else(|| *cluster_indices.entry(bytemuck::cast::<_, u128>(key)).or_insert(sums.len()));
        last = Some((key, cluster_index));
        if cluster_index == sums.len() {
            sums.push(Vec4::ZERO);
        }
        sums[cluster_index] += offset.extend(1.0);
        (vertex, cluster_index)
    };
    let members: Vec<(usize, usize)> = (0..positions.len()).filter(|&vertex| is_free[vertex]).map(&mut join).collect();
    let mut nearest = vec![(f32::INFINITY, None); sums.len()];
    for &(vertex, cluster_index) in &members {
        let distance =
            (positions[vertex] - corner).distance_squared(sums[cluster_index].truncate() / sums[cluster_index].w);
        if distance < nearest[cluster_index].0 {
            nearest[cluster_index] = (distance, Some(vertex as u32));
        }
    }
    let mut representatives: Vec<u32> = (0..positions.len() as u32).collect();
    for (vertex, cluster_index) in members {
        representatives[vertex] = nearest[cluster_index].1.unwrap_or(vertex as u32);
    }
    representatives
}

/// A triangle, ready to give any point's barycentric coordinates and its height above the plane.
struct Facet {
    corners: [u32; 3],
    origin: Vec3,
    local_from_offset: glam::Mat3A,
}

impl Facet {
    fn new(corners: [u32; 3], positions: &[Vec3]) -> Option<Self> {
        let [a, b, c] = corners.map(|vertex| positions[vertex as usize]);
        let local_from_offset =
            glam::Mat3A::from_cols((b - a).into(), (c - a).into(), (b - a).cross(c - a).try_normalize()?.into())
                .try_inverse()?;
        Some(Self { corners, origin: a, local_from_offset })
    }

    /// Measures a vertex against what this facet shows in its place, or returns `None` if it does not lie over the
    /// facet.
    fn errors_at(&self, mesh: &Mesh, vertex: usize) -> Option<Errors> {
        let local = self.local_from_offset * (mesh.positions[vertex] - self.origin);
        let weights = Vec3::new(1.0 - local.x - local.y, local.x, local.y);
        (weights.min_element() > -0.05).then(|| {
            let slide = |uvs: &&[Vec2]| self.slide(mesh.positions, uvs, self.interpolate(uvs, weights) - uvs[vertex]);
            Errors {
                distance: mesh.uv_sets.iter().map(slide).fold(local.z.abs(), f32::max),
                normal: mesh.normals.map_or(0.0, |normals| {
                    self.interpolate(normals, weights).normalize_or_zero().distance(normals[vertex])
                }),
                color: mesh
                    .colors
                    .map_or(0.0, |colors| (self.interpolate(colors, weights) - colors[vertex]).abs().max_element()),
            }
        })
    }

    fn interpolate<T: Copy + std::ops::Mul<f32, Output = T> + std::ops::Add<Output = T>>(
        &self,
        values: &[T],
        weights: Vec3,
    ) -> T {
        let [a, b, c] = self.corners.map(|vertex| values[vertex as usize]);
        a * weights.x + b * weights.y + c * weights.z
    }

    /// Returns how far the texture slides, in the mesh's units, if its coordinates are off by `uv_error`.
    fn slide(&self, positions: &[Vec3], uvs: &[Vec2], uv_error: Vec2) -> f32 {
        let [a, b, c] = self.corners.map(|k| positions[k as usize]);
        let [u, v, w] = self.corners.map(|k| uvs[k as usize]);
        let steps = glam::Mat2::from_cols(v - u, w - u).try_inverse().map(|inverse| inverse * uv_error);
        steps.map_or(if uv_error.length() < 1e-6 { 0.0 } else { f32::INFINITY }, |steps| {
            ((b - a) * steps.x + (c - a) * steps.y).length()
        })
    }
}

/// Returns the worst errors of the removed vertices. Each is measured against a triangle near its representative.
fn measure(mesh: &Mesh, finer: &[[u32; 3]], coarser: &[[u32; 3]], representatives: &[u32]) -> Errors {
    let facets: Vec<Facet> = coarser.iter().filter_map(|&corners| Facet::new(corners, mesh.positions)).collect();
    // Each vertex gets a linked list of the facets' corners that use it.
    let mut first_corner = vec![None; representatives.len()];
    let mut next_corner = Vec::with_capacity(facets.len() * 3);
    for (corner, vertex) in (0_u32..).zip(facets.iter().flat_map(|facet| facet.corners)) {
        next_corner.push(first_corner[vertex as usize].replace(corner));
    }
    let around = |vertex: u32| {
        let corners = std::iter::successors(first_corner[vertex as usize], |&corner| next_corner[corner as usize]);
        corners.map(|corner| &facets[corner as usize / 3])
    };
    let mut is_removed = vec![false; representatives.len()];
    for &vertex in finer.as_flattened() {
        is_removed[vertex as usize] = first_corner[vertex as usize].is_none();
    }
    let mut worst = Errors::default();
    let mut last_match = None;
    for (vertex, &representative) in representatives.iter().enumerate().filter(|&(vertex, _)| is_removed[vertex]) {
        // Most vertices are soon shown to be no worse than the worst so far, often by their predecessor's facet.
        let is_harmless =
            |facet: &&Facet| facet.errors_at(mesh, vertex).is_some_and(|errors| worst.max(errors) == worst);
        last_match = last_match.filter(is_harmless).or_else(|| around(representative).find(is_harmless));
        if last_match.is_none() {
            let nearby = around(representative).flat_map(|facet| facet.corners).flat_map(around);
            let best = nearby
                .filter_map(|facet| facet.errors_at(mesh, vertex))
                .min_by(|a, b| a.distance.total_cmp(&b.distance));
            // A vertex that lies over none of them belonged to a detail that has vanished.
            let Some(best) = best else { return Errors { distance: f32::INFINITY, ..worst } };
            worst = worst.max(best);
        }
    }
    worst
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIDE: u32 = 80;

    fn levels_of(height: impl Fn(u32, u32) -> f32, color: impl Fn(u32) -> f32) -> (Vec<Level>, Vec<[u32; 3]>) {
        let positions: Vec<Vec3> = (0..SIDE * SIDE)
            .map(|k| Vec3::new((k % SIDE) as f32, height(k % SIDE, k / SIDE), (k / SIDE) as f32))
            .collect();
        let corners = (0..SIDE * (SIDE - 1)).filter(|k| k % SIDE < SIDE - 1);
        let triangles: Vec<_> = corners.flat_map(|a| [[a, a + SIDE, a + SIDE + 1], [a, a + SIDE + 1, a + 1]]).collect();
        let colors: Vec<Vec4> = (0..SIDE * SIDE).map(|k| Vec4::splat(color(k))).collect();
        let mesh = Mesh {
            positions: &positions,
            normals: Some(&vec![Vec3::Y; positions.len()]),
            colors: Some(&colors),
            uv_sets: Vec::new(),
            parts: None,
        };
        (levels(&mesh, &triangles), triangles)
    }

    #[test]
    fn a_plane_loses_most_triangles_but_no_accuracy_and_none_of_its_border() {
        let (levels, triangles) = levels_of(|_, _| 0.0, |_| 1.0);
        assert!(levels[0].triangles.len() < triangles.len() / 4);
        let border = |triangles: &[[u32; 3]]| on_borders(triangles, (SIDE * SIDE) as usize);
        assert_eq!(border(&triangles).iter().filter(|&&is_on| is_on).count(), 4 * (SIDE as usize - 1));
        assert!(levels.iter().all(|level| level.error < 1e-4 && border(&level.triangles) == border(&triangles)));
    }

    #[test]
    fn one_bump_counts_in_the_error() {
        let (levels, _) = levels_of(|x, z| if (x, z) == (40, 40) { 0.4 } else { 0.0 }, |_| 1.0);
        assert!(!levels.is_empty() && levels.iter().all(|level| level.error > 0.2));
    }

    #[test]
    fn a_spike_never_vanishes_unnoticed() {
        let mut levels_without_it = 0;
        for (x, height) in (38..44).flat_map(|x| [(x, 1.0), (x, 30.0)]) {
            let (levels, _) = levels_of(|column, row| if (column, row) == (x, x) { height } else { 0.0 }, |_| 1.0);
            for level in levels.iter().filter(|level| !level.triangles.as_flattened().contains(&(x * SIDE + x))) {
                assert!(level.error >= 0.99 * height, "a spike of {height} is gone, with an error of {}", level.error);
                levels_without_it += 1;
            }
        }
        assert!(levels_without_it > 0);
    }

    #[test]
    fn two_parts_that_lie_on_one_another_are_never_mixed() {
        let (_, sheet) = levels_of(|_, _| 0.0, |_| 1.0);
        let count = SIDE * SIDE;
        let positions: Vec<Vec3> =
            (0..2 * count).map(|k| Vec3::new((k % SIDE) as f32, 0.0, (k % count / SIDE) as f32)).collect();
        let triangles =
            [sheet.clone(), sheet.iter().map(|triangle| triangle.map(|vertex| vertex + count)).collect()].concat();
        let (normals, parts): (Vec<_>, Vec<_>) = (0..2 * count).map(|vertex| (Vec3::Y, vertex / count)).unzip();
        let mesh = Mesh {
            positions: &positions,
            normals: Some(&normals),
            colors: None,
            uv_sets: Vec::new(),
            parts: Some(&parts),
        };
        let coarser = &levels(&mesh, &triangles)[0].triangles;
        let within =
            |part: u32| coarser.iter().filter(|triangle| triangle.iter().all(|vertex| vertex / count == part)).count();
        assert_eq!([0, 1].map(within), [coarser.len() / 2; 2]);
    }

    #[test]
    fn one_odd_colour_forbids_simplifying() {
        assert!(levels_of(|_, _| 0.0, |vertex| if vertex == 40 * SIDE + 40 { 0.5 } else { 1.0 }).0.is_empty());
    }
}
