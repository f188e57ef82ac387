//! Gives each string of a pose a hue of its own, and a mark where it starts.
//!
//! The hues are vertex colours of copied primitives, and the marks are points. So every pass, picks and drawings show
//! them with no code of their own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::PosedMesh;
use crate::geometry::topology::{RESTART, Triangles};
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::primitive::Surface;
use crate::scene::model::style::Style;
use crate::scene::palette::distinct_color;
use crate::scene::{Colors, Material, Model, Primitive, Shape};

/// A start mark is this much wider than its line, in logical pixels.
const MARK_GROWTH_PX: f32 = 7.0;

/// Tints the meshes' strings, and turns their materials white in `materials`, so that the hues show as they are.
/// Returns the indices of those materials.
pub fn apply(model: &Model, meshes: &mut [PosedMesh], materials: &mut BTreeMap<usize, Material>) -> BTreeSet<usize> {
    let mut tinted = BTreeSet::new();
    for mesh in &*meshes {
        let with_strings = mesh.primitives.iter().filter(|primitive| !primitive.string_starts.is_empty());
        tinted.extend(with_strings.map(|primitive| primitive.material_in(mesh.variant)));
    }
    let mut first_hue = 0;
    for mesh in meshes {
        let mut primitives = Vec::new();
        for primitive in mesh.primitives.iter() {
            let index = primitive.material_in(mesh.variant);
            if tinted.contains(&index) {
                let base_color = materials.get(&index).unwrap_or(&model.materials[index]).base_color.truncate();
                primitives.extend(with_hues(primitive, base_color, first_hue));
                first_hue += primitive.string_starts.len();
            } else {
                primitives.push(primitive.clone());
            }
        }
        if mesh.primitives.iter().any(|primitive| tinted.contains(&primitive.material_in(mesh.variant))) {
            mesh.primitives = primitives.into_iter().collect();
        }
    }
    for &index in &tinted {
        let material = materials.entry(index).or_insert_with(|| model.materials[index].clone());
        material.base_color = Vec3::ONE.extend(material.base_color.w);
        material.emissive_factor = Vec3::ZERO;
        // The default material's lines would be given a colour for legibility.
        material.origin = Origin::File;
    }
    tinted
}

/// Adapts the style of a tinted material, so that no chosen colour replaces the hues and the start marks show.
pub fn restyle(style: &mut Style, material: &Material) {
    (style.color, style.line_color) = (None, None);
    if !material.usage.contains(Usage::POINTS) {
        style.point_diameter_px = style.line_width_px + MARK_GROWTH_PX;
    }
}

/// Returns the tinted primitive, and its start marks if it has strings. All that is no string keeps its colour.
fn with_hues(primitive: &Primitive, base_color: Vec3, first_hue: usize) -> impl Iterator<Item = Primitive> {
    let own_color = |vertex: u32| primitive.vertices.colors.as_ref().map_or(Vec4::ONE, |colors| colors.at(vertex));
    let mut order: Vec<u32> = (0..primitive.vertices.positions.len() as u32).collect();
    let mut colors: Vec<Vec4> = order.iter().map(|&vertex| own_color(vertex) * base_color.extend(1.0)).collect();
    let mut first_vertices = Vec::new();
    // A fan has become a list, in which its hub is the last corner of each triangle.
    let first_corner =
        if matches!(primitive.surface(), Some(Surface { triangles: Triangles::List(_), .. })) { 2 } else { 0 };
    let mut shape = Shape::clone(&primitive.shape);
    // Strings may share vertices, so each index gets a vertex of its own.
    for (index, string) in shape.index_lists_mut().swap_remove(0).iter_mut().zip(string_of_each_index(primitive)) {
        let Some(string) = string else { continue };
        colors.push(distinct_color((first_hue + string) as u64).to_linear().extend(own_color(*index).w));
        order.push(std::mem::replace(index, order.len() as u32));
        first_vertices.resize(string + 1, *index + first_corner);
    }
    if let Shape::Lines(lines) = &mut shape
        && !first_vertices.is_empty()
    {
        lines.departures.clear();
    }
    let mut tinted = Primitive {
        vertices: primitive.vertices.gathered(&order),
        morph_targets: primitive.morph_targets.iter().map(|target| target.gathered(&order)).collect(),
        shape: Arc::new(shape),
        ..primitive.clone()
    };
    tinted.vertices.colors = Some(Colors::Floats(colors.into()));
    let marks = (!first_vertices.is_empty()).then(|| start_marks(&tinted, first_vertices));
    [tinted].into_iter().chain(marks)
}

/// Returns the string that each index of the shape's first list belongs to.
fn string_of_each_index(primitive: &Primitive) -> Vec<Option<usize>> {
    match &*primitive.shape {
        Shape::Points(_) => Vec::new(),
        Shape::Lines(lines) => (0..lines.vertices.len()).map(|point| primitive.string_with(point)).collect(),
        Shape::Surface(Surface { triangles: Triangles::List(triangles), .. }) => {
            (0..3 * triangles.len()).map(|corner| primitive.string_with(corner / 3)).collect()
        }
        Shape::Surface(Surface { triangles: Triangles::Strips(indices), .. }) => {
            let (mut strings, mut numbers) = (Vec::new(), 0..);
            for run in indices.split(|&index| index == RESTART) {
                let string = if run.len() > 2 { numbers.next() } else { None };
                strings.extend(std::iter::repeat_n(string, run.len()).chain([None]));
            }
            strings
        }
    }
}

/// Each mark counts as a string, so that a pick of it names the one that it starts.
fn start_marks(tinted: &Primitive, first_vertices: Vec<u32>) -> Primitive {
    let mut marks = Primitive {
        string_starts: (0..first_vertices.len() as u32).collect(),
        shape: Arc::new(Shape::Points(first_vertices.into())),
        element_bvh: Arc::default(),
        ..tinted.clone()
    };
    marks.vertices.normals = None;
    marks
}
