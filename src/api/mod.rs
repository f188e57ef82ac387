//! The public interface. It wraps the library's own types, so that those can change while this stays.

mod error;
mod model;
mod picture;
mod renderer;
mod view;

pub use error::{Error, ErrorKind};
pub use model::{Finding, Model, Severity};
pub use picture::{Difference, Picture};
pub use renderer::Renderer;
pub use view::View;
