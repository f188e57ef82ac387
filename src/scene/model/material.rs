//! Materials, with every extension's values in one place.

use std::collections::BTreeMap;

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

use super::feature_slots::SurfacePoint;
use super::primitive::Vertices;
use super::style::{Srgb, Style};
use super::texture::TextureUse;

/// How many texture coordinate sets one material can use.
pub const MAX_UV_SETS: usize = 4;

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    pub origin: Origin,
    pub shading: Shading,
    pub alpha_mode: AlphaMode,
    pub double_sided: bool,
    /// The colour is linear, and not premultiplied.
    pub base_color: Vec4,
    pub metallic: f32,
    pub roughness: f32,
    pub emissive_factor: Vec3,
    pub emissive_strength: f32,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    pub ior: f32,
    pub specular: f32,
    pub specular_color: Vec3,
    pub clearcoat: f32,
    pub clearcoat_roughness: f32,
    pub clearcoat_normal_scale: f32,
    pub sheen_color: Vec3,
    pub sheen_roughness: f32,
    pub transmission: f32,
    pub diffuse_transmission: f32,
    pub diffuse_transmission_color: Vec3,
    /// The volume's thickness is in the mesh's units, and 0 means a thin wall.
    pub thickness: f32,
    /// White light has this colour after `attenuation_distance_m` in the volume.
    pub attenuation_color: Vec3,
    pub attenuation_distance_m: f32,
    /// Dispersion is 20 divided by the Abbe number.
    pub dispersion: f32,
    pub iridescence: f32,
    pub iridescence_ior: f32,
    /// The thin film's thickness where its texture is 0, and where it is 1.
    pub iridescence_thickness_nm: [f32; 2],
    pub anisotropy: f32,
    pub anisotropy_rotation_radians: f32,
    pub textures: BTreeMap<TextureSlot, TextureUse>,
    pub style: Style,
    pub usage: Usage,
    /// A sample of the vertex colours that the material is drawn with, in linear light.
    pub vertex_colors: Vec<Vec3>,
    /// Whether an animation changes the material. If so, nothing may be baked from its factors.
    pub is_animated: bool,
}

/// Where a material comes from, which decides whether its edits can be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    File,
    /// The material of primitives that name none. Saving an edit of it adds it to the file.
    Default,
    /// The material of outlines, and of the edges that linework finds by itself. No file has a place for it.
    Outline,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shading {
    MetallicRoughness,
    /// `specular_color` is the reflectance, `roughness` is one less the glossiness, and
    /// [`TextureSlot::SpecularColor`] holds both.
    SpecularGlossiness,
    Unlit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    Opaque,
    Mask { cutoff: f32 },
    Blend,
}

impl AlphaMode {
    /// Returns the smallest alpha that is drawn.
    pub fn cutoff(self) -> f32 {
        if let Self::Mask { cutoff } = self { cutoff } else { 0.0 }
    }
}

bitflags::bitflags! {
    /// The kinds of primitive that use a material, anywhere in its file.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Usage: u8 {
        const SURFACES = 1;
        /// Edges count as lines.
        const LINES = 2;
        const POINTS = 4;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TextureSlot {
    BaseColor,
    MetallicRoughness,
    Normal,
    Occlusion,
    Emissive,
    Specular,
    SpecularColor,
    Clearcoat,
    ClearcoatRoughness,
    ClearcoatNormal,
    SheenColor,
    SheenRoughness,
    Transmission,
    Thickness,
    DiffuseTransmission,
    DiffuseTransmissionColor,
    Iridescence,
    IridescenceThickness,
    Anisotropy,
}

impl TextureSlot {
    pub const COUNT: usize = Self::Anisotropy as usize + 1;
    pub const ALL: [Self; Self::COUNT] = [
        Self::BaseColor,
        Self::MetallicRoughness,
        Self::Normal,
        Self::Occlusion,
        Self::Emissive,
        Self::Specular,
        Self::SpecularColor,
        Self::Clearcoat,
        Self::ClearcoatRoughness,
        Self::ClearcoatNormal,
        Self::SheenColor,
        Self::SheenRoughness,
        Self::Transmission,
        Self::Thickness,
        Self::DiffuseTransmission,
        Self::DiffuseTransmissionColor,
        Self::Iridescence,
        Self::IridescenceThickness,
        Self::Anisotropy,
    ];

    pub fn holds_srgb(self) -> bool {
        matches!(
            self,
            Self::BaseColor | Self::Emissive | Self::SpecularColor | Self::SheenColor | Self::DiffuseTransmissionColor
        )
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::BaseColor => "base colour",
            Self::MetallicRoughness => "metallic roughness",
            Self::Normal => "normal",
            Self::Occlusion => "occlusion",
            Self::Emissive => "emissive",
            Self::Specular => "specular",
            Self::SpecularColor => "specular colour",
            Self::Clearcoat => "clearcoat",
            Self::ClearcoatRoughness => "clearcoat roughness",
            Self::ClearcoatNormal => "clearcoat normal",
            Self::SheenColor => "sheen colour",
            Self::SheenRoughness => "sheen roughness",
            Self::Transmission => "transmission",
            Self::Thickness => "thickness",
            Self::DiffuseTransmission => "diffuse transmission",
            Self::DiffuseTransmissionColor => "diffuse transmission colour",
            Self::Iridescence => "iridescence",
            Self::IridescenceThickness => "iridescence thickness",
            Self::Anisotropy => "anisotropy",
        }
    }
}

impl Default for Material {
    /// The specification's default material.
    fn default() -> Self {
        Self {
            name: String::new(),
            origin: Origin::File,
            shading: Shading::MetallicRoughness,
            alpha_mode: AlphaMode::Opaque,
            double_sided: false,
            base_color: Vec4::ONE,
            metallic: 1.0,
            roughness: 1.0,
            emissive_factor: Vec3::ZERO,
            emissive_strength: 1.0,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            ior: 1.5,
            specular: 1.0,
            specular_color: Vec3::ONE,
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            clearcoat_normal_scale: 1.0,
            sheen_color: Vec3::ZERO,
            sheen_roughness: 0.0,
            transmission: 0.0,
            diffuse_transmission: 0.0,
            diffuse_transmission_color: Vec3::ONE,
            thickness: 0.0,
            attenuation_color: Vec3::ONE,
            attenuation_distance_m: f32::INFINITY,
            dispersion: 0.0,
            iridescence: 0.0,
            iridescence_ior: 1.3,
            iridescence_thickness_nm: [100.0, 400.0],
            anisotropy: 0.0,
            anisotropy_rotation_radians: 0.0,
            textures: BTreeMap::new(),
            style: Style::default(),
            usage: Usage::empty(),
            vertex_colors: Vec::new(),
            is_animated: false,
        }
    }
}

impl Material {
    /// Returns the default material and the outline material, which end every model's list.
    pub fn built_in() -> [Self; 2] {
        let default = Self { name: "No material".to_owned(), origin: Origin::Default, ..Self::default() };
        let outline = Self {
            name: "Outlines".to_owned(),
            origin: Origin::Outline,
            shading: Shading::Unlit,
            base_color: Vec4::W,
            ..Self::default()
        };
        [default, outline]
    }

    /// Returns the texture coordinate sets that the textures use, in order, or set 0 if there are no textures.
    pub fn uv_sets(&self) -> Vec<u32> {
        let mut sets: Vec<u32> = self.textures.values().map(|texture| texture.uv_set).collect();
        sets.sort_unstable();
        sets.dedup();
        sets.truncate(MAX_UV_SETS);
        if sets.is_empty() { vec![0] } else { sets }
    }

    /// Returns the name that lists and style sheets know the material by, given its index in its model.
    pub fn label(&self, index: usize) -> String {
        if self.name.is_empty() { format!("Material {index}") } else { self.name.clone() }
    }

    pub fn emissive(&self) -> Vec3 {
        self.emissive_factor * self.emissive_strength
    }

    /// Returns the base colour of surfaces and points under a style.
    pub fn surface_color(&self, style: &Style) -> Vec4 {
        let color = style.color.map_or(self.base_color.truncate(), Srgb::to_linear);
        color.extend(style.opacity.unwrap_or(self.base_color.w))
    }

    pub fn line_color(&self, style: &Style) -> Vec4 {
        let surface = self.surface_color(style);
        style.line_color.map_or(surface.truncate(), Srgb::to_linear).extend(style.line_opacity.unwrap_or(surface.w))
    }

    /// Returns the alpha mode of surfaces and points under a style.
    pub fn surface_alpha_mode(&self, style: &Style) -> AlphaMode {
        if style.opacity.is_some_and(|opacity| opacity < 1.0) { AlphaMode::Blend } else { self.alpha_mode }
    }

    pub fn line_alpha_mode(&self, style: &Style) -> AlphaMode {
        if style.adds_translucency() { AlphaMode::Blend } else { self.alpha_mode }
    }

    /// Returns each scalar that only lighting reads, with its name.
    pub fn lighting_factors(&self) -> [(&'static str, f32); 21] {
        [
            ("metallic", self.metallic),
            ("roughness", self.roughness),
            ("normal scale", self.normal_scale),
            ("occlusion strength", self.occlusion_strength),
            ("index of refraction", self.ior),
            ("specular", self.specular),
            ("clearcoat", self.clearcoat),
            ("clearcoat roughness", self.clearcoat_roughness),
            ("clearcoat normal scale", self.clearcoat_normal_scale),
            ("sheen roughness", self.sheen_roughness),
            ("transmission", self.transmission),
            ("diffuse transmission", self.diffuse_transmission),
            ("thickness", self.thickness),
            ("attenuation a metre", self.attenuation_distance_m.recip()),
            ("dispersion", self.dispersion),
            ("iridescence", self.iridescence),
            ("iridescence index of refraction", self.iridescence_ior),
            ("least iridescence thickness", self.iridescence_thickness_nm[0]),
            ("greatest iridescence thickness", self.iridescence_thickness_nm[1]),
            ("anisotropy", self.anisotropy),
            ("anisotropy rotation", self.anisotropy_rotation_radians),
        ]
    }

    /// Returns each colour that only lighting reads, with its name.
    pub fn lighting_colors(&self) -> [(&'static str, Vec3); 5] {
        [
            ("emission", self.emissive()),
            ("specular colour", self.specular_color),
            ("sheen colour", self.sheen_color),
            ("diffuse transmission colour", self.diffuse_transmission_color),
            ("attenuation colour", self.attenuation_color),
        ]
    }

    /// Samples the base colour texture at a point, in linear light. Without a texture the result is white.
    pub fn base_texel_at(&self, point: SurfacePoint) -> Vec4 {
        let texel =
            self.textures.get(&TextureSlot::BaseColor).and_then(|texture| texture.texel_at(point.uv_in(texture)?));
        texel.map_or(Vec4::ONE, |[red, green, blue, alpha]| {
            Srgb([red, green, blue]).to_linear().extend(f32::from(alpha) / 255.0)
        })
    }

    /// Returns the base colour's alpha between three vertices, with the vertex colours and the texture.
    pub fn alpha_at(&self, style: &Style, vertices: &Vertices, corners: [u32; 3], weights: [f32; 3]) -> f32 {
        let vertex_alpha = vertices.colors.as_ref().map_or(1.0, |colors| colors.between(corners, weights).w);
        self.surface_color(style).w
            * vertex_alpha
            * self.base_texel_at(SurfacePoint::Between(vertices, corners, weights)).w
    }

    /// Returns whether the base colour's alpha makes the material wholly clear at all times.
    pub fn is_invisible(&self) -> bool {
        match self.alpha_mode {
            _ if self.is_animated => false,
            AlphaMode::Opaque => false,
            AlphaMode::Mask { cutoff } => self.base_color.w < cutoff,
            AlphaMode::Blend => self.base_color.w == 0.0,
        }
    }

    /// Returns how much of the roughness blurs transmitted light, from 0 to 1. An index of refraction of 1 blurs
    /// nothing.
    pub fn bending(&self) -> f32 {
        (self.ior * 2.0 - 2.0).clamp(0.0, 1.0)
    }

    /// Returns whether the material blurs what is seen through it.
    pub fn blurs(&self) -> bool {
        self.transmits() && self.roughness * self.bending() > 0.0
    }

    /// Returns whether the material refracts what is seen through it.
    pub fn refracts(&self) -> bool {
        self.transmits() && self.has_volume() && self.ior != 1.0
    }

    /// Returns whether the surface bounds a volume that light can enter.
    pub fn has_volume(&self) -> bool {
        self.thickness > 0.0
            && self.shading == Shading::MetallicRoughness
            && self.transmission + self.diffuse_transmission > 0.0
    }

    pub fn transmits(&self) -> bool {
        self.transmission > 0.0 && self.shading == Shading::MetallicRoughness
    }
}
