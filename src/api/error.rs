//! The error of every public function.

use std::fmt;

use crate::base::panics;
use crate::base::storage::{self, ReadError};
use crate::base::text::printable;
use crate::formats::import::ImportError;
use crate::render::gpu::GpuError;

/// Why something could not be done. Its text names the file and the cause, as the program's message does.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`] that a caller may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is not there.
    NotFound,
    /// A file is there, but cannot be read or written.
    Io,
    /// A file is malformed or of a kind that linework does not read, or a request does not fit the model.
    Invalid,
    /// A file or a picture passes one of linework's limits, or the graphics device's.
    TooLarge,
    /// There is no graphics device, or it has failed.
    Graphics,
    /// linework has met a bug of its own. The text says where.
    Bug,
}

impl Error {
    /// Returns the kind of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.message))
    }
}

impl std::error::Error for Error {}

/// Runs the body of a public function, and turns its error or its panic into an [`Error`].
pub fn boundary<T>(body: impl FnOnce() -> anyhow::Result<T>) -> Result<T, Error> {
    match panics::catch(body) {
        Ok(result) => result.map_err(|error| Error { kind: kind_of(&error), message: format!("{error:#}") }),
        Err(panic) => Err(Error { kind: ErrorKind::Bug, message: panic.to_string() }),
    }
}

fn kind_of(error: &anyhow::Error) -> ErrorKind {
    let read_error =
        error.downcast_ref::<ImportError>().map(|error| &error.cause).or(error.downcast_ref::<ReadError>());
    if let Some(error) = read_error {
        return match error.kind() {
            storage::ErrorKind::Missing => ErrorKind::NotFound,
            storage::ErrorKind::TooLarge => ErrorKind::TooLarge,
            storage::ErrorKind::Unreadable | storage::ErrorKind::Cancelled => ErrorKind::Io,
            storage::ErrorKind::Malformed | storage::ErrorKind::Unsupported => ErrorKind::Invalid,
        };
    }
    match error.downcast_ref::<GpuError>() {
        Some(GpuError::TooLarge(_) | GpuError::OutOfMemory) => ErrorKind::TooLarge,
        Some(_) => ErrorKind::Graphics,
        None if error.is::<std::io::Error>() => ErrorKind::Io,
        None => ErrorKind::Invalid,
    }
}
