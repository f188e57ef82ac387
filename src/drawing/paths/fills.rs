//! The fills of cuts, as areas that do not overlap, with their hatching as lines.
//!
//! The region that section planes keep is convex, so nothing can stand in front of a cut that faces the eye.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::clip::FloatClip;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::string::clip::ClipRule;
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree, RTreeObject};

use crate::analysis::cuts::Fill;
use crate::drawing::hidden_lines::projection::Projection;
use crate::drawing::shapes::{Color, Pen, Shape};
use crate::geometry::Bounds;
use crate::view::Options;
use crate::view::options::Caps;
use crate::view::resolved::stroke_style;

type Ring = Vec<[f64; 2]>;
type Region = Arc<Vec<Ring>>;

/// A fill that has more covers than this is united with them.
const MAX_SEPARATE_COVERS: usize = 16;

/// Returns the shapes of each fill. Where solids overlap, the smaller is drawn.
pub fn shapes(fills: &[&Fill], options: &Options, projection: &Projection) -> Vec<Vec<Shape>> {
    let regions: Vec<Region> = fills.par_iter().map(|fill| Arc::new(on_sheet(fill, projection))).collect();
    let covers = covers_of(fills, &regions);
    let shapes_of = |index: usize| {
        let covers: Vec<Ring> = covers[index].iter().flat_map(|cover| cover.iter().cloned()).collect();
        let rings: Vec<Ring> = regions[index].overlay(&covers, OverlayRule::Difference, FillRule::NonZero).concat();
        if rings.is_empty() {
            return Vec::new();
        }
        let [color, hatch_color] = stroke_style::fill_colors(fills[index].color, options).map(Color::from_linear);
        let mut shapes = vec![Shape::Area { color, rings: as_points(&rings) }];
        if hatch_color != color {
            let strings = as_points(&hatching(&rings, fills[index].hatching_falls(), projection.size_px / 2.0));
            let pen = Pen::new(hatch_color, stroke_style::HATCH_WIDTH_PX, Caps::Butt);
            if !strings.is_empty() {
                shapes.push(Shape::Stroke { pen, dash: None, strings });
            }
        }
        shapes
    };
    (0..fills.len()).into_par_iter().map(shapes_of).collect()
}

/// Returns the regions that may be drawn over each fill. Where many lie on one another, their union stands for them from
/// then on, or else each of a thousand coincident solids would be clipped by all the others.
fn covers_of(fills: &[&Fill], regions: &[Region]) -> Vec<Vec<Region>> {
    let mut smallest_first: Vec<usize> = (0..fills.len()).filter(|&index| !regions[index].is_empty()).collect();
    smallest_first.sort_by(|&a, &b| fills[a].gross_area_m2.total_cmp(&fills[b].gross_area_m2).then(b.cmp(&a)));
    let envelopes = envelopes_of(fills);
    let point_count = |rings: &[Ring]| rings.iter().map(Vec::len).sum::<usize>();
    let (mut tree, mut drawn) = (RTree::<GeomWithData<Rectangle<[f64; 3]>, usize>>::new(), Vec::<Region>::new());
    let mut covers = vec![Vec::new(); fills.len()];
    for index in smallest_first {
        let (mut region, mut envelope) = (regions[index].clone(), envelopes[index]);
        let near = tree.locate_in_envelope_intersecting(envelope);
        let over: Vec<_> = near.filter(|entry| entry.envelope().intersection_area(&envelope) > 0.0).copied().collect();
        covers[index] = over.iter().map(|entry| drawn[entry.data].clone()).collect();
        if over.len() > MAX_SEPARATE_COVERS {
            let rings: Vec<Ring> = covers[index].iter().flat_map(|cover| cover.iter().cloned()).collect();
            let union = region.overlay(&rings, OverlayRule::Union, FillRule::NonZero).concat();
            // Solids that only stand side by side are better left apart.
            if 2 * point_count(&union) < point_count(&rings) && !union.is_empty() {
                over.iter().for_each(|entry| _ = tree.remove(entry));
                over.iter().for_each(|entry| envelope.merge(&entry.envelope()));
                region = Arc::new(union);
            }
        }
        tree.insert(GeomWithData::new(Rectangle::from_aabb(envelope), drawn.len()));
        drawn.push(region);
    }
    covers
}

/// Returns boxes in space that overlap wherever the fills do. They are turned along a typical fill, since on the sheet the
/// boxes of slanted strips would all overlap.
fn envelopes_of(fills: &[&Fill]) -> Vec<AABB<[f64; 3]>> {
    let Some(typical) = fills.get(fills.len() / 2).map(|fill| &fill.rings[0]) else { return Vec::new() };
    let sides = typical.windows(2).map(|side| side[1] - side[0]);
    let longest = sides.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or(DVec3::X);
    let area: DVec3 = typical.windows(2).map(|side| (side[0] - typical[0]).cross(side[1] - typical[0])).sum();
    let (x, z) = (longest.normalize_or(DVec3::X), area.normalize_or(DVec3::Z));
    let turned = DMat3::from_cols(x, z.cross(x), z).transpose();
    let envelope_of = |fill: &&Fill| {
        let bounds = fill.rings[0].iter().map(|&point| turned * point).fold(Bounds::EMPTY, Bounds::with_point);
        // The margin gives a flat box a volume, and covers the rounding that parts coplanar fills.
        let Bounds { min, max } = bounds.grown(1e-7 * bounds.radius() + 1e-14 * bounds.max.length());
        AABB::from_corners(min.to_array(), max.to_array())
    };
    fills.iter().map(envelope_of).collect()
}

/// Clips and projects a fill's rings. The outline is wound one way, and the holes the other.
fn on_sheet(fill: &Fill, projection: &Projection) -> Vec<Ring> {
    let mut rings = Vec::new();
    for (index, ring) in fill.rings.iter().enumerate() {
        let kept = projection.clip(ring.iter().map(|&point| projection.in_view(point)).collect());
        let mut points: Vec<DVec2> = kept.into_iter().map(|point| projection.on_sheet(point).truncate()).collect();
        let area: f64 = points.iter().zip(points.iter().cycle().skip(1)).map(|(a, &b)| a.perp_dot(b)).sum();
        if (area > 0.0) != (index == 0) {
            points.reverse();
        }
        if area.is_normal() {
            rings.push(points.into_iter().map(Into::into).collect());
        }
    }
    rings
}

fn bounds_of(rings: &[Ring]) -> Bounds {
    rings.iter().flatten().map(|&point| DVec2::from(point).extend(0.0)).fold(Bounds::EMPTY, Bounds::with_point)
}

fn as_points(rings: &[Ring]) -> Vec<Vec<DVec2>> {
    rings.iter().map(|ring| ring.iter().copied().map(DVec2::from).collect()).collect()
}

/// Returns the hatch lines within some rings. They are laid out from the sheet's centre, as a picture's are.
fn hatching(rings: &Vec<Ring>, falls: bool, center_px: DVec2) -> Vec<Ring> {
    let across = DVec2::new(1.0, if falls { -1.0 } else { 1.0 }) * FRAC_1_SQRT_2;
    let spacing_px = (stroke_style::HATCH_SPACING_PX * SQRT_2).round() * FRAC_1_SQRT_2;
    let bounds = bounds_of(rings);
    let [(first_px, last_px), (from_px, to_px)] = [across, across.perp()].map(|axis| {
        let (min, max) = bounds.extent_along(axis.extend(0.0));
        (min - center_px.dot(axis) - 1.0, max - center_px.dot(axis) + 1.0)
    });
    let line_at = |index: i32| {
        let middle = center_px + across * (f64::from(index) + 0.5) * spacing_px;
        [from_px, to_px].map(|along_px| (middle + across.perp() * along_px).to_array()).to_vec()
    };
    let lines: Vec<Ring> =
        ((first_px / spacing_px).floor() as i32..(last_px / spacing_px).ceil() as i32).map(line_at).collect();
    lines.clip_by(rings, FillRule::EvenOdd, ClipRule { invert: false, boundary_included: false })
}
