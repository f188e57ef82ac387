//! The members of each core object that the `gltf` crate's types hold without loss.
//!
//! The crate would lose the following, so they are read through [`crate::formats::json::field::Field`] instead:
//!
//! | What | Why |
//! |---|---|
//! | A node's transform, and cameras | It rounds their numbers to 32 bits |
//! | A primitive's attributes and morph targets | It drops extensions' attributes, and morphed colours and texture coordinates |
//! | Extensions and extras | It knows few of the ones that linework exists for |

use gltf::json::accessor::{GenericComponentType, Type};
use gltf::json::{self, animation, buffer, material, mesh, texture};

use super::Kind::{self, Choice, Factor, Factors, Flag, Index, Indices, Length, Numbers, Object, Size, Text};
use super::Need::{Expected, Optional, Required, Vital};
use super::{CoreObject, Member, is_one_of};
use crate::formats::json::field::{ANY, NON_NEGATIVE, UNIT};

const NAME: Member = Member("name", Optional, Text);
const BYTE_OFFSET: Member = Member("byteOffset", Vital, Size);
const COMPONENT_TYPE: Member =
    Member("componentType", Required, Choice(is_one_of::<GenericComponentType>, "one of glTF's component types"));
const SPARSE_VIEW: Member = Member("bufferView", Required, Index("bufferViews"));
const TEXTURE_INDEX: Member = Member("index", Required, Index("textures"));
const WRAPPING: Kind = Choice(is_one_of::<texture::WrappingMode>, "10497, 33071 or 33648");

impl CoreObject for json::Buffer {
    const MEMBERS: &[Member] = &[NAME, Member("byteLength", Expected, Length), Member("uri", Vital, Text)];
}

impl CoreObject for buffer::View {
    const MEMBERS: &[Member] = &[
        Member("buffer", Expected, Index("buffers")),
        NAME,
        Member("byteLength", Required, Length),
        BYTE_OFFSET,
        Member("byteStride", Vital, Size),
        Member("target", Optional, Choice(is_one_of::<buffer::Target>, "34962 or 34963")),
    ];
}

impl CoreObject for json::Accessor {
    const MEMBERS: &[Member] = &[
        NAME,
        Member("type", Required, Choice(is_one_of::<Type>, "one of glTF's accessor types")),
        COMPONENT_TYPE,
        Member("count", Required, Size),
        Member("normalized", Optional, Flag),
        Member("bufferView", Optional, Index("bufferViews")),
        BYTE_OFFSET,
        Member("min", Optional, Numbers),
        Member("max", Optional, Numbers),
        Member("sparse", Vital, Object(SPARSE)),
    ];
    const DEPENDENCIES: &[[&str; 2]] = &[["byteOffset", "bufferView"]];
}

const SPARSE: &[Member] = &[
    Member("count", Required, Size),
    Member("indices", Required, Object(&[SPARSE_VIEW, BYTE_OFFSET, COMPONENT_TYPE])),
    Member("values", Required, Object(&[SPARSE_VIEW, BYTE_OFFSET])),
];

impl CoreObject for json::Image {
    const MEMBERS: &[Member] = &[
        NAME,
        Member("uri", Vital, Text),
        Member("bufferView", Optional, Index("bufferViews")),
        Member("mimeType", Optional, Text),
    ];
}

impl CoreObject for texture::Sampler {
    const MEMBERS: &[Member] = &[
        NAME,
        Member("magFilter", Optional, Choice(is_one_of::<texture::MagFilter>, "9728 or 9729")),
        Member("minFilter", Optional, Choice(is_one_of::<texture::MinFilter>, "9728, 9729 or 9984 to 9987")),
        Member("wrapS", Optional, WRAPPING),
        Member("wrapT", Optional, WRAPPING),
    ];
}

impl CoreObject for json::Texture {
    const MEMBERS: &[Member] =
        &[NAME, Member("sampler", Optional, Index("samplers")), Member("source", Optional, Index("images"))];
}

impl CoreObject for texture::Info {
    const MEMBERS: &[Member] = &[TEXTURE_INDEX, Member("texCoord", Optional, Size)];
}

impl CoreObject for json::Material {
    const MEMBERS: &[Member] = &[
        NAME,
        Member("alphaMode", Optional, Choice(is_one_of::<material::AlphaMode>, "OPAQUE, MASK or BLEND")),
        Member("alphaCutoff", Optional, Factor(&NON_NEGATIVE)),
        Member("doubleSided", Optional, Flag),
        Member("emissiveFactor", Optional, Factors(&UNIT, &[0.0; 3])),
        Member("pbrMetallicRoughness", Optional, Object(METALLIC_ROUGHNESS)),
        Member("normalTexture", Optional, Object(&[TEXTURE_INDEX, Member("scale", Optional, Factor(&ANY))])),
        Member("occlusionTexture", Optional, Object(&[TEXTURE_INDEX, Member("strength", Optional, Factor(&UNIT))])),
    ];
}

const METALLIC_ROUGHNESS: &[Member] = &[
    Member("baseColorFactor", Optional, Factors(&UNIT, &[1.0; 4])),
    Member("metallicFactor", Optional, Factor(&UNIT)),
    Member("roughnessFactor", Optional, Factor(&UNIT)),
];

impl CoreObject for json::Mesh {
    const MEMBERS: &[Member] =
        &[NAME, Member("weights", Optional, Numbers), Member("primitives", Expected, Kind::ItemsReadApart)];
}

impl CoreObject for mesh::Primitive {
    const MEMBERS: &[Member] = &[
        Member("mode", Vital, Choice(is_one_of::<mesh::Mode>, "a mode from 0 to 6")),
        Member("material", Optional, Index("materials")),
        Member("indices", Optional, Index("accessors")),
        Member("attributes", Expected, Kind::MembersReadApart),
    ];
}

impl CoreObject for json::Node {
    const MEMBERS: &[Member] = &[
        NAME,
        Member("children", Optional, Indices("nodes")),
        Member("mesh", Optional, Index("meshes")),
        Member("skin", Optional, Index("skins")),
        Member("camera", Optional, Index("cameras")),
        Member("weights", Optional, Numbers),
    ];
    const DEPENDENCIES: &[[&str; 2]] = &[["skin", "mesh"], ["weights", "mesh"]];
}

impl CoreObject for json::Scene {
    const MEMBERS: &[Member] = &[NAME, Member("nodes", Optional, Indices("nodes"))];
}

impl CoreObject for json::Skin {
    const MEMBERS: &[Member] = &[
        NAME,
        Member("joints", Required, Indices("nodes")),
        Member("skeleton", Optional, Index("nodes")),
        Member("inverseBindMatrices", Optional, Index("accessors")),
    ];
}

impl CoreObject for json::Animation {
    const MEMBERS: &[Member] =
        &[NAME, Member("samplers", Expected, Kind::ItemsReadApart), Member("channels", Expected, Kind::ItemsReadApart)];
}

impl CoreObject for animation::Sampler {
    const MEMBERS: &[Member] = &[
        Member("interpolation", Optional, Choice(is_one_of::<animation::Interpolation>, "LINEAR, STEP or CUBICSPLINE")),
        Member("input", Required, Index("accessors")),
        Member("output", Required, Index("accessors")),
    ];
}

impl CoreObject for animation::Channel {
    const MEMBERS: &[Member] = &[Member("sampler", Required, Size), Member("target", Required, Object(CHANNEL_TARGET))];
}

const CHANNEL_TARGET: &[Member] = &[
    Member("node", Required, Index("nodes")),
    Member("path", Required, Choice(is_one_of::<animation::Property>, "translation, rotation, scale or weights")),
];
