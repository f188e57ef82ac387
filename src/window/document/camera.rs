//! Camera commands: orbiting, the standard views, and fitting.

use glam::DVec3;

use super::Document;
use crate::geometry::Bounds;
use crate::scene::Advice;
use crate::view::options::{StandardView, UpAxis};
use crate::view::{Camera, View, framing};

impl Document {
    /// Turns the camera as a drag does.
    pub fn orbit(&mut self, yaw_radians: f64, pitch_radians: f64) {
        let camera = self.view.camera;
        let vertical = self.upright().y_axis;
        self.view.camera = if framing::curves_with_globe(&self.stage) {
            camera.orbited_on_globe(vertical, yaw_radians, pitch_radians)
        } else {
            camera.orbited(vertical, yaw_radians, pitch_radians)
        };
    }

    /// Goes back to the camera that the model opened with.
    pub fn go_to_first_view(&mut self) {
        let View { camera, size, options, .. } = &self.view;
        self.set_fitted_camera(framing::first_view(&self.stage, options.up_axis, camera.lens, *size));
    }

    pub fn look_from(&mut self, side: StandardView) {
        self.look_along(self.upright() * side.toward_eye());
    }

    /// Looks at the model from the direction `axis`. If the user has zoomed or panned, the target and the zoom stay.
    pub fn look_along(&mut self, axis: DVec3) {
        let View { camera, size, options, .. } = &self.view;
        if self.is_fitted() {
            self.set_fitted_camera(framing::view_from(axis, &self.stage, options.up_axis, camera.lens, *size));
        } else {
            let turned = framing::looking_from(axis, &self.upright(), camera.lens);
            self.view.camera =
                Camera { eye: camera.target + axis * camera.distance_m(), target: camera.target, ..turned };
        }
    }

    /// Brings the selection, or else the whole model, into view.
    pub fn fit(&mut self) {
        let camera = self.view.camera;
        let size = self.view.size;
        let selected = self.selection_hull();
        if selected.is_empty() {
            self.set_fitted_camera(framing::fit(camera, &framing::framed_points(&self.stage), size));
        } else {
            self.view.camera = framing::fit(camera, &selected, size);
        }
    }

    /// Frames a box with a margin, so that its surroundings show.
    pub fn go_to_place(&mut self, bounds: &Bounds) {
        /// The margin is this many times the box's radius.
        const MARGIN: f64 = 1.0;
        self.view.camera =
            framing::fit(self.view.camera, &bounds.grown(MARGIN * bounds.radius()).corners(), self.view.size);
    }

    pub fn apply_advice(&mut self, advice: Advice) {
        match advice {
            Advice::TurnZUp => {
                self.view.options.up_axis = UpAxis::Z;
                self.go_to_first_view();
            }
            Advice::Expose { stops } => self.view.options.exposure.0 = stops,
        }
    }

    fn set_fitted_camera(&mut self, camera: Camera) {
        self.view.camera = camera;
        self.fitted_camera = Some(camera);
    }

    /// Returns whether the camera still has the target and the zoom that it was last fitted with. Orbiting and a change
    /// of projection keep both.
    fn is_fitted(&self) -> bool {
        let (camera, height_m) = (&self.view.camera, |camera: &Camera| camera.height_m_at(camera.distance_m()));
        self.fitted_camera.is_some_and(|whole| {
            (height_m(camera) - height_m(&whole)).abs() + camera.target.distance(whole.target) < 1e-3 * height_m(&whole)
        })
    }
}
