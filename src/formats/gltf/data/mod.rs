//! Checked access to binary data: buffers, buffer views, accessors and indices. Nothing here calls an extension.

pub mod accessors;
pub mod buffers;
pub mod elements;
pub mod indices;
pub mod position_grid;
pub mod sparse;
pub mod stored_size;
pub mod view_uses;
