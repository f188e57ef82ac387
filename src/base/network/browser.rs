//! Judges a reply as a browser would, since most published tilesets are viewed in one.

use ureq::http::{HeaderMap, header};

use super::error::Fault;

/// A fault of a server's that linework reads past, and a browser does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum BrowserTrouble {
    #[error("the server sends no Access-Control-Allow-Origin header, so pages on other origins cannot read its files")]
    NoCors,
    #[error("the server sends gzip without Content-Encoding: gzip, so a browser will not decompress it")]
    UnlabelledGzip,
    #[error("the server sends Content-Encoding: gzip with a body that is not gzip, which a browser will reject")]
    FalseGzip,
    #[error("a file that came by https names one by http, which a browser blocks as mixed content")]
    MixedContent,
}

/// Many servers send their CORS headers only to a request that names its origin.
pub const PROBE_ORIGIN: &str = "https://linework.invalid";

fn encoding(headers: &HeaderMap) -> String {
    headers.get(header::CONTENT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or("").to_ascii_lowercase()
}

pub fn troubles(headers: &HeaderMap, body: &[u8]) -> Vec<BrowserTrouble> {
    let (is_labelled, is_gzip) = (encoding(headers).contains("gzip"), body.starts_with(b"\x1f\x8b\x08"));
    let troubles = [
        (!headers.contains_key(header::ACCESS_CONTROL_ALLOW_ORIGIN), BrowserTrouble::NoCors),
        (is_gzip && !is_labelled, BrowserTrouble::UnlabelledGzip),
        (is_labelled && !is_gzip, BrowserTrouble::FalseGzip),
    ];
    troubles.into_iter().filter_map(|(is_so, trouble)| is_so.then_some(trouble)).collect()
}

/// Fails if the body is compressed in a way that was not asked for, as object stores do regardless of the request.
pub fn check_encoding(headers: &HeaderMap) -> Result<(), Fault> {
    match encoding(headers).as_str() {
        name @ ("br" | "zstd" | "deflate") => {
            Err(Fault::Unusable(format!("the server sent Content-Encoding: {name}, though only gzip was accepted")))
        }
        _ => Ok(()),
    }
}
