//! Turns a stage and a view into pixels. The window, screenshots and `render` all draw through [`Renderer`].
//!
//! | Folder | Holds |
//! |---|---|
//! | [`gpu`] | The device and its tuning, uploads and readback |
//! | `resources` | What the passes share: pipelines, cameras, lighting, each model's tables and the recorder |
//! | `software` | What only a software adapter uses |
//! | `passes` | How each kind of thing is laid out on the GPU and drawn |
//! | `frame` | Which phases a frame has, and which pass each phase calls |
//!
//! Each folder uses only those above it in the table.

mod frame;
pub mod gpu;
mod passes;
mod renderer;
mod resources;
mod software;

#[cfg(test)]
mod hidden_line_tests;
#[cfg(test)]
mod shader_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tuning_tests;

pub use frame::gpu_model::GpuModel;
pub use frame::plan::FrameOptions;
pub use passes::background::grid::spacing_m as grid_spacing_m;
pub use passes::points::eye_dome::REACH_PX as EYE_DOME_REACH_PX;
pub use passes::post::screen::REFRACTION_REACH_PX;
pub use renderer::Renderer;
pub use resources::camera::projection::Region;
pub use resources::context::RenderContext;
pub use resources::lighting::environment::Environment;
#[cfg(feature = "window")]
pub use resources::pipeline::cache::PipelineSpec;
pub use resources::recording::statistics::{PassStatistics, Statistics};
