//! The desktop window.

pub mod document;
pub mod platform;
pub mod settings;
pub mod ui;
pub mod workflow;
