//! linework: a glTF viewer for CAD and geospatial models.
//!
//! A model's way is one straight line: bytes, `import`, `scene`, `render`, pixels. Each module uses only
//! those listed before it; `docs/architecture.md` has the whole picture.

mod geometry;

mod scene;

mod view;

mod import;

mod files;

mod samples;

mod loading;

mod export;

mod gpu;

mod render;

mod qa;

mod settings;

mod document;

mod ui;

mod app;

mod cli;

#[cfg(test)]
mod testing;

fn main() -> std::process::ExitCode {
    cli::run()
}
