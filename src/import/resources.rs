//! The files and data URIs that a model names. Only regular local files are ever read.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use bytes::Bytes;
use percent_encoding::percent_decode_str;

use super::limits;
use super::report::Place;

/// The error is a cause in plain words.
pub fn read_file(path: &Path) -> Result<Bytes, String> {
    let cause = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => "file not found".to_owned(),
        ErrorKind::PermissionDenied => "permission to read it is denied".to_owned(),
        _ => error.to_string(),
    };
    let metadata = path.metadata().map_err(cause)?;
    if metadata.is_dir() {
        Err("it is a folder, not a file".to_owned())
    } else if !metadata.is_file() {
        Err("it is not a regular file".to_owned())
    } else if metadata.len() > limits::MAX_FILE_BYTES {
        Err(format!("it is larger than the limit of {} GiB", limits::MAX_FILE_BYTES >> 30))
    } else {
        std::fs::read(path).map(Bytes::from).map_err(cause)
    }
}

pub enum Uri<'a> {
    Data(&'a str),
    Remote,
    Local(&'a str),
}

impl<'a> Uri<'a> {
    pub fn parse(uri: &'a str) -> Self {
        let is_scheme =
            |scheme: &str| scheme.len() > 1 && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
        // Two leading slashes name a host, and Windows would go and ask it.
        let names_host =
            |path: &str| percent_decode_str(path).take(2).filter(|byte| b"/\\".contains(byte)).count() == 2;
        let path = match uri.split_once(':') {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("data") => return Self::Data(rest),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") && rest.starts_with("///") => &rest[2..],
            Some((scheme, rest)) if is_scheme(scheme) && rest.starts_with('/') => return Self::Remote,
            _ => uri,
        };
        if names_host(path) { Self::Remote } else { Self::Local(path) }
    }
}

/// The file that a local URI means, as exporters write them: escaped or not, with either slash, in any case.
pub fn locate(folder: &Path, uri: &str) -> PathBuf {
    let literal = uri.replace('\\', "/");
    let decoded = percent_decode_str(&literal).decode_utf8_lossy().replace('\\', "/");
    // An absolute path from another machine: the file often travels beside the model.
    let is_absolute = decoded.starts_with('/') || decoded.get(1..3) == Some(":/");
    let bare = decoded.rsplit('/').next().filter(|_| is_absolute);
    let spellings = || [Some(decoded.as_str()), Some(&literal), bare].into_iter().flatten();
    let exact = spellings().map(|spelling| folder.join(spelling)).find(|path| path.exists());
    exact
        .or_else(|| spellings().find_map(|spelling| ignoring_case(folder, spelling)))
        .unwrap_or_else(|| folder.join(&decoded))
}

fn ignoring_case(folder: &Path, relative: &str) -> Option<PathBuf> {
    Path::new(relative).components().try_fold(folder.to_owned(), |path, part| match part {
        Component::Normal(name) if !path.join(name).exists() => {
            let wanted = name.to_string_lossy().to_lowercase();
            let entries = path.join(".").read_dir().ok()?.flatten().map(|entry| entry.file_name());
            entries.filter(|entry| entry.to_string_lossy().to_lowercase() == wanted).min().map(|entry| path.join(entry))
        }
        _ => Some(path.join(part)),
    })
}

pub struct Resources {
    folder: Option<PathBuf>,
    /// Each file is read once, however often it is named.
    files: Mutex<BTreeMap<PathBuf, Result<Bytes, String>>>,
}

impl Resources {
    pub fn new(model: Option<&Path>) -> Self {
        Self { folder: model.and_then(Path::parent).map(Path::to_owned), files: Mutex::default() }
    }

    /// `what` is "buffer" or "image".
    pub(super) fn load(&self, uri: &str, place: &Place, what: &str) -> Option<Bytes> {
        let local = match Uri::parse(uri) {
            Uri::Data(data) => return decode_data(place, data),
            Uri::Remote => {
                return place.fail(format!("the {what} {uri} is remote, and linework reads only local files"));
            }
            Uri::Local(local) => local,
        };
        let Some(folder) = &self.folder else {
            return place.fail(format!("the {what} {uri} has no folder to be found in"));
        };
        let path = locate(folder, local);
        let mut files = self.files.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let bytes = files.entry(path.clone()).or_insert_with(|| read_file(&path)).clone();
        drop(files);
        let decoded = percent_decode_str(local).decode_utf8_lossy();
        let bytes = place.accept(bytes.map_err(|cause| format!("the {what} {decoded} cannot be read: {cause}")))?;
        if bytes.starts_with(b"version https://git-lfs") {
            return place.fail(format!("the {what} {decoded} is a Git LFS pointer; fetch it with `git lfs pull`"));
        }
        if path != folder.join(&*decoded) {
            place.warn(format!("{uri} was found only under another spelling, which other viewers may not try"));
        }
        Some(bytes)
    }

    /// The hash of the model with all that it names, and the paths of those.
    pub fn finish(self, model: &[u8]) -> (String, Vec<PathBuf>) {
        let files = self.files.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        // Sorted by content, so that the hash does not depend on where the files are.
        let mut hashes: Vec<[u8; 32]> = files.values().flatten().map(|bytes| blake3::hash(bytes).into()).collect();
        hashes.sort_unstable();
        let hash = blake3::Hasher::new().update(model).update(hashes.as_flattened()).finalize();
        (hash.to_hex().to_string(), files.into_keys().collect())
    }
}

fn decode_data(place: &Place, data: &str) -> Option<Bytes> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    const BASE64: GeneralPurpose = GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT);

    let (header, payload) = data.split_once(',').or_else(|| place.fail("the data URI has no comma before its data"))?;
    if header.split(';').skip(1).any(|parameter| parameter != "base64" && !parameter.contains('=')) {
        place.error("the data URI's media type is malformed");
    }
    if !header.ends_with(";base64") {
        place.error("a data URI must be in base64");
        return Some(percent_decode_str(payload).collect());
    }
    let tidied = || percent_decode_str(payload).filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>();
    let decoded = BASE64.decode(payload).or_else(|_| BASE64.decode(tidied()));
    place.accept(decoded.map(Bytes::from).map_err(|error| format!("the data URI is not valid base64: {error}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anything_with_a_host_is_remote() {
        let remote =
            ["https://example.com/a.bin", "//host/a.bin", r"\\host\share\a.bin", "file://host/a.bin", "%2f%5chost/a"];
        assert!(remote.iter().all(|uri| matches!(Uri::parse(uri), Uri::Remote)));
        assert!(
            ["a.bin", "C:/maps/a.png", "file:///maps/a.png", "rev:2.bin"]
                .iter()
                .all(|uri| matches!(Uri::parse(uri), Uri::Local(_)))
        );
    }

    #[test]
    fn a_file_is_found_however_its_uri_is_spelled() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("maps")).unwrap();
        let spellings = [
            ("maps/my map.png", &["maps/my%20map.png", r"maps\my map.png", "MAPS/My%20Map.PNG"][..]),
            ("100%25.png", &["100%25.png"]),
            ("a.png", &[r"C:\Users\x\a.png", "./a.png"]),
        ];
        for (name, uris) in spellings {
            std::fs::write(folder.path().join(name), name).unwrap();
            assert!(uris.iter().all(|uri| read_file(&locate(folder.path(), uri)).unwrap() == name), "{name}");
        }
    }
}
