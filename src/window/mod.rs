//! The desktop window.

pub mod document;
pub mod platform;
pub mod recovery_file;
mod settings;
pub mod ui;
pub mod workflow;
