//! One model's images on the GPU.
//!
//! A city model has a small texture for each building, and a draw for each would cost more than its triangles do. So
//! such images, where many have one size, are the layers of an array texture, and their meshes share draws.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::material_features::alpha_use;
use crate::render::gpu::mip_levels::AlphaUse;
use crate::render::gpu::textures::{self, MipChain};
use crate::render::gpu::{Gpu, GpuError, heap};
use crate::scene::model::texture::Image;
use crate::scene::{AlphaMode, Material, TextureSlot};

/// Images are decoded and given their mip levels in parallel, but only about this many texels at once.
const TEXELS_AT_ONCE: u32 = 2 << 20;
/// Fewer images of one size are not worth another pipeline.
const MIN_LAYERS: usize = 8;
/// Every device allows this many layers.
const MAX_LAYERS: u64 = 256;
/// An array nearly fills the first of these sizes that holds enough layers. The allocator's blocks are powers of two, so
/// other sizes would waste up to a third of each.
const ARRAY_BYTES: [u64; 2] = [8 << 20, 16 << 20];

/// An image is uploaded once for each way in which its mip levels are made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ImageKey {
    address: usize,
    is_srgb: bool,
    alpha_use: AlphaUse,
}

impl ImageKey {
    fn of(material: &Material, slot: TextureSlot) -> Self {
        let address = Arc::as_ptr(&material.textures[&slot].image) as usize;
        Self { address, is_srgb: slot.holds_srgb(), alpha_use: alpha_use(material, slot) }
    }

    /// A file's own mip levels take no account of how alpha is used, so they serve only where it is not.
    fn stays_compressed(&self, gpu: &Gpu, image: &Image) -> bool {
        image.transcode.is_some() && self.alpha_use == AlphaUse::Other && textures::block_format(gpu).is_some()
    }
}

pub struct GpuImage {
    pub view: wgpu::TextureView,
    /// The view of the whole array and the image's place in it, if it is a layer of one.
    pub in_array: Option<(wgpu::TextureView, ArrayLayer)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ArrayLayer {
    /// The array's index among those of its model.
    pub array: usize,
    pub layer: u32,
}

#[derive(Default)]
pub struct GpuImages {
    images: HashMap<ImageKey, GpuImage>,
    array_count: usize,
    pub bytes: u64,
}

/// Returns whether a material may share its draws with others that differ from it only in their image.
pub fn may_be_batched(material: &Material) -> bool {
    material.alpha_mode == AlphaMode::Opaque && material.textures.keys().eq([&TextureSlot::BaseColor])
}

impl GpuImages {
    /// Uploads the images in the first `max_textures` slots of each of the materials that are used.
    pub fn upload(gpu: &Gpu, materials: &[Material], max_textures: usize) -> Result<Self, GpuError> {
        let mut wanted = IndexMap::<ImageKey, (&Image, bool)>::new();
        for material in materials.iter().filter(|material| !material.usage.is_empty()) {
            for (&slot, texture) in material.textures.iter().take(max_textures) {
                wanted.entry(ImageKey::of(material, slot)).or_insert((&texture.image, false)).1 |=
                    may_be_batched(material);
            }
        }
        let mut singles = Vec::new();
        let mut layers_of_size = BTreeMap::<[u32; 2], Vec<_>>::new();
        for (key, (image, may_be_batched)) in wanted {
            let list = if may_be_batched && !key.stays_compressed(gpu, image) && max_layers(gpu, image) >= MIN_LAYERS {
                layers_of_size.entry(image.size.into()).or_default()
            } else {
                &mut singles
            };
            list.push((key, image));
        }

        let mut uploaded = Self::default();
        for images in layers_of_size.into_values() {
            for layers in images.chunks(max_layers(gpu, images[0].1)) {
                if layers.len() < MIN_LAYERS {
                    singles.extend(layers);
                } else {
                    heap::recycling_large_blocks(gpu.tuning.keeps_freed_memory, || uploaded.add_array(gpu, layers))?;
                }
            }
        }
        let mut rest = &singles[..];
        while !rest.is_empty() {
            let mut texels = 0;
            let count = rest.iter().position(|(_, image)| {
                texels += u64::from(image.size.x) * u64::from(image.size.y);
                texels > TEXELS_AT_ONCE.into()
            });
            let (some, later) = rest.split_at(count.map_or(rest.len(), |count| count + 1));
            for (key, chain) in mip_chains(gpu, some) {
                let view = uploaded.add_texture(gpu, &[chain]).create_view(&Default::default());
                uploaded.images.insert(key, GpuImage { view, in_array: None });
            }
            gpu.flush()?;
            rest = later;
        }
        Ok(uploaded)
    }

    fn add_texture(&mut self, gpu: &Gpu, layers: &[MipChain]) -> wgpu::Texture {
        self.bytes += layers.iter().map(MipChain::bytes).sum::<u64>();
        textures::upload(gpu, layers)
    }

    fn add_array(&mut self, gpu: &Gpu, layers: &[(ImageKey, &Image)]) -> Result<(), GpuError> {
        let (keys, chains): (Vec<_>, Vec<_>) = mip_chains(gpu, layers).into_iter().unzip();
        if chains.is_empty() {
            return Ok(());
        }
        let texture = self.add_texture(gpu, &chains);
        let view_of = |dimension, base_array_layer, array_layer_count| {
            let dimension = Some(dimension);
            texture.create_view(&wgpu::TextureViewDescriptor {
                dimension,
                base_array_layer,
                array_layer_count,
                ..Default::default()
            })
        };
        let whole = view_of(wgpu::TextureViewDimension::D2Array, 0, None);
        for (layer, key) in (0..).zip(keys) {
            let in_array = Some((whole.clone(), ArrayLayer { array: self.array_count, layer }));
            self.images
                .insert(key, GpuImage { view: view_of(wgpu::TextureViewDimension::D2, layer, Some(1)), in_array });
        }
        self.array_count += 1;
        gpu.start_uploads()
    }

    /// Returns `None` for an image whose pixels have been forgotten.
    pub fn get(&self, material: &Material, slot: TextureSlot) -> Option<&GpuImage> {
        self.images.get(&ImageKey::of(material, slot))
    }
}

/// Returns how many images like this one an array may have. OpenGL cannot view one layer as a texture of its own.
fn max_layers(gpu: &Gpu, image: &Image) -> usize {
    if gpu.is_gl() {
        return 1;
    }
    // A texel has four bytes, and mip levels and their padding add two fifths.
    let layer_bytes = u64::from(image.size.x) * u64::from(image.size.y) * 28 / 5 + 1024;
    let counts =
        ARRAY_BYTES.map(|bytes| (bytes.min(gpu.limits.max_buffer_size) / layer_bytes).min(MAX_LAYERS) as usize);
    counts.into_iter().find(|&count| count >= MIN_LAYERS).unwrap_or(1)
}

fn mip_chains(gpu: &Gpu, images: &[(ImageKey, &Image)]) -> Vec<(ImageKey, MipChain)> {
    let chain_of = |&(key, image): &(ImageKey, &Image)| {
        let blocks = key.stays_compressed(gpu, image).then(|| MipChain::of_blocks(gpu, image, key.is_srgb)).flatten();
        if let Some(blocks) = blocks {
            image.drop_pixels();
            return Some((key, blocks));
        }
        Some((key, MipChain::of_pixels(gpu, image.take_pixels()?, key.is_srgb, key.alpha_use)))
    };
    images.par_iter().filter_map(chain_of).collect()
}
