//! A primitive's attributes and morph targets. A bad attribute costs only itself.

use std::collections::BTreeMap;

use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};

use super::accessors::{Accessor, Type};
use super::attribute_rules;
use super::extensions::{draco, line_style, mesh_features, quantization, structural_metadata};
use crate::formats::gltf::reader::Context;
use crate::formats::json::field::Field;
use crate::scene::Colors;
use crate::scene::model::feature_slots::FeatureSlots;
use crate::scene::model::primitive::{Attribute, Influences, MorphTarget, Vertices};

/// The attributes of a primitive or of a morph target.
pub struct Attributes<'a> {
    pub field: Field<'a>,
    context: &'a Context<'a>,
    decoded: Option<&'a draco::Decoded<'a>>,
    /// Known once the positions are read.
    vertex_count: Option<usize>,
}

pub fn read(
    primitive: &Field,
    context: &Context,
    decoded: Option<&draco::Decoded>,
) -> Option<(Vertices, Option<FeatureSlots>)> {
    let mut attributes = Attributes { field: primitive.require("attributes")?, context, decoded, vertex_count: None };
    if !attributes.field.has("POSITION") {
        attributes.field.warn("the primitive has no POSITION, so it is not drawn");
        return None;
    }
    let Some(positions) = attributes.values::<Vec3>("POSITION", Type::Vec3) else {
        primitive.warn("the primitive is not drawn, since its positions cannot be read");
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
    let vertices = Vertices {
        // Without normals, the specification has tangents ignored.
        tangents: attributes.values("TANGENT", Type::Vec4).filter(|_| normals.is_some()),
        colors: attributes.vertex_colors(),
        uv_sets: attributes.uv_sets(),
        distances: line_style::read_distances(primitive, &attributes),
        influences: (0..).map_while(influences).collect(),
        feature_slots: feature_slot_of_vertex.flatten(),
        position_step: attributes.position_step(&positions),
        positions,
        normals,
    };
    attribute_rules::check_influences(&attributes, &vertices.influences);
    Some((vertices, feature_slots))
}

/// With the cell of each vertex, if they differ.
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
    primitive.accept(context.budget.spend(vertex_count, (2 + sets.len()) * size_of::<u32>()))?;
    Some(FeatureSlots::group(vertex_count, sets, columns, textures))
}

pub fn read_targets(primitive: &Field, context: &Context, vertex_count: usize) -> Vec<MorphTarget> {
    let read = |field| {
        let target = Attributes { field, context, decoded: None, vertex_count: Some(vertex_count) };
        for (name, _) in target.field.entries() {
            // Looking each one up holds its count against that of the positions.
            target.accessor(name, &[]);
        }
        let [positions, normals, tangents] =
            ["POSITION", "NORMAL", "TANGENT"].map(|name| target.values(name, Type::Vec3));
        MorphTarget { positions, normals, tangents, colors: target.colors(0.0), uv_sets: target.uv_sets() }
    };
    primitive.items("targets").into_iter().map(read).collect()
}

impl<'a> Attributes<'a> {
    /// The attribute's place in the file, and its data.
    pub fn accessor(&self, name: &str, shapes: &[Type]) -> Option<(Field<'a>, &Accessor<'a>)> {
        let reference = self.field.get(name)?;
        let declared = self.context.accessors.get(&reference, shapes)?;
        let accessor = self.decoded.and_then(|decoded| decoded.attributes.get(name)).unwrap_or(declared);
        match self.vertex_count {
            Some(count) if count != accessor.count => {
                reference.fail(format!("it has {} values, but there are {count} positions", accessor.count))
            }
            _ => Some((reference, accessor)),
        }
    }

    fn values<T: Pod + Send + Sync>(&self, name: &str, shape: Type) -> Option<Attribute<T>> {
        self.accessor(name, &[shape])?.1.floats()
    }

    fn position_step(&self, positions: &[Vec3]) -> f32 {
        match self.accessor("POSITION", &[]).map(|(_, accessor)| accessor.format) {
            Some(format) if !format.is_float() => quantization::step_of(format),
            _ if self.decoded.is_some() => draco::position_step(positions),
            _ => 0.0,
        }
    }

    fn vertex_colors(&self) -> Option<Colors> {
        let (_, accessor) = self.accessor("COLOR_0", &[Type::Vec3, Type::Vec4])?;
        accessor.color_bytes().map(Colors::LinearBytes).or_else(|| self.colors(1.0).map(Colors::Floats))
    }

    /// `alpha` completes colours that have none.
    fn colors(&self, alpha: f32) -> Option<Attribute<Vec4>> {
        let (reference, accessor) = self.accessor("COLOR_0", &[Type::Vec3, Type::Vec4])?;
        let format = accessor.format;
        // Integer colours that forget to say so are normalized all the same.
        let scale = if format.is_float() || format.normalized { 1.0 } else { 1.0 / format.restart_index() as f32 };
        if format.shape == Type::Vec4 && scale == 1.0 {
            return accessor.floats();
        }

        let color = |channels: &[f32]| {
            (Vec3::from_slice(channels) * scale).extend(channels.get(3).map_or(alpha, |alpha| alpha * scale))
        };
        accessor.once(if alpha == 0.0 { "colour offsets" } else { "colours" }, || {
            reference.accept(self.context.budget.spend(accessor.count, size_of::<Vec4>()))?;
            Some(accessor.floats::<f32>()?.chunks(format.shape.multiplicity()).map(color).collect())
        })
    }

    fn uv_sets(&self) -> BTreeMap<u32, Attribute<Vec2>> {
        let names = self.field.value().as_object().into_iter().flat_map(|attributes| attributes.keys());
        names.filter_map(|name| Some((name.strip_prefix("TEXCOORD_")?.parse().ok()?, self.uvs(name)?))).collect()
    }

    /// Some exporters write UVW. That is an error, but the first two numbers serve.
    fn uvs(&self, name: &str) -> Option<Attribute<Vec2>> {
        self.values(name, Type::Vec2).or_else(|| {
            let (reference, accessor) =
                self.accessor(name, &[]).filter(|(_, accessor)| accessor.format.shape == Type::Vec3)?;
            accessor.once("first two", || {
                reference.accept(self.context.budget.spend(accessor.count, size_of::<Vec2>()))?;
                Some(accessor.floats::<Vec3>()?.iter().map(|uvw| uvw.truncate()).collect())
            })
        })
    }
}
