//! The file formats of a drawing: SVG and PDF.

pub mod metadata;
pub mod pdf;
mod pdf_fonts;
pub mod svg;
