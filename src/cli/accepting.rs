//! The flags by which `inspect` and `check` pass over findings.

use std::path::PathBuf;

use anyhow::Result;

use super::terminal;
use crate::base::choice::Choice;
use crate::base::text::{nearest_word, printable, unquoted};
use crate::qa::inspection::accepted::{Accepted, KnownFindings};
use crate::scene::Code;

#[derive(clap::Args)]
pub struct AcceptingFlags {
    /// Pass over the findings that have this code, such as tile-missing. Give it again, or a list with commas, for more
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = parse_code)]
    ignore: Vec<Code>,
    /// Pass over the findings of an earlier `inspect --json --all`, so that only new ones fail
    #[arg(long, value_name = "EARLIER.json")]
    known: Option<PathBuf>,
}

fn parse_code(text: &str) -> Result<Code, String> {
    Code::find(unquoted(text)).ok_or_else(|| {
        let names: Vec<&str> = Code::ALL.iter().map(|code| code.name()).collect();
        printable(&format!("no finding has this code; the nearest is {}", nearest_word(text, &names)))
    })
}

impl AcceptingFlags {
    pub fn read(self) -> Result<Accepted> {
        let known = self.known.as_deref().map(KnownFindings::read).transpose()?.unwrap_or_default();
        if known.is_folded {
            terminal::warn("note: --known was written without --all, so the findings that it folded count as new");
        }
        Ok(Accepted { ignored: self.ignore, known })
    }
}
