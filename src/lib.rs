//! linework draws glTF models and 3D Tiles exactly, with the extensions that CAD and geospatial files use: thick
//! dashed lines, constant-LOD textures, restart-index strips and skirted terrain.
//!
//! This library is the `linework` program with a small interface for other programs, above all for an exporter's own
//! tests. Open a [`Model`] and read its [`Finding`]s, draw it with a [`Renderer`] through a [`View`], and compare the
//! [`Picture`] with a baseline.
//!
//! ```
//! use linework::{Model, Renderer, Severity, View};
//!
//! let model = Model::open("sample:line-styles")?;
//! assert!(model.findings()?.iter().all(|finding| finding.severity < Severity::Warning));
//!
//! let renderer = Renderer::new()?;
//! let view = View::default().with_size(320, 240);
//! let first_view = renderer.render(&model, &view)?;
//! let from_the_left = renderer.render(&model, &view.with_camera("left"))?;
//! assert!(first_view.compare(&from_the_left)?.changed_pixels > 0);
//! # Ok::<(), linework::Error>(())
//! ```
//!
//! The default feature `window` holds the desktop window. Without it the library needs no windowing system, even to
//! build. All that is public here keeps working in every later release.
//!
//! To report a panic with its place, linework installs a panic hook on first use. The hook passes every panic that
//! is not linework's to handle on to the hook that was there before.

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "window"),
    allow(dead_code, unused_imports, reason = "the core has functions that only the window calls")
)]

// `docs/architecture.md` says what each folder holds, and which may use which.
mod analysis;
mod api;
mod base;
mod cli;
mod drawing;
mod formats;
mod geometry;
mod qa;
mod render;
mod scene;
mod streaming;
#[cfg(test)]
mod testing;
mod view;
#[cfg(feature = "window")]
mod window;

pub use api::{Difference, Error, ErrorKind, Finding, Model, Picture, Renderer, Severity, View};

/// The `linework` program's own `main`. It is no part of the interface, since it reads this process's arguments and
/// may exit it.
#[doc(hidden)]
pub fn run_command_line() -> std::process::ExitCode {
    cli::run()
}
