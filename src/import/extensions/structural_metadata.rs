//! `EXT_structural_metadata`: properties in tables, in textures and in vertex attributes.

use bytes::Bytes;

use super::mesh_features::read_data_texture;
use crate::import::Context;
use crate::import::buffers::BufferView;
use crate::import::json::Field;
use crate::import::metadata::{schema, values};
use crate::import::resources::Resources;
use crate::import::vertices::Attributes;
use crate::scene::features::cells::PropertyTexture;
use crate::scene::features::schema::{ElementType, PropertyType, Schema};
use crate::scene::features::table::BinaryColumn;
use crate::scene::features::{Column, PropertyTable};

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

/// Each property of the property attributes or textures that a primitive names under `key`.
fn properties_of<'a>(primitive: &Field, key: &str, context: &'a Context) -> Vec<(&'a str, Field<'a>, PropertyType)> {
    let Some(extension) = primitive.extension(NAME) else { return Vec::new() };
    let defined = context.root.extension(NAME).map_or_else(Vec::new, |root| root.items(key));
    let named = extension.items(key).into_iter().filter_map(|reference| reference.index_below(defined.len(), key));
    let stored = |index: usize| {
        values::stored_properties(
            &defined[index],
            values::class_of(&defined[index], &context.schema).unwrap_or_default(),
        )
    };
    named.flat_map(stored).collect()
}

/// Each has a row for every vertex.
pub fn read_attributes(primitive: &Field, attributes: &Attributes, context: &Context) -> Vec<(String, Column)> {
    let read = |(name, property, mut kind): (&str, Field, PropertyType)| {
        let attribute = property.require("attribute")?.text()?;
        if !attributes.field.has(attribute) {
            return primitive.fail(format!("its property {name} needs the attribute {attribute}"));
        }
        let (reference, accessor) = attributes.accessor(attribute, &[])?;
        let (stored, bytes) = accessor.unscaled()?;
        match &mut kind.element {
            ElementType::Numbers(component, width) if *width == accessor.format.shape.multiplicity() => {
                kind.normalized &= *component == stored;
                *component = stored;
            }
            ElementType::Enum(component, _) => *component = stored,
            _ => return reference.fail(format!("its accessor does not have the type of the property {name}")),
        }
        Some((name.to_owned(), Column::Binary(Box::new(BinaryColumn::plain(kind, bytes)))))
    };
    properties_of(primitive, "propertyAttributes", context).into_iter().filter_map(read).collect()
}

pub fn read_textures(primitive: &Field, context: &Context) -> Vec<PropertyTexture> {
    let read = |(name, property, kind): (&str, Field, PropertyType)| {
        let (source, decoder) =
            (read_data_texture(&property, primitive, context)?, BinaryColumn::plain(kind, Bytes::new()));
        if decoder.get_from(&[0; 4][..source.channels.len()], 0).is_none() {
            return property.fail("its channels hold too few bytes for its type");
        }
        Some(PropertyTexture { name: name.to_owned(), source, decoder })
    };
    properties_of(primitive, "propertyTextures", context).into_iter().filter_map(read).collect()
}
