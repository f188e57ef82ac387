//! A file for each extension, with its reading and its checks, and here the list of them all.

pub mod animation_pointer;
pub mod basisu;
pub mod constant_lod;
pub mod declarations;
pub mod draco;
pub mod edge_visibility;
pub mod instancing;
pub mod lights;
pub mod line_style;
pub mod mesh_features;
pub mod meshopt;
pub mod node_visibility;
pub mod outline;
pub mod planar_fill;
pub mod point_style;
pub mod quantization;
pub mod restart;
pub mod rtc;
pub mod shading;
pub mod structural_metadata;
pub mod texture_info;
pub mod texture_transform;
pub mod tile_edges;
pub mod variants;

/// `EXT_texture_webp` only names an image, which is decoded like any other.
pub mod webp {
    pub const NAME: &str = "EXT_texture_webp";
}

use Owner::{Any, Buffer, BufferView, ChannelTarget, Material, Mesh, Node, Primitive, Root, Texture, TextureInfo};

/// A kind of object that an extension can stand on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Any,
    Root,
    Buffer,
    BufferView,
    ChannelTarget,
    Material,
    Mesh,
    Node,
    Primitive,
    Texture,
    TextureInfo,
}

/// The extensions that are drawn, and what each may stand on. Any other is named in a finding.
const DRAWN: &[(&str, &[Owner])] = &[
    (line_style::NAME, &[Material, Primitive]),
    (point_style::NAME, &[Material]),
    (planar_fill::NAME, &[Material]),
    (edge_visibility::NAME, &[Primitive]),
    (outline::NAME, &[Primitive]),
    (restart::KHR_NAME, &[]),
    (restart::EXT_NAME, &[Mesh]),
    (constant_lod::NAME, &[TextureInfo]),
    (tile_edges::NAME, &[Primitive]),
    (rtc::NAME, &[Root]),
    (quantization::NAME, &[]),
    (meshopt::EXT_NAME, &[Buffer, BufferView]),
    (meshopt::KHR_NAME, &[Buffer, BufferView]),
    (draco::NAME, &[Primitive]),
    (basisu::NAME, &[Texture]),
    (webp::NAME, &[Texture]),
    (instancing::NAME, &[Node]),
    (mesh_features::NAME, &[Primitive]),
    (mesh_features::INSTANCE_NAME, &[Node]),
    (structural_metadata::NAME, &[Any]),
    (node_visibility::NAME, &[Node]),
    (texture_transform::NAME, &[TextureInfo]),
    (lights::NAME, &[Root, Node]),
    (variants::NAME, &[Root, Primitive]),
    (animation_pointer::NAME, &[ChannelTarget]),
    (shading::UNLIT, &[Material]),
    (shading::EMISSIVE_STRENGTH, &[Material]),
    (shading::IOR, &[Material]),
    (shading::SPECULAR, &[Material]),
    (shading::CLEARCOAT, &[Material]),
    (shading::SHEEN, &[Material]),
    (shading::TRANSMISSION, &[Material]),
    (shading::SPECULAR_GLOSSINESS, &[Material]),
    (shading::DIFFUSE_TRANSMISSION, &[Material]),
    (shading::VOLUME, &[Material]),
    (shading::DISPERSION, &[Material]),
    (shading::IRIDESCENCE, &[Material]),
    (shading::ANISOTROPY, &[Material]),
];

pub fn is_drawn(name: &str) -> bool {
    owners_of(name).is_some()
}

fn owners_of(name: &str) -> Option<&'static [Owner]> {
    DRAWN.iter().find(|(drawn, _)| *drawn == name).map(|&(_, owners)| owners)
}
