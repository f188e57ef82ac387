//! The stage that a camera looks at, with that camera's view, projection and uniform.

use super::frame_uniform::FrameUniform;
use super::projection::Projection;
use crate::scene::Stage;
use crate::view::View;

#[derive(Clone, Copy)]
pub struct ViewContext<'a> {
    pub stage: &'a Stage,
    pub view: &'a View,
    pub projection: &'a Projection,
    pub uniform: &'a FrameUniform,
}
