//! The camera in the shaders' terms, and the bind group that every pass shares.

use glam::{DMat3, DVec2, DVec3, Vec2, Vec3};
use wgpu::{BindingResource, BufferUsages};

use super::environment::Environment;
use super::resident::Resident;
use super::targets::Needs;
use super::{Kit, placements};
use crate::geometry::Bounds;
use crate::gpu::Gpu;
use crate::gpu::layout::shader_struct;
use crate::scene::model::{self, LightKind, MAX_LIGHTS};
use crate::view::View;
use crate::view::options::{DashUnits, Mode};
use crate::view::values::SkirtHeight;

/// A rectangle of the picture, in pixels from its top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

shader_struct!(Frame {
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
    harmonics: [[f32; 4]; 9],
    grey_harmonics: [[f32; 4]; 4],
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
    sample_reach_px: f32,
    draws_edges: u32,
    view_width_m: f32,
    picture_height_px: f32,
    padding: [f32; 3],
});

shader_struct!(Light {
    view_position: [f32; 4],
    direction: Vec3,
    inverse_range: f32,
    strength: [f32; 4],
    cone: [f32; 4],
});

/// The camera for one tile, in 64 bits.
pub struct Projection {
    pub tile: Tile,
    /// Where the shaders measure from: the eye, or an orthographic view's target, since its eye may be anywhere.
    pub origin_m: DVec3,
    pub view_from_world: DMat3,
    is_perspective: bool,
    focal_px: f64,
    principal_px: DVec2,
    near_m: f64,
    depth_from_distance: DVec2,
    /// A point in view has `(point - origin) · normal + offset >= 0` for each.
    side_planes: [(DVec3, f64); 4],
}

impl Projection {
    /// `reach` holds all that may be drawn.
    pub fn new(view: &View, tile: Option<Tile>, reach: &Bounds) -> Self {
        let (camera, size) = (&view.camera, view.size);
        let tile = tile.unwrap_or(Tile { x: 0, y: 0, width: size.width, height: size.height });
        let is_perspective = !camera.is_orthographic();
        let (near_m, far_m) = camera.depth_range_m(reach);
        let depth_from_distance = match (is_perspective, far_m) {
            (true, Some(far_m)) => DVec2::new(far_m, -1.0) * near_m / (far_m - near_m),
            (false, Some(far_m)) => DVec2::new(far_m - camera.distance_m(), -1.0) / (far_m - near_m),
            (_, None) => DVec2::new(near_m, 0.0),
        };
        let focal_px = f64::from(size.height) / camera.height_m_at(1.0);
        let principal_px =
            DVec2::new(size.width.into(), size.height.into()) / 2.0 - DVec2::new(tile.x.into(), tile.y.into());

        let axes = camera.world_from_view();
        let side = |inward: DVec3, reach_px: f64| {
            if is_perspective {
                (inward * focal_px - axes.z_axis * reach_px, 0.0)
            } else {
                (inward * focal_px, reach_px)
            }
        };
        let beyond_px = DVec2::new(tile.width.into(), tile.height.into()) - principal_px;
        let side_planes = [
            side(axes.x_axis, principal_px.x),
            side(-axes.x_axis, beyond_px.x),
            side(-axes.y_axis, principal_px.y),
            side(axes.y_axis, beyond_px.y),
        ];
        let origin_m = if is_perspective { camera.eye } else { camera.target };
        Self {
            tile,
            origin_m,
            view_from_world: axes.transpose(),
            is_perspective,
            focal_px,
            principal_px,
            near_m,
            depth_from_distance,
            side_planes,
        }
    }

    fn around_origin(&self, bounds: &Bounds) -> Bounds {
        Bounds { min: bounds.min - self.origin_m, max: bounds.max - self.origin_m }
    }

    pub fn may_see(&self, bounds: &Bounds) -> bool {
        let around_origin = self.around_origin(bounds);
        self.side_planes.iter().all(|&(normal, offset)| around_origin.extent_along(normal).1 + offset >= 0.0)
    }

    /// The smallest that a pixel is anywhere in a box.
    pub fn least_pixel_m(&self, bounds: &Bounds) -> f64 {
        let around_origin = self.around_origin(bounds);
        let nearest_m = around_origin.extent_along(-self.view_from_world.row(2)).0.max(0.0);
        (if self.is_perspective { nearest_m } else { 1.0 }) / self.focal_px
    }

    pub fn distance_m(&self, point: DVec3) -> f64 {
        -self.view_position(point).z
    }

    fn view_position(&self, point: DVec3) -> DVec3 {
        self.view_from_world * (point - self.origin_m)
    }
}

pub fn uniform(
    view: &View,
    projection: &Projection,
    resident: &Resident,
    environment: &Environment,
    needs: &Needs,
    is_gl: bool,
) -> Frame {
    let options = &view.options;
    let columns = |matrix: DMat3| [0, 1, 2].map(|k| matrix.col(k).as_vec3().extend(0.0).to_array());
    let (origin_high_m, origin_low_m) = placements::split(projection.origin_m);
    let studio_from_view = (projection.view_from_world * resident.upright).transpose();
    let focus_height_m = view.camera.height_m_at(view.camera.distance_m());
    let (bits_per_dash_unit, units_per_authored_unit) = match options.dash_units {
        DashUnits::Screen => {
            (1.0 / (options.dash_scale.0 * options.scale.0), f64::from(view.size.height) / focus_height_m)
        }
        DashUnits::World | DashUnits::Model => (1.0 / options.dash_scale.0, 1.0),
    };
    Frame {
        view_from_world: columns(projection.view_from_world),
        studio_from_view: columns(studio_from_view),
        origin_high_m,
        perspective: projection.is_perspective.into(),
        origin_low_m,
        focal_px: projection.focal_px as f32,
        principal_px: projection.principal_px.as_vec2(),
        size_px: Vec2::new(projection.tile.width as f32, projection.tile.height as f32),
        depth_from_distance: projection.depth_from_distance.as_vec2(),
        near_m: projection.near_m as f32,
        // GL takes depth through -1..1 and back, which costs the precision near 0.
        depth_noise: if is_gl { 3e-7 } else { 0.0 },
        background: options.background.rgba().to_array(),
        harmonics: environment.harmonics.map(|band| band.extend(0.0).to_array()),
        grey_harmonics: environment.grey_harmonics(studio_from_view.as_mat3()),
        exposure: options.exposure.0.clamp(-64.0, 64.0).exp2() as f32,
        environment_intensity: options.environment_intensity.0 as f32,
        light_count: resident.stage.lights.len().min(MAX_LIGHTS) as u32,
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
        line_depth_weight: if needs.depth || options.dash_units != DashUnits::Screen { 0.5 } else { 0.0 },
        scale: options.scale.0 as f32,
        sample_reach_px: if needs.samples > 1 { 0.55 } else { 0.0 },
        draws_edges: (options.mode != Mode::Shaded).into(),
        view_width_m: (focus_height_m * view.size.aspect()) as f32,
        picture_height_px: view.size.height as f32,
        padding: [0.0; 3],
    }
}

fn light_in_view((light, world_from_light): &(model::Light, glam::DAffine3), projection: &Projection) -> Light {
    let is_placed = !matches!(light.kind, LightKind::Directional);
    let (cone_scale, cone_offset) = match light.kind {
        LightKind::Spot { inner_radians, outer_radians } => {
            let scale = 1.0 / (inner_radians.cos() - outer_radians.cos()).max(1e-3);
            (scale, -outer_radians.cos() * scale)
        }
        _ => (0.0, 1.0),
    };
    Light {
        view_position: projection
            .view_position(world_from_light.translation)
            .as_vec3()
            .extend(is_placed.into())
            .to_array(),
        direction: (projection.view_from_world * -world_from_light.matrix3.z_axis.normalize_or(DVec3::Z)).as_vec3(),
        inverse_range: light.range_m.filter(|_| is_placed).map_or(0.0, f32::recip),
        strength: light.strength.extend(0.0).to_array(),
        cone: [cone_scale, cone_offset, 0.0, 0.0],
    }
}

pub struct FrameBindings {
    frame: wgpu::Buffer,
    lights: wgpu::Buffer,
}

impl FrameBindings {
    pub fn new(gpu: &Gpu) -> Self {
        let uniform = |label, bytes| gpu.empty_buffer(label, bytes, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        Self {
            frame: uniform("frame", size_of::<Frame>()),
            lights: uniform("lights", size_of::<[Light; MAX_LIGHTS]>()),
        }
    }

    /// `reflected` is the environment, if anything is glossy enough to need its textures.
    pub fn bind(
        &self,
        kit: &Kit,
        frame: &Frame,
        projection: &Projection,
        resident: &Resident,
        reflected: Option<&Environment>,
    ) -> wgpu::BindGroup {
        let gpu = &kit.gpu;
        let lights: Vec<Light> =
            resident.stage.lights.iter().take(MAX_LIGHTS).map(|light| light_in_view(light, projection)).collect();
        gpu.queue.write_buffer(&self.frame, 0, bytemuck::bytes_of(frame));
        gpu.queue.write_buffer(&self.lights, 0, bytemuck::cast_slice(&lights));
        let (cube, table) = reflected.map_or((&kit.blank_cube, &kit.blank_texture), |environment| {
            (environment.cube(gpu), kit.reflectance_table())
        });
        let resources = [
            self.frame.as_entire_binding(),
            placements::storage_binding(gpu, &resident.placements),
            resident.inks.buffer.as_entire_binding(),
            self.lights.as_entire_binding(),
            BindingResource::TextureView(cube),
            BindingResource::TextureView(table),
            BindingResource::Sampler(&kit.smooth_sampler),
        ];
        gpu.bind_group(&kit.layouts.frame, resources)
    }
}
