//! How a picture is made. One [`View`] says it all, and is what a capture carries.

pub mod camera;
pub mod edits;
pub mod framing;
pub mod options;
pub mod record;
pub mod request;
pub mod values;

use serde::{Deserialize, Serialize};

pub use camera::Camera;
pub use edits::Edits;
pub use options::Options;
pub use values::Size;

use crate::scene::Staging;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub camera: Camera,
    pub size: Size,
    #[serde(default)]
    pub options: Options,
    #[serde(default)]
    pub staging: Staging,
    #[serde(default)]
    pub edits: Edits,
}
