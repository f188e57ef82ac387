//! `EXT_mesh_features` and `EXT_instance_features`: which feature each vertex, texel or instance belongs to.

use rustc_hash::FxHashSet;
use serde_json::Value;

use crate::formats::gltf::attributes::Attributes;
use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::{Accessor, Type};
use crate::formats::gltf::extensions::materials::texture_info;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::formats::metadata::schema_rules;
use crate::geometry::SharedSlice;
use crate::scene::Code;
use crate::scene::model::feature_slots::{DataTexture, FeatureIds, FeatureSet};

pub const NAME: &str = "EXT_mesh_features";
pub const INSTANCE_NAME: &str = "EXT_instance_features";

/// The name of a `b3dm`'s attribute of batch ids, and the names that earlier writers used.
const BATCH_ID_NAMES: [&str; 3] = ["_BATCHID", "BATCHID", "_BATCH_ID"];

/// Reads a primitive's feature id sets, with a `b3dm`'s batch ids first. A set that lists its ids has one for each
/// vertex.
pub fn read_sets(primitive: &Field, attributes: &Attributes, context: &Context) -> Vec<FeatureSet> {
    let listed = |name: &str| read_ids(attributes.accessor(name, &[Type::Scalar])?.1).map(FeatureIds::Listed);
    let batched = context.batch_table.and_then(|table| {
        if !BATCH_ID_NAMES.iter().any(|name| attributes.field.has(name)) {
            return attributes.field.fail(
                Code::FeatureIdsInvalid,
                "it needs _BATCHID, since its tile has features; it gets no properties",
            );
        }
        let ids = BATCH_ID_NAMES.into_iter().find_map(listed)?;
        Some(checked(FeatureSet { label: None, ids, null_id: None, table: Some(table) }, &attributes.field, context))
    });
    let read = |set: Field| {
        let ids = match set.get("texture") {
            Some(texture) => {
                check_filters(&texture, context);
                FeatureIds::Texture(Box::new(read_data_texture(&texture, primitive, context)?))
            }
            None => read_attribute(&set, &attributes.field, listed)?,
        };
        Some(read_set(&set, ids, context))
    };
    let own = primitive.extension(NAME).into_iter().flat_map(|extension| extension.required_items("featureIds"));
    batched.into_iter().chain(own.filter_map(read)).collect()
}

pub fn read_instance_sets(node: &Field, context: &Context) -> Vec<FeatureSet> {
    let Some(extension) = node.extension(INSTANCE_NAME) else { return Vec::new() };
    let Some(attributes) = node
        .extension(crate::formats::gltf::extensions::nodes::instancing::NAME)
        .and_then(|instancing| instancing.get("attributes"))
    else {
        extension.report(
            Code::FeatureIdsInvalid,
            format!("its node must have {}", crate::formats::gltf::extensions::nodes::instancing::NAME),
        );
        return Vec::new();
    };
    let listed =
        |name: &str| read_ids(context.accessors.get(&attributes.get(name)?, &[Type::Scalar])?).map(FeatureIds::Listed);
    let read = |set: Field| Some(read_set(&set, read_attribute(&set, &attributes, listed)?, context));
    extension.required_items("featureIds").into_iter().filter_map(read).collect()
}

fn read_attribute(set: &Field, attributes: &Field, listed: impl Fn(&str) -> Option<FeatureIds>) -> Option<FeatureIds> {
    let Some(number) = set.get("attribute") else { return Some(FeatureIds::Implicit) };
    let name = format!("_FEATURE_ID_{}", number.unsigned()?);
    if attributes.has(&name) {
        listed(&name)
    } else {
        number.fail(Code::FeatureIdsInvalid, format!("there is no attribute {name}"))
    }
}

/// Floats are rounded, since Draco turns 54 into 53.996. A negative one becomes an id that no table has a row for.
fn read_ids(accessor: &Accessor) -> Option<SharedSlice<u32>> {
    if accessor.format.normalized {
        accessor.place.report(Code::FeatureIdsInvalid, "it holds feature ids, so it must not be normalized");
    }
    accessor.once("feature ids", || {
        if accessor.format.is_float() {
            Some(accessor.floats::<f32>()?.iter().map(|id| id.round() as i64 as u32).collect())
        } else {
            accessor.integers()
        }
    })
}

fn read_set(field: &Field, ids: FeatureIds, context: &Context) -> FeatureSet {
    let count = field.require("featureCount").and_then(|count| count.size());
    let own_tables = context.batch_table.unwrap_or(context.property_tables.len());
    let set = FeatureSet {
        label: field.get("label").and_then(|label| label.text()).map(str::to_owned),
        ids,
        null_id: field.get("nullFeatureId").and_then(|id| u32::try_from(id.unsigned()?).ok()),
        table: field.get("propertyTable").and_then(|table| table.index_below(own_tables, "property tables")),
    };
    set.label.iter().for_each(|label| schema_rules::check_identifier(label, &field.member("label")));
    if let (Some(count), FeatureIds::Listed(ids)) = (count, &set.ids) {
        let runs = ids.chunk_by(u32::eq).map(|run| run[0]);
        let distinct: FxHashSet<u32> = runs.filter(|&id| Some(id) != set.null_id).collect();
        if distinct.len() > count {
            field.report(Code::FeatureIdsInvalid, format!("it counts {count} features, but has {}", distinct.len()));
        }
    }
    if let Some((count, rows)) = count.zip(set.table.map(|table| context.property_tables[table].count))
        && count > rows
        && !matches!(set.ids, FeatureIds::Listed(_))
    {
        field.report(Code::FeatureCountExcessive, format!("it counts {count} features, but its table has {rows} rows"));
    }
    checked(set, field, context)
}

fn checked(set: FeatureSet, place: &Place, context: &Context) -> FeatureSet {
    if let (FeatureIds::Listed(ids), Some(table)) = (&set.ids, set.table.map(|table| &context.property_tables[table]))
        && let Some(largest) = ids.iter().filter(|&&id| Some(id) != set.null_id).max()
        && *largest as usize >= table.count
    {
        let largest = largest.cast_signed();
        place.report(
            Code::FeatureIdsInvalid,
            format!("feature {largest} has no properties: its table has {} rows", table.count),
        );
    }
    set
}

pub fn read_data_texture(info: &Field, primitive: &Field, context: &Context) -> Option<DataTexture> {
    let source = read_channels(info, context)?;
    let name = format!("TEXCOORD_{}", source.texture.uv_set);
    if primitive.value()["attributes"].get(&name).is_none() {
        return primitive
            .fail(Code::AttributeMissing, format!("its texture of feature ids or properties needs {name}"));
    }
    Some(source)
}

/// Ids must not be interpolated, so a sampler that gives a filter must give the nearest texel.
fn check_filters(info: &Field, context: &Context) {
    const NEAREST: u32 = 9728;
    let json = context.root.json();
    let item = |array: &str, index: &Value| json.parse_item(json.items(array).get(index.as_f64()? as usize)?);
    let Some(sampler) =
        item("textures", &info.value()["index"]).and_then(|texture| item("samplers", &texture["sampler"]))
    else {
        return;
    };
    if ["minFilter", "magFilter"]
        .iter()
        .any(|key| sampler[key].as_f64().is_some_and(|filter| filter != f64::from(NEAREST)))
    {
        info.report(Code::FeatureIdsInvalid, "its sampler's filters must be NEAREST, or be left out");
    }
}

pub fn read_channels(info: &Field, context: &Context) -> Option<DataTexture> {
    let texture = texture_info::read(info, &context.textures)?;
    let channels = info.nonempty_items("channels").into_iter().map(|channel| channel.index_below(4, "channels"));
    match channels.collect::<Option<Vec<_>>>()? {
        channels if channels.len() > 4 => info.fail(Code::ValueInvalid, "it can have at most four channels"),
        channels if channels.is_empty() => Some(DataTexture { texture, channels: vec![0] }),
        channels => Some(DataTexture { texture, channels }),
    }
}
