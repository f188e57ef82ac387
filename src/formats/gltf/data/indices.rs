//! Reads and checks accessors that hold vertex indices.

use super::accessors::{Accessor, Accessors, ComponentType, Type};
use super::buffers::BufferView;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::geometry::SharedSlice;
use crate::scene::Code;

pub fn read_indices(reference: &Place, accessor: &Accessor) -> Option<SharedSlice<u32>> {
    if !accessor.format.is_unsigned() || accessor.format.normalized {
        reference.report(Code::AccessorInvalid, "its accessor must hold plain unsigned integers");
    }
    // `ViewUses` checks this for a primitive's own indices.
    if accessor.view.is_some_and(BufferView::has_stride) && reference.pointer().contains("/extensions/") {
        reference.report(Code::AccessorInvalid, "its accessor's view must have no byteStride");
    }
    accessor.integers()
}

pub fn check_in_range<'a>(
    reference: &Place,
    indices: impl IntoIterator<Item = &'a u32>,
    vertex_count: usize,
) -> Option<()> {
    match indices.into_iter().max().filter(|&&largest| largest as usize >= vertex_count) {
        Some(largest) => reference
            .fail(Code::IndicesInvalid, format!("index {largest} is out of range: there are {vertex_count} vertices")),
        None => Some(()),
    }
}

/// Reads a list of vertex indices in the form that `CESIUM_primitive_outline` and `CESIUM_tile_edges` share.
pub fn read_vertex_list(reference: &Field, vertex_count: usize, accessors: &Accessors) -> Option<Vec<u32>> {
    let accessor = accessors.get(reference, &[Type::Scalar])?;
    if !matches!(accessor.format.component, ComponentType::U16 | ComponentType::U32) {
        reference.report(Code::AccessorInvalid, "its accessor must hold unsigned shorts or unsigned ints");
    }
    let indices = accessor.integers()?.to_vec();
    check_in_range(reference, &indices, vertex_count)?;
    Some(indices)
}
