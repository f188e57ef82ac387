//! The cuts of a whole stage on the GPU: their fills, and their outlines as a model of lines.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};
use rayon::prelude::*;

use super::gpu_model::GpuModel;
use crate::analysis::cuts::{self, Cut};
use crate::geometry::Bounds;
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::topology::RESTART;
use crate::render::gpu::GpuError;
use crate::render::passes::section_fills::Fills;
use crate::render::resources::context::RenderContext;
use crate::render::resources::model::material_features::StageLighting;
use crate::scene::model::{Mesh, Node, Scene, Transform};
use crate::scene::{Material, Model, ModelKey, Primitive, SceneState, Shape, Stage, StagedModel, Vertices};
use crate::view::options::Mode;
use crate::view::resolved::stroke_style;
use crate::view::sections::SectionPlane;
use crate::view::{Edits, Options, View};

pub struct GpuCuts {
    made_for: (Arc<Stage>, Vec<SectionPlane>, Edits, Options),
    pub fills: Option<Fills>,
    pub outlines: GpuModel,
}

impl GpuCuts {
    /// Returns whether the cuts are still valid. They do not depend on the camera.
    pub fn are_for(&self, stage: &Arc<Stage>, view: &View) -> bool {
        let (own_stage, sections, edits, options) = &self.made_for;
        Arc::ptr_eq(own_stage, stage) && (sections, edits, options) == (&view.sections, &view.edits, &view.options)
    }

    pub fn new(
        context: &RenderContext,
        stage: &Arc<Stage>,
        view: &View,
        lighting: StageLighting,
    ) -> Result<Self, GpuError> {
        let pairs: Vec<_> = stage
            .staged()
            .iter()
            .flat_map(|staged| (0..view.sections.len()).map(move |plane| (staged, plane)))
            .collect();
        let cuts: Vec<Cut> = pairs.par_iter().map(|&(staged, plane)| cuts::cut(staged, view, plane)).collect();
        let fills =
            pairs.iter().zip(&cuts).flat_map(|(&(_, plane), cut)| cut.fills.iter().map(move |fill| (plane, fill)));
        let fills = if view.options.mode == Mode::Wireframe { Vec::new() } else { fills.collect() };

        let staged = StagedModel::new(
            ModelKey::of_file(usize::MAX),
            Arc::new(model_of_outlines(&cuts)),
            None,
            &SceneState::default(),
        );
        let mut outlines = GpuModel::upload(context, &staged, &view.options)?;
        outlines.restyle(context, &staged, &Edits::default(), &view.options, lighting)?;
        Ok(Self {
            made_for: (stage.clone(), view.sections.clone(), view.edits.clone(), view.options.clone()),
            fills: Fills::upload(&context.gpu, fills, &view.options)?,
            outlines,
        })
    }
}

/// Each cut is a mesh with an origin of its own, so that 32 bits hold its points.
fn model_of_outlines(cuts: &[Cut]) -> Model {
    let mut model =
        Model { materials: Material::built_in().into(), lod_planes: vec![Default::default(); 2], ..Model::default() };
    let material = model.outline_material();
    model.materials[material].style.line_width_px = stroke_style::CUT_OUTLINE_WIDTH_PX;
    for cut in cuts.iter().filter(|cut| !cut.outlines.is_empty()) {
        let strings = || cut.outlines.iter().map(|(_, points)| points);
        let origin: DVec3 = strings().flatten().copied().fold(Bounds::EMPTY, Bounds::with_point).center();
        let positions: Vec<Vec3> = strings().flatten().map(|&point| (point - origin).as_vec3()).collect();
        let mut next = 0..;
        let runs: Vec<Vec<u32>> = strings().map(|points| next.by_ref().take(points.len()).collect()).collect();
        let shape = Shape::Lines(Polylines::from_strings(&runs.join(&RESTART), &positions, false));
        let primitive =
            Primitive::new(Vertices { positions: positions.into(), ..Vertices::default() }, shape, material);
        let transform = Transform::Matrix(DAffine3::from_translation(origin));
        model.nodes.push(Node { mesh: Some(model.meshes.len()), transform, ..Node::default() });
        model.meshes.push(Mesh { primitives: [primitive].into_iter().collect(), ..Mesh::default() });
    }
    Model { scenes: vec![Scene { name: String::new(), roots: (0..model.nodes.len()).collect() }], ..model }
}
