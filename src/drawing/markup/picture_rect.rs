//! Maps between a picture's pixels, the world, and the picture's rectangle on screen.

use egui::{Pos2, Rect, Vec2};
use glam::{DVec2, DVec3};

use crate::view::{Camera, Size};

#[derive(Clone, Copy)]
pub struct PictureRect {
    pub rect: Rect,
    pub size: Size,
}

impl PictureRect {
    /// Centres a picture on whole pixels. It is shown pixel for pixel, unless it is too large for the available area.
    pub fn new(available: Rect, size: Size, pixels_per_point: f32) -> Self {
        let natural = Vec2::new(size.width as f32, size.height as f32) / pixels_per_point;
        let shown = natural * ((available.size() + Vec2::splat(1.0)) / natural).min_elem().min(1.0);
        let corner = ((available.center() - shown / 2.0) * pixels_per_point).round() / pixels_per_point;
        Self { rect: Rect::from_min_size(corner, shown), size }
    }

    fn size_px(&self) -> DVec2 {
        DVec2::new(self.size.width.into(), self.size.height.into())
    }

    pub fn pixel_at(&self, position: Pos2) -> DVec2 {
        let fraction = (position - self.rect.min) / self.rect.size();
        DVec2::new(fraction.x.into(), fraction.y.into()) * self.size_px()
    }

    pub fn position_of(&self, camera: &Camera, point: DVec3) -> Option<Pos2> {
        // egui's 32-bit tessellation breaks down far outside the picture.
        let fraction = (camera.project(point, self.size)? / self.size_px()).as_vec2();
        (fraction.abs().max_element() < 100.0).then(|| self.rect.lerp_inside([fraction.x, fraction.y]))
    }

    /// Clips a segment to the picture's surroundings and projects it, even if it passes behind the eye.
    pub fn segment_of(&self, camera: &Camera, a: DVec3, b: DVec3) -> Option<[Pos2; 2]> {
        let view_from_world = camera.world_from_view().transpose();
        let mut span = [0.0_f64, 1.0];
        let [from, to] = [a, b].map(|end| view_from_world * (end - camera.eye));
        let reach = DVec2::new(self.size.aspect(), 1.0);
        for side in [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y] {
            let [start, end] = [from, to]
                .map(|point| camera.height_m_at(-point.z) * reach.dot(side.abs()) - point.truncate().dot(side));
            match (start < 0.0, end < 0.0) {
                (true, true) => return None,
                (true, false) => span[0] = span[0].max(start / (start - end)),
                (false, true) => span[1] = span[1].min(start / (start - end)),
                (false, false) => {}
            }
        }
        let [first, last] = span.map(|fraction| self.position_of(camera, a.lerp(b, fraction)));
        (span[0] <= span[1]).then_some([first?, last?])
    }
}
