//! Cuts a model with a section plane, which gives the outlines of the cut and the caps ("fills") of its solids.
//!
//! ```text
//!  shells ──slice──▶ segments ──chain──▶ contours ──bridge gaps──▶ rings ──nest, judge──▶ solids ──▶ fills
//! ```
//!
//! It is all 64-bit geometry, which the renderer, drawings and picking share. Each of them clips the far side itself.

mod rings;
mod slicing;
mod solids;

use glam::{DVec3, Vec4};

use crate::geometry::curves::contours;
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::model::style::Srgb;
use crate::scene::{AlphaMode, StagedModel};
use crate::view::View;
use crate::view::resolved::stroke_style::vertex_tint;
use crate::view::resolved::surface_style::Opacity;
use crate::view::sections::SectionFill;
use slicing::PlaneFrame;
pub use slicing::SlicedTriangle;

/// The cut of one model by one plane. It is not clipped by the other planes.
#[derive(Default)]
pub struct Cut {
    /// A closed outline ends on its first point.
    pub outlines: Vec<(SlicedTriangle, Vec<DVec3>)>,
    pub fills: Vec<Fill>,
}

/// The cap that the cut gives one solid.
pub struct Fill {
    /// The triangle that gives the cap the longest stretch of its outline.
    pub source: SlicedTriangle,
    /// The outer ring comes first, and then the holes. No ring repeats its first point.
    pub rings: Vec<Vec<DVec3>>,
    pub triangles: Vec<[DVec3; 3]>,
    /// The area includes the holes. Where solids overlap, the smaller is drawn over the larger.
    pub gross_area_m2: f64,
    /// The colour is linear, and not premultiplied.
    pub color: Vec4,
}

impl Fill {
    pub fn opacity(&self) -> Opacity {
        Opacity::of(AlphaMode::Blend, self.color.w)
    }

    /// Returns whether the hatching falls to the right. Neighbouring parts are often hatched opposite ways, as on a
    /// drawing.
    pub fn hatching_falls(&self) -> bool {
        self.source.placement % 2 == 1
    }
}

/// `plane` is an index into the view's sections.
pub fn cut(staged: &StagedModel, view: &View, plane: usize) -> Cut {
    let frame = PlaneFrame::new(&view.sections[plane]);
    let contours = slicing::contours(staged, &frame, view);
    let outline_of = |contour: &contours::Contour<SlicedTriangle>| {
        let points = contour.points.iter().chain(if contour.is_closed { contour.points.first() } else { None });
        (contour.sources[0].0, points.map(|&point| frame.in_world(point)).collect())
    };
    let mut cut = Cut { outlines: contours.iter().map(outline_of).collect(), fills: Vec::new() };
    if view.options.section_fill == SectionFill::None {
        return cut;
    }
    let is_ghost = |source: SlicedTriangle| view.options.is_ghost(source.display_override(staged));
    for solid in solids::find(staged, &contours, view.sections[plane].unit_normal())
        .into_iter()
        .filter(|solid| !is_ghost(solid.source))
    {
        let triangles: Vec<_> =
            solid.triangles.iter().map(|triangle| triangle.map(|corner| frame.in_world(corner))).collect();
        if solid.is_bridged {
            let outline = &solid.rings[0];
            cut.outlines.push((
                solid.source,
                outline.iter().chain(outline.first()).map(|&point| frame.in_world(point)).collect(),
            ));
        }
        // The fills of two planes meet along an edge that neither outline has.
        for (other, triangle) in
            view.sections[..plane].iter().flat_map(|other| triangles.iter().map(move |own| (other, own)))
        {
            let ends: Vec<DVec3> =
                (0..3).filter_map(|side| other.crossing(triangle[side], triangle[(side + 1) % 3])).collect();
            cut.outlines.extend((ends.len() == 2).then_some((solid.source, ends)));
        }
        let mut color = color_at(staged, view, solid.source);
        // A thin pane's cap is opaque, or it would not show. A translucent block is often a room, whose cap must not
        // hide its floor.
        color.w = if solid.is_thin { 1.0 } else { color.w };
        let in_world = |ring: &Vec<glam::DVec2>| ring.iter().map(|&point| frame.in_world(point)).collect();
        let rings = solid.rings.iter().map(in_world).collect();
        cut.fills.push(Fill { source: solid.source, rings, triangles, gross_area_m2: solid.gross_area_m2, color });
    }
    cut
}

fn color_at(staged: &StagedModel, view: &View, source: SlicedTriangle) -> Vec4 {
    let (primitive, vertex) = (source.primitive(staged), source.corners[0]);
    let id = staged.pose.mesh_of(source.placement).material_of(primitive);
    let material = staged.material(id.material);
    let style = view.edits.edit_of(id, material).applied_to(material);
    let at_vertex = primitive.vertices.colors.as_ref().map_or(Vec4::ONE, |colors| colors.at(vertex));
    let color = material.surface_color(&style) * vertex_tint(at_vertex, style.shows_vertex_colors());
    let middle = SurfacePoint::Between(&primitive.vertices, source.corners, [1.0 / 3.0; 3]);
    let own = (color * material.base_texel_at(middle)).truncate();
    let shown = match view.options.section_fill {
        SectionFill::Flat(flat) => flat.to_linear(),
        SectionFill::Material | SectionFill::None => {
            source.display_override(staged).own_color().map_or(own, Srgb::to_linear)
        }
    };
    shown.extend(if material.surface_alpha_mode(&style) == AlphaMode::Blend { color.w } else { 1.0 })
}
