//! A primitive's attributes and morph targets. A bad attribute costs only itself.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};

use super::Context;
use super::accessors::{Accessor, ComponentType, Type};
use super::extensions::{draco, line_style, quantization};
use super::json::Field;
use crate::scene::primitive::{Attribute, Influences, MorphTarget, Vertices};

/// The attributes of a primitive or of a morph target.
pub struct Attributes<'a> {
    field: Field<'a>,
    context: &'a Context<'a>,
    decoded: Option<&'a draco::Decoded<'a>>,
    /// Known once the positions are read.
    vertex_count: Option<usize>,
}

pub fn read(primitive: &Field, context: &Context, decoded: Option<&draco::Decoded>) -> Option<Vertices> {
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
    attributes.check_all();
    let normals = attributes.values::<Vec3>("NORMAL", Type::Vec3);
    let influences = |set: u32| {
        let [joints, weights] =
            ["JOINTS", "WEIGHTS"].map(|name| attributes.values(&format!("{name}_{set}"), Type::Vec4));
        Some(Influences { joints: joints?, weights: weights? })
    };
    attributes.check_unit_length("NORMAL", normals.iter().flat_map(|normals| normals.iter().copied()));
    Some(Vertices {
        // Without normals, the specification has tangents ignored.
        tangents: attributes.values("TANGENT", Type::Vec4).filter(|_| normals.is_some()),
        colors: attributes.colors(1.0),
        uv_sets: attributes.uv_sets(),
        distances: line_style::read_distances(primitive, &attributes),
        influences: (0..).map_while(influences).collect(),
        positions,
        normals,
    })
}

pub fn read_targets(primitive: &Field, context: &Context, vertex_count: usize) -> Vec<MorphTarget> {
    let read = |field| {
        let target = Attributes { field, context, decoded: None, vertex_count: Some(vertex_count) };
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

    /// `alpha` completes colours that have none.
    fn colors(&self, alpha: f32) -> Option<Attribute<Vec4>> {
        let (reference, accessor) = self.accessor("COLOR_0", &[Type::Vec3, Type::Vec4])?;
        let format = accessor.format;
        // Integer colours that forget to say so are normalized all the same.
        let scale = if format.is_float() || format.normalized { 1.0 } else { 1.0 / format.restart_index() as f32 };
        if format.shape == Type::Vec4 && scale == 1.0 {
            return accessor.floats();
        }
        reference.accept(self.context.budget.spend(accessor.count, size_of::<Vec4>()))?;
        let color = |channels: &[f32]| {
            (Vec3::from_slice(channels) * scale).extend(channels.get(3).map_or(alpha, |alpha| alpha * scale))
        };
        Some(Arc::new(accessor.floats::<f32>()?.chunks(format.shape.multiplicity()).map(color).collect()))
    }

    fn uv_sets(&self) -> BTreeMap<u32, Attribute<Vec2>> {
        let names = self.field.value().as_object().into_iter().flat_map(|attributes| attributes.keys());
        names
            .filter_map(|name| Some((name.strip_prefix("TEXCOORD_")?.parse().ok()?, self.values(name, Type::Vec2)?)))
            .collect()
    }

    /// The rules of glTF 2.0, section 3.7.2.1, for every attribute, drawn or not.
    fn check_all(&self) {
        for (name, _) in self.field.entries() {
            let Some((reference, accessor)) = self.accessor(name, &[]) else { continue };
            let format = accessor.format;
            let small_unsigned = matches!(format.component, ComponentType::U8 | ComponentType::U16);
            let semantic = name
                .split_once('_')
                .filter(|(_, set)| set.parse::<u32>().is_ok())
                .map_or(name, |(semantic, _)| semantic);
            let in_core = match semantic {
                "POSITION" | "NORMAL" | "TANGENT" => format.is_float(),
                "TEXCOORD" | "COLOR" | "WEIGHTS" => format.is_float() || (small_unsigned && format.normalized),
                "JOINTS" => small_unsigned && !format.normalized,
                _ if name.starts_with('_') || name.contains(':') => continue,
                _ => {
                    reference.error("an attribute that glTF does not define must begin with an underscore");
                    continue;
                }
            };
            if !in_core {
                quantization::check(&reference, semantic, format, &self.context.extensions);
            }
            if name == "POSITION" && !(accessor.field.has("min") && accessor.field.has("max")) {
                accessor.field.error("an accessor of positions must have min and max");
            }
        }
    }

    fn check_unit_length(&self, name: &str, vectors: impl Iterator<Item = Vec3>) {
        // Wide enough for normals that are stored in bytes.
        let strays = vectors.filter(|vector| (vector.length_squared() - 1.0).abs() > 0.03).count();
        if let Some(reference) = self.field.get(name).filter(|_| strays > 0) {
            reference.error(format!("must be unit vectors, but {strays} are not"));
        }
    }
}
