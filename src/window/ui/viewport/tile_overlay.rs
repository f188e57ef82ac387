//! Draws tiles' bounding volumes and the frozen view's frustum as lines over the picture, with no depth test.

use egui::{Color32, Painter, Stroke};
use glam::{DVec2, DVec3};

use crate::drawing::markup::{ACCENT, DARK, PictureRect};
use crate::scene::model::style::Srgb;
use crate::scene::palette::distinct_color;
use crate::view::{Camera, Viewpoint};
use crate::window::document::Document;

/// More volumes than this would hide the picture, and slow the panels.
const MAX_VOLUMES: usize = 2000;

pub fn show(painter: &Painter, placed: &PictureRect, camera: &Camera, document: &Document, shows_volumes: bool) {
    let draw = |strings: &[Vec<DVec3>], stroke: Stroke| {
        for ends in strings.iter().flat_map(|string| string.windows(2)) {
            if let Some(ends) = placed.segment_of(camera, ends[0], ends[1]) {
                painter.line_segment(ends, stroke);
            }
        }
    };
    let in_view = document.streaming.status.in_view.iter().filter_map(|&key| document.stage.get(key)?.tile());
    for tile in in_view.take(if shows_volumes { MAX_VOLUMES } else { 0 }) {
        let Srgb([red, green, blue]) = distinct_color(tile.level.into());
        draw(&tile.volume.outline(), Stroke::new(1.0, Color32::from_rgb(red, green, blue)));
    }
    let selected = if shows_volumes || document.selected_node().is_none() { document.selected_tile() } else { None };
    let emphasised = [
        (selected.map(|tile| tile.volume.outline()), ACCENT),
        (document.view.frozen_tiles.map(frustum), Color32::WHITE),
    ];
    for (strings, color) in emphasised.into_iter().filter_map(|(strings, color)| Some((strings?, color))) {
        draw(&strings, Stroke::new(3.5, DARK));
        draw(&strings, Stroke::new(1.5, color));
    }
}

/// Returns the edges of a view's frustum, from the eye to the depth of the target.
fn frustum(Viewpoint { camera, size, .. }: Viewpoint) -> Vec<Vec<DVec3>> {
    let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y, DVec2::ZERO];
    let rays =
        corners.map(|corner| camera.ray_through(corner * DVec2::new(size.width.into(), size.height.into()), size));
    let far = rays.map(|ray| ray.at(camera.distance_m() / -ray.direction.dot(camera.world_from_view().z_axis)));
    let sides = rays.iter().zip(far).skip(1).map(|(ray, end)| vec![ray.origin, end]);
    sides.chain([far.to_vec(), rays.map(|ray| ray.origin).to_vec()]).collect()
}
