//! Moving through a model: walking, flying, and a wheel that passes through walls.

use glam::{DMat3, DVec3};

use super::Document;
use crate::analysis::pick::Hit;
use crate::scene::model::Lens;
use crate::view::Camera;
use crate::view::camera::DEFAULT_FOV_DEGREES;

/// A room cannot be taken in through the usual lens.
const INDOOR_FOV_DEGREES: f64 = 65.0;
const EYE_HEIGHT_M: f64 = 1.65;
/// A larger model has rooms and walls of the same size as one of this radius.
const BUILDING_RADIUS_M: f64 = 16.0;
/// In a second, as shares of the model's radius.
const SPEED_PER_RADIUS: f64 = 1.0 / 6.0;
/// Nearer to a surface than this share of the model's radius, the wheel no longer slows down.
const MIN_ZOOM_DEPTH: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Locomotion {
    /// Forward is level, wherever one looks.
    Walk,
    Fly,
}

impl Document {
    fn radius_m(&self) -> f64 {
        self.stage.bounds_without_outliers().unwrap_or(self.stage.extent()).radius().max(1e-9)
    }

    /// The size of the things that one moves among.
    fn surroundings_m(&self) -> f64 {
        self.radius_m().min(BUILDING_RADIUS_M)
    }

    /// Goes back to orbiting, if it is the gait in use.
    pub fn toggle_locomotion(&mut self, locomotion: Locomotion) {
        self.locomotion = Some(locomotion).filter(|_| self.locomotion != Some(locomotion));
        if self.locomotion.is_some() {
            let camera = &mut self.view.camera;
            *camera = camera.with_orthographic(false);
            if camera.lens == (Lens::Perspective { vertical_fov_degrees: DEFAULT_FOV_DEGREES }) {
                camera.lens = Lens::Perspective { vertical_fov_degrees: INDOOR_FOV_DEGREES };
            }
        }
    }

    /// In metres a second. Flying keeps to the distance that the camera was focused at, so that it suits a town or a planet.
    pub fn speed_m_s(&self) -> f64 {
        let reach_m = if self.locomotion == Some(Locomotion::Fly) {
            self.view.camera.distance_m().min(self.radius_m())
        } else {
            0.0
        };
        SPEED_PER_RADIUS * reach_m.max(self.surroundings_m())
    }

    /// `step_m` is rightward, upward and forward.
    pub fn move_camera(&mut self, step_m: DVec3) {
        let (axes, up) = (self.view.camera.world_from_view(), self.upright().y_axis);
        let forward = if self.locomotion == Some(Locomotion::Walk) { up.cross(axes.x_axis) } else { -axes.z_axis };
        self.view.camera = self.view.camera.moved(DMat3::from_cols(axes.x_axis, up, forward) * step_m);
    }

    pub fn look_around(&mut self, yaw_radians: f64, pitch_radians: f64) {
        self.view.camera = self.view.camera.looked_around(self.upright().y_axis, yaw_radians, pitch_radians);
    }

    /// On a floor, at a person's height and looking level. Before a wall, a step away from it.
    pub fn stand_at(&mut self, hit: Hit) {
        let (up, camera) = (self.upright().y_axis, self.view.camera);
        let (height_m, normal) = (EYE_HEIGHT_M.min(self.radius_m() / 3.0), hit.normal.unwrap_or(up));
        let eye = hit.position_m + if normal.dot(up) > 0.5 { up } else { normal } * height_m;
        let forward = up.cross(camera.world_from_view().x_axis).normalize_or(DVec3::NEG_Z);
        self.view.camera = Camera { eye, target: eye + forward * 2.0 * height_m, up, clip: None, ..camera };
    }

    /// The depth of the point that the wheel zooms toward, given that of what is under the cursor.
    pub fn zoom_depth_m(&self, depth_m: f64) -> f64 {
        if self.view.camera.is_orthographic() { depth_m } else { depth_m.max(MIN_ZOOM_DEPTH * self.surroundings_m()) }
    }
}
