//! The fills of cuts, as areas that do not overlap, with their hatching as lines.
//!
//! The region that section planes keep is convex, so nothing can stand in front of a cut that faces the eye.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::clip::FloatClip;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::string::clip::ClipRule;
use rayon::prelude::*;

use crate::analysis::cuts::Fill;
use crate::drawing::hidden_lines::projection::Projection;
use crate::drawing::shapes::{Color, Pen, Shape};
use crate::geometry::{Bounds, Bvh};
use crate::view::options::Caps;
use crate::view::{Options, stroke_style};

type Ring = Vec<[f64; 2]>;

/// Returns the shapes of each fill. Where solids overlap, the smaller is drawn.
pub fn shapes(fills: &[&Fill], options: &Options, projection: &Projection) -> Vec<Vec<Shape>> {
    let regions: Vec<Vec<Ring>> = fills.par_iter().map(|fill| on_sheet(fill, projection)).collect();
    let boxes: Vec<Bounds> = regions.iter().map(|rings| bounds_of(rings)).collect();
    let bvh = Bvh::flat(boxes.iter().copied());
    let shapes_of = |index: usize| {
        let is_smaller = |&other: &usize| (fills[other].gross_area_m2, index) < (fills[index].gross_area_m2, other);
        let over = bvh.select(|bounds| bounds.overlap(&boxes[index]).truncate().min_element() > 0.0).filter(is_smaller);
        let covers: Vec<Ring> = over.flat_map(|other| regions[other].iter().cloned()).collect();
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
