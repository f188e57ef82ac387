//! Materials on the GPU: their textures, their factors, and the shader features that each calls for.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};
use wgpu::{BindingResource, BufferUsages};

use super::Kit;
use super::features::Features;
use super::frame::Projection;
use super::mapping::Mapping;
use super::reflectance::Matte;
use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError, textures};
use crate::scene::material::Shading;
use crate::scene::style::{Plane, Style, WireframeFill};
use crate::scene::{self, AlphaMode, MaterialId, Slot, Stage};
use crate::view::Options;
use crate::view::options::{Channel, Mode};

/// Every device's dynamic offsets can be this far apart.
const FACTORS_STRIDE: usize = 256;
/// How far a planar fill is lifted off ordinary surfaces; one marked `behind`, half as far.
const FILL_LIFT_PX: f32 = 0.4;

shader_struct!(Material {
    base_color: [f32; 4],
    emissive: Vec3,
    alpha_cutoff: f32,
    specular_color: Vec3,
    specular: f32,
    sheen_color: Vec3,
    sheen_roughness: f32,
    metallic: f32,
    roughness: f32,
    normal_scale: f32,
    occlusion_strength: f32,
    clearcoat: f32,
    clearcoat_roughness: f32,
    clearcoat_normal_scale: f32,
    transmission: f32,
    split_sum_curves: [[f32; 4]; 2],
    gloss_bands: Vec2,
    lift_px: f32,
    blur: f32,
    lod_slot: u32,
    padding: [u32; 3],
});

/// What the whole scene adds to each material's own needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lighting {
    pub has_punctual_lights: bool,
    pub is_studio: bool,
}

/// Numbers the materials of all the stage's models in one row.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    firsts: Vec<usize>,
    pub count: usize,
}

impl Numbering {
    pub fn new(stage: &Stage) -> Self {
        let mut numbering = Self::default();
        for model in &stage.models {
            numbering.firsts.push(numbering.count);
            numbering.count += model.materials.len();
        }
        numbering
    }

    pub fn of(&self, id: MaterialId) -> usize {
        self.firsts[id.model] + id.material
    }
}

pub struct Materials {
    pub numbering: Numbering,
    entries: Vec<Entry>,
    factors: wgpu::Buffer,
    /// Constant-LOD textures, whose mappings follow the camera: by entry.
    aimed: Vec<(usize, Slot, scene::texture::TextureUse, scene::style::ConstantLod, Plane)>,
}

pub struct Entry {
    pub group: wgpu::BindGroup,
    /// The base colour texture alone, for lines and points.
    pub ink_group: wgpu::BindGroup,
    pub offset: u32,
    pub double_sided: bool,
    /// `None` if its surfaces are not drawn in this mode.
    pub features: Option<Features>,
    mappings: wgpu::Buffer,
}

impl Materials {
    /// Uploads the textures of the materials that are used, each image once.
    pub fn new(kit: &Kit, stage: &Stage) -> Result<Self, GpuError> {
        let (gpu, numbering) = (&kit.gpu, Numbering::new(stage));
        let uniform = |label, bytes| gpu.empty_buffer(label, bytes, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let factors = uniform("materials", numbering.count.max(1) * FACTORS_STRIDE);
        let bind = |slots: &[(wgpu::TextureView, wgpu::Sampler)]| {
            let mappings = uniform("mappings", size_of::<[Mapping; Slot::COUNT]>());
            let one_material = wgpu::BufferBinding {
                buffer: &factors,
                offset: 0,
                size: wgpu::BufferSize::new(size_of::<Material>() as u64),
            };
            let images = slots
                .iter()
                .flat_map(|(view, sampler)| [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]);
            let group = gpu.bind_group(
                &kit.layouts.material,
                [BindingResource::Buffer(one_material), mappings.as_entire_binding()].into_iter().chain(images),
            );
            let (view, sampler) = &slots[Slot::BaseColor as usize];
            (group, kit.image_group(view, sampler), mappings)
        };
        let no_textures = vec![(kit.blank_texture.clone(), kit.smooth_sampler.clone()); Slot::COUNT];
        let untextured = bind(&no_textures);

        let (mut views, mut samplers, mut entries) = (HashMap::new(), HashMap::new(), Vec::new());
        for material in stage.material_ids().map(|id| stage.material(id)) {
            let (group, ink_group, mappings) = if material.textures.is_empty() || material.usage.is_empty() {
                untextured.clone()
            } else {
                let mut slots = no_textures.clone();
                for (&slot, texture) in &material.textures {
                    let upload = || textures::upload(gpu, &texture.image, slot.holds_srgb());
                    let view = views.entry((Arc::as_ptr(&texture.image), slot.holds_srgb())).or_insert_with(upload);
                    let sampler =
                        samplers.entry(texture.sampler).or_insert_with(|| textures::sampler(gpu, texture.sampler));
                    slots[slot as usize] = (view.clone(), sampler.clone());
                }
                gpu.flush()?;
                bind(&slots)
            };
            let offset = (entries.len() * FACTORS_STRIDE) as u32;
            entries.push(Entry {
                group,
                ink_group,
                offset,
                double_sided: material.double_sided,
                features: None,
                mappings,
            });
        }
        Ok(Self { numbering, entries, factors, aimed: Vec::new() })
    }

    pub fn entry(&self, number: usize) -> &Entry {
        &self.entries[number]
    }

    /// `styles` has one for each material, in their numbering.
    pub fn restyle(&mut self, gpu: &Gpu, stage: &Stage, styles: &[Style], options: &Options, lighting: Lighting) {
        let mut factors = vec![0; self.entries.len() * FACTORS_STRIDE];
        let mut mattes = HashMap::new();
        self.aimed.clear();
        for (number, (id, style)) in
            stage.material_ids().zip(styles).enumerate().filter(|(_, (id, _))| !stage.material(*id).usage.is_empty())
        {
            let (material, entry) = (stage.material(id), &mut self.entries[number]);
            entry.features = features_of(material, style, options, lighting);
            let is_matte = entry.features.is_some_and(|features| features.contains(Features::MATTE));
            let step = (material.roughness * 256.0).round();
            let matte = if is_matte {
                *mattes.entry(step as u32).or_insert_with(|| Matte::new(step / 256.0))
            } else {
                Matte::default()
            };
            factors[entry.offset as usize..][..size_of::<Material>()]
                .copy_from_slice(bytemuck::bytes_of(&factors_of(material, style, &matte)));

            let (uv_sets, plane) =
                (material.uv_sets(), options.lod_plane.or(stage.models[id.model].lod_planes[id.material]));
            for (&slot, texture) in &material.textures {
                match style.constant_lod.get(&slot).filter(|_| options.constant_lod) {
                    Some(&lod) => self.aimed.push((number, slot, texture.clone(), lod, plane)),
                    None => entry.write_mapping(gpu, slot, &Mapping::plain(texture, &uv_sets)),
                }
            }
        }
        gpu.queue.write_buffer(&self.factors, 0, &factors);
    }

    /// Moves constant-LOD anchors to the camera.
    pub fn aim(&self, gpu: &Gpu, projection: &Projection) {
        for (number, slot, texture, lod, plane) in &self.aimed {
            let mapping = Mapping::constant_lod(texture, lod, *plane, projection.origin_m, projection.view_from_world);
            self.entries[*number].write_mapping(gpu, *slot, &mapping);
        }
    }
}

impl Entry {
    fn write_mapping(&self, gpu: &Gpu, slot: Slot, mapping: &Mapping) {
        gpu.queue.write_buffer(
            &self.mappings,
            (slot as usize * size_of::<Mapping>()) as u64,
            bytemuck::bytes_of(mapping),
        );
    }
}

/// Whether a material's surfaces are drawn in the display mode.
pub fn is_filled(style: &Style, options: &Options) -> bool {
    let wireframe_fill = style.fill.map_or(WireframeFill::Never, |fill| fill.wireframe);
    options.mode != Mode::Wireframe
        || wireframe_fill == WireframeFill::Always
        || (wireframe_fill == WireframeFill::Toggle && options.toggled_fills)
}

/// The vertex attributes among them are those that it would like; a mesh may lack some.
fn features_of(material: &scene::Material, style: &Style, options: &Options, lighting: Lighting) -> Option<Features> {
    use Features as F;
    if !is_filled(style, options) {
        return None;
    }
    let background = options.mode == Mode::HiddenLine || style.fill.is_some_and(|fill| fill.background);
    let lit = !background && options.channel == Channel::Lit && material.shading != Shading::Unlit;
    let channel = !background && !matches!(options.channel, Channel::Lit | Channel::BaseColor);
    let mut features = F::BACKGROUND.when(background)
        | F::CHANNEL.when(channel)
        | F::NORMALS.when(lit || channel)
        | F::MASKED.when(matches!(material.alpha_mode, AlphaMode::Mask { .. }))
        | F::BLENDED.when(material.alpha_mode == AlphaMode::Blend && !background && !channel)
        | F::GLOSSINESS.when(material.shading == Shading::SpecularGlossiness);
    if lit {
        features |= F::LIT
            | F::DIELECTRIC.when(material.metallic == 0.0)
            | F::PUNCTUAL.when(lighting.has_punctual_lights)
            | F::SHEEN.when(material.sheen_color != Vec3::ZERO)
            | F::CLEARCOAT.when(material.clearcoat > 0.0)
            | F::TRANSMISSION.when(material.transmits());
    }
    let shows_base_color = !background || features.contains(F::MASKED);
    let is_read = |slot: &Slot| match slot {
        Slot::BaseColor => shows_base_color,
        Slot::Clearcoat | Slot::ClearcoatRoughness | Slot::ClearcoatNormal => features.contains(F::CLEARCOAT),
        Slot::SheenColor | Slot::SheenRoughness => features.contains(F::SHEEN),
        Slot::Transmission => features.contains(F::TRANSMISSION),
        _ => lit || channel,
    };
    let mapping = |slot: &Slot| {
        if options.constant_lod && style.constant_lod.contains_key(slot) { F::CONSTANT_LOD } else { F::PLAIN_UVS }
    };
    let maps: F =
        material.textures.keys().copied().filter(is_read).map(|slot| F::map_in(slot) | mapping(&slot)).collect();
    features |= maps
        | F::COLORS.when(shows_base_color)
        | F::TANGENTS.when(maps.intersects(F::NORMAL_MAP | F::CLEARCOAT_NORMAL_MAP));

    let roughness_varies =
        maps.contains(F::METALLIC_ROUGHNESS_MAP) || features.contains(F::GLOSSINESS | F::SPECULAR_COLOR_MAP);
    let is_matte = lit && lighting.is_studio && !roughness_varies && material.roughness >= Matte::LEAST_ROUGHNESS;
    Some(
        features
            | F::MATTE.when(is_matte && !features.intersects(F::SHEEN | F::CLEARCOAT))
            | F::ALL_UVS.when(features.intersects(F::PLAIN_UVS | F::CHANNEL))
            | F::POSITIONED.when(features.intersects(F::CONSTANT_LOD | F::PUNCTUAL | F::TANGENTS)),
    )
}

fn factors_of(material: &scene::Material, style: &Style, matte: &Matte) -> Material {
    let reflectance = if material.shading == Shading::SpecularGlossiness {
        1.0
    } else {
        ((material.ior - 1.0) / (material.ior + 1.0)).powi(2)
    };
    Material {
        base_color: material.surface_color(style).to_array(),
        emissive: material.emissive,
        alpha_cutoff: material.alpha_mode.cutoff(),
        specular_color: material.specular_color * reflectance,
        specular: material.specular,
        sheen_color: material.sheen_color,
        sheen_roughness: material.sheen_roughness,
        metallic: material.metallic,
        roughness: material.roughness,
        normal_scale: material.normal_scale,
        occlusion_strength: material.occlusion_strength,
        clearcoat: material.clearcoat,
        clearcoat_roughness: material.clearcoat_roughness,
        clearcoat_normal_scale: material.clearcoat_normal_scale,
        transmission: material.transmission,
        split_sum_curves: matte.curves.map(|curve: Vec4| curve.to_array()),
        gloss_bands: matte.bands,
        lift_px: style.fill.map_or(0.0, |fill| if fill.behind { FILL_LIFT_PX / 2.0 } else { FILL_LIFT_PX }),
        // Where the index is 1, light is not bent, however rough the surface.
        blur: (material.ior * 2.0 - 2.0).clamp(0.0, 1.0),
        lod_slot: style.constant_lod.keys().next().map_or(0, |&slot| slot as u32),
        padding: [0; 3],
    }
}
