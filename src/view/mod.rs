//! How a picture is made. One [`View`] says it all, and is what a capture carries.

pub mod camera;
pub mod edits;
pub mod framing;
pub mod options;
pub mod record;
pub mod request;
mod rules;
pub mod values;

use serde::{Deserialize, Serialize};

pub use camera::Camera;
pub use options::Options;
pub use rules::Edits;
pub use values::Size;

use crate::scene::advice::Advice;
use crate::scene::{MaterialId, ModelKey, Stage, Staging};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub camera: Camera,
    pub size: Size,
    #[serde(default)]
    pub options: Options,
    #[serde(default)]
    pub staging: Staging,
    #[serde(flatten)]
    pub edits: Edits,
}

impl View {
    /// What the models advise that this view has left at its default, each kind once.
    pub fn open_advice(&self, stage: &Stage) -> Vec<Advice> {
        let given = || stage.models().flat_map(|model| model.advice.iter().copied());
        let turn = given().find(|advice| *advice == Advice::TurnZUp && self.options.up_axis == options::UpAxis::Y);
        let expose = given().find(|advice| matches!(advice, Advice::Expose { .. }) && self.options.exposure.0 == 0.0);
        turn.into_iter().chain(expose).collect()
    }

    /// The same look in fewer pixels.
    pub fn shrunk(&self, factor: f64) -> Self {
        let options = Options { scale: values::Scale(self.options.scale.0 * factor), ..self.options.clone() };
        Self { size: self.size.scaled(factor).unwrap_or(self.size), options, ..self.clone() }
    }

    /// Gives each model another key, and forgets all about the models that get none.
    pub fn rekey(&mut self, new_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        self.staging.rekey(&new_key);
        self.edits.move_materials(|id| Some(MaterialId { model: new_key(id.model)?, ..id }));
    }
}
