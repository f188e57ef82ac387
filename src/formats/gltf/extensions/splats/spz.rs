//! `KHR_gaussian_splatting_compression_spz_2`: a primitive's splats in the SPZ format, versions 1 to 4.
//!
//! SPZ has a header, and then one stream of quantised values for each attribute. Up to version 3, all that is one gzip
//! member. In version 4 the header is plain, and a table after it gives the size of each stream's Zstandard frame.
//! The axes are taken as they are stored.

use std::borrow::Cow;
use std::f32::consts::FRAC_1_SQRT_2;

use bytes::Buf;
use glam::{Quat, Vec3, Vec4};
use half::f16;
use rayon::prelude::*;

use super::Cloud;
use crate::base::storage::{ReadError, gunzip, is_gzip, read_within_limit};
use crate::formats::json::report::Place;
use crate::formats::limits::{Budget, MAX_ACCESSOR_COUNT};
use crate::scene::Code;
use crate::scene::splats::{ColorSpace, Gaussian, HARMONICS_UP_TO_DEGREE, Harmonic, Splats};

pub const NAME: &str = "KHR_gaussian_splatting_compression_spz_2";

const MAGIC: &[u8] = b"NGSP";
const HEADER_BYTES: usize = 16;
/// Version 4 continues the header with the offset of its table of streams.
const TABLE_OFFSET_BYTES: usize = 4;
/// SPZ allows one degree more than glTF, which is left out.
const MAX_DEGREE: usize = 4;
const ANTIALIASED_FLAG: u8 = 1;
const EXTENSIONS_FLAG: u8 = 2;

struct Header {
    version: u32,
    count: usize,
    degree: usize,
    /// The number of a position's 24 bits that follow its binary point.
    fractional_bits: u8,
    flags: u8,
}

impl Header {
    fn read(bytes: &[u8]) -> Result<Self, ReadError> {
        let header = bytes.get(..HEADER_BYTES).and_then(|header| header.strip_prefix(MAGIC));
        let mut rest = header.ok_or("it does not begin with an SPZ header")?;
        let (version, count) = (rest.get_u32_le(), rest.get_u32_le());
        let (degree, fractional_bits, flags) = (usize::from(rest.get_u8()), rest.get_u8(), rest.get_u8());
        if !(1..=4).contains(&version) {
            return Err(format!("it has version {version}, and linework reads versions 1 to 4").into());
        }
        if !(1..=MAX_ACCESSOR_COUNT).contains(&count.into()) {
            return Err(format!("it must hold from 1 to {MAX_ACCESSOR_COUNT} splats, but counts {count}").into());
        }
        if degree > MAX_DEGREE {
            return Err(format!("its harmonics have degree {degree}, past the format's limit of {MAX_DEGREE}").into());
        }
        Ok(Self { version, count: count as usize, degree, fractional_bits, flags })
    }

    /// Returns a splat's bytes in each stream: positions, opacities, colours, scales, rotations and harmonics.
    fn strides(&self) -> [usize; 6] {
        let position = if self.version == 1 { 6 } else { 9 };
        let rotation = if self.version < 3 { 3 } else { 4 };
        [position, 1, 3, 3, rotation, 3 * self.degree * (self.degree + 2)]
    }

    fn position(&self, bytes: &[u8]) -> Vec3 {
        let fixed_point = |[low, middle, high]: [u8; 3]| (i32::from_le_bytes([0, low, middle, high]) >> 8) as f32;
        if self.version == 1 {
            Vec3::from(std::array::from_fn(|axis| f16::from_le_bytes(bytes.as_chunks().0[axis]).to_f32()))
        } else {
            Vec3::from(std::array::from_fn(|axis| fixed_point(bytes.as_chunks().0[axis])))
                * 0.5_f32.powi(self.fractional_bits.into())
        }
    }
}

/// Returns whether some bytes, which are not in a gzip member, are SPZ.
pub fn is_spz(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// The data of versions 1 to 3 may have been taken out of its gzip member already.
pub fn decode(packed: &[u8], color_space: ColorSpace, budget: &Budget, owner: &Place) -> Result<Cloud, ReadError> {
    let unpacked = is_gzip(packed).then(|| gunzip(packed, packed.len() as u64)).transpose()?;
    let bytes = unpacked.as_deref().unwrap_or(packed);
    let header = Header::read(bytes)?;
    let harmonic_count = HARMONICS_UP_TO_DEGREE[header.degree.min(HARMONICS_UP_TO_DEGREE.len() - 1)];
    let strides = header.strides();
    budget.spend(header.count, strides.iter().sum::<usize>() + size_of::<(Vec3, Gaussian)>() + 4 * harmonic_count)?;
    let mut source = match header.version {
        4 => Source::of_frames(bytes, strides.iter().filter(|&&stride| stride > 0).count())?,
        _ => Source::Unpacked(&bytes[HEADER_BYTES..]),
    };
    let mut streams = <[Cow<[u8]>; 6]>::default();
    for (stream, stride) in streams.iter_mut().zip(strides).filter(|&(_, stride)| stride > 0) {
        *stream = source.next_stream(stride * header.count)?;
    }

    if header.flags & EXTENSIONS_FLAG != 0 {
        owner.report(
            Code::SplatMethodUnknown,
            "the SPZ data has extensions, which may name other axes, and are not read",
        );
    }

    let of = |stream: usize, splat: usize| &streams[stream][splat * strides[stream]..][..strides[stream]];
    let gaussian = |splat: usize| {
        const COLOR_SCALE: f32 = 0.15;
        let color = Gaussian::diffuse_color((vector(of(2, splat)) / 255.0 - 0.5) / COLOR_SCALE);
        let scale = (vector(of(3, splat)) / 16.0 - 10.0).exp();
        Gaussian::new(scale, rotation(of(4, splat)), color, f32::from(of(1, splat)[0]) / 255.0)
    };
    let splats = || (0..header.count).into_par_iter();
    let coefficients = |index: usize| {
        let harmonic = |splat| Harmonic::of_128ths(of(5, splat).as_chunks().0[index].map(|byte| (byte ^ 0x80) as i8));
        splats().map(harmonic).collect::<Vec<_>>().into()
    };
    Ok(Cloud {
        positions: splats().map(|splat| header.position(of(0, splat))).collect::<Vec<_>>().into(),
        splats: Splats {
            gaussians: splats().map(gaussian).collect::<Vec<_>>().into(),
            harmonics: (0..harmonic_count).map(coefficients).collect(),
            color_space,
            is_antialiased: header.flags & ANTIALIASED_FLAG != 0,
        },
    })
}

/// The streams that are yet to be read.
enum Source<'a> {
    Unpacked(&'a [u8]),
    /// Each row of the table has a frame's size, and then its stream's.
    Frames {
        table: &'a [u8],
        frames: &'a [u8],
    },
}

const CUT_SHORT: &str = "it ends before its last splat";

impl<'a> Source<'a> {
    fn of_frames(packed: &'a [u8], stream_count: usize) -> Result<Self, ReadError> {
        let offset = packed.get(HEADER_BYTES..HEADER_BYTES + TABLE_OFFSET_BYTES).ok_or(CUT_SHORT)?.get_u32_le();
        let table_bytes = stream_count * size_of::<[u64; 2]>();
        let rest = packed.get(offset as usize..).and_then(|rest| rest.split_at_checked(table_bytes));
        let (table, frames) = rest.ok_or("its table of streams lies past its end")?;
        Ok(Self::Frames { table, frames })
    }

    fn next_stream(&mut self, bytes: usize) -> Result<Cow<'a, [u8]>, ReadError> {
        let stream = match self {
            Self::Unpacked(rest) => Cow::Borrowed(rest.split_off(..bytes).ok_or(CUT_SHORT)?),
            Self::Frames { table, frames } => {
                let (frame_bytes, stream_bytes) = (table.get_u64_le(), table.get_u64_le());
                if stream_bytes != bytes as u64 {
                    return Err(format!("a stream has {stream_bytes} bytes, where its splats need {bytes}").into());
                }
                let frame = frames.split_off(..usize::try_from(frame_bytes).unwrap_or(usize::MAX)).ok_or(CUT_SHORT)?;
                Cow::Owned(read_within_limit(zstd::Decoder::with_buffer(frame)?, frame_bytes, stream_bytes)?.into())
            }
        };
        if stream.len() < bytes { Err(CUT_SHORT.into()) } else { Ok(stream) }
    }
}

fn vector(bytes: &[u8]) -> Vec3 {
    Vec3::new(bytes[0].into(), bytes[1].into(), bytes[2].into())
}

/// Three bytes hold x, y and z. Four hold the three smallest components, below the index of the largest.
fn rotation(bytes: &[u8]) -> Quat {
    const MAGNITUDE_MASK: u32 = 511;
    let (smallest, largest_index) = match <[u8; 4]>::try_from(bytes).map(u32::from_le_bytes) {
        Ok(word) => {
            let component = |bits: u32| {
                let magnitude = (bits & MAGNITUDE_MASK) as f32 / MAGNITUDE_MASK as f32 * FRAC_1_SQRT_2;
                if bits & (MAGNITUDE_MASK + 1) == 0 { magnitude } else { -magnitude }
            };
            (Vec3::from([20, 10, 0].map(|shift| component(word >> shift))), word as usize >> 30)
        }
        Err(_) => (vector(bytes) / 127.5 - 1.0, 3),
    };
    let mut components = smallest.extend((1.0 - smallest.length_squared()).max(0.0).sqrt()).to_array();
    components[largest_index..].rotate_right(1);
    Quat::from_vec4(Vec4::from(components).normalize())
}
