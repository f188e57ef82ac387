//! Checks a drawing's paths against ray casting, and against counts and lengths that can be worked out.

use glam::DVec3;
use proptest::prelude::*;

use super::*;
use crate::geometry::Bounds;
use crate::geometry::curves::douglas_peucker::length;
use crate::scene::model::Lens;
use crate::testing::boxes::{any_box, is_hidden, stage_of};
use crate::testing::seeded;
use crate::view::options::HiddenLines;
use crate::view::sections::SectionPlane;
use crate::view::{Camera, Size};

fn shapes_of(boxes: &[Bounds], view: &View) -> Vec<Shape> {
    let Drawn { drawing, .. } =
        draw(&stage_of(boxes), view, &Paper::default(), Format::Svg, &Progress::default()).unwrap();
    let layers = drawing.layers.into_iter().filter(|layer| layer.name != "Background");
    layers
        .flat_map(|layer| layer.sublayers.into_iter().flat_map(|sublayer| sublayer.shapes).chain(layer.shapes))
        .collect()
}

fn strings_of(shapes: &[Shape], are_dashed: bool) -> Vec<&Vec<DVec2>> {
    let strings = shapes.iter().filter_map(|shape| match shape {
        Shape::Stroke { strings, dash, .. } if dash.is_some() == are_dashed => Some(strings),
        _ => None,
    });
    strings.flatten().collect()
}

fn distance_px(point: DVec2, strings: &[&Vec<DVec2>]) -> f64 {
    let to_segment = |ends: &[DVec2]| {
        let step = ends[1] - ends[0];
        point.distance(ends[0] + step * ((point - ends[0]).dot(step) / step.length_squared()).clamp(0.0, 1.0))
    };
    strings.iter().flat_map(|string| string.windows(2)).map(to_segment).fold(f64::MAX, f64::min)
}

/// Returns a view along Z, at ten pixels a metre, with the origin in the middle of 200 by 200 pixels.
fn front_view() -> View {
    let camera = Camera { eye: DVec3::Z * 50.0, lens: Lens::Orthographic { height_m: 20.0 }, ..Camera::default() };
    View { camera, size: Size { width: 200, height: 200 }, ..View::default() }
}

fn solid(min: [f64; 3], max: [f64; 3]) -> Bounds {
    Bounds { min: min.into(), max: max.into() }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn just_the_edges_that_a_ray_reaches_are_drawn(
        boxes in prop::collection::vec(any_box(), 1..6),
        azimuth in 0.1..6.2_f64,
        is_orthographic: bool,
    ) {
        let eye = DVec3::new(azimuth.cos(), 0.55, azimuth.sin()) * 25.0;
        let camera = Camera { eye, ..Camera::default() }.with_orthographic(is_orthographic);
        let view = View { camera, size: Size { width: 4000, height: 4000 }, ..View::default() };
        let shapes = shapes_of(&boxes, &view);
        let drawn = strings_of(&shapes, false);
        let mut seen = Vec::new();
        // The box that two solids share has the lines along which they meet among its edges.
        let shared = |(a, b): (&Bounds, &Bounds)| Bounds { min: a.min.max(b.min), max: a.max.min(b.max) };
        let pairs = boxes.iter().enumerate().flat_map(|(index, a)| boxes[index..].iter().map(move |b| (a, b)));
        for corners in pairs.map(shared).filter(|own| own.min.cmplt(own.max).all()).map(|own| own.corners()) {
            let edges = (0..8).flat_map(|start| [1, 2, 4].map(|axis| (start, axis)));
            for (start, axis) in edges.filter(|(start, axis)| start & axis == 0) {
                let [from, to] = [corners[start], corners[start | axis]];
                let points = (0..=2000).map(|step| from.lerp(to, f64::from(step) / 2000.0));
                let is_seen = |&point: &DVec3| !is_hidden(point, view.camera.toward_eye(point), &boxes);
                seen.extend(points.filter(is_seen).filter_map(|point| view.camera.project(point, view.size)));
            }
        }
        for &point in seen.iter().step_by(37) {
            prop_assert!(distance_px(point, &drawn) < 0.3, "{point} is not drawn");
        }
        for ends in drawn.iter().flat_map(|string| string.windows(2)) {
            for point in [ends[0], ends[0].lerp(ends[1], 0.37), ends[1]] {
                prop_assert!(seen.iter().any(|other| other.distance(point) < 1.0), "{point} is hidden");
            }
        }
    }
}

#[test]
fn a_box_seen_along_an_axis_is_one_closed_path_of_four_sides() {
    let mut view = front_view();
    view.options.hidden_lines = HiddenLines::Dashed;
    let shapes = shapes_of(&[solid([-3.0, -2.0, -1.0], [3.0, 2.0, 1.0])], &view);
    let strings = strings_of(&shapes, false);
    assert_eq!((shapes.len(), strings[0].len(), length(strings[0])), (1, 5, 200.0));
    assert_eq!(strings[0].first(), strings[0].last());
}

#[test]
fn a_row_of_boxes_has_each_line_once_and_its_long_sides_in_one_piece() {
    let row: Vec<_> = (0..4).map(f64::from).map(|x| solid([x, 0.0, 0.0], [x + 1.0, 2.0, 1.0])).collect();
    let shapes = shapes_of(&row, &front_view());
    let strings = strings_of(&shapes, false);
    assert!((strings.iter().map(|string| length(string)).sum::<f64>() - (2.0 * 40.0 + 5.0 * 20.0)).abs() < 1e-6);
    assert_eq!(strings.iter().map(|string| string.len() - 1).sum::<usize>(), 2 + 5);
}

#[test]
fn what_is_wholly_hidden_is_dashed_once_or_left_out() {
    let boxes = [solid([-5.0, -5.0, 2.0], [5.0, 5.0, 3.0]), solid([-1.0; 3], [1.0; 3])];
    let mut view = front_view();
    assert_eq!(shapes_of(&boxes, &view).len(), 1);
    view.options.hidden_lines = HiddenLines::Dashed;
    let shapes = shapes_of(&boxes, &view);
    assert_eq!(strings_of(&shapes, true).iter().map(|string| length(string)).collect::<Vec<_>>(), [20.0; 4]);
}

fn fill_areas_px2(boxes: &[Bounds], normal: DVec3) -> Vec<f64> {
    let view = View { sections: vec![SectionPlane { point: DVec3::ZERO, normal }], ..front_view() };
    let area_of = |ring: &Vec<DVec2>| {
        ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, &b)| a.perp_dot(b) / 2.0).sum::<f64>()
    };
    let areas = shapes_of(boxes, &view).into_iter().filter_map(|shape| match shape {
        Shape::Area { rings, .. } => Some(rings.iter().map(area_of).sum::<f64>().abs().round()),
        _ => None,
    });
    areas.collect()
}

#[test]
fn a_stack_hides_just_what_its_plates_hide() {
    let plate = |k: f64| solid([-5.0 + k / 50.0, -5.0, -9.0 + k / 20.0], [k / 50.0, 0.0, -8.99 + k / 20.0]);
    let mut boxes: Vec<Bounds> = (0..=200).map(f64::from).map(plate).collect();
    boxes.extend([solid([-8.0, -3.0, -20.0], [8.0, -2.0, -19.0]); 30]);
    let shapes = shapes_of(&boxes, &front_view());
    let strings = strings_of(&shapes, false);
    // The bar's upper edge is at y = 120 px, and the stack covers it from x = 50 to 140 px.
    for (x_px, is_seen) in [(21.0, true), (49.9, true), (100.1, false), (139.0, false), (140.1, true), (179.0, true)] {
        assert_eq!(distance_px(DVec2::new(x_px, 120.0), &strings) < 0.01, is_seen, "{x_px}");
    }
}

#[test]
fn each_of_many_nested_fills_keeps_its_own_rim() {
    let half_sides = (1..=60).map(|step| f64::from(step) / 10.0);
    let boxes: Vec<_> = half_sides.map(|half| solid([-half, -half, -1.0], [half, half, 1.0])).collect();
    let rims_px2: Vec<f64> = (1..=60).map(|step| f64::from(8 * step - 4)).collect();
    assert_eq!(fill_areas_px2(&boxes, DVec3::Z), rims_px2);
}

#[test]
fn fills_do_not_overlap_and_are_not_seen_from_behind() {
    let boxes = [solid([-5.0, -5.0, -1.0], [5.0, 5.0, 1.0]), solid([-1.0, -1.0, -2.0], [1.0, 1.0, 2.0])];
    assert_eq!(fill_areas_px2(&boxes, DVec3::Z), [9600.0, 400.0]);
    assert_eq!(fill_areas_px2(&boxes, DVec3::NEG_Z), [0.0; 0]);
}

#[test]
fn a_cancelled_drawing_is_an_error_and_never_a_partial_drawing() {
    let progress = Progress::default();
    progress.cancel();
    let result =
        write(&stage_of(&[solid([0.0; 3], [1.0; 3])]), &front_view(), &Paper::default(), Format::Svg, &progress);
    assert!(matches!(result, Err(DrawingError::Cancelled(_))));
}

#[test]
fn a_scale_bar_does_not_suit_a_perspective_view() {
    let paper = Paper { scale_bar: true, ..Paper::default() };
    let result =
        write(&stage_of(&[solid([0.0; 3], [1.0; 3])]), &View::default(), &paper, Format::Svg, &Progress::default());
    assert!(matches!(result, Err(DrawingError::UnsuitablePaper(_))));
}
