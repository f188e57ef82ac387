//! Reads materials, and calls the extensions that add to them.

use super::primitive_rules::MaterialNeeds;
use crate::formats::gltf::context::Textures;
use crate::formats::gltf::extensions::cad::{planar_fill, point_style};
use crate::formats::gltf::extensions::line_style;
use crate::formats::gltf::extensions::materials::{shading, techniques, texture_info};
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::scene::model::material::MAX_UV_SETS;
use crate::scene::{AlphaMode, Code, Material, TextureSlot};

/// Returns the file's materials followed by the default and outline materials, and the needs of each of the file's.
pub fn read_all(root: &Field, textures: &Textures) -> (Vec<Material>, Vec<MaterialNeeds>) {
    let both = root
        .read_each("materials", |_, material| (read(material, root, textures), MaterialNeeds::of(material.value())));
    let (mut materials, needs): (Vec<_>, _) = both.into_iter().unzip();
    materials.extend(Material::built_in());
    (materials, needs)
}

fn read(field: &Field, root: &Field, textures: &Textures) -> Material {
    let Some(mut material) = schema::read(field).map(factors_of) else { return Material::default() };
    if let Some(pbr) = field.get("pbrMetallicRoughness") {
        texture_info::attach(&pbr, "baseColorTexture", TextureSlot::BaseColor, textures, &mut material);
        texture_info::attach(&pbr, "metallicRoughnessTexture", TextureSlot::MetallicRoughness, textures, &mut material);
    }
    texture_info::attach(field, "normalTexture", TextureSlot::Normal, textures, &mut material);
    texture_info::attach(field, "occlusionTexture", TextureSlot::Occlusion, textures, &mut material);
    texture_info::attach(field, "emissiveTexture", TextureSlot::Emissive, textures, &mut material);

    techniques::read(field, root, textures, &mut material);
    shading::read(field, textures, &mut material);
    // A volume's far side is accounted for by its thickness, so `doubleSided` has no effect on it.
    material.double_sided &= !material.has_volume();
    line_style::read(field, &mut material.style);
    point_style::read(field, &mut material.style);
    material.style.fill = planar_fill::read(field);

    let sets = material.uv_sets();
    if material.textures.values().any(|texture| !sets.contains(&texture.uv_set)) {
        field.report(
            Code::TextureNotDrawn,
            format!(
                "it uses more than {MAX_UV_SETS} sets of texture coordinates; textures on the others use the first"
            ),
        );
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
