//! `KHR_lights_punctual`: directional, point and spot lights.

use std::f32::consts::FRAC_PI_4;
use std::f64::consts::FRAC_PI_2;

use glam::Vec3;

use crate::formats::gltf::schema::factors::{self, Factor};
use crate::formats::json::field::{Field, NON_NEGATIVE, POSITIVE, Rule, UNIT};
use crate::scene::Code;
use crate::scene::model::setter::Setter::{Scalar, Vector3};
use crate::scene::model::{Light, LightKind, MAX_LIGHTS};

pub const NAME: &str = "KHR_lights_punctual";

/// The range allows for π/2 rounded to a 32-bit float.
const CONE_ANGLE: Rule = Rule(0.0..=FRAC_PI_2 + 1e-6, "an angle from 0 to π/2");

pub const FACTORS: &[Factor<Light>] = &[
    Factor("color", &UNIT, Vector3(|light, color| light.color = color)),
    Factor("intensity", &NON_NEGATIVE, Scalar(|light, intensity| light.intensity = intensity)),
    Factor("range", &POSITIVE, Scalar(|light, range_m| light.range_m = Some(range_m))),
];

pub const SPOT_FACTORS: &[Factor<Light>] = &[
    Factor("innerConeAngle", &CONE_ANGLE, Scalar(|light, radians| light.cone_radians[0] = radians)),
    Factor("outerConeAngle", &CONE_ANGLE, Scalar(|light, radians| light.cone_radians[1] = radians)),
];

pub fn read_all(root: &Field) -> Vec<Option<Light>> {
    let Some(extension) = root.extension(NAME) else { return Vec::new() };
    if root.read_mentioning("nodes", NAME, |_, node| node.extension(NAME).map(drop)).into_iter().flatten().count()
        > MAX_LIGHTS
    {
        extension.report(Code::ValueClamped, format!("only the first {MAX_LIGHTS} lights are drawn"));
    }
    extension.required_items("lights").iter().map(read).collect()
}

pub fn read_reference(node: &Field, light_count: usize) -> Option<usize> {
    node.extension(NAME)?.require("light")?.index_below(light_count, "the lights")
}

fn read(field: &Field) -> Option<Light> {
    let kinds = [("directional", LightKind::Directional), ("point", LightKind::Point), ("spot", LightKind::Spot)];
    let kind = field.require("type")?.one_of(&kinds)?;
    let mut light = Light { color: Vec3::ONE, intensity: 1.0, range_m: None, cone_radians: [0.0, FRAC_PI_4], kind };
    factors::read(field, FACTORS, &mut light);
    // A range of 0 is a common way to say that there is none.
    light.range_m.take_if(|range_m| *range_m <= f32::MIN_POSITIVE);
    if kind == LightKind::Spot {
        let spot = field.require("spot")?;
        factors::read(&spot, SPOT_FACTORS, &mut light);
        if light.cone_radians[0] >= light.cone_radians[1] {
            spot.report(Code::LightInvalid, "innerConeAngle must be less than outerConeAngle");
        }
    }
    Some(light)
}
