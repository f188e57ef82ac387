//! `EXT_meshopt_compression` and `KHR_meshopt_compression`: compressed buffer views.

use bytes::Bytes;
use meshopt::ffi;

use crate::formats::gltf::data::buffers::{self, Buffer};
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::limits::{self, Budget};
use crate::scene::Code;

pub const EXT_NAME: &str = "EXT_meshopt_compression";
pub const KHR_NAME: &str = "KHR_meshopt_compression";

pub fn extension<'a>(owner: &Field<'a>) -> Option<Field<'a>> {
    owner.extension(KHR_NAME).or_else(|| owner.extension(EXT_NAME))
}

pub fn decode(extension: &Field, view: &Field, buffers: &[Buffer], budget: &Budget) -> Option<Bytes> {
    // The extension locates its bytes with the same members as a buffer view.
    let encoded = buffers::slice(&schema::read(extension)?, extension, buffers)?;
    let stride = extension.require("byteStride")?.size()?;
    let count = extension.require("count")?.size()?;
    let mode = extension.require("mode")?.text()?;
    let filter = extension.get("filter").map_or(Some("NONE"), |filter| filter.text())?;
    // The C library asserts these conditions, and would abort.
    let is_index_stride = matches!(stride, 2 | 4) && filter == "NONE";
    let decoder: Decoder = match mode {
        "ATTRIBUTES" if stride % 4 == 0 && (4..=256).contains(&stride) => ffi::meshopt_decodeVertexBuffer,
        "TRIANGLES" if is_index_stride && count % 3 == 0 => ffi::meshopt_decodeIndexBuffer,
        "INDICES" if is_index_stride => ffi::meshopt_decodeIndexSequence,
        _ => {
            return extension.fail(
                Code::CompressionInvalid,
                format!(
                    "mode {mode} does not go with a byteStride of {stride}, a count of {count} and filter {filter}"
                ),
            );
        }
    };
    if count == 0 || count as u64 > 3 * limits::MAX_ACCESSOR_COUNT {
        return extension.fail(Code::CompressionInvalid, format!("a count of {count} is outside the limits"));
    }
    let length = count * stride;
    if view.require("byteLength")?.size()? < length {
        view.report(
            Code::CompressionInvalid,
            format!("its byteLength must hold the {length} bytes that it decodes to"),
        );
    }
    extension.accept(Code::LimitExceeded, budget.spend(count, stride))?;
    let mut words = run(decoder, &encoded, count, stride)
        .or_else(|| extension.fail(Code::CompressionInvalid, "the compressed data is corrupt"))?;
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(bytemuck::cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(bytemuck::cast_slice_mut(&mut words)),
        ("QUATERNION", 8) => meshopt::decode_filter_quat(bytemuck::cast_slice_mut(&mut words)),
        ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(bytemuck::cast_slice_mut(&mut words)),
        ("COLOR", 4) => meshopt::decode_filter_color::<u8>(bytemuck::cast_slice_mut(&mut words)),
        ("COLOR", 8) => meshopt::decode_filter_color::<u16>(bytemuck::cast_slice_mut(&mut words)),
        _ => {
            return extension
                .fail(Code::CompressionInvalid, format!("filter {filter} does not go with a byteStride of {stride}"));
        }
    }
    Some(Bytes::copy_from_slice(&bytemuck::cast_slice(&words)[..length]))
}

type Decoder = unsafe extern "C" fn(*mut std::ffi::c_void, usize, usize, *const u8, usize) -> std::ffi::c_int;

/// The crate's safe decoders take the stride as a type, and ours is known only at run time.
#[allow(unsafe_code)]
fn run(decoder: Decoder, encoded: &[u8], count: usize, stride: usize) -> Option<Vec<u32>> {
    let mut words = vec![0_u32; (count * stride).div_ceil(4)];
    // SAFETY: a decoder writes `count * stride` bytes, which `words` holds and aligns, and reads within
    // `encoded`. All three are documented as safe on untrusted input.
    let status = unsafe { decoder(words.as_mut_ptr().cast(), count, stride, encoded.as_ptr(), encoded.len()) };
    (status == 0).then_some(words)
}
