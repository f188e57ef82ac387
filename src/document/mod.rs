//! What is open in the window, and all that the user has done to it. No GPU and no widgets.

mod history;
pub mod raw_json;
mod reload;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use crate::files;
use crate::scene::material::{Origin, Usage};
use crate::scene::model::Source;
use crate::scene::pick::{Element, Hit, Picker, Probe};
use crate::scene::stage::StagedMesh;
use crate::scene::style::Style;
use crate::scene::{MaterialId, Model, NodeId, Primitive, Stage, Staging, survey};
use crate::view::edits::StyleEdit;
use crate::view::options::{Mode, Pass, StandardView};
use crate::view::values::Scale;
use crate::view::{Camera, Edits, Options, Size, View, framing};
use history::History;

pub struct Document {
    pub stage: Arc<Stage>,
    /// Its size and scale follow the viewport, unless `is_frame_fixed`.
    pub view: View,
    /// A restored view keeps its own size and scale, so that it shows the very same picture.
    pub is_frame_fixed: bool,
    pub selection: Option<NodeId>,
    /// What the inspector shows.
    pub material: Option<MaterialId>,
    pub edits_all_materials: bool,
    /// The ends of a measurement, if the tool is on.
    pub measurement: Option<Vec<DVec3>>,
    pub is_playing: bool,
    history: History<(Edits, Options)>,
    /// The edits that are safe elsewhere: in a saved model, a capture or the command line.
    safe_edits: Edits,
    /// Models whose next version on disk is our own doing.
    saved_over: BTreeSet<usize>,
    picker: Picker,
}

impl Document {
    pub fn new(stage: Arc<Stage>, view: View) -> Self {
        let mut document = Self {
            history: History::new(undoable(&view)),
            safe_edits: view.edits.clone(),
            is_frame_fixed: false,
            selection: None,
            material: None,
            edits_all_materials: false,
            measurement: None,
            is_playing: false,
            saved_over: BTreeSet::new(),
            picker: Picker::default(),

            stage,
            view,
        };
        // Lines are what people most often come to edit.
        let used = document.editable_materials();
        document.material =
            used.iter().copied().find(|&id| document.usage(id).contains(Usage::LINES)).or(used.first().copied());
        document
    }

    pub fn title(&self) -> String {
        match &self.stage.models[..] {
            [] => String::new(),
            [only] => only.source.name.clone(),
            [first, rest @ ..] => format!("{} and {} more", first.source.name, rest.len()),
        }
    }

    /// Takes the viewport's size and scale, unless the frame is fixed.
    pub fn fit_frame(&mut self, size: Size, scale: f64) {
        if !self.is_frame_fixed {
            (self.view.size, self.view.options.scale) = (size, Scale(scale));
        }
    }

    /// Puts a saved view in place of the current one.
    pub fn restore(&mut self, view: View) {
        let edits: Edits = view
            .edits
            .iter()
            .filter(|(id, _)| self.stage.has_material(*id))
            .map(|(id, edit)| (id, edit.clone()))
            .collect();
        self.safe_edits = edits.clone();
        self.restage(|staging| *staging = view.staging.clone());
        (self.view, self.is_frame_fixed, self.is_playing) = (View { edits, ..view }, true, false);
    }

    /// Takes a baseline's camera, size and scale, and keeps all else.
    pub fn take_frame(&mut self, camera: Camera, size: Size, scale: Scale) {
        (self.view.camera, self.view.size, self.view.options.scale, self.is_frame_fixed) = (camera, size, scale, true);
    }

    pub fn restage(&mut self, change: impl FnOnce(&mut Staging)) {
        change(&mut self.view.staging);
        if self.view.staging != self.stage.staging {
            self.stage = Arc::new(Stage::new(self.stage.models.clone(), self.view.staging.clone()));
            self.picker = Picker::default();
        }
    }

    pub fn upright(&self) -> DMat3 {
        framing::upright(&self.stage, self.view.options.up_axis)
    }

    /// `None` is the view that the model opened in.
    pub fn look_from(&mut self, side: Option<StandardView>) {
        let (stage, View { camera, size, options, .. }) = (&self.stage, &self.view);
        self.view.camera = match side {
            Some(side) => framing::standard_view(side, stage, options.up_axis, camera.lens, *size),
            None => framing::first_view(stage, options.up_axis, camera.lens, *size),
        };
    }

    /// From the end of a world axis.
    pub fn look_along(&mut self, axis: DVec3) {
        self.view.camera =
            framing::view_from(axis, &self.stage, self.view.options.up_axis, self.view.camera.lens, self.view.size);
    }

    /// Brings the selection, or else the whole model, into view.
    pub fn fit(&mut self) {
        let selected = self.selection.map(|root| survey::hull_points(&self.stage, self.stage.subtree(root)));
        let points =
            selected.filter(|points| !points.is_empty()).unwrap_or_else(|| survey::hull_points(&self.stage, |_| true));
        self.view.camera = framing::fit(self.view.camera, &points, self.view.size);
    }

    /// `pixel` is in the picture's physical pixels.
    pub fn probe(&self, pixel: DVec2) -> Probe {
        self.view.camera.probe(pixel, self.view.size, self.view.options.scale.0, &self.stage.bounds)
    }

    pub fn pick(&mut self, pixel: DVec2) -> Option<Hit> {
        let (probe, stage, View { edits, options, .. }) = (self.probe(pixel), &self.stage, &self.view);
        let radius_px = |material: MaterialId, element: Element| {
            let style = edits.style_of(material, stage);
            let draws_lines = options.draws(Pass::Lines) && style.line_pattern != 0;
            match element {
                Element::Point => options.draws(Pass::Points).then_some(f64::from(style.point_diameter_px) / 2.0),
                Element::Edge if options.mode == Mode::Shaded => None,
                Element::Line | Element::Edge => draws_lines.then_some(f64::from(style.line_width_px) / 2.0),
                Element::Surface => Some(0.0),
            }
        };
        self.picker.pick(stage, &probe, options.mode == Mode::Wireframe, &radius_px)
    }

    /// Selects a node, and turns the inspector to its first material unless it is on one of the node's already.
    pub fn select(&mut self, node: NodeId) {
        self.selection = Some(node);
        let mesh =
            self.stage.meshes.iter().find(|mesh| {
                self.stage.placements[mesh.placements.clone()].iter().any(|placement| placement.node == node)
            });
        let materials: Vec<MaterialId> =
            mesh.iter().flat_map(|mesh| mesh.primitives.iter().map(|primitive| mesh.material_of(primitive))).collect();
        if !materials.iter().any(|&material| Some(material) == self.material) {
            self.material = materials.first().copied().or(self.material);
        }
    }

    /// Turns the inspector to a material, and selects the first node that draws with it.
    pub fn select_material(&mut self, id: MaterialId) {
        let has_edges = |primitive: &Primitive| {
            primitive
                .surface()
                .is_some_and(|surface| surface.edges.iter().any(|edges| edges.material == Some(id.material)))
        };
        let draws = |mesh: &StagedMesh| {
            mesh.model == id.model
                && mesh.primitives.iter().any(|primitive| mesh.material_of(primitive) == id || has_edges(primitive))
        };
        self.selection = self.stage.visible().find(|(mesh, _)| draws(mesh)).map(|(_, placement)| placement.node);
        self.material = Some(id).filter(|&id| !self.usage(id).is_empty()).or(self.material);
    }

    /// What a material is drawn on. The outline material also draws the edges that some modes find.
    pub fn usage(&self, id: MaterialId) -> Usage {
        let material = self.stage.material(id);
        if material.origin == Origin::Outline && self.view.options.finds_edges() {
            Usage::LINES
        } else {
            material.usage
        }
    }

    pub fn editable_materials(&self) -> Vec<MaterialId> {
        self.stage.material_ids().filter(|&id| !self.usage(id).is_empty()).collect()
    }

    /// The materials that an edit of something drawn on `usage` goes to, the inspector's own first.
    pub fn edited_materials(&self, usage: Usage) -> Vec<MaterialId> {
        let others =
            self.stage.material_ids().filter(|&id| Some(id) != self.material).take_while(|_| self.edits_all_materials);
        self.material.into_iter().chain(others).filter(|&id| self.usage(id).intersects(usage)).collect()
    }

    pub fn style(&self, id: MaterialId) -> Style {
        self.view.edits.style_of(id, &self.stage)
    }

    /// `change` is given each material's style, and the style that its file has.
    pub fn edit(&mut self, usage: Usage, change: impl Fn(&mut Style, &Style)) {
        for id in self.edited_materials(usage) {
            let (mut style, original) = (self.style(id), &self.stage.material(id).style);
            change(&mut style, original);
            style.constant_lod.retain(|slot, _| self.stage.material(id).textures.contains_key(slot));
            self.view.edits.set(id, StyleEdit::between(original, &style));
        }
    }

    /// Ends an undo step. Called whenever no drag is under way, so that a whole drag is one step.
    pub fn settle(&mut self) {
        self.history.record(undoable(&self.view));
    }

    pub fn can_step(&self, forward: bool) -> bool {
        self.history.can_step(forward)
    }

    /// Undoes or redoes.
    pub fn step(&mut self, forward: bool) {
        self.settle();
        let (edits, options) = self.history.step(forward).clone();
        (self.view.edits, self.view.options) = (edits, Options { scale: self.view.options.scale, ..options });
    }

    /// The edits of one model, by material.
    pub fn edits_of(&self, model: usize) -> Vec<(usize, StyleEdit)> {
        self.view
            .edits
            .iter()
            .filter(|(id, _)| id.model == model)
            .map(|(id, edit)| (id.material, edit.clone()))
            .collect()
    }

    /// The models that have edits which would be lost on closing.
    pub fn unsaved_models(&self) -> BTreeSet<usize> {
        let can_be_saved =
            |id: MaterialId| self.stage.has_material(id) && self.stage.material(id).origin != Origin::Outline;
        self.view
            .edits
            .iter()
            .filter(|&(id, edit)| can_be_saved(id) && self.safe_edits.get(id) != Some(edit))
            .map(|(id, _)| id.model)
            .collect()
    }

    /// Does nothing if the model has been closed meanwhile.
    pub fn mark_saved(&mut self, saved: &Source, edits: &[(usize, StyleEdit)], path: &Path) {
        let is_it = |open: &Arc<Model>| (&open.source.path, &open.source.name) == (&saved.path, &saved.name);
        let Some(model) = self.stage.models.iter().position(is_it) else { return };
        if saved.path.as_ref().is_some_and(|own| files::is_same_file(own, path)) {
            self.saved_over.insert(model);
        }
        for (material, edit) in edits {
            self.safe_edits.set(MaterialId { model, material: *material }, edit.clone());
        }
    }

    /// The model that Save As writes: one with unsaved edits, and the inspector's if it can be.
    pub fn model_to_save(&self) -> usize {
        let (unsaved, current) = (self.unsaved_models(), self.material.map_or(0, |id| id.model));
        unsaved.get(&current).or(unsaved.first()).copied().unwrap_or(current)
    }
}

/// The scale follows the display, which is nothing to undo.
fn undoable(view: &View) -> (Edits, Options) {
    (view.edits.clone(), Options { scale: Scale(1.0), ..view.options.clone() })
}
