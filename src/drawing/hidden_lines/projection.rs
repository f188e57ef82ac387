//! Projects the world onto the sheet, and clips it to the view frustum and the section planes.
//!
//! * *View space* is in metres from the eye: x to the right, y down, z ahead.
//! * *Sheet space* is in pixels from the top left corner. Its z is *nearness*, a reversed depth that grows toward
//!   the eye and is linear across the sheet, in perspective too.

use glam::{DAffine3, DMat3, DVec2, DVec3, DVec4};

use crate::geometry::intersect::clip_polygon;
use crate::geometry::{Bounds, intervals};
use crate::scene::Stage;
use crate::view::View;
use crate::view::sections::SECTION_SLACK_PX;

pub struct Projection {
    pub size_px: DVec2,
    eye: DVec3,
    view_from_world: DMat3,
    /// The pixels in a metre: at a distance of one metre in perspective, and everywhere in an orthographic view.
    focal_px: f64,
    is_perspective: bool,
    /// The clip planes, in view space. Each is positive on the side that is kept, and the near plane is first.
    planes: Vec<DVec4>,
}

impl Projection {
    pub fn new(stage: &Stage, view: &View, size_px: DVec2) -> Self {
        let camera = &view.camera;
        let axes = view.camera.world_from_view();
        let view_from_world = DMat3::from_cols(axes.x_axis, -axes.y_axis, -axes.z_axis).transpose();
        let focal_px = size_px.y / camera.height_m_at(1.0);
        let is_perspective = !camera.is_orthographic();
        // The dot product of this and a homogeneous point is the size of a pixel at that point.
        let pixel_m = if is_perspective { DVec4::Z } else { DVec4::W } / focal_px;

        let (near_m, far_m) = camera.depth_range_m(&stage.bounds);
        let mut planes = vec![DVec3::Z.extend(-near_m)];
        planes.extend(far_m.map(|far_m| DVec3::NEG_Z.extend(far_m)));
        // A line just off the sheet still reaches onto it.
        let reach_px = size_px / 2.0 + view.widest_stroke_px(stage) / 2.0 + 1.0;
        for (axis, reach_px) in [(DVec4::X, reach_px.x), (DVec4::Y, reach_px.y)] {
            planes.extend([pixel_m * reach_px - axis, pixel_m * reach_px + axis]);
        }
        for section in &view.sections {
            let height_m = (view_from_world * section.unit_normal()).extend(section.height_m(camera.eye));
            planes.push(pixel_m * SECTION_SLACK_PX - height_m);
        }
        Self { size_px, eye: camera.eye, view_from_world, focal_px, is_perspective, planes }
    }

    /// Clips to a rectangle of the sheet too, which is given by two corners.
    pub fn cropped(mut self, [min_px, max_px]: [DVec2; 2]) -> Self {
        let pixel_m = if self.is_perspective { DVec4::Z } else { DVec4::W } / self.focal_px;
        let [min_px, max_px] = [min_px, max_px].map(|corner_px| corner_px - self.size_px / 2.0);
        for (index, axis) in [DVec4::X, DVec4::Y].into_iter().enumerate() {
            self.planes.extend([pixel_m * max_px[index] - axis, axis - pixel_m * min_px[index]]);
        }
        self
    }

    pub fn view_from(&self, world_from_mesh: &DAffine3) -> DAffine3 {
        DAffine3::from_mat3_translation(
            self.view_from_world * world_from_mesh.matrix3,
            self.in_view(world_from_mesh.translation),
        )
    }

    pub fn in_view(&self, world: DVec3) -> DVec3 {
        self.view_from_world * (world - self.eye)
    }

    pub fn on_sheet(&self, view: DVec3) -> DVec3 {
        let (px_per_m, nearness) = if self.is_perspective {
            (self.focal_px / view.z, 1.0 / view.z)
        } else {
            (self.focal_px, -view.z * self.focal_px)
        };
        (self.size_px / 2.0 + view.truncate() * px_per_m).extend(nearness)
    }

    /// Unprojects a point from sheet space to view space.
    pub fn off_sheet(&self, sheet: DVec3) -> DVec3 {
        let across = (sheet.truncate() - self.size_px / 2.0) / self.focal_px;
        if self.is_perspective { across.extend(1.0) / sheet.z } else { across.extend(-sheet.z / self.focal_px) }
    }

    /// Returns how much a nearness grows with a step toward the eye that is as long as a pixel is wide there.
    pub fn nearness_per_px(&self, nearness: f64) -> f64 {
        if self.is_perspective { nearness / self.focal_px } else { 1.0 }
    }

    /// Converts a fraction of a segment on the sheet to the perspective-correct fraction in space.
    pub fn fraction_in_space(&self, [start, end]: [DVec3; 2], fraction: f64) -> f64 {
        if self.is_perspective { fraction * end.z / (start.z + fraction * (end.z - start.z)) } else { fraction }
    }

    /// Returns whether a triangle in view space is wound counter-clockwise, as the eye sees it.
    pub fn sees_front(&self, [a, b, c]: [DVec3; 3]) -> bool {
        (b - a).cross(c - a).dot(if self.is_perspective { a } else { DVec3::Z }) < 0.0
    }

    /// Returns whether anything within a box in view space may survive clipping.
    pub fn may_keep(&self, bounds: &Bounds) -> bool {
        !bounds.is_empty() && self.planes.iter().all(|plane| bounds.extent_along(plane.truncate()).1 + plane.w >= 0.0)
    }

    pub fn keeps(&self, point: DVec3) -> bool {
        self.planes.iter().all(|plane| plane.dot(point.extend(1.0)) >= 0.0)
    }

    /// Returns the span of a segment that survives clipping.
    pub fn kept_span(&self, ends: [DVec3; 2]) -> Option<[f64; 2]> {
        span_within(&self.planes, ends)
    }

    /// Returns the span of a segment that can be projected, on the sheet or off it. In perspective that is the span
    /// beyond the near plane.
    pub fn projectable_span(&self, ends: [DVec3; 2]) -> Option<[f64; 2]> {
        span_within(&self.planes[..usize::from(self.is_perspective)], ends)
    }

    /// Clips a polygon in view space.
    pub fn clip(&self, mut polygon: Vec<DVec3>) -> Vec<DVec3> {
        for plane in &self.planes {
            let signed_distance = |point: DVec3| plane.dot(point.extend(1.0));
            if polygon.iter().any(|&point| signed_distance(point) < 0.0) {
                polygon = clip_polygon(&polygon, signed_distance);
            }
        }
        polygon
    }
}

fn span_within(planes: &[DVec4], ends: [DVec3; 2]) -> Option<[f64; 2]> {
    planes
        .iter()
        .try_fold([0.0, 1.0], |span, plane| intervals::where_positive(span, ends.map(|end| plane.dot(end.extend(1.0)))))
}
