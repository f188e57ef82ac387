//! The passes. Each knows how one kind of thing is laid out on the GPU and drawn. None knows the order of a frame.
//!
//! The four extensions each have a pass, with shaders of the same name in `shaders/`:
//!
//! | Pass | Extension | Draws |
//! |---|---|---|
//! | [`lines`] | `BENTLEY_materials_line_style` | Wide, dashed lines and edges |
//! | [`strips`] | `KHR_mesh_primitive_restart` | Any number of triangle strips in one draw call |
//! | [`constant_lod`] | `EXT_textureInfo_constant_lod` | Textures that keep their size on screen |
//! | [`terrain`] | `CESIUM_tile_edges` | Tiles with skirts |
//!
//! [`triangles`] draws plain surfaces, and packs, culls and records the draws of the last three as well. [`strokes`]
//! holds what [`lines`] and [`points`] share. [`splats`] draws Gaussian splats. [`section_fills`], [`background`] and
//! [`post`] support them all.

pub mod constant_lod;
pub mod lines;
pub mod strips;
pub mod terrain;

pub mod background;
pub mod points;
pub mod post;
pub mod section_fills;
pub mod splats;
pub mod strokes;
pub mod triangles;
