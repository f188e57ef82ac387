//! The metadata of a drawing: its title, and the record of its view. The record is one XML element, in an SVG's
//! metadata or in a PDF's XMP packet. Both are written first and uncompressed, so that it can be found without parsing
//! the file.

use quick_xml::escape::{partial_escape, unescape};

use crate::base::text::printable;
use crate::view::record::Record;

const NAMESPACE: &str = "urn:linework:view";
const ELEMENT: &str = "linework:view";

/// Returns the drawing's title, which is its paper's or else the name of its first model.
pub fn title(record: &Record) -> String {
    record
        .paper
        .title
        .as_ref()
        .or(record.models.first().map(|model| &model.name))
        .map_or(String::new(), |title| printable(title))
}

pub fn element(record: &Record) -> String {
    // XML cannot hold these two characters, and JSON can escape them.
    let json = record.to_json().replace('\u{fffe}', "\\ufffe").replace('\u{ffff}', "\\uffff");
    format!("<{ELEMENT} xmlns:linework=\"{NAMESPACE}\">{}</{ELEMENT}>", partial_escape(json))
}

pub fn is_drawing(bytes: &[u8]) -> bool {
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    text.starts_with(b"%PDF") || text.starts_with(b"<")
}

/// Returns the record as JSON, if the drawing has one.
pub fn find(bytes: &[u8]) -> Option<String> {
    let start_tag = format!("<{ELEMENT}");
    let start = bytes.windows(start_tag.len()).position(|window| window == start_tag.as_bytes())?;
    let content = bytes[start..].splitn(2, |&byte| byte == b'>').nth(1)?.split(|&byte| byte == b'<').next()?;
    Some(unescape(str::from_utf8(content).ok()?).ok()?.into_owned())
}
