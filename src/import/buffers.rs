//! Buffers and buffer views. A view shares its buffer's bytes; only a compressed one has its own.

use std::collections::HashSet;

use bytes::Bytes;

use super::extensions::meshopt;
use super::json::Field;
use super::limits::Budget;
use super::resources::Resources;

#[derive(Clone, Debug)]
pub struct View {
    pub bytes: Bytes,
    pub stride: Option<usize>,
    /// Where it starts in its buffer, which alignment rules refer to.
    pub offset: usize,
}

pub enum Buffer {
    Loaded(Bytes),
    /// Has no data, which is fine so long as only compressed views name it.
    Placeholder,
    Unreadable,
}

pub fn read_views(root: &Field, binary: Option<Bytes>, resources: &Resources, budget: &Budget) -> Vec<Option<View>> {
    let compressed = root.items("bufferViews").into_iter().filter(|view| meshopt::extension(view).is_some());
    let decoded_into: HashSet<String> =
        compressed.filter_map(|view| Some(format!("/buffers/{}", view.get("buffer")?.size()?))).collect();
    let buffers = root.map_items("buffers", |buffer| {
        let embedded = binary.clone().filter(|_| buffer.pointer() == "/buffers/0");
        let is_fallback = meshopt::extension(buffer).and_then(|extension| extension.flag("fallback")) == Some(true);
        if is_fallback || (decoded_into.contains(buffer.pointer()) && !buffer.has("uri") && embedded.is_none()) {
            return Buffer::Placeholder;
        }
        read_buffer(buffer, embedded, resources, budget).map_or(Buffer::Unreadable, Buffer::Loaded)
    });
    root.map_items("bufferViews", |view| read_view(view, &buffers, budget))
}

fn read_buffer(buffer: &Field, embedded: Option<Bytes>, resources: &Resources, budget: &Budget) -> Option<Bytes> {
    let declared = buffer.require("byteLength").and_then(|length| length.size());
    let bytes = match (buffer.get("uri"), embedded) {
        (Some(uri), _) => resources.load(&uri, "buffer").inspect(|bytes| budget.add_input(bytes.len()))?,
        (None, Some(embedded)) => embedded,
        (None, None) => {
            return buffer.fail("the buffer has no uri, and no GLB binary chunk holds it: the file may be truncated");
        }
    };
    if let Some(declared) = declared.filter(|&declared| declared > bytes.len()) {
        let name = buffer.value().get("uri").and_then(|uri| uri.as_str()).filter(|uri| !uri.starts_with("data:"));
        buffer.error(format!(
            "{} is truncated: it has {} bytes of {declared}",
            name.unwrap_or("the buffer"),
            bytes.len()
        ));
    }
    Some(bytes)
}

fn read_view(view: &Field, buffers: &[Buffer], budget: &Budget) -> Option<View> {
    let stride = match view.get("byteStride") {
        Some(field) => {
            let stride = field.size()?;
            if !(4..=252).contains(&stride) || stride % 4 != 0 {
                field.error(format!("must be a multiple of 4 from 4 to 252, but is {stride}"));
            }
            Some(stride).filter(|&stride| stride > 0 && stride < 1 << 16)
        }
        None => None,
    };
    let bytes = match meshopt::extension(view) {
        Some(extension) => meshopt::decode(&extension, view, buffers, budget)?,
        None => slice(view, buffers)?,
    };
    Some(View { bytes, stride, offset: view.offset("byteOffset")? })
}

/// The bytes that an object's `buffer`, `byteOffset` and `byteLength` name.
pub fn slice(range: &Field, buffers: &[Buffer]) -> Option<Bytes> {
    let index = range.require("buffer")?.index_below(buffers.len(), "buffers")?;
    let (start, length) = (range.offset("byteOffset")?, range.require("byteLength")?.size()?);
    let declared = range.at(format!("/buffers/{index}/byteLength")).value().as_f64();
    let end = start + length;
    if declared.is_some_and(|declared| end as f64 > declared) {
        range.error(format!("it ends at byte {end}, past the end of buffer {index}"));
    }
    match &buffers[index] {
        Buffer::Loaded(bytes) => (end <= bytes.len()).then(|| bytes.slice(start..end)),
        Buffer::Placeholder => range.fail(format!("buffer {index} holds no data")),
        Buffer::Unreadable => None,
    }
}
