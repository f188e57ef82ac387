//! Reads a primitive's vertices and morph targets. A bad attribute is dropped, and the others are still used.

use glam::Vec3;

use super::attribute_rules;
use crate::formats::gltf::attributes::Attributes;
use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::Type;
use crate::formats::gltf::data::position_grid;
use crate::formats::gltf::extensions::compression::{draco, meshopt, quantization};
use crate::formats::gltf::extensions::metadata::{mesh_features, structural_metadata};
use crate::formats::gltf::extensions::{line_style, splats};
use crate::formats::json::field::Field;
use crate::scene::Code;
use crate::scene::model::feature_slots::FeatureSlots;
use crate::scene::model::primitive::{Attribute, Influences, MorphTarget, Vertices};

pub fn read(
    primitive: &Field,
    context: &Context,
    decoded: Option<&draco::Decoded>,
) -> Option<(Vertices, Option<FeatureSlots>)> {
    let decompressed = decoded.map(|decoded| &decoded.attributes);
    let mut attributes =
        Attributes { field: primitive.require("attributes")?, context, decompressed, vertex_count: None };
    if !attributes.field.has("POSITION") {
        attributes.field.report(Code::PrimitiveNotDrawn, "the primitive has no POSITION, so it is not drawn");
        return None;
    }
    let (centers, splats) = splats::read(primitive, &attributes).map(|own| (own.positions, own.splats)).unzip();
    let Some(positions) = centers.or_else(|| attributes.values::<Vec3>("POSITION", Type::Vec3)) else {
        primitive.report(Code::PrimitiveNotDrawn, "the primitive is not drawn, since its positions cannot be read");
        return None;
    };
    attributes.vertex_count = Some(positions.len());
    attribute_rules::check(&attributes);
    let normals = attributes.values::<Vec3>("NORMAL", Type::Vec3);
    let influences = |set: u32| {
        let [joints, weights] =
            ["JOINTS", "WEIGHTS"].map(|name| attributes.values(&format!("{name}_{set}"), Type::Vec4));
        Some(Influences { joints: joints?, weights: weights? })
    };

    let (feature_slots, feature_slot_of_vertex) = read_feature_slots(primitive, &attributes, positions.len()).unzip();
    let tangents = attributes.values("TANGENT", Type::Vec4);
    let vertices = Vertices {
        // The specification says to ignore tangents when there are no normals.
        tangents: if normals.is_some() { tangents } else { None },
        colors: if splats.is_none() { attributes.vertex_colors() } else { None },
        splats: splats.map(Into::into),
        uv_sets: attributes.uv_sets(),
        distances: line_style::read_distances(primitive, &attributes),
        influences: (0..).map_while(influences).collect(),
        feature_slots: feature_slot_of_vertex.flatten(),
        position_step: position_step(&attributes, &positions),
        positions,
        normals,
    };
    attribute_rules::check_influences(&attributes, &vertices.influences);
    Some((vertices, feature_slots))
}

/// Returns a primitive's feature slots, and the slot of each vertex if the vertices do not all share one.
fn read_feature_slots(
    primitive: &Field,
    attributes: &Attributes,
    vertex_count: usize,
) -> Option<(FeatureSlots, Option<Attribute<u32>>)> {
    let context = attributes.context;
    let sets = mesh_features::read_sets(primitive, attributes, context);
    let columns = structural_metadata::read_attributes(primitive, attributes, context);
    let textures = structural_metadata::read_textures(primitive, context);
    if sets.is_empty() && columns.is_empty() && textures.is_empty() {
        return None;
    }
    primitive.accept(Code::LimitExceeded, context.budget.spend(vertex_count, (2 + sets.len()) * size_of::<u32>()))?;
    Some(FeatureSlots::group(vertex_count, sets, columns, textures))
}

pub fn read_targets(primitive: &Field, context: &Context, vertex_count: usize) -> Vec<MorphTarget> {
    let read = |field| {
        let target = Attributes { field, context, decompressed: None, vertex_count: Some(vertex_count) };
        for (name, _) in target.field.entries() {
            // Looking an attribute up checks its count against that of the positions.
            target.accessor(name, &[]);
        }
        let [positions, normals, tangents] =
            ["POSITION", "NORMAL", "TANGENT"].map(|name| target.values(name, Type::Vec3));
        MorphTarget { positions, normals, tangents, colors: target.colors(0.0), uv_sets: target.uv_sets() }
    };
    primitive.items("targets").into_iter().map(read).collect()
}

/// Returns the spacing of the grid that the positions were quantized to, or 0 if they were not.
fn position_step(attributes: &Attributes, positions: &[Vec3]) -> f32 {
    let context = attributes.context;
    let used = &context.extensions.used;
    let is_optimised =
        [quantization::NAME, meshopt::EXT_NAME, meshopt::KHR_NAME].iter().any(|name| used.contains(*name));
    match attributes.accessor("POSITION", &[]).map(|(_, accessor)| accessor.format) {
        Some(format) if !format.is_float() => quantization::step_of(format) * context.position_stretch,
        _ if attributes.decompressed.is_some() => {
            let declared = attributes.field.get("POSITION").and_then(|index| context.accessors.get(&index, &[]));
            context.draco_grid.add(declared.and_then(|accessor| accessor.declared_min()), positions);
            draco::position_step(positions)
        }
        // Round numbers have cleared bits too, so floats are suspected only in a file that an optimiser has been over.
        _ if is_optimised => position_grid::step_of_floats(positions),
        _ => 0.0,
    }
}
