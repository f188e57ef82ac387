//! Buffers and buffer views. A view shares its buffer's bytes; only a compressed one has its own.

use std::collections::HashSet;

use bytes::Bytes;
use gltf::json::buffer::{self, Target};

use super::extensions::meshopt;
use super::json::Field;
use super::limits::Budget;
use super::report::Place;
use super::resources::Resources;
use super::schema;

#[derive(Clone, Debug)]
pub struct BufferView {
    pub bytes: Bytes,
    pub definition: buffer::View,
}

pub struct Buffer {
    data: BufferData,
    declared_bytes: Option<usize>,
}

enum BufferData {
    Loaded(Bytes),
    /// Has no data, which is fine so long as only compressed views name it.
    Placeholder,
    Unreadable,
}

impl BufferView {
    /// `None` packs the elements tightly, as does a stride that makes no sense.
    pub fn stride(&self) -> Option<usize> {
        self.definition.byte_stride.map(|stride| stride.0).filter(|stride| (1..1 << 16).contains(stride))
    }

    /// Where it starts in its buffer, which alignment rules refer to.
    pub fn offset(&self) -> usize {
        self.definition.byte_offset.unwrap_or_default().0 as usize
    }

    pub fn has_stride(&self) -> bool {
        self.definition.byte_stride.is_some()
    }

    pub fn holds_vertices(&self) -> bool {
        self.has_stride() || self.definition.target.and_then(schema::valid) == Some(Target::ArrayBuffer)
    }
}

pub fn read_views(
    root: &Field,
    binary: Option<Bytes>,
    resources: &Resources,
    budget: &Budget,
) -> Vec<Option<BufferView>> {
    let decoded_into = root.read_mentioning("bufferViews", "_meshopt_", |_, view| {
        meshopt::extension(view).and_then(|_| view.get("buffer")?.size())
    });
    let decoded_into: HashSet<usize> = decoded_into.into_iter().flatten().collect();
    let buffers = root.read_each("buffers", |index, field| {
        // What is not even an object may still stand for the GLB's binary chunk.
        let bare = || buffer::Buffer {
            byte_length: Default::default(),
            name: None,
            uri: None,
            extensions: None,
            extras: Default::default(),
        };
        let Some(definition) = schema::read(field).or_else(|| (!field.has("uri")).then(bare)) else {
            return Buffer { data: BufferData::Unreadable, declared_bytes: None };
        };
        let declared_bytes = field.value()["byteLength"].is_number().then_some(definition.byte_length.0 as usize);
        let embedded = binary.clone().filter(|_| index == 0);
        let is_fallback = meshopt::extension(field).and_then(|extension| extension.flag("fallback")) == Some(true);
        let data = if is_fallback || (decoded_into.contains(&index) && definition.uri.is_none() && embedded.is_none()) {
            BufferData::Placeholder
        } else {
            load(&definition, field, embedded, resources, budget).map_or(BufferData::Unreadable, BufferData::Loaded)
        };
        Buffer { data, declared_bytes }
    });
    root.read_each("bufferViews", |_, view| read_view(view, &buffers, budget))
}

fn load(
    buffer: &buffer::Buffer,
    place: &Place,
    embedded: Option<Bytes>,
    resources: &Resources,
    budget: &Budget,
) -> Option<Bytes> {
    let bytes = match (&buffer.uri, embedded) {
        (Some(uri), _) => {
            resources.load(uri, &place.member("uri"), "buffer").inspect(|bytes| budget.add_input(bytes.len()))?
        }
        (None, Some(embedded)) => embedded,
        (None, None) => {
            return place.fail("the buffer has no uri, and no GLB binary chunk holds it: the file may be truncated");
        }
    };
    let declared = buffer.byte_length.0;
    if declared > bytes.len() as u64 {
        let name = buffer.uri.as_deref().filter(|uri| !uri.starts_with("data:")).unwrap_or("the buffer");
        place.error(format!("{name} is truncated: it has {} bytes of {declared}", bytes.len()));
    }
    Some(bytes)
}

fn read_view(field: &Field, buffers: &[Buffer], budget: &Budget) -> Option<BufferView> {
    let definition = schema::read::<buffer::View>(field)?;
    if let Some(buffer::Stride(stride)) = definition.byte_stride
        && (!(4..=252).contains(&stride) || stride % 4 != 0)
    {
        field.member("byteStride").error(format!("must be a multiple of 4 from 4 to 252, but is {stride}"));
    }
    let bytes = match meshopt::extension(field) {
        Some(extension) => meshopt::decode(&extension, field, buffers, budget)?,
        None => slice(&definition, field, buffers)?,
    };
    Some(BufferView { bytes, definition })
}

/// The bytes that a view names.
pub fn slice(view: &buffer::View, place: &Place, buffers: &[Buffer]) -> Option<Bytes> {
    let index = schema::position(view.buffer)?;
    let start = view.byte_offset.unwrap_or_default().0 as usize;
    let end = start + view.byte_length.0 as usize;
    if buffers[index].declared_bytes.is_some_and(|declared| end > declared) {
        place.error(format!("it ends at byte {end}, past the end of buffer {index}"));
    }
    match &buffers[index].data {
        BufferData::Loaded(bytes) => (end <= bytes.len()).then(|| bytes.slice(start..end)),
        BufferData::Placeholder => place.fail(format!("buffer {index} holds no data")),
        BufferData::Unreadable => None,
    }
}
