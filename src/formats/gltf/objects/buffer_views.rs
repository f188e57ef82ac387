//! Loads a glTF's buffers, and cuts or decompresses its buffer views from them.

use std::collections::HashSet;
use std::sync::OnceLock;

use bytes::Bytes;
use gltf::json::buffer::{self, Target};
use serde_json::value::RawValue;

use crate::base::storage::uri;
use crate::formats::gltf::container::Container;
use crate::formats::gltf::data::buffers::{self, Buffer, BufferData, BufferView};
use crate::formats::gltf::extensions::compression::meshopt;
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::formats::limits::Budget;
use crate::formats::resources::Resources;
use crate::scene::Code;

/// Returns each view's definition, and each view with its bytes. A definition is checked even if its bytes are missing.
pub fn read_all(
    root: &Field,
    container: &Container,
    resources: &Resources,
    budget: &Budget,
) -> (Vec<Option<buffer::View>>, Vec<Option<BufferView>>) {
    let decoded_into = root.read_mentioning("bufferViews", "_meshopt_", |_, view| {
        meshopt::extension(view)?;
        view.get("buffer")?.size()
    });
    let decoded_into: HashSet<usize> = decoded_into.into_iter().flatten().collect();
    // glTF leaves a buffer with no source to extensions. It is an error only if something would be drawn from it.
    let viewed: OnceLock<HashSet<u64>> = OnceLock::new();
    let buffer_of = |view: &&RawValue| {
        serde_json::from_str::<serde_json::Value>(view.get()).ok()?["buffer"].as_f64().map(|index| index as u64)
    };
    let is_needed = |index: usize| {
        let viewed = viewed.get_or_init(|| root.json().items("bufferViews").iter().filter_map(buffer_of).collect());
        (container.is_glb && index == 0) || (root.json().has("meshes") && viewed.contains(&(index as u64)))
    };
    let buffers = root.read_each("buffers", |index, field| {
        // A buffer that is not even an object may still stand for the GLB's binary chunk.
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
        let numbered = field.value()["chunk"].as_u64().and_then(|chunk| container.numbered_chunks.get(chunk as usize));
        let embedded = numbered.or(container.binary.as_ref().filter(|_| index == 0)).cloned();
        let is_fallback = meshopt::extension(field).and_then(|extension| extension.flag("fallback")) == Some(true);
        let data = if is_fallback || (decoded_into.contains(&index) && definition.uri.is_none() && embedded.is_none()) {
            BufferData::Placeholder
        } else if definition.uri.is_none() && embedded.is_none() && !is_needed(index) {
            field.report(Code::BufferEmpty, "the buffer has no data");
            BufferData::Unreadable
        } else {
            load(&definition, field, embedded, resources, budget).map_or(BufferData::Unreadable, BufferData::Loaded)
        };
        Buffer { data, declared_bytes }
    });
    let views = root.read_each("bufferViews", |_, field| {
        let definition = schema::read::<buffer::View>(field);
        (definition.clone(), definition.and_then(|definition| read_view(definition, field, &buffers, budget)))
    });
    views.into_iter().unzip()
}

fn load(
    buffer: &buffer::Buffer,
    place: &Place,
    embedded: Option<Bytes>,
    resources: &Resources,
    budget: &Budget,
) -> Option<Bytes> {
    let bytes =
        match (&buffer.uri, embedded) {
            (Some(uri), _) => {
                let is_allowed = |kind: &str| ["application/octet-stream", "application/gltf-buffer"].contains(&kind);
                if let Some(kind) = uri::media_type(uri).filter(|kind| !is_allowed(kind)) {
                    place.member("uri").report(Code::BufferInvalid, format!(
                    "its media type must be application/octet-stream or application/gltf-buffer, but is \"{kind}\""
                ));
                }
                resources.load(uri, &place.member("uri"), "buffer").inspect(|bytes| budget.add_input(bytes.len()))?
            }
            (None, Some(embedded)) => embedded,
            (None, None) => {
                return place.fail(
                    Code::BufferInvalid,
                    "the buffer has no uri, and no GLB binary chunk holds it: the file may be truncated",
                );
            }
        };
    let declared = buffer.byte_length.0;
    if declared > bytes.len() as u64 {
        let name = buffer.uri.as_deref().filter(|uri| !uri::is_data(uri));
        let name = name.map_or("the buffer".to_owned(), |uri| resources.quotable(uri));
        place.report(Code::BufferInvalid, format!("{name} is truncated: it has {} bytes of {declared}", bytes.len()));
    }
    Some(bytes)
}

fn check_stride(view: &buffer::View, place: &Place) {
    let Some(buffer::Stride(stride)) = view.byte_stride else { return };
    if !(4..=252).contains(&stride) || stride % 4 != 0 {
        place.report(Code::BufferViewInvalid, format!("must be a multiple of 4 from 4 to 252, but is {stride}"));
    } else if stride as u64 > view.byte_length.0 {
        place.report(
            Code::BufferViewInvalid,
            format!("must not be greater than the view's {} bytes", view.byte_length.0),
        );
    } else if view.target.and_then(schema::valid) == Some(Target::ElementArrayBuffer) {
        place.report(Code::BufferViewInvalid, "a view of indices must not have one");
    }
}

fn read_view(definition: buffer::View, field: &Field, buffers: &[Buffer], budget: &Budget) -> Option<BufferView> {
    check_stride(&definition, &field.member("byteStride"));
    let (bytes, stored_bytes) = match meshopt::extension(field) {
        Some(extension) => {
            (meshopt::decode(&extension, field, buffers, budget)?, extension.get("byteLength")?.unsigned()?)
        }
        None => (buffers::slice(&definition, field, buffers)?, definition.byte_length.0),
    };
    Some(BufferView { bytes, definition, stored_bytes })
}
