//! The commands, with a file for each.

mod bench;
mod check;
mod compare;
mod diff;
mod doctor;
mod edit;
mod inspect;
mod list;
mod manual;
mod pick;
mod render;
mod window;

use anyhow::Result;
use clap::{Parser, Subcommand};

use super::network::NetworkFlags;
use super::verdict::Verdict;
use crate::base::network::{self, Settings};

/// A glTF viewer for CAD and geospatial models: thick dashed lines, constant-LOD textures, restart
/// strips and skirted terrain. With no command, it opens the window.
#[derive(Parser)]
#[command(name = "linework", version, args_conflicts_with_subcommands = true, max_term_width = 110)]
#[command(
    after_help = "Exit status: 0 done; 1 it ran and found a difference or an error; 2 it could not run or write its output."
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    window: window::Window,
}

#[derive(Subcommand)]
enum Command {
    /// Draw models to a PNG, an SVG, a PDF or a DXF, with no display
    Render(render::Render),
    /// List what files hold and what is wrong with them, with no GPU
    Inspect(inspect::Inspect),
    /// Say what is at a pixel, with its feature and properties, with no GPU
    Pick(pick::Pick),
    /// List the parts with their areas, volumes, lengths and properties, with no GPU
    List(list::List),
    /// Compare two pictures, pixel by pixel
    Compare(compare::Compare),
    /// List what changed between two versions of a model, and draw it
    Diff(diff::Diff),
    /// Draw a folder of models and compare each with its baseline
    Check(check::Check),
    /// Write style edits into a copy of a model
    Edit(edit::Edit),
    /// Time the frames of a slow orbit
    Bench(bench::Bench),
    /// Name each graphics adapter, and check that it draws the samples correctly
    Doctor(doctor::Doctor),
    /// Print a shell's completion script
    Completions(manual::Completions),
    /// Write the man pages into a folder
    Man(manual::Man),
}

impl Arguments {
    fn network_flags(&self) -> Option<&NetworkFlags> {
        Some(match &self.command {
            None => &self.window.network,
            Some(Command::Render(command)) => &command.network,
            Some(Command::Inspect(command)) => &command.network,
            Some(Command::Pick(command)) => &command.network,
            Some(Command::List(command)) => &command.network,
            Some(Command::Diff(command)) => &command.network,
            Some(Command::Check(command)) => &command.network,
            Some(Command::Edit(command)) => &command.network,
            Some(Command::Bench(command)) => &command.network,
            Some(Command::Compare(_) | Command::Doctor(_) | Command::Completions(_) | Command::Man(_)) => return None,
        })
    }

    pub fn run(self) -> Result<Verdict> {
        if let Some(flags) = self.network_flags() {
            let checks_for_browsers = matches!(self.command, Some(Command::Inspect(_)));
            network::configure(Settings { checks_for_browsers, ..flags.settings()? });
        }
        match self.command {
            None => self.window.run(),
            Some(Command::Render(command)) => command.run(),
            Some(Command::Inspect(command)) => command.run(),
            Some(Command::Pick(command)) => command.run(),
            Some(Command::List(command)) => command.run(),
            Some(Command::Compare(command)) => command.run(),
            Some(Command::Diff(command)) => command.run(),
            Some(Command::Check(command)) => command.run(),
            Some(Command::Edit(command)) => command.run(),
            Some(Command::Bench(command)) => command.run(),
            Some(Command::Doctor(command)) => command.run(),
            Some(Command::Completions(command)) => command.run(),
            Some(Command::Man(command)) => command.run(),
        }
    }
}
