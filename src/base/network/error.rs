//! The ways in which a request can fail, and the words for each.

use std::time::Duration;

use ureq::http::StatusCode;
use url::Url;

use super::keyring;
use crate::base::jobs::Cancelled;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("{}", describe_status(*.0))]
    Status(StatusCode),
    #[error("the server sent a web page in place of the file, as it would to ask for a sign-in")]
    WebPage,
    #[error("the server sent more than {0} redirects")]
    TooManyRedirects(usize),
    #[error("the server is too slow: it was silent for {} s, which --timeout sets", .0.as_secs_f64())]
    Silent(Duration),
    #[error("the file is larger than the limit of {} GiB", .0 >> 30)]
    TooLarge(u64),
    #[error("the server's certificate is not trusted: {0}")]
    Certificate(String),
    #[error("the server's name cannot be found")]
    UnknownHost,
    #[error("the connection failed: {0}")]
    Connection(String),
    #[error("the server has stopped answering")]
    Down,
    #[error("the file is not in the cache, and --offline forbids asking the server")]
    NotCached,
    #[error("a public server's file may not lead to a private address")]
    PrivateAddress,
    /// The request cannot be made, or its reply cannot be used, for the reason given.
    #[error("{0}")]
    Unusable(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl Fault {
    /// Returns whether the same request may well succeed in a moment.
    pub(super) fn is_passing(&self) -> bool {
        match self {
            Self::Status(status) => status.is_server_error() || matches!(status.as_u16(), 408 | 429),
            Self::Connection(_) => true,
            _ => false,
        }
    }

    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Status(status) if means_missing(*status))
    }

    pub(super) fn at(self, url: &Url) -> FetchError {
        FetchError { fault: self, url: Some(keyring::without_secrets(url.as_str())) }
    }
}

/// Some tile servers answer 204 for a tile that they do not have.
fn means_missing(status: StatusCode) -> bool {
    matches!(status.as_u16(), 204 | 404 | 410)
}

fn describe_status(status: StatusCode) -> String {
    let meaning = match status.as_u16() {
        _ if means_missing(status) => "the server does not have the file",
        401 => "the server refused the request, for want of a valid key or token",
        403 => "the server refused the request, as it would for an expired key or, on S3, for a missing file",
        429 => "the server has had too many requests",
        500.. => "the server failed",
        _ => "the server did not send the file",
    };
    format!("{meaning} ({status})")
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{fault}{}", .url.as_ref().map(|url| format!(", at {url}")).unwrap_or_default())]
pub struct FetchError {
    pub fault: Fault,
    /// The URL that failed, without its secrets. After a redirect, it is not the one that was asked for.
    pub url: Option<String>,
}

impl FetchError {
    pub(super) fn unusable(reason: impl Into<String>) -> Self {
        Self { fault: Fault::Unusable(reason.into()), url: None }
    }
}
