//! How a picture is made. One [`View`] holds it all, and is what a capture carries. The rules that follow from a view,
//! such as what hides what, are here too.

pub mod annotations;
pub mod camera;
pub mod framing;
pub mod options;
pub mod paper;
pub mod record;
pub mod request;
pub mod resolved;
mod saved;
pub mod sections;
pub mod styles;
pub mod values;

use serde::{Deserialize, Serialize};

pub use camera::Camera;
pub use options::Options;
pub use styles::rules::{Edits, SharedMaterial};
pub use values::Size;

use crate::scene::{Advice, ModelKey, SceneState, Stage};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "saved::SavedView", into = "saved::SavedView")]
pub struct View {
    pub camera: Camera,
    pub size: Size,
    pub options: Options,
    pub scene_state: SceneState,
    pub edits: Edits,
    pub sections: Vec<sections::SectionPlane>,
    pub annotations: Vec<annotations::Annotation>,
    pub viewpoints: Vec<NamedViewpoint>,
    /// The viewpoint from which tiles are selected, while the selection is frozen.
    pub frozen_tiles: Option<Viewpoint>,
}

/// A camera to come back to, with the sections that belong to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedViewpoint {
    pub name: String,
    pub camera: Camera,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<sections::SectionPlane>,
}

/// The part of a view that decides tile selection.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Viewpoint {
    pub camera: Camera,
    pub size: Size,
    pub scale: values::Scale,
}

impl View {
    /// Returns the models' advice for the options that this view has left at their defaults, each kind once.
    pub fn open_advice(&self, stage: &Stage) -> Vec<Advice> {
        let given = || stage.models().flat_map(|model| model.advice.iter().copied());
        let turn = given().find(|advice| *advice == Advice::TurnZUp && self.options.up_axis == options::UpAxis::Y);
        let expose = given().find(|advice| matches!(advice, Advice::Expose { .. }) && self.options.exposure.0 == 0.0);
        turn.into_iter().chain(expose).collect()
    }

    pub fn viewpoint(&self) -> Viewpoint {
        self.frozen_tiles.unwrap_or(Viewpoint { camera: self.camera, size: self.size, scale: self.options.scale })
    }

    /// Validates a view that came from a file.
    pub fn check(&self) -> Result<(), String> {
        let mut cameras = [&self.camera]
            .into_iter()
            .chain(self.viewpoints.iter().map(|named| &named.camera))
            .chain(self.frozen_tiles.iter().map(|frozen| &frozen.camera));
        cameras.try_for_each(Camera::check)?;
        self.viewpoints
            .iter()
            .map(|named| &named.sections)
            .chain([&self.sections])
            .try_for_each(|planes| sections::check(planes))?;
        self.annotations.iter().try_for_each(annotations::Annotation::check)
    }

    pub fn named_viewpoint(&self, name: &str) -> Option<&NamedViewpoint> {
        self.viewpoints.iter().find(|named| named.name == name)
    }

    /// Returns whether a point lies more than `slack_m` past one of the section planes.
    pub fn cuts_away(&self, point: glam::DVec3, slack_m: f64) -> bool {
        self.sections.iter().any(|plane| plane.height_m(point) > slack_m)
    }

    /// Returns the distance that the constant-LOD formula uses at a point: its depth, or an orthographic view's width.
    pub fn lod_distance_m(&self, point_m: glam::DVec3) -> f64 {
        let Self { camera, size, .. } = self;
        if camera.is_orthographic() { camera.height_m_at(0.0) * size.aspect() } else { camera.depth_m_of(point_m) }
    }

    /// Returns the greatest width of any line or point, in logical pixels.
    pub fn widest_stroke_px(&self, stage: &Stage) -> f64 {
        let styles = stage.staged().iter().flat_map(|staged| self.edits.styles_of(staged));
        styles.map(|style| f64::from(style.widest_stroke_px())).fold(0.0, f64::max)
    }

    /// Returns a view with the same look in fewer pixels.
    pub fn shrunk(&self, factor: f64) -> Self {
        let options = Options { scale: values::Scale(self.options.scale.0 * factor), ..self.options.clone() };
        Self { size: self.size.scaled(factor).unwrap_or(self.size), options, ..self.clone() }
    }

    /// Gives each file another key, and forgets all about the files that get none. Tiles follow their tileset.
    pub fn rekey(&mut self, new_file_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        let new_key = |key: ModelKey| Some(ModelKey { file: new_file_key(key.file_key())?.file, ..key });
        self.scene_state.rekey(new_key);
        self.edits.rekey(new_key);
    }
}
