//! Text as editors save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes JSON text, and says how it departs from plain UTF-8, if it does.
pub fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<String>) {
    // JSON begins with ASCII, so a zero among the first two bytes gives UTF-16 away.
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let departure = if encoding == UTF_8 {
        (mark_length > 0).then(|| "begins with a byte-order mark".to_owned())
    } else {
        Some(format!("was read as {}", encoding.name()))
    };
    (encoding.decode_without_bom_handling(&bytes[mark_length..]).0, departure)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let text = "{\"Brücke €\"}";
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            [mark, text].concat().encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        let saved = [
            ["\u{feff}", text].concat().into_bytes(),
            WINDOWS_1252.encode(text).0.into_owned(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ];
        assert!(
            saved.iter().map(|bytes| decode(bytes)).all(|(decoded, departure)| decoded == text && departure.is_some())
        );
        assert_eq!(decode(text.as_bytes()), (text.into(), None));
    }
}
