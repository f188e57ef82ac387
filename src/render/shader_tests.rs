//! Checks on the assembled shaders that need no GPU.

use std::collections::BTreeMap;

use proptest::prelude::*;
use wgpu::naga;

use super::features::Features as F;
use super::passes::lines;
use super::pipelines::Shader;
use super::{frame, grid, ink, mapping, materials, placements};

fn validated(root: &'static str, features: F) -> naga::Module {
    let wgsl = Shader { root, features }.wgsl().unwrap_or_else(|error| panic!("{root} {features:?}: {error}"));
    let module = naga::front::wgsl::parse_str(&wgsl)
        .unwrap_or_else(|error| panic!("{root} {features:?}: {}", error.emit_to_string(&wgsl)));
    let mut validator = naga::valid::Validator::new(
        naga::valid::ValidationFlags::all(),
        naga::valid::Capabilities::default() | naga::valid::Capabilities::SHADER_FLOAT16_IN_FLOAT32,
    );
    validator.validate(&module).unwrap_or_else(|error| panic!("{root} {features:?}: {}", error.emit_to_string(&wgsl)));
    module
}

/// Mends a random set into one that the renderer could ask of a pass of triangles.
fn for_meshes(random: F) -> F {
    let shading =
        [F::LIT, F::CHANNEL, F::BACKGROUND].into_iter().find(|&mode| random.contains(mode)).unwrap_or_default();
    let features = (random - F::LIT - F::CHANNEL - F::BACKGROUND - F::FACETED) | shading;
    features | F::FACETED.when(!features.contains(F::NORMALS))
}

fn for_ink(random: F) -> F {
    let features = random - F::MATTE - F::SHEEN - F::CLEARCOAT - F::BEFORE_GLASS.when(random.contains(F::BEHIND_GLASS));
    let features = features - (F::LIT | F::BASE_COLOR_MAP).when(!features.contains(F::PAINTED));
    features | F::DEPTH_TESTED.when(features.contains(F::CORES))
}

fn all_shaders(random: F) -> Vec<naga::Module> {
    let meshes = ["surface", "strips", "constant_lod", "terrain"].map(|root| validated(root, for_meshes(random)));
    let others =
        ["lines", "lines_walk", "lines_scan", "points", "screen", "grid"].map(|root| validated(root, for_ink(random)));
    meshes.into_iter().chain(others).collect()
}

proptest! {
    #![proptest_config(crate::testing::seeded(24))]

    #[test]
    fn every_shader_is_valid_with_any_features(bits in any::<u64>()) {
        prop_assert!(all_shaders(F::from_bits_truncate(bits)).iter().all(|module| !module.entry_points.is_empty()));
    }
}

#[test]
fn structs_have_one_layout_in_rust_and_in_wgsl() {
    let mut in_wgsl = BTreeMap::new();
    for module in [F::empty(), F::all()].into_iter().flat_map(all_shaders) {
        for (_, kind) in module.types.iter() {
            if let (Some(name), naga::TypeInner::Struct { members, span }) = (&kind.name, &kind.inner) {
                let members = members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize));
                in_wgsl.insert(name.clone(), (*span as usize, members.collect::<Vec<_>>()));
            }
        }
    }
    let in_rust = [
        frame::Frame::LAYOUT,
        frame::Light::LAYOUT,
        placements::Placement::LAYOUT,
        materials::Material::LAYOUT,
        mapping::Mapping::LAYOUT,
        grid::Grid::LAYOUT,
        ink::Ink::LAYOUT,
        ink::Detail::LAYOUT,
        lines::Point::LAYOUT,
        lines::Chunk::LAYOUT,
        lines::Tally::LAYOUT,
        lines::Job::LAYOUT,
        lines::Segment::LAYOUT,
    ];
    for (name, size, members) in in_rust {
        let members = members
            .iter()
            .filter(|(member, _)| *member != "padding")
            .map(|&(member, offset)| (member.to_owned(), offset));
        assert_eq!(in_wgsl[name], (size, members.collect()), "{name}");
    }
}
