//! A stage and a view to pixels. The window, screenshots and `render` all draw through [`Renderer`].
//!
//! The modules are layers. Each uses only those listed before it, and no two files use each other.

pub mod gpu;
mod passes;
mod resources;
pub mod software;

mod frame;

mod renderer;

#[cfg(test)]
mod hidden_line_tests;
#[cfg(test)]
mod shader_tests;
#[cfg(test)]
mod tests;

pub use frame::gpu_model::GpuModel;
pub use frame::plan::FrameOptions;
pub use passes::background::grid::spacing_m as grid_spacing_m;
pub use passes::points::eye_dome::REACH_PX as DEPTH_SHADING_REACH_PX;
pub use passes::post::screen::BEND_REACH_PX;
pub use renderer::Renderer;
pub use resources::camera::projection::Region;
pub use resources::context::RenderContext;
pub use resources::lighting::environment::Environment;
pub use resources::recording::statistics::{PassStatistics, Statistics};
