//! Core materials. Each extension adds its own part.

use super::extensions::{line_style, planar_fill, point_style, shading};
use super::factors::Factor;
use super::primitive_rules::MaterialNeeds;
use super::schema;
use super::textures::Textures;
use crate::formats::json::field::{ANY, Field, NON_NEGATIVE, UNIT};
use crate::scene::model::material::MAX_UV_SETS;
use crate::scene::model::setter::Setter::{Scalar, Vector3, Vector4};
use crate::scene::{AlphaMode, Material, TextureSlot};

/// The core's factors that can be animated, by the path from a material to the object that has them.
pub const ANIMATED: &[(&str, &[Factor<Material>])] = &[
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

/// The file's materials, then the default material, then the outline material; and what each of the file's needs.
pub fn read_all(root: &Field, textures: &Textures) -> (Vec<Material>, Vec<MaterialNeeds>) {
    let both =
        root.read_each("materials", |_, material| (read(material, textures), MaterialNeeds::of(material.value())));
    let (mut materials, needs): (Vec<_>, _) = both.into_iter().unzip();
    materials.extend(Material::built_in());
    (materials, needs)
}

fn read(field: &Field, textures: &Textures) -> Material {
    let Some(mut material) = schema::read(field).map(factors_of) else { return Material::default() };
    if let Some(pbr) = field.get("pbrMetallicRoughness") {
        textures.attach(&pbr, "baseColorTexture", TextureSlot::BaseColor, &mut material);
        textures.attach(&pbr, "metallicRoughnessTexture", TextureSlot::MetallicRoughness, &mut material);
    }
    textures.attach(field, "normalTexture", TextureSlot::Normal, &mut material);
    textures.attach(field, "occlusionTexture", TextureSlot::Occlusion, &mut material);
    textures.attach(field, "emissiveTexture", TextureSlot::Emissive, &mut material);

    shading::read(field, textures, &mut material);
    // A volume's far side is accounted for by its thickness, so `doubleSided` has no effect on it.
    material.double_sided &= !material.has_volume();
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

fn factors_of(material: gltf::json::Material) -> Material {
    use gltf::json::material::AlphaMode as FileMode;
    let pbr = material.pbr_metallic_roughness;
    Material {
        name: material.name.unwrap_or_default(),
        alpha_mode: match schema::valid(material.alpha_mode) {
            Some(FileMode::Mask) => AlphaMode::Mask { cutoff: material.alpha_cutoff.unwrap_or_default().0 },
            Some(FileMode::Blend) => AlphaMode::Blend,
            Some(FileMode::Opaque) | None => AlphaMode::Opaque,
        },
        double_sided: material.double_sided,
        base_color: pbr.base_color_factor.0.into(),
        metallic: pbr.metallic_factor.0,
        roughness: pbr.roughness_factor.0,
        emissive_factor: material.emissive_factor.0.into(),
        normal_scale: material.normal_texture.map_or(1.0, |texture| texture.scale),
        occlusion_strength: material.occlusion_texture.map_or(1.0, |texture| texture.strength.0),
        ..Material::default()
    }
}
