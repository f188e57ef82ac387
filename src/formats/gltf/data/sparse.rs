//! The sparse part of an accessor: the elements that it replaces, and their values.

use gltf::json::accessor::{GenericComponentType, Type, sparse};
use gltf::json::validation::USize64;

use super::buffers::BufferView;
use super::elements::{Format, Layout, Strided};
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::formats::limits::Budget;
use crate::scene::Code;

pub struct Sparse {
    pub indices: Vec<u32>,
    pub values: Strided,
}

impl Sparse {
    pub fn read(
        definition: &sparse::Sparse,
        sparse: &Field,
        views: &[Option<BufferView>],
        format: Format,
        total: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let count = definition.count.0 as usize;
        if count == 0 || count > total {
            return sparse.fail(Code::AccessorInvalid, format!("it must replace 1 to {total} elements, not {count}"));
        }
        let index_field = sparse.get("indices")?;
        // The `gltf` crate's own type for this rejects signed integers, which can still be read.
        let GenericComponentType(component) = index_field.get("componentType")?.choice("a component type")?;
        let index_format = Format { component, shape: Type::Scalar, normalized: false };
        let data = |view, USize64(offset), format, owner: &Place| {
            Strided::new(
                views[schema::index(view)?].as_ref()?,
                Layout { format, count, byte_offset: offset as usize },
                owner,
            )
        };
        let index_data =
            data(definition.indices.buffer_view, definition.indices.byte_offset, index_format, &index_field)?;
        let values =
            data(definition.values.buffer_view, definition.values.byte_offset, format, &sparse.member("values"))?;
        if !index_format.is_unsigned()
            || index_data.stride != index_format.element_bytes()
            || values.stride != format.element_bytes()
        {
            sparse.report(
                Code::AccessorInvalid,
                "its indices must be unsigned integers, and its views must have no byteStride",
            );
        }
        sparse.accept(Code::LimitExceeded, budget.spend(count, size_of::<u32>()))?;
        let mut indices = vec![0; count];
        index_data.integers(index_format, &mut indices);
        if let Some(index) = indices.iter().find(|&&index| index as usize >= total) {
            return index_field
                .fail(Code::AccessorInvalid, format!("index {index} is past the accessor's {total} elements"));
        }
        if !indices.is_sorted_by(|a, b| a < b) {
            index_field.report(Code::AccessorInvalid, "sparse indices must strictly increase");
        }
        Some(Self { indices, values })
    }
}
