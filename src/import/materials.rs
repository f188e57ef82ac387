//! Core materials. Each extension adds its own part.

use glam::Vec4;

use super::extensions::{line_style, planar_fill, point_style, shading};
use super::json::{ANY, Field, NON_NEGATIVE, UNIT};
use super::textures::Textures;
use crate::scene::material::{MAX_UV_SETS, Origin, Shading};
use crate::scene::{AlphaMode, Material, Slot};

/// The file's materials, then the default material, then the outline material.
pub fn read_all(root: &Field, textures: &Textures) -> Vec<Material> {
    let default = Material { name: "No material".to_owned(), origin: Origin::Default, ..Material::default() };
    let outline = Material {
        name: "Outlines".to_owned(),
        origin: Origin::Outline,
        shading: Shading::Unlit,
        base_color: Vec4::W,
        ..Material::default()
    };
    let mut materials = root.map_items("materials", |material| read(material, textures));
    materials.extend([default, outline]);
    materials
}

fn read(field: &Field, textures: &Textures) -> Material {
    let mut material = Material {
        name: field.name(),
        alpha_mode: read_alpha_mode(field),
        double_sided: field.flag("doubleSided") == Some(true),
        emissive: field.factors("emissiveFactor", &UNIT, [0.0; 3]).into(),
        ..Material::default()
    };
    if let Some(pbr) = field.get("pbrMetallicRoughness") {
        material.base_color = pbr.factors("baseColorFactor", &UNIT, [1.0; 4]).into();
        material.metallic = pbr.factor("metallicFactor", &UNIT, 1.0);
        material.roughness = pbr.factor("roughnessFactor", &UNIT, 1.0);
        textures.attach(&pbr, "baseColorTexture", Slot::BaseColor, &mut material);
        textures.attach(&pbr, "metallicRoughnessTexture", Slot::MetallicRoughness, &mut material);
    }
    if let Some(info) = textures.attach(field, "normalTexture", Slot::Normal, &mut material) {
        material.normal_scale = info.factor("scale", &ANY, 1.0);
    }
    if let Some(info) = textures.attach(field, "occlusionTexture", Slot::Occlusion, &mut material) {
        material.occlusion_strength = info.factor("strength", &UNIT, 1.0);
    }
    textures.attach(field, "emissiveTexture", Slot::Emissive, &mut material);

    shading::read(field, textures, &mut material);
    line_style::read(field, &mut material.style);
    point_style::read(field, &mut material.style);
    material.style.fill = planar_fill::read(field);

    let sets = material.uv_sets();
    if material.textures.values().any(|texture| !sets.contains(&texture.uv_set)) {
        field.warn(format!(
            "it uses more than {MAX_UV_SETS} sets of texture coordinates; textures on the others use the first"
        ));
    }
    material
}

fn read_alpha_mode(material: &Field) -> AlphaMode {
    use gltf::json::material::AlphaMode as FileMode;
    let cutoff = material.factor("alphaCutoff", &NON_NEGATIVE, 0.5);
    match material.get("alphaMode").and_then(|mode| mode.choice("OPAQUE, MASK or BLEND")) {
        Some(FileMode::Mask) => AlphaMode::Mask { cutoff },
        Some(FileMode::Blend) => AlphaMode::Blend,
        Some(FileMode::Opaque) | None => AlphaMode::Opaque,
    }
}
