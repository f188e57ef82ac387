//! The extensions of materials and their textures, other than the styles for CAD and constant LOD.

pub mod basisu;
pub mod shading;
pub mod techniques;
pub mod texture_info;
pub mod texture_transform;
pub mod variants;
