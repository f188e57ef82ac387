//! The error of reading a file, from its bytes up to its format.

use std::io;
use std::sync::Arc;

use crate::base::jobs::Cancelled;
use crate::base::network::error::{Fault, FetchError};
use crate::base::panics;

/// The classes of failure that a caller may treat differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The file does not exist.
    Missing,
    /// The caller cancelled the work.
    Cancelled,
    /// The file exceeds one of linework's limits.
    TooLarge,
    /// The bytes could not be fetched. Only this kind is worth retrying while the file stays the same.
    Unreadable,
    /// The file is damaged, or breaks the rules of its format.
    Malformed,
    /// The file may be sound, but linework does not read its format, its version or its location.
    Unsupported,
}

/// The reason why a file cannot be read. The message includes every cause, and leaves naming the file to the caller.
#[derive(Clone, Debug, thiserror::Error)]
pub enum ReadError {
    #[error("{}", describe(.0))]
    Io(Arc<io::Error>),
    #[error("{1}")]
    Described(ErrorKind, String),
    /// A description of what failed, and the error that caused it.
    #[error("{0}: {1}")]
    Context(String, Box<ReadError>),
}

impl ReadError {
    pub fn too_large(message: impl Into<String>) -> Self {
        Self::Described(ErrorKind::TooLarge, message.into())
    }

    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::Described(ErrorKind::Unsupported, message.into())
    }

    /// Puts `context` in front of the message. The kind stays the same.
    pub fn context(self, context: impl Into<String>) -> Self {
        Self::Context(context.into(), Box::new(self))
    }

    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Io(error) if error.kind() == io::ErrorKind::NotFound => ErrorKind::Missing,
            Self::Io(error) if is_bad_data(error) => ErrorKind::Malformed,
            Self::Io(_) => ErrorKind::Unreadable,
            Self::Described(kind, _) => *kind,
            Self::Context(_, cause) => cause.kind(),
        }
    }
}

/// Makes one call into another crate's decoder, and blames a panic in that crate on the data. A panic in linework's own
/// code keeps unwinding, to be reported as a bug.
pub fn run_decoder<T>(call: impl FnOnce() -> T) -> Result<T, ReadError> {
    panics::catch_foreign(call).map_err(|_| "the data is corrupt".into())
}

/// Decompressors report damaged data as I/O errors of these kinds.
fn is_bad_data(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput | io::ErrorKind::UnexpectedEof)
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "file not found".to_owned(),
        io::ErrorKind::PermissionDenied => "permission to read it is denied".to_owned(),
        _ => error.to_string(),
    }
}

/// A parser's plain message means that the data is malformed.
impl From<String> for ReadError {
    fn from(message: String) -> Self {
        Self::Described(ErrorKind::Malformed, message)
    }
}

impl From<&str> for ReadError {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::Io(Arc::new(error))
    }
}

impl From<Cancelled> for ReadError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Described(ErrorKind::Cancelled, cancelled.to_string())
    }
}

impl From<FetchError> for ReadError {
    fn from(error: FetchError) -> Self {
        let kind = match &error.fault {
            fault if fault.is_missing() => ErrorKind::Missing,
            Fault::TooLarge(_) => ErrorKind::TooLarge,
            Fault::Cancelled(_) => ErrorKind::Cancelled,
            Fault::PrivateAddress | Fault::Unusable(_) => ErrorKind::Unsupported,
            _ => ErrorKind::Unreadable,
        };
        Self::Described(kind, error.to_string())
    }
}

/// Lets an error serve as a finding's message.
impl From<&ReadError> for String {
    fn from(error: &ReadError) -> Self {
        error.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_panic_in_another_crate_is_blamed_on_the_data() {
        let error = run_decoder(|| bytes::Bytes::new().split_to(5)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Malformed);
        assert_eq!(error.to_string(), "the data is corrupt");

        let panic = panics::catch(|| run_decoder(|| panic!("a callback broke"))).unwrap_err();
        assert!(panic.to_string().contains(file!()), "{panic}");
    }
}
