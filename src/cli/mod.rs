//! The command line.
//!
//! Exit statuses: 0 done; 1 it ran and found a difference or an error; 2 it could not run, or could not write its
//! output.

mod accepting;
mod commands;
mod flags;
mod network;
mod output;
mod setup;
mod terminal;
mod value_parser;
mod verdict;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::base::network::keyring;
use crate::base::panics;
use crate::base::storage::ledger;
use crate::base::text::printable;
use commands::Arguments;
use verdict::Verdict;

/// Returns an error for a plain word that is neither a command nor a file's name, which would open an empty window.
fn mistyped_command(word: &str) -> Option<String> {
    const MIN_LIKENESS: f64 = 0.7;
    let program = Arguments::command();
    let names = || program.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let is_plain = !word.is_empty() && word.chars().all(char::is_alphabetic);
    if !is_plain || names().any(|name| name == word) || Path::new(word).symlink_metadata().is_ok() {
        return None;
    }
    let likeness = |name: &str| strsim::jaro(name, &word.to_lowercase());
    let hint = match names().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > MIN_LIKENESS => format!("Did you mean `linework {nearest}`?"),
        _ => "`linework --help` lists the commands.".to_owned(),
    };
    Some(format!("{word} is neither a command nor a file. {hint}"))
}

/// clap quotes the arguments as they are, so the message is made from arguments whose control characters are spelled out,
/// and whose URLs have no secrets.
fn report_bad_arguments(error: clap::Error) {
    let quotable =
        |text: &str| printable(&if keyring::is_http(text) { keyring::without_secrets(text) } else { text.to_owned() });
    let spelled_out = std::env::args_os().map(|argument| quotable(&argument.to_string_lossy()));
    let retried = Arguments::try_parse_from(spelled_out).err().filter(|retried| retried.kind() == error.kind());
    retried.unwrap_or(error).render().to_string().split_terminator('\n').for_each(terminal::warn);
}

fn parse() -> Result<Arguments, clap::Error> {
    let matches = Arguments::command().try_get_matches()?;
    network::refuse_stray_urls(matches.subcommand().map_or(&matches, |(_, matches)| matches))?;
    Arguments::from_arg_matches(&matches)
}

pub fn run() -> ExitCode {
    if let Some(message) = std::env::args_os().nth(1).and_then(|first| mistyped_command(first.to_str()?)) {
        terminal::warn(format_args!("error: {message}"));
        return ExitCode::from(2);
    }
    #[cfg(unix)]
    crate::base::jobs::signals::listen();
    // Flags read files too, such as a style sheet.
    if std::env::args_os().nth(1).is_some_and(|command| command == "render" || command == "diff") {
        ledger::open();
    }
    let outcome = match parse() {
        Ok(arguments) => panics::catch(|| arguments.run()).unwrap_or_else(|panic| Err(panic.into())),
        Err(error) if error.use_stderr() => {
            report_bad_arguments(error);
            return ExitCode::from(2);
        }
        Err(help) => match help.print() {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(Verdict::Clean),
        },
    };
    match outcome.and_then(|verdict| terminal::finish().map(|()| verdict)) {
        Ok(Verdict::Clean) => ExitCode::SUCCESS,
        Ok(Verdict::Faulty) => ExitCode::from(1),
        Err(error) => {
            terminal::warn(format_args!("error: {error:#}"));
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
