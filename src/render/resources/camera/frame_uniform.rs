//! Fills the shaders' uniforms from the camera, the options and the lights.

use std::ops::Range;

use glam::{DMat3, DVec3, Vec2, Vec3};

use super::projection::Projection;
use crate::geometry::globe;
use crate::render::gpu::layout::shader_struct;
use crate::render::gpu::packing;
use crate::render::resources::lighting::environment::Environment;
use crate::scene::Stage;
use crate::scene::model::{LightKind, MAX_LIGHTS};
use crate::scene::pose::PosedLight;
use crate::view::options::DashUnits;
use crate::view::resolved::height_tint::HeightScale;
use crate::view::resolved::stroke_style;
use crate::view::sections::{MAX_SECTIONS, SectionPlane};
use crate::view::values::SkirtHeight;
use crate::view::{View, framing};

const SIDE_LIGHT: f32 = 0.25;

shader_struct!(
    FrameUniform = Frame {
        view_from_world: [[f32; 4]; 3],
        studio_from_view: [[f32; 4]; 3],
        origin_high_m: Vec3,
        perspective: f32,
        origin_low_m: Vec3,
        focal_px: f32,
        principal_px: Vec2,
        size_px: Vec2,
        depth_from_distance: Vec2,
        near_m: f32,
        depth_noise: f32,
        background: [f32; 4],
        ghost_color: [f32; 4],
        harmonics: [[f32; 4]; 9],
        grey_harmonics: [[f32; 4]; 4],
        sections: [[f32; 4]; MAX_SECTIONS],
        exposure: f32,
        environment_intensity: f32,
        light_count: u32,
        channel: u32,
        skirt_height_m: f32,
        terrain_tint: u32,
        caps: u32,
        dash_units: u32,
        bits_per_dash_unit: f32,
        bits_per_authored_unit: f32,
        tolerance_px: f32,
        line_depth_weight: f32,
        scale: f32,
        stroke_clearance_px: f32,
        draws_edges: u32,
        view_width_m: f32,
        picture_height_px: f32,
        section_count: u32,
        occlusion_texels_per_px: f32,
        side_light: f32,
        height_origin: [f32; 4],
        height_scale_m: Vec2,
        is_on_globe: u32,
        padding: u32,
    }
);

shader_struct!(
    LightUniform = Light {
        view_position: [f32; 4],
        direction: Vec3,
        inverse_range: f32,
        strength: [f32; 4],
        cone: Vec2,
        shadow_maps: [u32; 2]
    }
);

impl FrameUniform {
    /// Mirrors `depth_per_px` of `camera.wgsl`, for the point rasteriser.
    #[inline]
    pub fn depth_per_px(&self, depth: f32) -> f32 {
        (depth * self.perspective - self.depth_from_distance.y) / self.focal_px + depth * 2e-6 + self.depth_noise
    }
}

/// The facts about a frame's targets and device that decide how precise its depths must be.
#[derive(Clone, Copy)]
pub struct Precision {
    pub tests_depth: bool,
    pub is_gl: bool,
}

pub fn frame(
    stage: &Stage,
    view: &View,
    projection: &Projection,
    environment: &Environment,
    precision: Precision,
) -> FrameUniform {
    let options = &view.options;
    let columns = |matrix: DMat3| [0, 1, 2].map(|k| matrix.col(k).as_vec3().extend(0.0).to_array());
    let (origin_high_m, origin_low_m) = packing::split_position(projection.origin_m);
    let upright = framing::upright_at(view.camera.eye, stage, options.up_axis);
    let studio_from_view = (projection.view_from_world * upright).transpose();
    let is_on_globe = framing::is_on_globe(stage);
    let height_origin = if is_on_globe {
        let scaled = projection.origin_m / globe::RADII_M;
        scaled.extend(scaled.length_squared() - 1.0)
    } else {
        upright.y_axis.extend(upright.y_axis.dot(projection.origin_m))
    };
    let focus_height_m = view.camera.height_m_at(view.camera.distance_m());
    let (bits_per_dash_unit, units_per_authored_unit) = match options.dash_units {
        DashUnits::Screen | DashUnits::Width => {
            (1.0 / (options.dash_scale.0 * options.scale.0), f64::from(view.size.height) / focus_height_m)
        }
        DashUnits::World | DashUnits::Model => (1.0 / options.dash_scale.0, 1.0),
    };
    let in_view = |plane: &SectionPlane| {
        (projection.view_from_world * plane.unit_normal())
            .extend(plane.height_m(projection.origin_m))
            .as_vec4()
            .to_array()
    };
    FrameUniform {
        view_from_world: columns(projection.view_from_world),
        studio_from_view: columns(studio_from_view),
        origin_high_m,
        perspective: projection.is_perspective.into(),
        origin_low_m,
        focal_px: projection.focal_px as f32,
        principal_px: projection.principal_px.as_vec2(),
        size_px: Vec2::new(projection.region.width as f32, projection.region.height as f32),
        depth_from_distance: projection.depth_from_distance.as_vec2(),
        near_m: projection.near_m as f32,
        // OpenGL maps depth to -1..1 and back, which loses the precision near 0.
        depth_noise: if precision.is_gl { 3e-7 } else { 0.0 },
        background: options.background.rgba().to_array(),
        ghost_color: stroke_style::ghost_color(options).extend(1.0).to_array(),
        harmonics: environment.harmonics.map(|band| band.extend(0.0).to_array()),
        grey_harmonics: environment.grey_harmonics(studio_from_view.as_mat3()),
        exposure: options.exposure.0.clamp(-64.0, 64.0).exp2() as f32,
        environment_intensity: options.environment_intensity.0 as f32,
        light_count: stage.lights().count().min(MAX_LIGHTS) as u32,
        channel: options.channel as u32,
        skirt_height_m: match options.skirt_height {
            SkirtHeight::Auto => -1.0,
            SkirtHeight::Metres(metres) => metres as f32,
        },
        terrain_tint: options.terrain_tint as u32,
        caps: options.caps as u32,
        dash_units: options.dash_units as u32,
        bits_per_dash_unit: bits_per_dash_unit as f32,
        bits_per_authored_unit: (bits_per_dash_unit * units_per_authored_unit) as f32,
        tolerance_px: options.tolerance.0 as f32,
        line_depth_weight: if precision.tests_depth || !view.sections.is_empty() || !options.dash_units.is_on_screen() {
            1.0
        } else {
            0.0
        },
        scale: options.scale.0 as f32,
        stroke_clearance_px: (2.0 * options.tolerance.0 + 0.02).max(stroke_style::CLEARANCE_PX) as f32,
        draws_edges: options.draws_edges().into(),
        view_width_m: (focus_height_m * view.size.aspect()) as f32,
        picture_height_px: view.size.height as f32,
        sections: std::array::from_fn(|index| view.sections.get(index).map_or([0.0; 4], in_view)),
        section_count: view.sections.len() as u32,
        occlusion_texels_per_px: 1.0,
        side_light: if options.side_light && environment.is_studio() { SIDE_LIGHT } else { 0.0 },
        height_origin: height_origin.as_vec4().to_array(),
        height_scale_m: HeightScale::of(view, stage)
            .map_or(Vec2::Y, |scale| Vec2::new(scale.lowest_m as f32, scale.step_m as f32)),
        is_on_globe: is_on_globe.into(),
        padding: 0,
    }
}

/// `shadow_maps` has the indices of each light's maps, or is empty.
pub fn lights(stage: &Stage, projection: &Projection, shadow_maps: &[Range<u32>]) -> Vec<LightUniform> {
    let mut lights: Vec<_> = stage.lights().take(MAX_LIGHTS).map(|light| light_in_view(light, projection)).collect();
    for (light, range) in lights.iter_mut().zip(shadow_maps) {
        light.shadow_maps = [range.start, range.end];
    }
    lights
}

fn light_in_view(PosedLight { light, world_from_light, .. }: &PosedLight, projection: &Projection) -> LightUniform {
    let is_placed = !matches!(light.kind, LightKind::Directional);
    let (cone_scale, cone_offset) = match light.kind {
        LightKind::Spot => {
            let [inner_radians, outer_radians] = light.cone_radians;
            let scale = 1.0 / (inner_radians.cos() - outer_radians.cos()).max(1e-3);
            (scale, -outer_radians.cos() * scale)
        }
        _ => (0.0, 1.0),
    };
    LightUniform {
        view_position: projection
            .view_position(world_from_light.translation)
            .as_vec3()
            .extend(is_placed.into())
            .to_array(),
        direction: (projection.view_from_world * -world_from_light.matrix3.z_axis.normalize_or(DVec3::Z)).as_vec3(),
        inverse_range: if is_placed { light.range_m.map_or(0.0, f32::recip) } else { 0.0 },
        strength: light.strength().extend(0.0).to_array(),
        cone: Vec2::new(cone_scale, cone_offset),
        shadow_maps: [0; 2],
    }
}
