//! Where a picture lies on screen, and where the world's points lie in it.

use egui::{Pos2, Rect, Vec2};
use glam::{DVec2, DVec3};

use crate::view::{Camera, Size};

#[derive(Clone, Copy)]
pub struct PictureRect {
    pub rect: Rect,
    pub size: Size,
}

impl PictureRect {
    /// Centred on whole pixels, and pixel for pixel unless it is too large for the room.
    pub fn new(room: Rect, size: Size, pixels_per_point: f32) -> Self {
        let natural = Vec2::new(size.width as f32, size.height as f32) / pixels_per_point;
        let shown = natural * ((room.size() + Vec2::splat(1.0)) / natural).min_elem().min(1.0);
        let corner = ((room.center() - shown / 2.0) * pixels_per_point).round() / pixels_per_point;
        Self { rect: Rect::from_min_size(corner, shown), size }
    }

    fn size_px(&self) -> DVec2 {
        DVec2::new(self.size.width.into(), self.size.height.into())
    }

    pub fn pixel_at(&self, position: Pos2) -> DVec2 {
        let share = (position - self.rect.min) / self.rect.size();
        DVec2::new(share.x.into(), share.y.into()) * self.size_px()
    }

    pub fn position_of(&self, camera: &Camera, point: DVec3) -> Option<Pos2> {
        // Far outside, egui's 32-bit tessellation falls apart.
        let share = (camera.project(point, self.size)? / self.size_px()).as_vec2();
        (share.abs().max_element() < 100.0).then(|| self.rect.lerp_inside([share.x, share.y]))
    }

    /// The part of a segment that is in or near the picture, even if it passes behind the eye.
    pub fn segment_of(&self, camera: &Camera, a: DVec3, b: DVec3) -> Option<[Pos2; 2]> {
        let (view_from_world, mut shares) = (camera.world_from_view().transpose(), [0.0_f64, 1.0]);
        let [from, to] = [a, b].map(|end| view_from_world * (end - camera.eye));
        let reach = DVec2::new(self.size.aspect(), 1.0);
        for side in [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y] {
            let [start, end] = [from, to]
                .map(|point| camera.height_m_at(-point.z) * reach.dot(side.abs()) - point.truncate().dot(side));
            match (start < 0.0, end < 0.0) {
                (true, true) => return None,
                (true, false) => shares[0] = shares[0].max(start / (start - end)),
                (false, true) => shares[1] = shares[1].min(start / (start - end)),
                (false, false) => {}
            }
        }
        let [first, last] = shares.map(|share| self.position_of(camera, a.lerp(b, share)));
        Some([first?, last?]).filter(|_| shares[0] <= shares[1])
    }
}
