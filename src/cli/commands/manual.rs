//! `linework completions` and `linework man`, both made from the flags' own definitions.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;

use super::Arguments;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
pub struct Man {
    /// The folder to write to, such as ~/.local/share/man/man1
    folder: PathBuf,
}

impl Completions {
    pub fn run(self) -> Result<Verdict> {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "linework", &mut script);
        terminal::print(&script);
        Ok(Verdict::Clean)
    }
}

impl Man {
    pub fn run(self) -> Result<Verdict> {
        let written = std::fs::create_dir_all(&self.folder)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), &self.folder));
        written.with_context(|| format!("{}: the man pages cannot be written", self.folder.display()))?;
        Ok(Verdict::Clean)
    }
}
