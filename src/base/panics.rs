//! Catches panics, and says whose fault each one is.
//!
//! A panic in another crate's decoder is the file's fault, and [`catch_foreign`] makes an ordinary error of it. Any
//! other panic is a bug in linework. It unwinds to the boundary of its [job](super::jobs), where [`catch`] keeps its
//! message and its place for the user to report.

use std::any::Any;
use std::cell::Cell;
use std::collections::VecDeque;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, Once, PoisonError};

/// A panic that has been caught.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Panic {
    pub message: String,
    /// The source file and line that panicked, as `file:line`.
    location: Option<String>,
}

/// A panic's payload has no location, so the hook notes it here. The list is shared by all threads, because rayon
/// carries a panic from one of its threads to the caller's.
static RECENT_PANICS: Mutex<VecDeque<Panic>> = Mutex::new(VecDeque::new());
const MAX_RECENT_PANICS: usize = 64;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and returns its panic in place of printing it.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    install_hook();
    let was_catching = IS_CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(was_catching);
    result.map_err(Panic::from_payload)
}

/// Runs a call into another crate that panics where it should fail. A panic in linework's own code, such as a
/// callback, keeps unwinding.
pub fn catch_foreign<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    catch(work).map_err(|panic| if panic.is_in_linework() { panic.resume() } else { panic })
}

impl Panic {
    /// Continues unwinding, with the original location.
    pub fn resume(self) -> ! {
        if IS_CATCHING.get() { panic::resume_unwind(Box::new(self)) } else { panic!("{self}") }
    }

    fn is_in_linework(&self) -> bool {
        // The compiler spells all of this crate's files from one prefix, however the crate is built.
        let source_folder = &file!()[..file!().len() - "base/panics.rs".len()];
        self.location.as_ref().is_some_and(|location| location.starts_with(source_folder))
    }

    fn from_payload(payload: Box<dyn Any + Send>) -> Self {
        if let Some(resumed) = payload.downcast_ref::<Self>() {
            return resumed.clone();
        }
        let message = message_of(&*payload);
        let mut recent = RECENT_PANICS.lock().unwrap_or_else(PoisonError::into_inner);
        let noted = recent.iter().rposition(|panic| panic.message == message).and_then(|index| recent.remove(index));
        noted.unwrap_or(Self { message, location: None })
    }
}

impl fmt::Display for Panic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("linework has met a bug of its own")?;
        if let Some(location) = &self.location {
            write!(f, " at {location}")?;
        }
        write!(f, ": {}", self.message)
    }
}

fn message_of(payload: &(dyn Any + Send)) -> String {
    let literal = payload.downcast_ref::<&str>().copied();
    literal.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or_default().to_owned()
}

/// The previous hook still reports every panic that [`catch`] is not waiting for, and all of them where
/// `RUST_BACKTRACE` asks for a backtrace.
fn install_hook() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let previous_hook = panic::take_hook();
        let wants_backtrace = std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0");
        panic::set_hook(Box::new(move |info| {
            let location = info.location().map(|location| format!("{}:{}", location.file(), location.line()));
            let mut recent = RECENT_PANICS.lock().unwrap_or_else(PoisonError::into_inner);
            if recent.len() == MAX_RECENT_PANICS {
                recent.pop_front();
            }
            recent.push_back(Panic { message: message_of(info.payload()), location });
            drop(recent);
            if wants_backtrace || !IS_CATCHING.get() {
                previous_hook(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_bug_of_our_own_passes_through_a_foreign_call_with_its_location() {
        let (line, caught) = (line!(), catch(|| catch_foreign(|| panic!("index 7 is out of range"))));
        let expected = format!("linework has met a bug of its own at {}:{line}: index 7 is out of range", file!());
        assert_eq!(caught.unwrap_err().to_string(), expected);
    }

    #[test]
    fn a_panic_in_another_crate_is_an_error() {
        let caught = catch_foreign(|| bytes::Bytes::new().split_to(5));
        assert!(caught.unwrap_err().message.contains("out of bounds"));
    }

    #[test]
    fn a_panic_on_one_of_rayons_threads_keeps_its_location() {
        let caught = catch(|| (0..100).into_par_iter().for_each(|number| assert!(number != 73, "number 73")));
        assert!(caught.unwrap_err().is_in_linework());
    }
}
