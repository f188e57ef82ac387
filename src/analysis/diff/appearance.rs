//! How two versions of a part differ in their look, wherever their materials, primitives and vertices are listed.

use std::collections::BTreeSet;

use glam::{DVec2, DVec3, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::materials::Materials;
use super::world_mesh::{Source, WorldMesh, middle_of};
use crate::geometry::intersect::nearest_weights;
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::model::material::Usage;
use crate::scene::{Material, Shape};

/// What compression loses of vertex colours, and of texture coordinates.
const SAME_COLOR: f32 = 0.01;
const SAME_UV: f64 = 0.004;

/// Each is one difference, in words.
pub type Details = BTreeSet<String>;

/// Of shapes that lie on one another, place by place.
pub fn of_same_shape(old: &WorldMesh, new: &WorldMesh, tolerance_m: f64, materials: &Materials) -> Details {
    let mut details = unmatched(&edge_materials(old), &edge_materials(new), materials);
    details.extend(of_places(new, old, false, tolerance_m, materials));
    if !old.is_copy_of(new, tolerance_m) {
        details.extend(of_places(old, new, true, tolerance_m, materials));
    }
    details
}

/// Of shapes that have no places in common: the materials that only one of them has.
pub fn of_other_shape(old: &WorldMesh, new: &WorldMesh, materials: &Materials) -> Details {
    let all_of = |mesh| WorldMesh::own_materials(mesh).chain(edge_materials(mesh)).collect::<Vec<_>>();
    let mut details = unmatched(&all_of(old), &all_of(new), materials);
    let color_of = |mesh, element| Place { mesh, element, weights: DVec3::X }.color(DVec3::X);
    let differs = |element: usize| !color_of(old, element).abs_diff_eq(color_of(new, element), SAME_COLOR);
    // Vertices that are listed alike have counterparts, if most of them have stayed where they were.
    let stayed = old.points.iter().zip(&new.points).filter(|(old, new)| old == new).count();
    if old.is_listed_like(new) && 2 * stayed >= old.points.len() && (0..old.elements.len()).any(differs) {
        details.insert("vertex colours".to_owned());
    }
    details
}

/// Holds the middle of each element of `own` against the elements of `other` that are there too.
pub fn of_places(
    own: &WorldMesh,
    other: &WorldMesh,
    is_own_old: bool,
    tolerance_m: f64,
    materials: &Materials,
) -> Details {
    let is_copy = own.is_copy_of(other, tolerance_m);
    let of_run = |run: std::ops::Range<usize>| {
        let (mut details, mut judge) =
            (Details::new(), Judge { materials, is_own_old, tolerance_m, verdicts: FxHashMap::default() });
        for element in run {
            let (corners, middle) = (own.corners(element), middle_of(own.corners(element)));
            let place = Place { mesh: own, element, weights: DVec3::splat(1.0 / 3.0) };
            let listed_alike = is_copy.then_some(Place { mesh: other, ..place });
            let twin = std::iter::once_with(|| other.twin_of(corners, tolerance_m)).flatten();
            let searched = twin.chain(std::iter::once_with(|| other.elements_within(middle, tolerance_m)).flatten());
            let searched = searched.map(|element| Place {
                mesh: other,
                element,
                weights: nearest_weights(middle, other.corners(element)),
            });
            // Faces can lie on one another, so any that looks the same will do.
            let mut fewest: Option<Vec<String>> = None;
            for counterpart in listed_alike.into_iter().chain(searched) {
                let differences = judge.differences(&place, &counterpart);
                if fewest.as_ref().is_none_or(|fewest| differences.len() < fewest.len())
                    && fewest.insert(differences).is_empty()
                {
                    break;
                }
            }
            details.extend(fewest.into_iter().flatten());
        }
        details
    };
    own.element_runs().flat_map_iter(of_run).collect()
}

/// A material, and the kind of thing that it is drawn on.
type MaterialUse<'a> = (&'a Material, Usage);

impl<'a> Source<'a> {
    fn material_use(&self) -> MaterialUse<'a> {
        let usage = match &*self.primitive.shape {
            Shape::Points(_) => Usage::POINTS,
            Shape::Lines(_) => Usage::LINES,
            Shape::Surface(_) => Usage::SURFACES,
        };
        (&self.part.model.materials[self.part.material_of(self.primitive)], usage)
    }
}

impl<'a> WorldMesh<'a> {
    fn own_materials(&self) -> impl Iterator<Item = MaterialUse<'a>> {
        self.sources.iter().map(Source::material_use)
    }
}

fn edge_materials<'a>(mesh: &WorldMesh<'a>) -> Vec<MaterialUse<'a>> {
    let of_source = |&Source { part, primitive, .. }: &Source<'a>| {
        let edges = primitive.surface().into_iter().flat_map(|surface| &surface.edges);
        edges.map(move |edges| {
            (&part.model.materials[edges.material.unwrap_or(part.material_of(primitive))], Usage::LINES)
        })
    };
    mesh.sources.iter().flat_map(of_source).collect()
}

/// Says how each material differs from the most like of the other version's.
fn unmatched(old: &[MaterialUse], new: &[MaterialUse], materials: &Materials) -> Details {
    let distinct = |uses: &[MaterialUse]| {
        let mut seen = BTreeSet::new();
        (0..uses.len())
            .filter(|&index| seen.insert((std::ptr::from_ref(uses[index].0), uses[index].1.bits())))
            .collect::<Vec<_>>()
    };
    let (olds, news) = (distinct(old), distinct(new));
    let between = |(old, usage): MaterialUse, (new, new_usage): MaterialUse| {
        (usage == new_usage).then(|| materials.differences(old, new, usage))
    };
    let fewest = |all: &mut dyn Iterator<Item = Vec<String>>, usage: Usage, verb: &str| {
        all.min_by_key(Vec::len).unwrap_or_else(|| vec![format!("{} {verb}", noun_of(usage))])
    };
    let of_olds = olds.iter().flat_map(|&own| {
        fewest(&mut news.iter().filter_map(|&other| between(old[own], new[other])), old[own].1, "removed")
    });
    let of_news = news.iter().flat_map(|&own| {
        fewest(&mut olds.iter().filter_map(|&other| between(old[other], new[own])), new[own].1, "added")
    });
    of_olds.chain(of_news).collect()
}

fn noun_of(usage: Usage) -> &'static str {
    match usage {
        Usage::POINTS => "points",
        Usage::LINES => "lines or edges",
        _ => "faces",
    }
}

#[derive(Clone, Copy)]
struct Place<'a> {
    mesh: &'a WorldMesh<'a>,
    element: usize,
    weights: DVec3,
}

impl<'a> Place<'a> {
    fn source(&self) -> &'a Source<'a> {
        self.mesh.source_of(self.element)
    }

    fn vertices(&self) -> [u32; 3] {
        self.mesh.elements[self.element].map(|point| point - self.source().first_point)
    }

    fn color(&self, weights: DVec3) -> Vec4 {
        let colors = self.source().primitive.vertices.colors.as_ref();
        colors.map_or(Vec4::ONE, |colors| colors.between(self.vertices(), weights.as_vec3().to_array()))
    }

    /// Of its first texture, after that one's transform.
    fn uv(&self, weights: DVec3) -> DVec2 {
        let spot =
            SurfacePoint::Between(&self.source().primitive.vertices, self.vertices(), weights.as_vec3().to_array());
        self.source()
            .material_use()
            .0
            .textures
            .values()
            .next()
            .and_then(|texture| spot.uv_in(texture))
            .unwrap_or_default()
    }

    /// Twice its area, along its normal.
    fn vector_area(&self) -> DVec3 {
        let [a, b, c] = self.mesh.corners(self.element);
        (b - a).cross(c - a)
    }

    /// The share of its element's least width that its corners may have moved by.
    fn uncertainty(&self, tolerance_m: f64) -> f64 {
        let [a, b, c] = self.mesh.corners(self.element);
        let longest_m = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let width_m = if b == c { longest_m } else { self.vector_area().length() / longest_m };
        (2.0 * tolerance_m / width_m).min(1.0)
    }
}

/// Compares places, and keeps its verdicts on their materials.
struct Judge<'a> {
    materials: &'a Materials,
    is_own_old: bool,
    tolerance_m: f64,
    verdicts: FxHashMap<([*const Material; 2], u8), Vec<String>>,
}

impl Judge<'_> {
    fn differences(&mut self, own: &Place, other: &Place) -> Vec<String> {
        let [old, new] = if self.is_own_old { [own, other] } else { [other, own] };
        let [(old_material, usage), (new_material, new_usage)] = [old, new].map(|place| place.source().material_use());
        if usage != new_usage {
            return vec![format!("from {} to {}", noun_of(usage), noun_of(new_usage))];
        }
        let key = ([old_material, new_material].map(std::ptr::from_ref), usage.bits());
        let mut found = self
            .verdicts
            .entry(key)
            .or_insert_with(|| self.materials.differences(old_material, new_material, usage))
            .clone();

        // A sliver's counterpart may be any of its neighbours, or may have turned over.
        let uncertainty = own.uncertainty(self.tolerance_m).max(other.uncertainty(self.tolerance_m));
        let is_sliver = usage == Usage::SURFACES && uncertainty > 0.5;
        if is_sliver {
            return found;
        }
        if old.vector_area().dot(new.vector_area()) < 0.0 && !new_material.double_sided {
            found.push("faces turned over".to_owned());
        }
        if [old, new].iter().any(|place| place.source().primitive.vertices.colors.is_some()) {
            let color = own.color(own.weights);
            let spread = DVec3::AXES
                .map(|corner| (own.color(corner) - color).abs().max_element())
                .into_iter()
                .fold(0.0, f32::max);
            if !color.abs_diff_eq(other.color(other.weights), SAME_COLOR + 2.0 * spread * uncertainty as f32) {
                found.push("vertex colours".to_owned());
            }
        }
        if !old_material.textures.is_empty() && old_material.textures.keys().eq(new_material.textures.keys()) {
            let uv = own.uv(own.weights);
            let spread = DVec3::AXES.map(|corner| own.uv(corner).distance(uv)).into_iter().fold(0.0, f64::max);
            if uv.distance(other.uv(other.weights)) > SAME_UV * uv.length().max(1.0) + 2.0 * spread * uncertainty {
                found.push("texture coordinates".to_owned());
            }
        }
        found
    }
}
