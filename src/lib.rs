//! linework: a glTF viewer for CAD and geospatial models.

mod analysis;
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
mod window;

/// Runs the `linework` program with this process's arguments, and returns its exit status.
pub fn run_command_line() -> std::process::ExitCode {
    cli::run()
}
