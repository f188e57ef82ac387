//! Finds options that would show a model better than the defaults do.

use std::f64::consts::PI;

use glam::DVec3;

use super::{Stage, survey};
use crate::scene::model::findings::Advice;
use crate::scene::model::material::{Shading, Usage};
use crate::scene::model::{LightKind, MAX_LIGHTS};
use crate::scene::pose::PosedLight;

/// Anything narrower is more likely a panel than ground.
const MIN_GROUND_WIDTH_M: f64 = 30.0;
/// Where a white surface has this radiance, even dark colours come out nearly white.
const OVEREXPOSED_RADIANCE: f64 = 8.0;

pub fn for_stage(stage: &Stage, on_globe: bool) -> Vec<Advice> {
    let turn = (!on_globe && is_ground_with_z_up(stage)).then_some(Advice::TurnZUp);
    turn.into_iter().chain(exposure_stops(stage).map(|stops| Advice::Expose { stops })).collect()
}

/// Returns whether the stage is wide, thin along Z, and either open on one side or flatter than any building.
fn is_ground_with_z_up(stage: &Stage) -> bool {
    let size_m = stage.bounds_without_outliers().unwrap_or(stage.bounds).size();
    let width_m = size_m.truncate().min_element();
    let is_open = || {
        let facings = survey::facings(stage, survey::Sampling::EVERY_MESH, |_| true);
        let (net_along_z, area) =
            facings.values().fold((0.0, 0.0), |sum, facing| (sum.0 + facing.net.z, sum.1 + facing.area));
        f64::abs(net_along_z) > area / 4.0
    };
    // A quite flat model is a drawing, which opens face on whichever axis is up.
    let relief = size_m.z / width_m;
    width_m >= MIN_GROUND_WIDTH_M && (0.003..0.35).contains(&relief) && (relief < 0.1 || is_open())
}

/// Returns the exposure that brings the median radiance of the lit points down to white, if they are overexposed.
fn exposure_stops(stage: &Stage) -> Option<f64> {
    stage.lights().next()?;
    let mut materials = stage.models().flat_map(|model| &model.materials);
    materials.find(|material| material.usage.contains(Usage::SURFACES) && material.shading != Shading::Unlit)?;
    let points = survey::hull_points(stage, |_| true);
    let radiance_at =
        |&point: &DVec3| stage.lights().take(MAX_LIGHTS).map(|light| lux_at(light, point)).sum::<f64>() / PI;
    let mut radiances: Vec<f64> =
        survey::spread(&points, 1024).map(radiance_at).filter(|radiance| radiance.is_normal()).collect();
    radiances.sort_by(f64::total_cmp);
    let median = *radiances.get(radiances.len() / 2)?;
    (median > OVEREXPOSED_RADIANCE).then(|| -median.log2().round())
}

/// Returns the illuminance on a surface that faces the light. A spot's cone is taken to have a hard edge.
fn lux_at(PosedLight { light, world_from_light, .. }: &PosedLight, point: DVec3) -> f64 {
    let (strength, offset) = (f64::from(light.strength().max_element()), point - world_from_light.translation);
    let reach = light.range_m.map_or(1.0, |range_m| (1.0 - (offset.length() / f64::from(range_m)).powi(4)).max(0.0));
    match light.kind {
        LightKind::Directional => strength,
        LightKind::Spot if offset.angle_between(-world_from_light.matrix3.z_axis) > light.cone_radians[1].into() => 0.0,
        LightKind::Point | LightKind::Spot => strength * reach / offset.length_squared(),
    }
}
