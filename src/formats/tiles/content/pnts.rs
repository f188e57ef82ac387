//! `pnts`: points with colours, normals and features.

use std::sync::Arc;

use bytes::Bytes;
use glam::{DAffine3, DVec2, Vec3, Vec4};

use super::batch_table::BatchTable;
use super::feature_table::{self, Decoded, FeatureTable, from_octahedral};
use super::{Sections, point_compression};
use crate::base::storage::ReadError;
use crate::formats::json::field::Field;
use crate::formats::reading::Reading;
use crate::geometry::SharedSlice;
use crate::scene::metadata::schema::Component;
use crate::scene::model::feature_slots::{FeatureIds, FeatureSet, FeatureSlots};
use crate::scene::{AlphaMode, Colors, Material, Model, Primitive, Shape, Vertices};

const HEADER_BYTES: usize = 28;
/// A point takes about this much memory with its position, colour, normal and index.
const BYTES_PER_POINT: usize = 48;
/// The format defines no default colour. This grey shows on both dark and light backgrounds.
const PLAIN_COLOR: [u8; 4] = [190, 190, 190, 255];

pub fn read(bytes: &Bytes, reading: &Reading) -> Result<Model, ReadError> {
    let sections = Sections::split(bytes, HEADER_BYTES, Sections::lengths_in_header(bytes)?)?;
    let json = feature_table::parse(&sections.feature_json)?;
    let mut table = FeatureTable::new(&json, sections.feature_binary.clone(), reading.report);
    sections.check_padding(bytes, &table.field);
    let count = table.length("POINTS_LENGTH", BYTES_PER_POINT, reading.budget)?;
    let batch_table = BatchTable::parse(&sections, reading.report);
    let mut decoded_properties = Decoded::new();
    if let Some(cloud) = point_compression::decode(&table, count, reading.budget)? {
        let arrays = |extension: Field| point_compression::arrays(&cloud, &extension, reading.budget);
        table.decoded = table.field.extension(point_compression::NAME).map(arrays).unwrap_or_default();
        if let Some(extension) = batch_table.extensions.get(point_compression::NAME) {
            decoded_properties =
                arrays(Field::detached(extension, table.field.at("/batchTable/extensions".to_owned())));
        }
    }
    let (origin, positions) = table.positions(count)?;
    let positions: Vec<Vec3> = bytemuck::cast_vec(positions);
    let colors = read_colors(&table, count);
    let material = material_for(&table, colors.as_ref());

    // Without ids, a batch table has a row for each point.
    let (ids, rows) = match table.batch_ids(count) {
        Some(ids) => {
            let rows =
                table.count("BATCH_LENGTH").unwrap_or(ids.iter().max().map_or(0, |&largest| largest as usize + 1));
            (Some(FeatureIds::Listed(ids.into())), rows)
        }
        None => ((!batch_table.is_empty()).then_some(FeatureIds::Implicit), count),
    };
    let set = ids.map(|ids| FeatureSet { label: None, ids, null_id: None, table: Some(0) });
    let property_tables = if set.is_some() { vec![batch_table.read(rows, &decoded_properties)] } else { Vec::new() };
    let (feature_slots, feature_slot_of_vertex) =
        set.map(|set| FeatureSlots::group(count, vec![set], Vec::new(), Vec::new())).unzip();

    let normals = read_normals(&table, count);
    let vertices = Vertices {
        positions: positions.into(),
        normals,
        colors,
        feature_slots: feature_slot_of_vertex.flatten(),
        ..Vertices::default()
    };
    let primitive = Primitive {
        feature_slots: feature_slots.map(Arc::new),
        ..Primitive::new(vertices, Shape::Points((0..count as u32).collect()), 0)
    };
    let model =
        Model::of_one_mesh("Points", (count > 0).then_some(primitive), material, sections.feature_binary.len() as u64);
    Ok(Model { world_from_model: DAffine3::from_translation(origin), property_tables, ..model })
}

/// The format's colours are sRGB, where glTF's are linear.
fn srgb(colors: impl IntoIterator<Item = [u8; 4]>) -> Colors {
    Colors::SrgbBytes(colors.into_iter().collect())
}

fn read_colors(table: &FeatureTable, count: usize) -> Option<Colors> {
    let rgb = || {
        Some(srgb(table.array("RGB", count)?.into_iter().map(|[red, green, blue]: [u8; 3]| [red, green, blue, 255])))
    };
    let rgb565 = || {
        let level = |bits: u16, largest: u16| (((bits & largest) * 255 + largest / 2) / largest) as u8;
        let unpacked = |bits: u16| [level(bits >> 11, 31), level(bits >> 5, 63), level(bits, 31), 255];
        Some(srgb(table.array("RGB565", count)?.into_iter().map(unpacked)))
    };
    table.array::<[u8; 4]>("RGBA", count).map(srgb).or_else(rgb).or_else(rgb565)
}

fn read_normals(table: &FeatureTable, count: usize) -> Option<SharedSlice<Vec3>> {
    let encoded = || {
        let decode = |pair: [u8; 2]| from_octahedral(DVec2::from(pair.map(f64::from)) / 255.0).as_vec3();
        Some(table.array("NORMAL_OCT16P", count)?.into_iter().map(decode).collect())
    };
    table.floats::<3>("NORMAL", count).map(|normals| normals.into_iter().map(Vec3::from).collect()).or_else(encoded)
}

fn material_for(table: &FeatureTable, colors: Option<&Colors>) -> Material {
    let constant =
        || table.global("CONSTANT_RGBA", Component::U8).map_or(PLAIN_COLOR, |levels| levels.map(|level| level as u8));
    let base_color = if colors.is_some() { Vec4::ONE } else { srgb([constant()]).at(0) };
    let is_translucent = colors.into_iter().flat_map(Colors::iter).chain([base_color]).any(|color| color.w < 1.0);
    Material {
        name: "Points".to_owned(),
        alpha_mode: if is_translucent { AlphaMode::Blend } else { AlphaMode::Opaque },
        base_color,
        metallic: 0.0,
        ..Material::default()
    }
}
