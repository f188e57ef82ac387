//! The camera in 64 bits, and the ways in which a user moves it.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::Size;
use super::values::{FieldOfView, Positive};
use crate::geometry::intersect::Ray;
use crate::geometry::{Bounds, globe};
use crate::scene::model::Lens;
use crate::scene::pose::PosedCamera;

pub const DEFAULT_FOV_DEGREES: f64 = 40.0;
/// The near plane is never nearer than this fraction of the distance to the target.
const MIN_NEAR_FRACTION: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Camera {
    pub eye: DVec3,
    /// The view's focus, and the centre of orbiting.
    pub target: DVec3,
    pub up: DVec3,
    pub lens: Lens,
    /// A file's own clipping planes. Without them, nothing of the model is cut off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clip: Option<Clip>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clip {
    pub near_m: f64,
    pub far_m: Option<f64>,
}

impl Default for Camera {
    fn default() -> Self {
        let lens = Lens::Perspective { vertical_fov_degrees: DEFAULT_FOV_DEGREES };
        Self { eye: DVec3::Z * 5.0, target: DVec3::ZERO, up: DVec3::Y, lens, clip: None }
    }
}

impl Camera {
    /// Converts a file's camera, and focuses it at the depth of the model's centre.
    pub fn of_file(staged: &PosedCamera, bounds: &Bounds) -> Self {
        let (camera, pose) = (&staged.camera, &staged.world_from_camera);
        let forward = -pose.matrix3.z_axis.normalize_or(DVec3::Z);
        let to_center = bounds.center() - pose.translation;
        let depth_m = to_center.dot(forward);
        let focus_m =
            if depth_m > camera.near_m.max(1e-3 * to_center.length()) { depth_m } else { to_center.length().max(1.0) };
        Self {
            eye: pose.translation,
            target: pose.translation + forward * focus_m,
            up: pose.matrix3.y_axis.normalize_or(DVec3::Y),
            lens: camera.lens,
            clip: Some(Clip { near_m: camera.near_m, far_m: camera.far_m }),
        }
    }

    /// Validates a camera that came from a file or a flag.
    pub fn check(&self) -> Result<(), String> {
        if !(1e-30..1e30).contains(&self.distance_m()) || self.eye.abs().max_element() > 1e30 {
            return Err("the camera's eye and target must be two different, finite points".to_owned());
        }
        let min_near_m = match self.lens {
            Lens::Perspective { vertical_fov_degrees } => {
                FieldOfView::try_from(vertical_fov_degrees).map(|_| f64::MIN_POSITIVE)?
            }
            Lens::Orthographic { height_m } => Positive::try_from(height_m).map(|_| 0.0)?,
        };
        let in_order = |clip: Clip| clip.near_m >= min_near_m && clip.far_m.is_none_or(|far_m| far_m > clip.near_m);
        if self.clip.is_none_or(in_order) {
            Ok(())
        } else {
            Err("the camera's clipping planes are out of order".to_owned())
        }
    }

    pub fn distance_m(&self) -> f64 {
        self.eye.distance(self.target)
    }

    pub fn is_orthographic(&self) -> bool {
        matches!(self.lens, Lens::Orthographic { .. })
    }

    /// Returns the rotation whose columns are right, up, and back toward the viewer.
    pub fn world_from_view(&self) -> DMat3 {
        let back = (self.eye - self.target).normalize_or(DVec3::Z);
        let across = |up: DVec3| Some(up.normalize_or_zero().cross(back)).filter(|right| right.length() > 1e-9);
        // Looking along `up` leaves the roll undefined, so that of a plan view is taken.
        let right = [self.up, DVec3::NEG_Z * back.y.signum(), DVec3::Y]
            .into_iter()
            .find_map(across)
            .unwrap_or(DVec3::X)
            .normalize();
        DMat3::from_cols(right, back.cross(right), back)
    }

    /// Returns the height of the view at a depth in front of the eye.
    pub fn height_m_at(&self, depth_m: f64) -> f64 {
        match self.lens {
            Lens::Perspective { vertical_fov_degrees } => {
                2.0 * depth_m * (vertical_fov_degrees.to_radians() / 2.0).tan()
            }
            Lens::Orthographic { height_m } => height_m,
        }
    }

    pub fn depth_m_of(&self, point: DVec3) -> f64 {
        (self.eye - point).dot(self.world_from_view().z_axis)
    }

    /// Returns the direction from a point toward the eye. It is not normalized.
    pub fn toward_eye(&self, point: DVec3) -> DVec3 {
        self.eye - if self.is_orthographic() { self.target } else { point }
    }

    /// Returns [`Self::toward_eye`] as a function whose points and directions are in a mesh's space.
    pub fn toward_eye_in(&self, world_from_mesh: &DAffine3) -> impl Fn(DVec3) -> DVec3 + use<> {
        let mesh_from_world = world_from_mesh.matrix3.inverse();
        let from_origin = mesh_from_world * self.toward_eye(world_from_mesh.translation);
        let is_orthographic = self.is_orthographic();
        move |point| if is_orthographic { from_origin } else { from_origin - point }
    }

    /// Returns whether the bounds are those of a flat drawing that is not seen edge on. Such a drawing is painted in
    /// the file's order, as a CAD program paints it.
    pub fn sees_flat_drawing(&self, bounds: &Bounds) -> bool {
        let (toward_eye, size_m) = (self.toward_eye(bounds.center()), bounds.size());
        (0..3).any(|axis| size_m[axis] <= 1e-9 * size_m.length() && toward_eye[axis].abs() > 0.1 * toward_eye.length())
    }

    /// Returns the near and far planes for a model within `bounds`. An orthographic near plane may be behind the eye.
    pub fn depth_range_m(&self, bounds: &Bounds) -> (f64, Option<f64>) {
        let around_eye = Bounds { min: bounds.min - self.eye, max: bounds.max - self.eye };
        let (nearest_m, farthest_m) = around_eye.extent_along(-self.world_from_view().z_axis);
        // The margin leaves room for wide strokes, and for faces that are drawn with a depth bias.
        let margin_m = 0.01 * bounds.radius() + self.height_m_at(self.distance_m());
        match (self.clip, self.is_orthographic()) {
            (Some(clip), true) => (clip.near_m, clip.far_m.or(Some(farthest_m.max(clip.near_m) + margin_m))),
            (Some(clip), false) => (clip.near_m, clip.far_m),
            (None, true) => (nearest_m - margin_m, Some(farthest_m + margin_m)),
            (None, false) => ((nearest_m / 2.0).max(self.distance_m() * MIN_NEAR_FRACTION), None),
        }
    }

    /// Returns the ray through a pixel. The top left corner is (0, 0).
    pub fn ray_through(&self, pixel: DVec2, size: Size) -> Ray {
        let axes = self.world_from_view();
        let height_px = f64::from(size.height);
        let offset = (pixel - DVec2::new(size.width.into(), height_px) / 2.0) / height_px;
        let across = (axes.x_axis * offset.x - axes.y_axis * offset.y) * self.height_m_at(1.0);
        if self.is_orthographic() {
            Ray { origin: self.eye + across, direction: -axes.z_axis }
        } else {
            Ray { origin: self.eye, direction: (across - axes.z_axis).normalize() }
        }
    }

    /// Returns the pixel at which a point appears, unless it is behind a perspective eye.
    pub fn project(&self, point: DVec3, size: Size) -> Option<DVec2> {
        let in_view = self.world_from_view().transpose() * (point - self.eye);
        let height_m = Some(self.height_m_at(-in_view.z)).filter(|&height_m| height_m > 0.0)?;
        let size = DVec2::new(size.width.into(), size.height.into());
        Some(size / 2.0 + DVec2::new(in_view.x, -in_view.y) * size.y / height_m)
    }

    /// Turns the whole camera about a point.
    pub fn turned(self, pivot: DVec3, turn: DQuat) -> Self {
        let moved = |point: DVec3| pivot + turn * (point - pivot);
        Self { eye: moved(self.eye), target: moved(self.target), up: turn * self.world_from_view().y_axis, ..self }
    }

    /// Turns about the target as on a turntable, stopping at the poles.
    pub fn orbited(self, vertical: DVec3, yaw_radians: f64, pitch_radians: f64) -> Self {
        let axes = self.world_from_view();
        let elevation = axes.z_axis.dot(vertical).atan2(axes.y_axis.dot(vertical));
        let limit = elevation.abs().max(std::f64::consts::FRAC_PI_2);
        let rise = (elevation + pitch_radians).clamp(-limit, limit) - elevation;
        let turn = DQuat::from_axis_angle(vertical, yaw_radians) * DQuat::from_axis_angle(axes.x_axis, -rise);
        Self { clip: None, ..self.turned(self.target, turn) }
    }

    /// Orbits on the globe. From space, this turns the globe under the camera. Nearer the ground it orbits the target
    /// and levels the horizon, which the descent from space leaves tilted.
    pub fn orbited_on_globe(self, vertical: DVec3, yaw_radians: f64, pitch_radians: f64) -> Self {
        /// This height is in radii of the Earth.
        const MIN_HEIGHT_IN_SPACE: f64 = 0.15;
        let (height, axes) = (self.eye.length() / globe::EQUATORIAL_RADIUS_M - 1.0, self.world_from_view());
        if height > MIN_HEIGHT_IN_SPACE {
            // The ground then moves about as fast as the cursor.
            let pace = (height / 5.0).min(1.0);
            let turn =
                DQuat::from_rotation_y(yaw_radians * pace) * DQuat::from_axis_angle(axes.x_axis, -pitch_radians * pace);
            return Self { clip: None, ..self.turned(DVec3::ZERO, turn) };
        }
        let roll = axes.x_axis.dot(vertical) * (4.0 * yaw_radians.hypot(pitch_radians)).min(1.0);
        self.turned(self.target, DQuat::from_axis_angle(axes.z_axis, -roll)).orbited(
            vertical,
            yaw_radians,
            pitch_radians,
        )
    }

    /// Moves so that what lies at `depth_m` follows a drag, which is given as a fraction of the view's height.
    pub fn panned(self, drag: DVec2, depth_m: f64) -> Self {
        let axes = self.world_from_view();
        let shift = (axes.y_axis * drag.y - axes.x_axis * drag.x) * self.height_m_at(depth_m);
        self.moved(shift)
    }

    /// Scales the view by `factor` about a point, which stays where it is on screen and comes into focus.
    pub fn zoomed(self, anchor: DVec3, factor: f64) -> Self {
        let back = self.world_from_view().z_axis;
        let focus = self.target + back * (anchor - self.target).dot(back);
        let target = anchor + (focus - anchor) * factor;
        let (distance_m, lens) = match self.lens {
            Lens::Orthographic { height_m } => (self.distance_m(), Lens::Orthographic { height_m: height_m * factor }),
            perspective => (self.depth_m_of(anchor), perspective),
        };
        let zoomed = Self { eye: target + back * distance_m * factor, target, lens, clip: None, ..self };
        // Beyond these limits, 64 bits no longer tell the eye from the target.
        let min_m = (target.length() * 1e-11).max(1e-9);
        let too_near = factor < 1.0 && zoomed.distance_m() < min_m;
        if too_near || (factor > 1.0 && zoomed.distance_m() > 1e15) || zoomed.check().is_err() { self } else { zoomed }
    }

    /// Turns on the spot, as a head does.
    pub fn looked_around(self, vertical: DVec3, yaw_radians: f64, pitch_radians: f64) -> Self {
        let turned = self.orbited(vertical, yaw_radians, pitch_radians);
        turned.moved(self.eye - turned.eye)
    }

    pub fn moved(self, step_m: DVec3) -> Self {
        Self { eye: self.eye + step_m, target: self.target + step_m, clip: None, ..self }
    }

    /// Slides sideways until `point` is the target.
    pub fn centered_on(self, point: DVec3) -> Self {
        let distance_m = Some(self.depth_m_of(point)).filter(|&depth_m| depth_m > 0.0 && !self.is_orthographic());
        let eye = point + self.world_from_view().z_axis * distance_m.unwrap_or(self.distance_m());
        Self { eye, target: point, clip: None, ..self }
    }

    /// Changes the projection, keeping the size of what is at the target.
    pub fn with_orthographic(self, orthographic: bool) -> Self {
        let height_m = self.height_m_at(self.distance_m());
        if orthographic == self.is_orthographic() {
            self
        } else if orthographic {
            Self { lens: Lens::Orthographic { height_m }, clip: None, ..self }
        } else {
            let perspective = Self { lens: Self::default().lens, clip: None, ..self };
            Self {
                eye: self.target + self.world_from_view().z_axis * height_m / perspective.height_m_at(1.0),
                ..perspective
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cameras() -> [Camera; 2] {
        let far_away = DVec3::new(4e6, 5e6, -3e5);
        let camera = Camera { eye: far_away + DVec3::new(3.0, 4.0, 5.0), target: far_away, ..Camera::default() };
        [camera, camera.with_orthographic(true)]
    }

    #[test]
    fn zooming_keeps_the_point_under_the_cursor() {
        let (size, cursor) = (Size::default(), DVec2::new(100.0, 600.0));
        for camera in cameras() {
            let anchor = camera.ray_through(cursor, size).at(4.0);
            let zoomed = camera.zoomed(anchor, 0.25);
            assert!(zoomed.project(anchor, size).unwrap().abs_diff_eq(cursor, 1e-4));
            let height_m = |camera: Camera| camera.height_m_at(camera.depth_m_of(anchor));
            assert!((height_m(zoomed) / height_m(camera) - 0.25).abs() < 1e-7);
        }
    }

    #[test]
    fn endless_zooming_leaves_a_sound_camera() {
        for (camera, factor) in cameras().into_iter().flat_map(|camera| [(camera, 0.5), (camera, 2.0)]) {
            assert_eq!((0..500).fold(camera, |camera, _| camera.zoomed(camera.target, factor)).check(), Ok(()));
        }
    }

    #[test]
    fn panning_moves_the_model_with_the_cursor() {
        for camera in cameras() {
            let panned = camera.panned(DVec2::new(0.1, 0.2), camera.distance_m());
            assert!(
                panned.project(camera.target, Size::default()).unwrap().abs_diff_eq(DVec2::new(712.0, 504.0), 1e-4)
            );
        }
    }

    #[test]
    fn orbiting_stops_at_the_pole() {
        let axes = Camera::default().orbited(DVec3::Y, 0.0, 3.0).world_from_view();
        assert!(axes.z_axis.abs_diff_eq(DVec3::Y, 1e-9) && axes.y_axis.abs_diff_eq(DVec3::NEG_Z, 1e-9));
    }

    #[test]
    fn orbiting_on_the_globe_levels_the_horizon_and_from_space_keeps_the_height() {
        let target = DVec3::X * globe::EQUATORIAL_RADIUS_M;
        let aslant = Camera { eye: target + DVec3::new(30.0, 0.0, 40.0), target, ..Camera::default() };
        let levelled = (0..200).fold(aslant, |camera, _| camera.orbited_on_globe(DVec3::X, 0.02, 0.0));
        assert!(aslant.world_from_view().x_axis.x > 0.7 && levelled.world_from_view().x_axis.x.abs() < 1e-3);
        let in_space = Camera { eye: 3.0 * target, ..aslant }.orbited_on_globe(DVec3::X, 0.5, 0.2);
        assert!((in_space.eye.length() / target.x - 3.0).abs() < 1e-9 && in_space.eye.z < -1e6);
    }

    #[test]
    fn changing_projection_and_back_changes_nothing() {
        let [perspective, orthographic] = cameras();
        assert!(orthographic.with_orthographic(false).eye.abs_diff_eq(perspective.eye, 1e-6));
    }
}
