//! Draws the [point rasteriser](crate::render::software::point_rasterizer)'s picture in a round of strokes.

use crate::render::gpu::GpuError;
use crate::render::passes::strokes::{StrokePipeline, StrokeRound};
use crate::render::resources::model::tables::ModelTables;
use crate::render::resources::pipeline::shader::{Shader, ShaderFile, features};
use crate::render::resources::primitives::stroke_attributes::StrokeShading;
use crate::render::resources::recording::recorder::Recorder;
use crate::view::options::Pass;

pub static SHADER: ShaderFile = ShaderFile { name: "points/layer", own_constants: String::new };

features! {
    LayerFeatures: u8 {
        const RASTERIZED = 1 << 0;
    }
}

/// `tables` may be those of any model.
pub fn draw(recorder: &mut Recorder, tables: &ModelTables, round: &StrokeRound) -> Result<(), GpuError> {
    let shader = Shader::new(&SHADER).with(LayerFeatures::RASTERIZED);
    let pipeline = StrokePipeline { pass: Pass::Points, shader, buffers: Vec::new(), own_group: None };
    if let Some(pass) = round.begin(recorder, tables, StrokeShading::default(), pipeline)? {
        pass.draw(0..3, 0..1);
    }
    Ok(())
}
