//! The extensions that store geometry in fewer bytes.

pub mod draco;
pub mod meshopt;
pub mod quantization;
