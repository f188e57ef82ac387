//! The layout of an accessor's elements in a view's bytes, and their conversion to numbers.

use bytes::Bytes;
use gltf::json::accessor::{ComponentType, Type};
use gltf::json::buffer;

use super::buffers::{self, BufferView};
use crate::formats::json::report::Place;
use crate::scene::Code;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub component: ComponentType,
    pub shape: Type,
    pub normalized: bool,
}

/// Bytes that are known to hold every element.
pub struct Strided {
    pub bytes: Bytes,
    pub stride: usize,
}

impl Format {
    /// Returns the number of columns and the size of each. A matrix's columns start on multiples of four bytes.
    fn columns(self) -> (usize, usize) {
        let side = match self.shape {
            Type::Mat2 => 2,
            Type::Mat3 => 3,
            Type::Mat4 => 4,
            vector => return (1, vector.multiplicity() * self.component.size()),
        };
        (side, (side * self.component.size()).next_multiple_of(4))
    }

    pub fn element_bytes(self) -> usize {
        let (columns, column_bytes) = self.columns();
        columns * column_bytes
    }

    pub fn is_float(self) -> bool {
        self.component == ComponentType::F32
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self.component, ComponentType::U8 | ComponentType::U16 | ComponentType::U32)
    }

    /// Returns the restart index, which is the largest unsigned integer of this size.
    pub fn restart_index(self) -> u32 {
        u32::MAX >> (32 - 8 * self.component.size())
    }

    pub fn largest_integer(self) -> u32 {
        if self.is_unsigned() { self.restart_index() } else { self.restart_index() >> 1 }
    }

    /// Returns the divisor of a normalized integer, or `None` if the format is not normalized.
    pub fn full_scale(self) -> Option<f32> {
        (self.normalized && !self.is_float()).then_some(self.largest_integer() as f32)
    }
}

/// The format, count and offset of some elements in a view.
#[derive(Clone, Copy)]
pub struct Layout {
    pub format: Format,
    pub count: usize,
    pub byte_offset: usize,
}

impl Layout {
    /// Returns the stride and the end offset, if the elements fit in `view_bytes`. Errors are reported on `owner`.
    pub fn fit(self, view: &buffer::View, view_bytes: usize, owner: &Place) -> Option<(usize, usize)> {
        let Self { format, count, byte_offset } = self;
        let size = format.element_bytes();
        let view_offset = view.byte_offset.unwrap_or_default().0 as usize;
        let (columns, column_bytes) = format.columns();
        let alignment = if columns > 1 { 4 } else { format.component.size() };
        if !byte_offset.is_multiple_of(alignment) || !view_offset.is_multiple_of(format.component.size()) {
            owner.report(Code::AccessorInvalid, format!("its data must be aligned to {alignment} bytes"));
        }
        let stride = buffers::stride_of(view).unwrap_or(size);
        if stride < size {
            return owner.fail(
                Code::AccessorInvalid,
                format!("its view's byteStride of {stride} is less than an element's {size} bytes"),
            );
        }
        // The padding after the very last column need not be there.
        let padding = column_bytes - format.shape.multiplicity() / columns * format.component.size();
        let end = byte_offset + count.checked_sub(1).map_or(0, |last| last * stride + size - padding);
        if end > view_bytes {
            return owner
                .fail(Code::AccessorInvalid, format!("its data ends at byte {end} of a view that has {view_bytes}"));
        }
        Some((stride, end))
    }
}

impl Strided {
    pub fn new(view: &BufferView, layout: Layout, owner: &Place) -> Option<Self> {
        let (stride, end) = layout.fit(&view.definition, view.bytes.len(), owner)?;
        Some(Self { bytes: view.bytes.slice(layout.byte_offset..end), stride })
    }

    /// Converts as many elements as `out` has room for.
    fn convert<const SIZE: usize, T>(&self, format: Format, out: &mut [T], convert: impl Fn([u8; SIZE]) -> T) {
        let width = format.shape.multiplicity();
        let (columns, column_bytes) = format.columns();
        if self.stride == width * SIZE {
            for (out, &bytes) in out.iter_mut().zip(self.bytes.as_chunks().0) {
                *out = convert(bytes);
            }
            return;
        }
        for (element, bytes) in out.chunks_mut(width).zip(self.bytes.chunks(self.stride)) {
            for (column, bytes) in element.chunks_mut(width / columns).zip(bytes.chunks(column_bytes)) {
                for (out, &bytes) in column.iter_mut().zip(bytes.as_chunks().0) {
                    *out = convert(bytes);
                }
            }
        }
    }

    pub fn floats(&self, format: Format, out: &mut [f32]) {
        match format.component {
            ComponentType::I8 => self.convert(format, out, |bytes| i8::from_le_bytes(bytes).into()),
            ComponentType::U8 => self.convert(format, out, |bytes| u8::from_le_bytes(bytes).into()),
            ComponentType::I16 => self.convert(format, out, |bytes| i16::from_le_bytes(bytes).into()),
            ComponentType::U16 => self.convert(format, out, |bytes| u16::from_le_bytes(bytes).into()),
            ComponentType::U32 => self.convert(format, out, |bytes| u32::from_le_bytes(bytes) as f32),
            ComponentType::F32 => self.convert(format, out, f32::from_le_bytes),
        }
    }

    /// Signed integers are taken as the unsigned ones that their writers meant.
    pub fn integers(&self, format: Format, out: &mut [u32]) {
        match format.component {
            ComponentType::I8 | ComponentType::U8 => self.convert(format, out, |bytes| u8::from_le_bytes(bytes).into()),
            ComponentType::I16 | ComponentType::U16 => {
                self.convert(format, out, |bytes| u16::from_le_bytes(bytes).into());
            }
            ComponentType::U32 => self.convert(format, out, u32::from_le_bytes),
            ComponentType::F32 => self.convert(format, out, |bytes| f32::from_le_bytes(bytes) as u32),
        }
    }
}
