//! Moves the camera through a model: walking, flying, and zooming that passes through walls.

use glam::{DMat3, DVec3};

use super::Document;
use crate::analysis::pick::Hit;
use crate::scene::model::Lens;
use crate::view::Camera;
use crate::view::camera::DEFAULT_FOV_DEGREES;

/// The default field of view is too narrow for a room.
const INDOOR_FOV_DEGREES: f64 = 65.0;
const EYE_HEIGHT_M: f64 = 1.65;
/// Speeds stop growing with the model at this radius, since a larger building has rooms of the same size.
const BUILDING_RADIUS_M: f64 = 16.0;
/// The distance covered in a second, as a fraction of the model's radius.
const SPEED_PER_RADIUS: f64 = 1.0 / 6.0;
/// Zooming slows down no further once a surface is nearer than this fraction of the model's radius.
const MIN_ZOOM_DEPTH: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Locomotion {
    /// Forward is horizontal, wherever the camera looks.
    Walk,
    Fly,
}

impl Document {
    fn radius_m(&self) -> f64 {
        self.stage.bounds_without_outliers().unwrap_or(self.stage.extent()).radius().max(1e-9)
    }

    /// Returns the scale of the camera's surroundings.
    fn surroundings_m(&self) -> f64 {
        self.radius_m().min(BUILDING_RADIUS_M)
    }

    /// Starts walking or flying, or goes back to orbiting if that kind of locomotion is active.
    pub fn toggle_locomotion(&mut self, locomotion: Locomotion) {
        self.locomotion = if self.locomotion == Some(locomotion) { None } else { Some(locomotion) };
        if self.locomotion.is_some() {
            let camera = &mut self.view.camera;
            *camera = camera.with_orthographic(false);
            if camera.lens == (Lens::Perspective { vertical_fov_degrees: DEFAULT_FOV_DEGREES }) {
                camera.lens = Lens::Perspective { vertical_fov_degrees: INDOOR_FOV_DEGREES };
            }
        }
    }

    pub(super) fn stop_walking_if_orthographic(&mut self) {
        if self.view.camera.is_orthographic() {
            self.locomotion = None;
        }
    }

    /// Flying speed grows with the distance to the camera's target, so that it suits a town or a planet.
    pub fn speed_m_s(&self) -> f64 {
        let reach_m = if self.locomotion == Some(Locomotion::Fly) {
            self.view.camera.distance_m().min(self.radius_m())
        } else {
            0.0
        };
        SPEED_PER_RADIUS * reach_m.max(self.surroundings_m())
    }

    /// The components of `step_m` are rightward, upward and forward.
    pub fn move_camera(&mut self, step_m: DVec3) {
        let axes = self.view.camera.world_from_view();
        let up = self.upright().y_axis;
        let forward = if self.locomotion == Some(Locomotion::Walk) { up.cross(axes.x_axis) } else { -axes.z_axis };
        self.view.camera = self.view.camera.moved(DMat3::from_cols(axes.x_axis, up, forward) * step_m);
    }

    pub fn look_around(&mut self, yaw_radians: f64, pitch_radians: f64) {
        self.view.camera = self.view.camera.looked_around(self.upright().y_axis, yaw_radians, pitch_radians);
    }

    /// Puts the camera at eye height above a floor, or a step away from a wall, and makes it look horizontally.
    pub fn stand_at(&mut self, hit: Hit) {
        let up = self.upright().y_axis;
        let camera = self.view.camera;
        let height_m = EYE_HEIGHT_M.min(self.radius_m() / 3.0);
        let normal = hit.normal.unwrap_or(up);
        let eye = hit.position_m + if normal.dot(up) > 0.5 { up } else { normal } * height_m;
        let forward = up.cross(camera.world_from_view().x_axis).normalize_or(DVec3::NEG_Z);
        self.view.camera = Camera { eye, target: eye + forward * 2.0 * height_m, up, clip: None, ..camera };
    }

    /// Returns the depth of the point that the wheel zooms toward, given the depth under the cursor.
    pub fn zoom_depth_m(&self, depth_m: f64) -> f64 {
        if self.view.camera.is_orthographic() { depth_m } else { depth_m.max(MIN_ZOOM_DEPTH * self.surroundings_m()) }
    }
}
