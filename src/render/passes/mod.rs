//! The passes: each knows how one kind of thing is laid out on the GPU, and how it is drawn. None uses another,
//! and none knows the order of a frame. `ink` holds what lines and points share.

pub mod background;
pub mod lines;
pub mod points;
pub mod post;
pub mod section_fills;
pub mod strokes;
pub mod terrain;
pub mod triangles;
