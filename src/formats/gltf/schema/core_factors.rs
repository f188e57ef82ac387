//! The factors of core materials and cameras that `KHR_animation_pointer` can animate.

use std::ops::RangeInclusive;

use super::factors::Factor;
use crate::formats::json::field::{ANY, NON_NEGATIVE, POSITIVE, UNIT};
use crate::scene::model::setter::Setter::{Scalar, Vector3, Vector4};
use crate::scene::model::{Camera, Lens};
use crate::scene::{AlphaMode, Material};

/// A material's factors, grouped by the path from the material to the object that holds them.
pub const MATERIAL: &[(&str, &[Factor<Material>])] = &[
    (
        "",
        &[
            Factor("emissiveFactor", &UNIT, Vector3(|material, color| material.emissive_factor = color)),
            Factor("alphaCutoff", &NON_NEGATIVE, Scalar(set_alpha_cutoff)),
        ],
    ),
    (
        "pbrMetallicRoughness",
        &[
            Factor("baseColorFactor", &UNIT, Vector4(|material, color| material.base_color = color)),
            Factor("metallicFactor", &UNIT, Scalar(|material, value| material.metallic = value)),
            Factor("roughnessFactor", &UNIT, Scalar(|material, value| material.roughness = value)),
        ],
    ),
    ("normalTexture", &[Factor("scale", &ANY, Scalar(|material, value| material.normal_scale = value))]),
    ("occlusionTexture", &[Factor("strength", &UNIT, Scalar(|material, value| material.occlusion_strength = value))]),
];

fn set_alpha_cutoff(material: &mut Material, value: f32) {
    if let AlphaMode::Mask { cutoff } = &mut material.alpha_mode {
        *cutoff = value;
    }
}

pub const FIELD_OF_VIEW_DEGREES: RangeInclusive<f64> = 1e-5..=179.8;

pub const PERSPECTIVE: &[Factor<Camera>] = &[
    Factor("yfov", &POSITIVE, Scalar(|camera, radians| camera.lens = perspective(f64::from(radians).to_degrees()))),
    Factor("aspectRatio", &POSITIVE, Scalar(|_, _| ())),
    Factor("znear", &POSITIVE, Scalar(|camera, near_m| camera.near_m = near_m.into())),
    FAR_PLANE,
];

pub const ORTHOGRAPHIC: &[Factor<Camera>] = &[
    Factor("ymag", &ANY, Scalar(|camera, half_m| camera.lens = orthographic(2.0 * f64::from(half_m).abs()))),
    Factor("xmag", &ANY, Scalar(|_, _| ())),
    Factor("znear", &NON_NEGATIVE, Scalar(|camera, near_m| camera.near_m = near_m.into())),
    FAR_PLANE,
];

const FAR_PLANE: Factor<Camera> = Factor("zfar", &POSITIVE, Scalar(|camera, far_m| camera.far_m = Some(far_m.into())));

fn perspective(degrees: f64) -> Lens {
    Lens::Perspective {
        vertical_fov_degrees: degrees.clamp(*FIELD_OF_VIEW_DEGREES.start(), *FIELD_OF_VIEW_DEGREES.end()),
    }
}

pub fn orthographic(height_m: f64) -> Lens {
    Lens::Orthographic { height_m: height_m.clamp(1e-30, 1e30) }
}
