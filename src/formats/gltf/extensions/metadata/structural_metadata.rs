//! `EXT_structural_metadata`: properties in tables, in textures and in vertex attributes.

use bytes::Bytes;

use super::mesh_features::{read_channels, read_data_texture};
use crate::formats::gltf::attributes::Attributes;
use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::buffers::BufferView;
use crate::formats::json::field::Field;
use crate::formats::metadata::ranges::{self, Extent};
use crate::formats::metadata::{schema, values};
use crate::formats::resources::Resources;
use crate::scene::Code;
use crate::scene::metadata::Properties;
use crate::scene::metadata::schema::{ClassProperty, Component, ElementType, PropertyType, Schema};
use crate::scene::metadata::table::{BinaryColumn, Column, PropertyTable};
use crate::scene::model::feature_slots::PropertyTexture;

pub const NAME: &str = "EXT_structural_metadata";

pub fn read_schema(root: &Field, resources: &Resources) -> Schema {
    root.extension(NAME).map(|extension| schema::read(&extension, resources)).unwrap_or_default()
}

pub fn read_tables(root: &Field, schema: &Schema, views: &[Option<BufferView>]) -> Vec<PropertyTable> {
    let view = |reference: &Field| Some(views[reference.index_into("bufferViews")?].as_ref()?.bytes.clone());
    let read = |table: Field| {
        let count = table.require("count").and_then(|count| count.size()).unwrap_or(0);
        values::read_table(&table, count, schema, &view)
    };
    root.extension(NAME).iter().flat_map(|extension| extension.items("propertyTables")).map(read).collect()
}

/// Reads a node's metadata, which is in JSON or, in an earlier revision of the extension, in a row of a table.
pub fn read_node_properties(node: &Field, context: &Context) -> Properties {
    let Some(entity) = node.extension(NAME) else { return Properties::new() };
    let Some(table) = entity.get("propertyTable") else { return values::read_entity(&entity, &context.schema).0 };
    let row = || {
        let table = &context.property_tables[table.index_below(context.property_tables.len(), "property tables")?];
        Some(table.row(entity.require("index")?.index_below(table.count, "rows")?))
    };
    row().unwrap_or_default()
}

/// Returns the property attributes or textures that a primitive names under `key`, each with its class.
fn named_by<'a>(primitive: &Field, key: &str, context: &'a Context) -> Vec<(Field<'a>, &'a [ClassProperty])> {
    let Some(extension) = primitive.extension(NAME) else { return Vec::new() };
    let defined = context.root.extension(NAME).map_or_else(Vec::new, |root| root.items(key));
    let named =
        extension.nonempty_items(key).into_iter().filter_map(|reference| reference.index_below(defined.len(), key));
    let with_class =
        |index: usize| (defined[index].clone(), values::class_of(&defined[index], &context.schema).unwrap_or_default());
    named.map(with_class).collect()
}

/// Returns each property that a primitive's property attributes or textures store.
fn properties_of<'a>(primitive: &Field, key: &str, context: &'a Context) -> Vec<(&'a str, Field<'a>, PropertyType)> {
    named_by(primitive, key, context)
        .iter()
        .flat_map(|(owner, class)| values::stored_properties(owner, class))
        .collect()
}

/// Returns a column, with a row for each vertex, for each property attribute. The properties that attributes and
/// textures leave out get a column of their default.
pub fn read_attributes(primitive: &Field, attributes: &Attributes, context: &Context) -> Vec<(String, Column)> {
    let read = |(name, property, mut kind): (&str, Field, PropertyType)| {
        let attribute = property.require("attribute")?.text()?;
        if !attributes.field.has(attribute) {
            return primitive
                .fail(Code::AttributeMissing, format!("its property {name} needs the attribute {attribute}"));
        }
        check_attribute_type(&property, &kind);
        let (reference, accessor) = attributes.accessor(attribute, &[])?;
        let (stored, bytes) = accessor.unscaled()?;
        match &mut kind.element {
            ElementType::Numbers(component, width) if *width == accessor.format.shape.multiplicity() => {
                kind.normalized &= *component == stored;
                *component = stored;
            }
            ElementType::Enum(component, _) => *component = stored,
            _ => {
                return reference.fail(
                    Code::PropertyInvalid,
                    format!("its accessor does not have the type of the property {name}"),
                );
            }
        }
        let column = BinaryColumn::plain(kind, bytes);
        ranges::check(&property, &column.kind, Extent::Part, || (0..accessor.count).map_while(|row| column.get(row)));
        Some((name.to_owned(), Column::Binary(Box::new(column))))
    };
    let owners =
        ["propertyAttributes", "propertyTextures"].into_iter().flat_map(|key| named_by(primitive, key, context));
    let defaults = owners.flat_map(|(owner, class)| values::defaults(&owner, class));
    properties_of(primitive, "propertyAttributes", context).into_iter().filter_map(read).chain(defaults).collect()
}

/// A property in a vertex attribute can have only the types that an accessor can.
fn check_attribute_type(property: &Field, kind: &PropertyType) {
    use Component::{F32, I8, I16, U8, U16, U32};
    let (ElementType::Numbers(component, _) | ElementType::Enum(component, _)) = kind.element else { return };
    if kind.array.is_some() || ![I8, U8, I16, U16, U32, F32].contains(&component) {
        property.report(Code::PropertyInvalid, "its class gives it a type that no accessor can hold");
    }
}

/// Holds the texels of each property texture to its limits. Many primitives may share one, so this is done once for all.
pub fn check_texture_values(context: &Context) {
    for owner in context.root.extension(NAME).iter().flat_map(|extension| extension.items("propertyTextures")) {
        let class = values::class_of(&owner, &context.schema).unwrap_or_default();
        for (_, property, kind) in values::stored_properties(&owner, class) {
            let Some(source) = read_channels(&property, context) else { continue };
            let decoder = BinaryColumn::plain(kind, Bytes::new());
            let decoded = || source.distinct_bytes().into_iter().filter_map(|bytes| decoder.get_from(&bytes, 0));
            ranges::check(&property, &decoder.kind, Extent::Whole, decoded);
        }
    }
}

pub fn read_textures(primitive: &Field, context: &Context) -> Vec<PropertyTexture> {
    let read = |(name, property, kind): (&str, Field, PropertyType)| {
        let source = read_data_texture(&property, primitive, context)?;
        let decoder = BinaryColumn::plain(kind, Bytes::new());
        if decoder.get_from(&[0; 4][..source.channels.len()], 0).is_none() {
            return property.fail(Code::PropertyInvalid, "its channels hold too few bytes for its type");
        }
        Some(PropertyTexture { name: name.to_owned(), source, decoder })
    };
    properties_of(primitive, "propertyTextures", context).into_iter().filter_map(read).collect()
}
