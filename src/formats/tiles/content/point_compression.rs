//! `3DTILES_draco_point_compression`: a point cloud's arrays, and its batch table's, in one Draco stream.

use draco_core::{DataType, PointCloud, PointCloudDecoder};

use super::feature_table::{Decoded, FeatureTable, bytes_at};
use crate::base::storage::ReadError;
use crate::formats::gltf::extensions::compression::draco;
use crate::formats::json::field::Field;
use crate::formats::limits::Budget;
use crate::scene::Code;
use crate::scene::metadata::schema::Component;

pub const NAME: &str = "3DTILES_draco_point_compression";

/// Returns `None` if the points are not compressed.
pub fn decode(table: &FeatureTable, count: usize, budget: &Budget) -> Result<Option<PointCloud>, ReadError> {
    let Some(extension) = table.field.extension(NAME) else { return Ok(None) };
    let length = extension.require("byteLength").and_then(|length| length.size());
    let bytes =
        length.and_then(|length| bytes_at(&table.binary, &extension, length)).ok_or("its Draco data is truncated")?;
    let mut cloud = PointCloud::new();
    draco::run(&bytes, budget, |buffer| PointCloudDecoder::new().decode(buffer, &mut cloud))
        .map_err(|cause| cause.context("its Draco data cannot be decoded"))?;
    if cloud.num_points() != count {
        return Err(format!("its Draco data holds {} points, but POINTS_LENGTH is {count}", cloud.num_points()).into());
    }
    Ok(Some(cloud))
}

/// Returns the arrays that the extension names in a feature table or a batch table.
pub fn arrays(cloud: &PointCloud, extension: &Field, budget: &Budget) -> Decoded {
    let read = |id: &Field| {
        let attribute = cloud.attribute_by_unique_id(u32::try_from(id.unsigned()?).ok()?)?;
        let component = match attribute.data_type() {
            DataType::Int8 => Component::I8,
            DataType::Uint8 => Component::U8,
            DataType::Int16 => Component::I16,
            DataType::Uint16 => Component::U16,
            DataType::Int32 => Component::I32,
            DataType::Uint32 => Component::U32,
            DataType::Float32 => Component::F32,
            DataType::Float64 => Component::F64,
            _ => return None,
        };
        let size = usize::from(attribute.num_components()) * component.size();
        id.accept(Code::LimitExceeded, budget.spend(cloud.num_points(), size))?;
        Some((component, draco::values_by_point(attribute, cloud.num_points(), size)?.into()))
    };
    let named = |(name, id): (&str, Field)| {
        Some((
            name.to_owned(),
            read(&id).or_else(|| id.fail(Code::CompressionInvalid, "the Draco data has no attribute of this id"))?,
        ))
    };
    extension.members("properties").into_iter().filter_map(named).collect()
}
