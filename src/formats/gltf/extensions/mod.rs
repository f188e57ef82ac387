//! Reads and checks glTF's extensions, with one file for each.
//!
//! The four that linework exists for are at the top: [`line_style`], [`restart`], [`constant_lod`] and [`tile_edges`].
//! The others are grouped by subject. To add one, write its file, give it a row in [`DRAWN`], and call it from the
//! reader in [`objects`](super::objects) of the object that it stands on.

pub mod animation_pointer;
pub mod cad;
pub mod compression;
pub mod constant_lod;
pub mod declarations;
pub mod line_style;
pub mod materials;
pub mod metadata;
pub mod nodes;
pub mod restart;
pub mod splats;
pub mod tile_edges;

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

/// The extensions that linework draws, and the objects that each may stand on. Any other is named in a finding.
const DRAWN: &[(&str, &[Owner])] = &[
    (line_style::NAME, &[Material, Primitive]),
    (cad::point_style::NAME, &[Material]),
    (cad::planar_fill::NAME, &[Material]),
    (cad::edge_visibility::NAME, &[Primitive]),
    (cad::outline::NAME, &[Primitive]),
    (cad::polygon::NAME, &[Primitive]),
    (restart::KHR_NAME, &[]),
    (restart::EXT_NAME, &[Mesh]),
    (constant_lod::NAME, &[TextureInfo]),
    (tile_edges::NAME, &[Primitive]),
    (splats::NAME, &[Primitive]),
    (splats::spz::NAME, &[Any]),
    (nodes::rtc::NAME, &[Root]),
    (compression::quantization::NAME, &[]),
    (compression::meshopt::EXT_NAME, &[Buffer, BufferView]),
    (compression::meshopt::KHR_NAME, &[Buffer, BufferView]),
    (compression::draco::NAME, &[Primitive]),
    (materials::basisu::NAME, &[Texture]),
    (webp::NAME, &[Texture]),
    (nodes::instancing::NAME, &[Node]),
    (metadata::mesh_features::NAME, &[Primitive]),
    (metadata::mesh_features::INSTANCE_NAME, &[Node]),
    (metadata::structural_metadata::NAME, &[Any]),
    (nodes::node_visibility::NAME, &[Node]),
    (materials::texture_transform::NAME, &[TextureInfo]),
    (nodes::lights::NAME, &[Root, Node]),
    (materials::variants::NAME, &[Root, Primitive]),
    (animation_pointer::NAME, &[ChannelTarget]),
    (materials::techniques::NAME, &[Any]),
    (materials::techniques::COMMON, &[Any]),
    (materials::shading::UNLIT, &[Material]),
    (materials::shading::EMISSIVE_STRENGTH, &[Material]),
    (materials::shading::IOR, &[Material]),
    (materials::shading::SPECULAR, &[Material]),
    (materials::shading::CLEARCOAT, &[Material]),
    (materials::shading::SHEEN, &[Material]),
    (materials::shading::TRANSMISSION, &[Material]),
    (materials::shading::SPECULAR_GLOSSINESS, &[Material]),
    (materials::shading::DIFFUSE_TRANSMISSION, &[Material]),
    (materials::shading::VOLUME, &[Material]),
    (materials::shading::DISPERSION, &[Material]),
    (materials::shading::IRIDESCENCE, &[Material]),
    (materials::shading::ANISOTROPY, &[Material]),
];

pub fn is_drawn(name: &str) -> bool {
    owners_of(name).is_some()
}

fn owners_of(name: &str) -> Option<&'static [Owner]> {
    DRAWN.iter().find(|(drawn, _)| *drawn == name).map(|&(_, owners)| owners)
}
