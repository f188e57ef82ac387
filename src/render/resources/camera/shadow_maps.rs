//! Chooses which lights cast shadows, and where their maps lie in the shadow atlas.

use std::ops::Range;

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::projection::Projection;
use super::{auxiliary_camera, shadow_cameras};
use crate::geometry::Bounds;
use crate::render::gpu::Gpu;
use crate::render::gpu::layout::shader_struct;
use crate::render::resources::lighting::panorama::KeyLight;
use crate::render::resources::pipeline::constants::MAX_SHADOW_MAPS;
use crate::scene::Stage;
use crate::scene::model::{LightKind, MAX_LIGHTS};
use crate::view::{Camera, Size, View, framing};

const SIDE_PX: u32 = 2048;
const COLUMNS: u32 = 4;
/// The smallest angular radius of a light is that of a hazy sun. A file's lights have no size, and are given this.
const MIN_RADIUS_RADIANS: f32 = 0.012;
/// The shadow of a larger light would be too faint to tell a shape by.
const MAX_RADIUS_RADIANS: f32 = 0.05;

shader_struct!(ShadowMap {
    row_x: [f32; 4],
    row_y: [f32; 4],
    row_z: [f32; 4],
    middle_px: Vec2,
    depth_from_distance: Vec2,
    focal_px: f32,
    perspective: f32,
    softness: f32,
    half_side_px: f32,
});

shader_struct!(
    ShadowsUniform =
        Shadows { to_key: Vec3, key_map_count: u32, key_irradiance: [f32; 4], maps: [ShadowMap; MAX_SHADOW_MAPS] }
);

/// One map's view, and its top left corner in the atlas.
pub struct MapView {
    pub view: View,
    pub projection: Projection,
    pub corner_px: [u32; 2],
}

pub struct ShadowMaps {
    /// The key light's maps come first.
    pub views: Vec<MapView>,
    /// The indices of the maps of each of the stage's lights.
    pub of_lights: Vec<Range<u32>>,
    pub uniform: ShadowsUniform,
    side_px: u32,
}

impl ShadowMaps {
    /// Gives lights their maps in the file's order, for as long as there is room.
    pub fn new(
        gpu: &Gpu,
        stage: &Stage,
        picture: (&View, &Projection),
        scene_bounds: &Bounds,
        key: Option<KeyLight>,
    ) -> Self {
        let (view, projection) = picture;
        let side_px = SIDE_PX.min(gpu.limits.max_texture_dimension_2d / COLUMNS);
        let mut maps = Self { views: Vec::new(), of_lights: Vec::new(), uniform: ShadowsUniform::default(), side_px };
        let of_distant_light =
            |to_light: DVec3| shadow_cameras::of_distant_light(to_light, view, scene_bounds, side_px);
        if let Some(key) = key {
            let to_key = framing::upright_at(view.camera.eye, stage, view.options.up_axis) * key.direction.as_dvec3();
            let radius_radians = key.radius_radians.clamp(MIN_RADIUS_RADIANS, MAX_RADIUS_RADIANS);
            maps.uniform.key_map_count = maps.add(of_distant_light(to_key), radius_radians, picture, scene_bounds).end;
            maps.uniform.to_key = (projection.view_from_world * to_key).as_vec3();
            maps.uniform.key_irradiance = key.irradiance.extend(0.0).to_array();
        }
        for posed in stage.lights().take(MAX_LIGHTS) {
            let cameras = match posed.light.kind {
                _ if posed.light.strength() == Vec3::ZERO => Vec::new(),
                LightKind::Directional => {
                    of_distant_light(posed.world_from_light.matrix3.z_axis.normalize_or(DVec3::Z))
                }
                LightKind::Spot => {
                    vec![shadow_cameras::of_spot_light(
                        &posed.world_from_light,
                        posed.light.cone_radians[1],
                        scene_bounds,
                    )]
                }
                LightKind::Point => Vec::new(),
            };
            let range = maps.add(cameras, MIN_RADIUS_RADIANS, picture, scene_bounds);
            maps.of_lights.push(range);
        }
        maps
    }

    pub fn texture_size(&self) -> [u32; 2] {
        let count = self.views.len() as u32;
        [count.min(COLUMNS), count.div_ceil(COLUMNS)].map(|maps| maps * self.side_px)
    }

    /// Adds a light's maps, and returns their indices. If there is no room for all, the finest are left out, since the
    /// last holds all that is seen.
    fn add(
        &mut self,
        cameras: Vec<Camera>,
        radius_radians: f32,
        picture: (&View, &Projection),
        scene_bounds: &Bounds,
    ) -> Range<u32> {
        let first = self.views.len();
        for &camera in &cameras[cameras.len().saturating_sub(MAX_SHADOW_MAPS - first)..] {
            let index = self.views.len() as u32;
            let view =
                auxiliary_camera::view_through(picture.0, camera, Size { width: self.side_px, height: self.side_px });
            let corner_px = [index % COLUMNS, index / COLUMNS].map(|maps| maps * self.side_px);
            let map = MapView { projection: Projection::new(&view, None, scene_bounds), view, corner_px };
            self.uniform.maps[index as usize] = map.seen_from(picture.1, radius_radians);
            self.views.push(map);
        }
        first as u32..self.views.len() as u32
    }
}

impl MapView {
    fn seen_from(&self, picture: &Projection, radius_radians: f32) -> ShadowMap {
        let light = &self.projection;
        let turn = light.view_from_world * picture.view_from_world.transpose();
        let shift = light.view_position(picture.origin_m);
        let [row_x, row_y, row_z] = [0, 1, 2].map(|row| turn.row(row).extend(shift[row]).as_vec4().to_array());
        ShadowMap {
            row_x,
            row_y,
            row_z,
            middle_px: (DVec2::from(self.corner_px.map(f64::from)) + light.principal_px).as_vec2(),
            depth_from_distance: light.depth_from_distance.as_vec2(),
            focal_px: light.focal_px as f32,
            perspective: light.is_perspective.into(),
            softness: radius_radians.tan(),
            half_side_px: light.principal_px.x as f32,
        }
    }
}
