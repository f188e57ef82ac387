//! The bars above and below the viewport.

pub mod menus;
pub mod status;
pub mod toolbar;
