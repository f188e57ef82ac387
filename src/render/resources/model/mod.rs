//! One model's tables on the GPU: placements, materials, stroke styles and display overrides.

pub mod images;
pub mod mapping;
pub mod material_features;
pub mod materials;
pub mod override_table;
pub mod placements;
pub mod stroke_table;
pub mod tables;
