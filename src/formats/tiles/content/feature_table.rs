//! A tile's feature table: values for the whole tile, and arrays with one for each point or instance.

use std::collections::HashMap;

use bytemuck::Pod;
use bytes::Bytes;
use glam::{DVec2, DVec3};
use serde_json::Value;

use crate::base::encoding;
use crate::base::storage::ReadError;
use crate::formats::json::field::Field;
use crate::formats::json::lazy;
use crate::formats::json::report::{Place, Report};
use crate::formats::limits::{self, Budget};
use crate::scene::Code;
use crate::scene::metadata::schema::Component;

pub const COMPONENTS: [(&str, Component); 8] = [
    ("BYTE", Component::I8),
    ("UNSIGNED_BYTE", Component::U8),
    ("SHORT", Component::I16),
    ("UNSIGNED_SHORT", Component::U16),
    ("INT", Component::I32),
    ("UNSIGNED_INT", Component::U32),
    ("FLOAT", Component::F32),
    ("DOUBLE", Component::F64),
];

/// The arrays that Draco has decompressed, by name. Each is tightly packed.
pub type Decoded = HashMap<String, (Component, Bytes)>;

pub struct FeatureTable<'a> {
    pub field: Field<'a>,
    pub binary: Bytes,
    pub decoded: Decoded,
}

/// Returns a table's JSON without its padding. An absent table gives an empty object.
pub fn json_text(bytes: &[u8]) -> String {
    let text = encoding::decode(bytes).0;
    Some(text.trim_end_matches(['\0', ' '])).filter(|text| !text.is_empty()).unwrap_or("{}").to_owned()
}

pub fn parse(json: &[u8]) -> Result<Value, ReadError> {
    lazy::parse_whole(&json_text(json)).map_err(|cause| format!("its feature table cannot be read: {cause}").into())
}

/// Returns the bytes of a binary body at a reference's `byteOffset`.
pub fn bytes_at(binary: &Bytes, reference: &Field, length: usize) -> Option<Bytes> {
    let start = reference.require("byteOffset")?.size()?;
    let end = start.saturating_add(length);
    if end > binary.len() {
        return reference.fail(
            Code::TileFormatInvalid,
            format!("its data ends at byte {end} of a binary body that has {}", binary.len()),
        );
    }
    Some(binary.slice(start..end))
}

/// Decodes a unit vector from two octahedral coordinates between 0 and 1 (Cigolle and others, 2014).
pub fn from_octahedral(fractions: DVec2) -> DVec3 {
    let folded = 2.0 * fractions - 1.0;
    let z = 1.0 - folded.abs().element_sum();
    (folded - folded.signum() * (-z).max(0.0)).extend(z).normalize()
}

impl<'a> FeatureTable<'a> {
    pub fn new(json: &'a Value, binary: Bytes, report: &'a Report) -> Self {
        Self {
            field: Field::detached(json, Place::root(report).member("featureTable")),
            binary,
            decoded: Decoded::new(),
        }
    }

    /// Reads a value for the whole tile, from the JSON or from the binary body.
    pub fn global<const N: usize>(&self, key: &str, component: Component) -> Option<[f64; N]> {
        let field = self.field.get(key)?;
        let numbers: Option<Vec<f64>> = match field.value() {
            Value::Object(_) => {
                let bytes = bytes_at(&self.binary, &field, N * component.size())?;
                (0..N).map(|index| component.read(&bytes, index)?.as_f64()).collect()
            }
            Value::Number(number) => number.as_f64().map(|number| vec![number]),
            _ => Some(field.number_list()?),
        };
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .or_else(|| field.fail(Code::TileFormatInvalid, format!("must be {N} finite numbers")))
    }

    pub fn count(&self, key: &str) -> Option<usize> {
        self.global(key, Component::U32).map(|[count]| count as usize)
    }

    /// Reads the number of points or instances, and charges the budget `bytes_each` for each.
    pub fn length(&self, key: &str, bytes_each: usize, budget: &Budget) -> Result<usize, ReadError> {
        let count = self.count(key).ok_or_else(|| format!("its feature table has no {key}"))?;
        if count as u64 > limits::MAX_ACCESSOR_COUNT {
            return Err(ReadError::too_large(format!(
                "its {key} of {count} is past the limit of {}",
                limits::MAX_ACCESSOR_COUNT
            )));
        }
        budget.spend(count, bytes_each).map(|()| count)
    }

    pub fn center(&self) -> DVec3 {
        self.global("RTC_CENTER", Component::F32).map_or(DVec3::ZERO, DVec3::from)
    }

    /// Reads a value for each point or instance. Returns `None` if the array is absent or broken.
    pub fn array<T: Pod>(&self, key: &str, count: usize) -> Option<Vec<T>> {
        let reference = self.field.get(key)?;
        let length = count * size_of::<T>();
        let bytes = match self.decoded.get(key) {
            Some((_, bytes)) if bytes.len() == length => bytes.clone(),
            Some(_) => return reference.fail(Code::TileFormatInvalid, "the Draco data holds it in another type"),
            None => bytes_at(&self.binary, &reference, length)?,
        };
        Some(bytemuck::pod_collect_to_vec(&bytes))
    }

    /// Works like [`Self::array`], and checks that the floats are finite.
    pub fn floats<const N: usize>(&self, key: &str, count: usize) -> Option<Vec<[f32; N]>> {
        let values = self.array::<[f32; N]>(key, count)?;
        let is_finite = values.as_flattened().iter().all(|value| value.is_finite());
        if is_finite {
            Some(values)
        } else {
            self.field.member(key).fail(Code::NumberNotFinite, "its data holds NaN or an infinity")
        }
    }

    /// Returns an origin and the offsets from it, so that distant quantized positions keep their precision.
    pub fn positions(&self, count: usize) -> Result<(DVec3, Vec<[f32; 3]>), ReadError> {
        let plain = || Some((DVec3::ZERO, self.floats("POSITION", count)?));
        let quantized = || {
            let steps = self.array::<[u16; 3]>("POSITION_QUANTIZED", count)?;
            let [origin, size] =
                ["QUANTIZED_VOLUME_OFFSET", "QUANTIZED_VOLUME_SCALE"].map(|key| self.global(key, Component::F32));
            let step_m = DVec3::from(size?) / 65_535.0;
            let offset = |steps: &[u16; 3]| (DVec3::from(steps.map(f64::from)) * step_m).as_vec3().to_array();
            Some((DVec3::from(origin?), steps.iter().map(offset).collect()))
        };
        let (origin, offsets) = plain().or_else(quantized).ok_or(
            "its feature table has no POSITION that is whole and finite, and no POSITION_QUANTIZED with its volume",
        )?;
        Ok((self.center() + origin, offsets))
    }

    pub fn batch_ids(&self, count: usize) -> Option<Vec<u32>> {
        let declared = self.field.get("BATCH_ID")?.get("componentType").and_then(|name| name.one_of(&COMPONENTS));
        let component = self.decoded.get("BATCH_ID").map(|(component, _)| *component).or(declared);
        match component.map_or(2, Component::size) {
            1 => Some(self.array::<u8>("BATCH_ID", count)?.into_iter().map(u32::from).collect()),
            2 => Some(self.array::<u16>("BATCH_ID", count)?.into_iter().map(u32::from).collect()),
            _ => self.array("BATCH_ID", count),
        }
    }
}
