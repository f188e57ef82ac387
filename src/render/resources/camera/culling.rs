//! Frustum and occlusion culling: leaves out each placed primitive that is off the picture or behind large opaque
//! triangles.
//!
//! The CPU works it out from this frame alone, by drawing the occluders into a depth pyramid.

use std::hash::BuildHasher;

use glam::{DVec2, DVec3, UVec2, Vec2};
use rustc_hash::FxBuildHasher;

use super::projection::Projection;
use crate::geometry::Bounds;
use crate::geometry::depth_pyramid::{DepthPlane, DepthPyramid};
use crate::render::gpu::Gpu;
use crate::render::resources::pipeline::constants::FOUR_SAMPLE_OFFSETS_PX;
use crate::scene::StagedModel;
use crate::scene::model::primitive::Counts;
use crate::view::options::Samples;

/// This margin exceeds any surface's depth bias and simplification error, plus the reach of the samples that decide
/// whether a line is seen.
const MARGIN_PX: f64 = 2.0;

pub struct Culling<'a> {
    projection: &'a Projection,
    /// A hash of the occluders. What was culled by the same ones from the same view need not be culled again.
    pub digest: u64,
    /// The pyramid is `None` where nothing is large enough to hide anything.
    pyramid: Option<DepthPyramid>,
}

pub fn is_worthwhile(gpu: &Gpu, counts: Counts) -> bool {
    counts.triangles + counts.segments + counts.edges >= gpu.tuning.min_culled_elements
}

pub fn needs_occluders(gpu: &Gpu, staged: &StagedModel) -> bool {
    gpu.tuning.finds_occluders_in_small_models || is_worthwhile(gpu, staged.pose.counts)
}

impl<'a> Culling<'a> {
    /// `occluders` are as [`Projection::screen_position`] gives them.
    pub fn new(projection: &'a Projection, occluders: &[[DVec3; 3]], samples: Samples) -> Self {
        let four_px = FOUR_SAMPLE_OFFSETS_PX.map(|offset| Vec2::from(offset).as_dvec2() + 0.5);
        let offsets = if samples == Samples::Four { &four_px[..] } else { &[DVec2::splat(0.5)] };
        let size_px = UVec2::new(projection.region.width, projection.region.height);
        let digest = FxBuildHasher.hash_one((bytemuck::cast_slice::<_, u64>(occluders), samples));
        Self {
            projection,
            digest,
            pyramid: (!occluders.is_empty()).then(|| DepthPyramid::draw(occluders, size_px, offsets)),
        }
    }

    /// Returns whether something that reaches `reach_px` out of a box may be on the picture.
    pub fn may_be_in_view(&self, bounds: &Bounds, reach_px: f64) -> bool {
        self.projection.may_see(&self.projection.grown(bounds, reach_px + MARGIN_PX))
    }

    /// Returns whether the occluders hide all of a box. Where the box is off the picture, the picture's nearest border
    /// pixels decide.
    pub fn hides(&self, bounds: &Bounds) -> bool {
        self.pyramid.as_ref().is_some_and(|pyramid| self.is_hidden(&self.projection.grown(bounds, MARGIN_PX), pyramid))
    }

    fn is_hidden(&self, bounds: &Bounds, pyramid: &DepthPyramid) -> bool {
        let corners = bounds.corners().map(|corner| self.projection.view_position(corner));
        if corners.iter().any(|&corner| self.projection.near_clearance_m(corner) <= 0.0) {
            return false;
        }
        let on_screen = corners
            .into_iter()
            .map(|corner| self.projection.screen_position(corner))
            .fold(Bounds::EMPTY, Bounds::with_point);
        // A ray enters the box at the furthest of the faces that look toward it.
        let mut nearest = [DVec3::Z * on_screen.max.z; 4];
        for (axis, ramp) in nearest[..3].iter_mut().enumerate() {
            *ramp = self.front_face(bounds, axis).unwrap_or(*ramp);
        }
        pyramid.hides(on_screen.min.truncate(), on_screen.max.truncate(), &nearest)
    }

    /// Returns the depth ramp of the box's face across `axis` that looks toward the eye, if one does.
    fn front_face(&self, bounds: &Bounds, axis: usize) -> Option<DepthPlane> {
        let Projection {
            origin_m, view_from_world, is_perspective, focal_px, principal_px, depth_from_distance, ..
        } = *self.projection;
        let [min_m, max_m] = [bounds.min, bounds.max].map(|corner| corner[axis] - origin_m[axis]);
        let normal = view_from_world.col(axis);
        // `across` gives how far along `axis` a pixel lies from the camera's own axis.
        let gradient = DVec2::new(normal.x, -normal.y) / focal_px;
        let across = gradient.extend(-gradient.dot(principal_px));
        if is_perspective {
            let face_m = [min_m.max(0.0), max_m.min(0.0)].into_iter().find(|&face_m| face_m != 0.0)?;
            let inverse_distance = (across - DVec3::Z * normal.z) / face_m;
            Some(inverse_distance * depth_from_distance.x + DVec3::Z * depth_from_distance.y)
        } else {
            let face_m = if normal.z > 0.0 { max_m } else { min_m };
            let distance = (across - DVec3::Z * face_m) / normal.z;
            (normal.z.abs() > 1e-6).then(|| distance * depth_from_distance.y + DVec3::Z * depth_from_distance.x)
        }
    }
}
