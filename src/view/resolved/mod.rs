//! How things look once a view's options and edits are applied. Pictures, drawings and picks all ask here.

pub mod height_tint;
pub mod stroke_style;
pub mod surface_style;
