//! The file formats of a drawing: SVG, PDF and DXF.

pub mod dxf;
pub mod metadata;
pub mod pdf;
mod pdf_fonts;
#[cfg(feature = "window")]
pub mod preview;
pub mod svg;

use std::io::Write;

/// Compresses a stream of a PDF.
fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut compressor = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(4));
    compressor.write_all(bytes).and_then(|()| compressor.finish()).expect("writing to memory cannot fail")
}
