//! The picture's camera and the auxiliary ones: their projections, their uniforms and what they cull.

pub mod auxiliary_camera;
pub mod culling;
pub mod frame_uniform;
pub mod projection;
pub mod shadow_cameras;
pub mod shadow_maps;
pub mod view_context;
