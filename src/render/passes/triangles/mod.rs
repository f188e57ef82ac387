//! Plain surfaces, and the machinery that `strips`, `constant_lod` and `terrain` draw with too. Each has a root shader
//! of its own. They share the rest, so that a tile or a strip can have a constant-LOD texture.
//!
//! ```text
//!  primitives ──▶ submeshes ──pack──▶ pages ──list──▶ draws ──cull──▶ visible draws
//!                            (upload)       (each pose)      (each frame)
//! ```
//!
//! A mesh that is placed often is instanced. Small meshes that are placed once are merged into shared
//! draws. Either way a frame's work on the CPU follows the number of draws, not of nodes.

pub mod drawing;
mod draws;
pub mod geometry;
mod occluders;
mod pages;
