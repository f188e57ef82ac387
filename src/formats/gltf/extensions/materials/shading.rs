//! The `KHR_materials_*` extensions that change a surface's shading. Each is a few factors and textures.

use glam::{Vec3, Vec4};

use super::texture_info;
use crate::formats::gltf::context::Textures;
use crate::formats::gltf::schema::factors::{self, Factor};
use crate::formats::json::field::{ANY, FROM_ONE, Field, NON_NEGATIVE, POSITIVE, UNIT};
use crate::scene::model::material::Shading;
use crate::scene::model::setter::Setter::{Scalar, Vector3, Vector4};
use crate::scene::{Code, Material, TextureSlot};

pub const UNLIT: &str = "KHR_materials_unlit";
pub const EMISSIVE_STRENGTH: &str = "KHR_materials_emissive_strength";
pub const IOR: &str = "KHR_materials_ior";
pub const SPECULAR: &str = "KHR_materials_specular";
pub const CLEARCOAT: &str = "KHR_materials_clearcoat";
pub const SHEEN: &str = "KHR_materials_sheen";
pub const TRANSMISSION: &str = "KHR_materials_transmission";
pub const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";
pub const DIFFUSE_TRANSMISSION: &str = "KHR_materials_diffuse_transmission";
pub const VOLUME: &str = "KHR_materials_volume";
pub const DISPERSION: &str = "KHR_materials_dispersion";
pub const IRIDESCENCE: &str = "KHR_materials_iridescence";
pub const ANISOTROPY: &str = "KHR_materials_anisotropy";

struct Extension {
    name: &'static str,
    factors: &'static [Factor<Material>],
    textures: &'static [(&'static str, TextureSlot)],
}

/// Specular-glossiness replaces the whole shading model, so it comes last and overrides the others.
const EXTENSIONS: &[Extension] = &[
    Extension {
        name: EMISSIVE_STRENGTH,
        factors: &[Factor(
            "emissiveStrength",
            &NON_NEGATIVE,
            Scalar(|material, value| material.emissive_strength = value),
        )],
        textures: &[],
    },
    Extension { name: IOR, factors: &[Factor("ior", &NON_NEGATIVE, Scalar(set_ior))], textures: &[] },
    Extension {
        name: SPECULAR,
        factors: &[
            Factor("specularFactor", &UNIT, Scalar(|material, value| material.specular = value)),
            Factor("specularColorFactor", &NON_NEGATIVE, Vector3(|material, color| material.specular_color = color)),
        ],
        textures: &[("specularTexture", TextureSlot::Specular), ("specularColorTexture", TextureSlot::SpecularColor)],
    },
    Extension {
        name: CLEARCOAT,
        factors: &[
            Factor("clearcoatFactor", &UNIT, Scalar(|material, value| material.clearcoat = value)),
            Factor("clearcoatRoughnessFactor", &UNIT, Scalar(|material, value| material.clearcoat_roughness = value)),
        ],
        textures: &[
            ("clearcoatTexture", TextureSlot::Clearcoat),
            ("clearcoatRoughnessTexture", TextureSlot::ClearcoatRoughness),
            ("clearcoatNormalTexture", TextureSlot::ClearcoatNormal),
        ],
    },
    Extension {
        name: SHEEN,
        factors: &[
            Factor("sheenColorFactor", &UNIT, Vector3(|material, color| material.sheen_color = color)),
            Factor("sheenRoughnessFactor", &UNIT, Scalar(|material, value| material.sheen_roughness = value)),
        ],
        textures: &[
            ("sheenColorTexture", TextureSlot::SheenColor),
            ("sheenRoughnessTexture", TextureSlot::SheenRoughness),
        ],
    },
    Extension {
        name: TRANSMISSION,
        factors: &[Factor("transmissionFactor", &UNIT, Scalar(|material, value| material.transmission = value))],
        textures: &[("transmissionTexture", TextureSlot::Transmission)],
    },
    Extension {
        name: DIFFUSE_TRANSMISSION,
        factors: &[
            Factor("diffuseTransmissionFactor", &UNIT, Scalar(|material, value| material.diffuse_transmission = value)),
            Factor(
                "diffuseTransmissionColorFactor",
                &UNIT,
                Vector3(|material, color| material.diffuse_transmission_color = color),
            ),
        ],
        textures: &[
            ("diffuseTransmissionTexture", TextureSlot::DiffuseTransmission),
            ("diffuseTransmissionColorTexture", TextureSlot::DiffuseTransmissionColor),
        ],
    },
    Extension {
        name: VOLUME,
        factors: &[
            Factor("thicknessFactor", &NON_NEGATIVE, Scalar(|material, value| material.thickness = value)),
            Factor("attenuationDistance", &POSITIVE, Scalar(|material, value| material.attenuation_distance_m = value)),
            Factor("attenuationColor", &UNIT, Vector3(|material, color| material.attenuation_color = color)),
        ],
        textures: &[("thicknessTexture", TextureSlot::Thickness)],
    },
    Extension {
        name: DISPERSION,
        factors: &[Factor("dispersion", &NON_NEGATIVE, Scalar(|material, value| material.dispersion = value))],
        textures: &[],
    },
    Extension {
        name: IRIDESCENCE,
        factors: &[
            Factor("iridescenceFactor", &UNIT, Scalar(|material, value| material.iridescence = value)),
            Factor("iridescenceIor", &FROM_ONE, Scalar(|material, value| material.iridescence_ior = value)),
            Factor(
                "iridescenceThicknessMinimum",
                &NON_NEGATIVE,
                Scalar(|material, nm| material.iridescence_thickness_nm[0] = nm),
            ),
            Factor(
                "iridescenceThicknessMaximum",
                &NON_NEGATIVE,
                Scalar(|material, nm| material.iridescence_thickness_nm[1] = nm),
            ),
        ],
        textures: &[
            ("iridescenceTexture", TextureSlot::Iridescence),
            ("iridescenceThicknessTexture", TextureSlot::IridescenceThickness),
        ],
    },
    Extension {
        name: ANISOTROPY,
        factors: &[
            Factor("anisotropyStrength", &UNIT, Scalar(|material, value| material.anisotropy = value)),
            Factor("anisotropyRotation", &ANY, Scalar(|material, value| material.anisotropy_rotation_radians = value)),
        ],
        textures: &[("anisotropyTexture", TextureSlot::Anisotropy)],
    },
    Extension {
        name: SPECULAR_GLOSSINESS,
        factors: &[
            Factor("diffuseFactor", &UNIT, Vector4(|material, color| material.base_color = color)),
            Factor("specularFactor", &UNIT, Vector3(|material, color| material.specular_color = color)),
            Factor("glossinessFactor", &UNIT, Scalar(|material, value| material.roughness = 1.0 - value)),
        ],
        textures: &[
            ("diffuseTexture", TextureSlot::BaseColor),
            ("specularGlossinessTexture", TextureSlot::SpecularColor),
        ],
    },
];

pub const CLEARCOAT_NORMAL_FACTORS: &[Factor<Material>] =
    &[Factor("scale", &ANY, Scalar(|material, value| material.clearcoat_normal_scale = value))];

pub fn read(field: &Field, textures: &Textures, material: &mut Material) {
    for Extension { name, factors, textures: slots } in EXTENSIONS {
        let Some(extension) = &field.extension(name) else { continue };
        if *name == SPECULAR_GLOSSINESS {
            begin_specular_glossiness(material);
        }
        factors::read(extension, factors, material);
        for &(key, slot) in *slots {
            let info = texture_info::attach(extension, key, slot, textures, material);
            if let Some(info) = info
                && slot == TextureSlot::ClearcoatNormal
            {
                factors::read(&info, CLEARCOAT_NORMAL_FACTORS, material);
            }
        }
    }
    check_ior(field);
    if field.extension(UNLIT).is_some() {
        material.shading = Shading::Unlit;
    }
}

/// Returns an extension's factors, or none if it is not a shading extension.
pub fn factors_of(name: &str) -> &'static [Factor<Material>] {
    EXTENSIONS.iter().find(|extension| extension.name == name).map_or(&[], |extension| extension.factors)
}

/// An index of refraction of 0 stands for infinity, and the formulas of reflection and refraction treat it so.
fn is_valid_ior(ior: f32) -> bool {
    ior == 0.0 || ior >= 1.0
}

fn set_ior(material: &mut Material, ior: f32) {
    if is_valid_ior(ior) {
        material.ior = ior;
    }
}

fn check_ior(material: &Field) {
    let Some(field) = material.extension(IOR).and_then(|extension| extension.get("ior")) else { return };
    if let Some(ior) = field.value().as_f64().filter(|&ior| ior > 0.0 && !is_valid_ior(ior as f32)) {
        field.report(Code::ValueInvalid, format!("must be 0 or at least 1, but is {ior}"));
    }
}

/// Replaces the core material's values with the defaults of specular-glossiness.
fn begin_specular_glossiness(material: &mut Material) {
    for replaced in
        [TextureSlot::BaseColor, TextureSlot::MetallicRoughness, TextureSlot::Specular, TextureSlot::SpecularColor]
    {
        material.textures.remove(&replaced);
        material.style.constant_lod.remove(&replaced);
    }
    material.shading = Shading::SpecularGlossiness;
    material.metallic = 0.0;
    material.roughness = 0.0;
    material.base_color = Vec4::ONE;
    material.specular = 1.0;
    material.specular_color = Vec3::ONE;
}
