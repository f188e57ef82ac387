//! The bars above and below the viewport.

pub mod menus;
mod recent;
pub mod status;
pub mod toolbar;
