//! All output goes through here. Control characters never reach the terminal raw, and a closed pipe is
//! no error.

use std::fmt::Display;
use std::io::{ErrorKind, Write, stderr, stdout};
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::base::jobs::{self, Progress};
use crate::base::text::printable;
use crate::qa::session::HeadlessSession;
use crate::scene::Model;

static OUTPUT_ERROR: OnceLock<std::io::Error> = OnceLock::new();

/// Prints one line on standard output.
pub fn say(line: impl Display) {
    print(format!("{}\n", printable(&line.to_string())).as_bytes());
}

/// Prints linework's own text on standard output. A failure is kept for [`finish`].
pub fn print(bytes: &[u8]) {
    if let Err(error) = stdout().write_all(bytes).and_then(|()| stdout().flush())
        && error.kind() != ErrorKind::BrokenPipe
    {
        _ = OUTPUT_ERROR.set(error);
    }
}

/// Fails if some of standard output could not be written, as on a full disk.
pub fn finish() -> anyhow::Result<()> {
    OUTPUT_ERROR.get().map_or(Ok(()), |error| Err(anyhow::anyhow!("standard output cannot be written: {error}")))
}

/// Prints one line on standard error.
pub fn warn(line: impl Display) {
    let _ = writeln!(stderr(), "{}", printable(&line.to_string()));
}

pub fn say_json(value: &serde_json::Value) {
    // JSON lets the controls above U+001F stand raw, so those are escaped here.
    let escaped = |letter: char| {
        if letter > '~' && printable(&letter.to_string()).starts_with('\\') {
            format!("\\u{:04x}", letter as u32)
        } else {
            letter.to_string()
        }
    };
    print(format!("{value:#}\n").chars().map(escaped).collect::<String>().as_bytes());
}

/// Prints a model's errors and warnings.
pub fn warn_of_faults(model: &Model) {
    for finding in model.findings.iter().filter(|finding| finding.is_fault()) {
        warn(format_args!("{}: {}: {finding}", finding.severity, model.source.path_or_name()));
    }
}

/// Prints the errors and warnings that a session has met since the last call.
pub fn warn_of_new_faults(session: &mut HeadlessSession) {
    session.take_new_faults().into_iter().for_each(warn);
}

/// Does some work under a progress bar, which shows only on a terminal.
pub fn with_progress<T: Send>(label: &str, work: impl FnOnce(&Progress) -> T + Send) -> T {
    const STEPS: f32 = 1000.0;
    const INTERVAL: Duration = Duration::from_millis(200);
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}").expect("the template is fixed");
    let (bar, progress) = (ProgressBar::new(STEPS as u64).with_style(style), Progress::default());
    let (running, ended) = mpsc::channel::<()>();
    let (bar, progress) = (&bar, &progress);
    let follow_progress = move || {
        while ended.recv_timeout(INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
            bar.set_position((progress.fraction() * STEPS) as u64);
            bar.set_message(printable(label));
        }
    };
    let work_until_done = || {
        let _running = running;
        work(progress)
    };
    let (result, ()) = jobs::join(work_until_done, follow_progress);
    bar.finish_and_clear();
    result
}
