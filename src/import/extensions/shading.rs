//! The `KHR_materials_*` extensions that change how light meets a surface. Each is a few factors and textures.

use crate::import::json::{ANY, Field, NON_NEGATIVE, UNIT};
use crate::import::textures::Textures;
use crate::scene::material::Shading;
use crate::scene::{Material, Slot};

pub const UNLIT: &str = "KHR_materials_unlit";
pub const EMISSIVE_STRENGTH: &str = "KHR_materials_emissive_strength";
pub const IOR: &str = "KHR_materials_ior";
pub const SPECULAR: &str = "KHR_materials_specular";
pub const CLEARCOAT: &str = "KHR_materials_clearcoat";
pub const SHEEN: &str = "KHR_materials_sheen";
pub const TRANSMISSION: &str = "KHR_materials_transmission";
pub const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";

type Reader = fn(&Field, &Textures, &mut Material);

/// The two that replace the whole shading model come last, so that they prevail.
const READERS: [(&str, Reader); 8] = [
    (EMISSIVE_STRENGTH, |extension, _, material| {
        material.emissive *= extension.factor("emissiveStrength", &NON_NEGATIVE, 1.0);
    }),
    (IOR, ior),
    (SPECULAR, specular),
    (CLEARCOAT, clearcoat),
    (SHEEN, sheen),
    (TRANSMISSION, transmission),
    (SPECULAR_GLOSSINESS, specular_glossiness),
    (UNLIT, |_, _, material| material.shading = Shading::Unlit),
];

pub(in crate::import) fn read(field: &Field, textures: &Textures, material: &mut Material) {
    for (name, read) in READERS {
        if let Some(extension) = &field.extension(name) {
            read(extension, textures, material);
        }
    }
}

fn ior(extension: &Field, _: &Textures, material: &mut Material) {
    // 0 stands for an infinite index, and the reflectance formula gives 1 for it as it should.
    match extension.factor("ior", &ANY, material.ior) {
        ior if ior == 0.0 || ior >= 1.0 => material.ior = ior,
        ior => extension.error(format!("ior must be 0 or at least 1, but is {ior}")),
    }
}

fn specular(extension: &Field, textures: &Textures, material: &mut Material) {
    material.specular = extension.factor("specularFactor", &UNIT, 1.0);
    material.specular_color = extension.factors("specularColorFactor", &NON_NEGATIVE, [1.0; 3]).into();
    textures.attach(extension, "specularTexture", Slot::Specular, material);
    textures.attach(extension, "specularColorTexture", Slot::SpecularColor, material);
}

fn clearcoat(extension: &Field, textures: &Textures, material: &mut Material) {
    material.clearcoat = extension.factor("clearcoatFactor", &UNIT, 0.0);
    material.clearcoat_roughness = extension.factor("clearcoatRoughnessFactor", &UNIT, 0.0);
    textures.attach(extension, "clearcoatTexture", Slot::Clearcoat, material);
    textures.attach(extension, "clearcoatRoughnessTexture", Slot::ClearcoatRoughness, material);
    if let Some(info) = textures.attach(extension, "clearcoatNormalTexture", Slot::ClearcoatNormal, material) {
        material.clearcoat_normal_scale = info.factor("scale", &ANY, 1.0);
    }
}

fn sheen(extension: &Field, textures: &Textures, material: &mut Material) {
    material.sheen_color = extension.factors("sheenColorFactor", &UNIT, [0.0; 3]).into();
    material.sheen_roughness = extension.factor("sheenRoughnessFactor", &UNIT, 0.0);
    textures.attach(extension, "sheenColorTexture", Slot::SheenColor, material);
    textures.attach(extension, "sheenRoughnessTexture", Slot::SheenRoughness, material);
}

fn transmission(extension: &Field, textures: &Textures, material: &mut Material) {
    material.transmission = extension.factor("transmissionFactor", &UNIT, 0.0);
    textures.attach(extension, "transmissionTexture", Slot::Transmission, material);
}

fn specular_glossiness(extension: &Field, textures: &Textures, material: &mut Material) {
    for replaced in [Slot::BaseColor, Slot::MetallicRoughness, Slot::Specular, Slot::SpecularColor] {
        material.textures.remove(&replaced);
        material.style.constant_lod.remove(&replaced);
    }
    (material.shading, material.metallic, material.specular) = (Shading::SpecularGlossiness, 0.0, 1.0);
    material.base_color = extension.factors("diffuseFactor", &UNIT, [1.0; 4]).into();
    material.specular_color = extension.factors("specularFactor", &UNIT, [1.0; 3]).into();
    material.roughness = 1.0 - extension.factor("glossinessFactor", &UNIT, 1.0);
    textures.attach(extension, "diffuseTexture", Slot::BaseColor, material);
    textures.attach(extension, "specularGlossinessTexture", Slot::SpecularColor, material);
}
