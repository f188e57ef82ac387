//! Buffers and buffer views. A view shares its buffer's bytes, unless it is compressed.

use bytes::Bytes;
use gltf::json::buffer::{self, Target};

use crate::formats::gltf::schema;
use crate::formats::json::report::Place;
use crate::scene::Code;

#[derive(Clone, Debug)]
pub struct BufferView {
    pub bytes: Bytes,
    pub definition: buffer::View,
    /// The size in the file, which is less than that of `bytes` if the view is compressed.
    pub stored_bytes: u64,
}

pub struct Buffer {
    pub data: BufferData,
    pub declared_bytes: Option<usize>,
}

pub enum BufferData {
    Loaded(Bytes),
    /// The buffer has no data, which is allowed if only compressed views name it.
    Placeholder,
    Unreadable,
}

/// Returns a view's stride, or `None` if its elements are tightly packed. An absurd stride counts as none.
pub fn stride_of(view: &buffer::View) -> Option<usize> {
    view.byte_stride.map(|stride| stride.0).filter(|stride| (1..1 << 16).contains(stride))
}

impl BufferView {
    pub fn has_stride(&self) -> bool {
        self.definition.byte_stride.is_some()
    }

    pub fn holds_vertices(&self) -> bool {
        self.has_stride() || self.definition.target.and_then(schema::valid) == Some(Target::ArrayBuffer)
    }
}

/// Returns the bytes that a view names.
pub fn slice(view: &buffer::View, place: &Place, buffers: &[Buffer]) -> Option<Bytes> {
    let index = schema::index(view.buffer)?;
    let start = view.byte_offset.unwrap_or_default().0 as usize;
    let end = start + view.byte_length.0 as usize;
    if buffers[index].declared_bytes.is_some_and(|declared| end > declared) {
        place.report(Code::BufferViewInvalid, format!("it ends at byte {end}, past the end of buffer {index}"));
    }
    match &buffers[index].data {
        BufferData::Loaded(bytes) => (end <= bytes.len()).then(|| bytes.slice(start..end)),
        BufferData::Placeholder => place.fail(Code::BufferViewInvalid, format!("buffer {index} holds no data")),
        BufferData::Unreadable => None,
    }
}
