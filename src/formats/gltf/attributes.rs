//! Checked access to the vertex attributes of a primitive or of a morph target.

use std::collections::{BTreeMap, HashMap};

use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};

use super::context::Context;
use super::data::accessors::{Accessor, Type};
use crate::formats::json::field::Field;
use crate::scene::model::primitive::Attribute;
use crate::scene::{Code, Colors};

pub struct Attributes<'a> {
    pub field: Field<'a>,
    pub context: &'a Context<'a>,
    /// The accessors that Draco has decoded, by attribute name. They replace those that the file declares.
    pub decompressed: Option<&'a HashMap<String, Accessor<'a>>>,
    /// The number of values that each attribute must have. It is `None` until the positions are read.
    pub vertex_count: Option<usize>,
}

impl<'a> Attributes<'a> {
    /// Returns an attribute's field and its accessor, if it has one of these shapes and a value for each vertex.
    pub fn accessor(&self, name: &str, shapes: &[Type]) -> Option<(Field<'a>, &Accessor<'a>)> {
        let reference = self.field.get(name)?;
        let declared = self.context.accessors.get(&reference, shapes)?;
        let accessor = self.decompressed.and_then(|accessors| accessors.get(name)).unwrap_or(declared);
        match self.vertex_count {
            Some(count) if count != accessor.count => reference.fail(
                Code::AttributeInvalid,
                format!("it has {} values, but there are {count} positions", accessor.count),
            ),
            _ => Some((reference, accessor)),
        }
    }

    pub fn values<T: Pod + Send + Sync>(&self, name: &str, shape: Type) -> Option<Attribute<T>> {
        self.accessor(name, &[shape])?.1.floats()
    }

    pub fn vertex_colors(&self) -> Option<Colors> {
        let (_, accessor) = self.accessor("COLOR_0", &[Type::Vec3, Type::Vec4])?;
        accessor.color_bytes().map(Colors::LinearBytes).or_else(|| self.colors(1.0).map(Colors::Floats))
    }

    /// Returns `COLOR_0` as floats. RGB colours get `alpha` as their fourth component.
    pub fn colors(&self, alpha: f32) -> Option<Attribute<Vec4>> {
        let (reference, accessor) = self.accessor("COLOR_0", &[Type::Vec3, Type::Vec4])?;
        let format = accessor.format;
        // Integer colours are normalized even if the accessor does not say so.
        let scale = if format.is_float() || format.normalized { 1.0 } else { 1.0 / format.restart_index() as f32 };
        if format.shape == Type::Vec4 && scale == 1.0 {
            return accessor.floats();
        }

        let color = |channels: &[f32]| {
            (Vec3::from_slice(channels) * scale).extend(channels.get(3).map_or(alpha, |alpha| alpha * scale))
        };
        accessor.once(if alpha == 0.0 { "colour offsets" } else { "colours" }, || {
            reference.accept(Code::LimitExceeded, self.context.budget.spend(accessor.count, size_of::<Vec4>()))?;
            Some(accessor.floats::<f32>()?.chunks(format.shape.multiplicity()).map(color).collect())
        })
    }

    pub fn uv_sets(&self) -> BTreeMap<u32, Attribute<Vec2>> {
        let names = self.field.value().as_object().into_iter().flat_map(|attributes| attributes.keys());
        names.filter_map(|name| Some((name.strip_prefix("TEXCOORD_")?.parse().ok()?, self.uvs(name)?))).collect()
    }

    /// Some exporters write UVW coordinates. That is an error, but the first two components are used.
    fn uvs(&self, name: &str) -> Option<Attribute<Vec2>> {
        self.values(name, Type::Vec2).or_else(|| {
            let (reference, accessor) =
                self.accessor(name, &[]).filter(|(_, accessor)| accessor.format.shape == Type::Vec3)?;
            accessor.once("first two", || {
                reference.accept(Code::LimitExceeded, self.context.budget.spend(accessor.count, size_of::<Vec2>()))?;
                Some(accessor.floats::<Vec3>()?.iter().map(|uvw| uvw.truncate()).collect())
            })
        })
    }
}
