//! Tests of the built program. Each writes its own scene, and holds the pixels against what can be worked out.

mod animation_pointer;
mod architecture;
mod captures;
mod combinations;
mod constant_lod;
mod coplanar;
mod cutouts;
mod dashes;
mod differences;
#[cfg(target_os = "linux")]
mod drawings;
mod edges;
mod editing;
mod encodings;
mod environments;
mod exporters;
mod features;
mod files;
mod findings;
mod first_view;
mod folders;
mod hardware;
mod imperfect_solids;
mod implicit_tiling;
mod inside;
mod library;
mod light;
mod lines;
mod manual;
mod marks;
mod material_extensions;
mod materials;
mod restart;
mod saved_looks;
mod sections;
mod shortcuts;
mod style_sheets;
mod support;
mod surfaces;
mod terrain;
mod tile_formats;
mod tileset_faults;
mod tilesets;
mod translucency;
#[cfg(all(target_os = "linux", feature = "window"))]
mod window;
