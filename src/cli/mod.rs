//! The command line: a file for each command.
//!
//! Exit statuses: 0 done; 1 it ran and found a difference or an error; 2 it could not run.

mod bench;
mod check;
mod compare;
mod diff;
mod edit;
mod flags;
mod inspect;
mod inspect_tileset;
mod manual;
mod output;
mod pick;
mod render;
mod session;
mod setup;
mod summary;
mod terminal;
mod window;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::panics;

/// A glTF viewer for CAD and geospatial models: thick dashed lines, constant-LOD textures, restart
/// strips and skirted terrain. With no command, it opens the window.
#[derive(Parser)]
#[command(name = "linework", version, args_conflicts_with_subcommands = true, max_term_width = 110)]
#[command(after_help = "Exit status: 0 done; 1 it ran and found a difference or an error; 2 it could not run.")]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    window: window::Window,
}

#[derive(Subcommand)]
enum Command {
    /// Draw models to a PNG, an SVG or a PDF, with no display
    Render(render::Render),
    /// List what a file holds and what is wrong with it, with no GPU
    Inspect(inspect::Inspect),
    /// Say what is at a pixel, with its feature and properties, with no GPU
    Pick(pick::Pick),
    /// Compare two pictures, pixel by pixel
    Compare(compare::Compare),
    /// List what changed between two versions of a model, and draw it
    Diff(diff::Diff),
    /// Draw a folder of models and hold each against its baseline
    Check(check::Check),
    /// Write style edits into a copy of a model
    Edit(edit::Edit),
    /// Time the frames of a slow orbit
    Bench(bench::Bench),
    /// Print a shell's completion script
    Completions(manual::Completions),
    /// Write the man pages into a folder
    Man(manual::Man),
}

/// What a command that could run has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Clean,
    Faulty,
}

impl Verdict {
    fn faulty_if(condition: bool) -> Self {
        if condition { Self::Faulty } else { Self::Clean }
    }
}

/// A plain word that is neither a command nor a file's name would otherwise open an empty window.
fn mistyped_command(word: &str) -> Option<String> {
    const LEAST_LIKENESS: f64 = 0.7;
    let program = Arguments::command();
    let names = || program.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let is_plain = !word.is_empty() && word.chars().all(char::is_alphabetic);
    if !is_plain || names().any(|name| name == word) || Path::new(word).symlink_metadata().is_ok() {
        return None;
    }
    let likeness = |name: &str| strsim::jaro(name, &word.to_lowercase());
    let hint = match names().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > LEAST_LIKENESS => format!("Did you mean `linework {nearest}`?"),
        _ => "`linework --help` lists the commands.".to_owned(),
    };
    Some(format!("{word} is neither a command nor a file. {hint}"))
}

pub fn run() -> ExitCode {
    if let Some(complaint) = std::env::args_os().nth(1).and_then(|first| mistyped_command(first.to_str()?)) {
        terminal::complain(format_args!("error: {complaint}"));
        return ExitCode::from(2);
    }
    let arguments = Arguments::parse();
    let run = || match arguments.command {
        None => arguments.window.run(),
        Some(Command::Render(command)) => command.run(),
        Some(Command::Inspect(command)) => command.run(),
        Some(Command::Pick(command)) => command.run(),
        Some(Command::Compare(command)) => command.run(),
        Some(Command::Diff(command)) => command.run(),
        Some(Command::Check(command)) => command.run(),
        Some(Command::Edit(command)) => command.run(),
        Some(Command::Bench(command)) => command.run(),
        Some(Command::Completions(command)) => command.run(),
        Some(Command::Man(command)) => command.run(),
    };
    match panics::catch(run).unwrap_or_else(|panic| Err(panic.into())) {
        Ok(Verdict::Clean) => ExitCode::SUCCESS,
        Ok(Verdict::Faulty) => ExitCode::from(1),
        Err(error) => {
            terminal::complain(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_do_not_clash() {
        Arguments::command().debug_assert();
    }

    #[test]
    fn a_mistyped_command_is_not_taken_for_a_file() {
        assert!(mistyped_command("rendr").unwrap().contains("`linework render`"));
        assert!(mistyped_command("xyzzy").unwrap().contains("--help"));
        for word in ["render", "help", "src", "gone.glb", "sample:terrain", "--version"] {
            assert_eq!(mistyped_command(word), None);
        }
    }
}
