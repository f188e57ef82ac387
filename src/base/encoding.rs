//! Decodes text in whichever encoding an editor has saved it.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes JSON text. The second value says how it departs from plain UTF-8, if it does.
pub fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<String>) {
    // JSON begins with ASCII, so a zero among the first two bytes means UTF-16.
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (code_page(bytes), 0),
    });
    let departure = if encoding == UTF_8 {
        (mark_length > 0).then(|| "begins with a byte-order mark".to_owned())
    } else {
        Some(format!("was read as {}", encoding.name()))
    };
    (encoding.decode_without_bom_handling(&bytes[mark_length..]).0, departure)
}

/// Guesses the code page of JSON that is not UTF-8. A few names are too little to tell single-byte pages apart, so all
/// of those are read as Windows-1252. In a double-byte page a second byte can be a backslash, which makes the JSON
/// invalid under any other page.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = Some(detector.guess(None, Utf8Detection::Deny)).filter(|guess| !guess.is_single_byte());
    let makes_json = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.is_some_and(|text| serde_json::from_str::<serde::de::IgnoredAny>(text.trim_end_matches('\0')).is_ok())
    };
    guess.into_iter().chain([WINDOWS_1252, SHIFT_JIS, GBK]).find(makes_json).unwrap_or(WINDOWS_1252)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn japanese_and_chinese_names_are_read_in_their_code_pages() {
        for (encoding, name) in
            [(SHIFT_JIS, "表"), (SHIFT_JIS, "ソリッド 基礎の図面"), (GBK, "建筑外墙"), (GBK, "一层 楼板 混凝土")]
        {
            let text = format!("{{\"name\":\"{name}\"}}");
            assert_eq!(decode(&encoding.encode(&text).0).0, text);
        }
    }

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
