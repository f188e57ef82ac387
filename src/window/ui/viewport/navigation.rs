//! Moves the camera with the mouse and the keys: orbiting, panning and zooming, or walking and flying.

use egui::{Key, PointerButton, Response, Ui};
use glam::{DVec2, DVec3};

use crate::analysis::pick::Hit;
use crate::drawing::markup::PictureRect;
use crate::window::document::Document;
use crate::window::ui::commands::keys::MOVE_KEYS;

const ORBIT_RADIANS_PER_POINT: f64 = 0.007;
const LOOK_RADIANS_PER_POINT: f64 = 0.004;
const ZOOM_PER_POINT: f64 = 0.004;
/// Each point that the wheel scrolls moves the camera as far as walking does in this time.
const MOVE_SECONDS_PER_POINT: f64 = 0.005;
/// Shift multiplies the speed by this.
const RUN_FACTOR: f64 = 4.0;
/// A slow frame must not carry the camera through a whole room.
const MAX_MOVE_SECONDS: f64 = 0.1;

pub fn navigate(ui: &Ui, response: &Response, placed: &PictureRect, document: &mut Document, hovered: Option<Hit>) {
    let before = document.view.camera;
    let delta = response.drag_delta();
    let drag = DVec2::new(delta.x.into(), delta.y.into());
    let is_walking = document.locomotion.is_some();
    if drag != DVec2::ZERO {
        match response.dragged_by(PointerButton::Primary) {
            true if is_walking => {
                document.look_around(-drag.x * LOOK_RADIANS_PER_POINT, drag.y * LOOK_RADIANS_PER_POINT)
            }
            true if !ui.input(|input| input.modifiers.shift) => {
                document.orbit(-drag.x * ORBIT_RADIANS_PER_POINT, drag.y * ORBIT_RADIANS_PER_POINT)
            }
            _ => document.view.camera = before.panned(drag / f64::from(placed.rect.height()), before.distance_m()),
        }
    }
    if is_walking {
        move_camera(ui, response, document);
    } else if let Some(pointer) = response.hover_pos() {
        zoom(ui, placed.pixel_at(pointer), document, hovered);
    }
}

fn move_camera(ui: &Ui, response: &Response, document: &mut Document) {
    let takes_keys = !ui.ctx().text_edit_focused();
    let (direction, seconds, wheel) = ui.input(|input| {
        let is_held =
            |key: Key| takes_keys && !input.modifiers.command && (input.key_down(key) || input.key_pressed(key));
        let direction: DVec3 =
            MOVE_KEYS.into_iter().filter(|&(key, _)| is_held(key)).map(|(_, direction)| direction).sum();
        let seconds =
            f64::from(input.stable_dt).min(MAX_MOVE_SECONDS) * if input.modifiers.shift { RUN_FACTOR } else { 1.0 };
        (direction.normalize_or_zero(), seconds, f64::from(input.smooth_scroll_delta().y))
    });
    let wheel_seconds = if response.hovered() { wheel * MOVE_SECONDS_PER_POINT } else { 0.0 };
    let step_m = (direction * seconds + DVec3::Z * wheel_seconds) * document.speed_m_s();
    if step_m != DVec3::ZERO {
        document.move_camera(step_m);
        ui.ctx().request_repaint();
    }
}

/// Zooms toward the geometry under the cursor, or else toward the cursor at the depth of the camera's target.
fn zoom(ui: &Ui, pixel: DVec2, document: &mut Document, hovered: Option<Hit>) {
    let factor = ui.input(|input| {
        (-f64::from(input.smooth_scroll_delta().y) * ZOOM_PER_POINT).exp() / f64::from(input.zoom_delta())
    });
    if factor != 1.0 {
        let camera = document.view.camera;
        let ray = camera.ray_through(pixel, document.view.size);
        let depth_m =
            document.zoom_depth_m(hovered.map_or(camera.distance_m(), |hit| camera.depth_m_of(hit.position_m)));
        document.view.camera =
            camera.zoomed(ray.at(depth_m / -ray.direction.dot(camera.world_from_view().z_axis)), factor);
    }
}
