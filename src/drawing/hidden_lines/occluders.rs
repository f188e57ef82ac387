//! Projects onto the sheet the triangles that hide what is behind them. [`SurfaceStyle`] decides which those are.

use glam::DVec3;
use rayon::prelude::*;

use super::primitives::SheetPrimitive;
use super::projection::Projection;
use crate::analysis::cuts::Fill;
use crate::geometry::intersect::Ray;
use crate::scene::TextureSlot;
use crate::view::Options;
use crate::view::resolved::surface_style::{Opacity, SurfaceStyle};

/// A triangle with a smaller area is seen edge on, and hides nothing.
const MIN_AREA_PX2: f64 = 1e-9;

pub struct Occluder<'a> {
    /// The corners are in sheet space, and are ordered so that the triangle's signed area is positive.
    pub corners: [DVec3; 3],
    pub cut_out: Option<Box<CutOut<'a>>>,
}

/// A triangle that occludes only in places, because its alpha or its display override varies across it.
#[derive(Clone)]
pub struct CutOut<'a> {
    placed: &'a SheetPrimitive<'a>,
    vertices: [u32; 3],
    in_view: [DVec3; 3],
    surface_style: SurfaceStyle,
    options: &'a Options,
}

pub fn of_primitive<'a>(
    placed: &'a SheetPrimitive<'a>,
    options: &'a Options,
    projection: &Projection,
) -> Vec<Occluder<'a>> {
    let primitive = placed.primitive;
    let material = placed.material();
    let style = &placed.model.styles[placed.material_index()];
    let surface_style = SurfaceStyle::resolve(material, style, options);
    let is_drawn = surface_style.is_filled && options.draws(options.pass_of(primitive, style));
    let Some(surface) = primitive.surface() else { return Vec::new() };
    if !is_drawn || surface_style.opacity_at(material.surface_color(style).w) != Opacity::Opaque {
        return Vec::new();
    }
    let has_alphas = primitive.vertices.colors.iter().flat_map(|colors| colors.iter()).any(|color| color.w < 1.0);
    let alpha_varies =
        !surface_style.is_always_opaque() && (has_alphas || material.textures.contains_key(&TextureSlot::BaseColor));
    let display_varies = !placed.staged.visibility.overrides.feature_slots.is_empty()
        && primitive.feature_slots.as_ref().is_some_and(|feature_slots| feature_slots.block(true).grid.is_some());
    let is_mirrored = placed.placement.is_mirrored();

    let occluders_of = |(vertices, in_view): ([u32; 3], [DVec3; 3])| {
        let triangle = CutOut { placed, vertices, in_view, surface_style, options };
        let is_facing = material.double_sided || projection.sees_front(in_view) != is_mirrored;
        let cut_out = (alpha_varies || display_varies).then_some(&triangle);
        let hides = is_facing && (cut_out.is_some() || triangle.is_shown_solid([1.0, 0.0, 0.0]));
        hides.then(|| clipped(in_view, cut_out.cloned(), projection)).into_iter().flatten()
    };
    let triangles = surface.triangles.as_list();
    let in_view_space = triangles
        .par_iter()
        .with_min_len(1 << 12)
        .map(|&vertices| (vertices, vertices.map(|vertex| placed.in_view(vertex))));
    let mut occluders: Vec<Occluder> = in_view_space.flat_map_iter(occluders_of).collect();
    if let Some(skirt) = placed.skirt() {
        for (vertices, corners) in skirt.hung(primitive, options.skirt_height.for_tile_m(skirt.tile_width_m)) {
            occluders
                .extend(occluders_of((vertices, corners.map(|corner| placed.view_from_mesh.transform_point3(corner)))));
        }
    }
    occluders
}

pub fn of_fill<'a>(fill: &Fill, projection: &Projection) -> impl Iterator<Item = Occluder<'a>> {
    let triangles = fill.triangles.iter().filter(|_| fill.opacity() == Opacity::Opaque);
    triangles.flat_map(|corners| clipped(corners.map(|corner| projection.in_view(corner)), None, projection))
}

fn clipped<'a>(
    in_view: [DVec3; 3],
    cut_out: Option<CutOut<'a>>,
    projection: &Projection,
) -> impl Iterator<Item = Occluder<'a>> {
    let is_whole = in_view.iter().all(|&corner| projection.keeps(corner));
    let polygon = if is_whole { Vec::new() } else { projection.clip(in_view.into()) };
    let fan = (2..polygon.len()).map(move |last| [polygon[0], polygon[last - 1], polygon[last]]);
    is_whole.then_some(in_view).into_iter().chain(fan).filter_map(move |corners| {
        let [a, b, c] = corners.map(|corner| projection.on_sheet(corner));
        let area_px2 = (b - a).truncate().perp_dot((c - a).truncate()) / 2.0;
        let corners = if area_px2 > 0.0 { [a, b, c] } else { [a, c, b] };
        (area_px2.abs() > MIN_AREA_PX2).then(|| Occluder { corners, cut_out: cut_out.clone().map(Box::new) })
    })
}

impl CutOut<'_> {
    /// Returns whether the triangle occludes at a point, which is in view space and in the triangle's plane.
    pub fn hides_at(&self, point: DVec3) -> bool {
        let [a, b, c] = self.in_view;
        let weights =
            Ray { origin: point, direction: (b - a).cross(c - a) }.barycentrics_in(self.in_view).as_vec3().to_array();
        let style = &self.placed.model.styles[self.placed.material_index()];
        let alpha = self.placed.material().alpha_at(style, &self.placed.primitive.vertices, self.vertices, weights);
        self.surface_style.opacity_at(alpha) == Opacity::Opaque && self.is_shown_solid(weights)
    }

    /// Returns whether the display override at a point neither hides it nor makes an x-ray ghost of it.
    fn is_shown_solid(&self, weights: [f32; 3]) -> bool {
        let display = self.placed.override_at(self.vertices, weights);
        !display.is_hidden() && !self.options.is_ghost(display)
    }
}
