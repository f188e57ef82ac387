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

use crate::scene::{MaterialId, ModelKey, Staging};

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
