//! Checks hidden-line pictures of random boxes against ray casting.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use proptest::prelude::*;

use crate::geometry::Bounds;
use crate::testing::boxes::{any_box, is_hidden, stage_of};
use crate::testing::{context, picture, renderer, seeded};
use crate::view::options::Mode;
use crate::view::values::Positive;
use crate::view::{Camera, Size, View};

const SIZE: Size = Size { width: 320, height: 240 };

/// Samples every edge a fraction of a pixel apart. Returns each sample's pixel, and whether it is hidden.
fn cast_edges(boxes: &[Bounds], camera: &Camera) -> Vec<(DVec2, bool)> {
    let mut points = Vec::new();
    for solid in boxes {
        for (start, axis) in
            (0..8).flat_map(|start| [1, 2, 4].map(|axis| (start, axis))).filter(|(start, axis)| start & axis == 0)
        {
            let from = solid.corners()[start];
            let to = solid.corners()[start | axis];
            let steps = (from.distance(to) * 60.0) as u32 + 1;
            for point in (0..=steps).map(|step| from + (to - from) * (f64::from(step) / f64::from(steps))) {
                let to_eye = camera.eye - if camera.is_orthographic() { camera.target } else { point };
                points.extend(camera.project(point, SIZE).map(|pixel| (pixel, is_hidden(point, to_eye, boxes))));
            }
        }
    }
    points
}

/// Returns, for each pixel, whether its centre is within `reach_px` of one of the points.
fn near(points: impl Iterator<Item = DVec2>, reach_px: f64) -> Vec<bool> {
    let mut is_near = vec![false; (SIZE.width * SIZE.height) as usize];
    for point in points {
        let first = (point - reach_px).as_uvec2();
        let end = (point + reach_px + 1.0).as_uvec2();
        for (x, y) in
            (first.x..end.x.min(SIZE.width)).flat_map(|x| (first.y..end.y.min(SIZE.height)).map(move |y| (x, y)))
        {
            is_near[(y * SIZE.width + x) as usize] |= point.distance(DVec2::new(x.into(), y.into()) + 0.5) <= reach_px;
        }
    }
    is_near
}

#[test]
fn just_the_edges_that_rays_reach_are_drawn() {
    let context = context();
    let scenes = (prop::collection::vec(any_box(), 2..9), 0.0..std::f64::consts::TAU, -0.9..0.9_f64, any::<bool>());
    proptest!(seeded(24), |((boxes, turn, rise, is_orthographic) in scenes)| {
        let eye = DVec3::new(turn.sin(), rise, turn.cos()).normalize() * 13.0;
        let camera = Camera { eye, target: DVec3::ZERO, ..Camera::default() }.with_orthographic(is_orthographic);
        let mut view = View { camera, size: SIZE, ..View::default() };
        view.options.mode = Mode::HiddenLine;
        view.options.background = "#000000".parse().unwrap();
        let mut change = crate::view::styles::edits::StyleChange::default();
        change.line.width_px = Some(Positive(2.0));
        view.edits.change_all(&change);
        let drawn = picture(&mut renderer(context.clone(), Arc::new(stage_of(&boxes))), &view);

        let cast = cast_edges(&boxes, &camera);
        let those = |wanted: bool| cast.iter().filter(move |(_, is_hidden)| *is_hidden == wanted).map(|(pixel, _)| *pixel);
        let around_seen = near(those(false), 3.0);
        let on_seen = near(those(false), 0.4);
        let around_hidden = near(those(true), 2.0);
        let values = || drawn.pixels().map(|pixel| pixel[0]).enumerate();
        let ghosts = values().filter(|&(at, value)| value > 60 && !around_seen[at]).count();
        let gaps = values().filter(|&(at, value)| value < 200 && on_seen[at] && !around_hidden[at]).count();
        prop_assert!(on_seen.contains(&true));
        prop_assert_eq!((ghosts, gaps), (0, 0));
    });
}
