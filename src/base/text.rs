//! Text and numbers as they are shown to people.

/// Escapes the control and direction-changing characters in users' text, which makes it safe for a terminal or XML.
pub fn printable(text: &str) -> String {
    let is_unsafe = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .map(|letter| if is_unsafe(letter) { letter.escape_default().to_string() } else { letter.to_string() })
        .collect()
}

/// The quotes that word processors and chat programs put in place of plain ones.
pub const TYPOGRAPHIC_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

/// Takes off the space and the quotes round a typed value. A shell leaves typographic ones in place, and Windows's leaves
/// single ones.
pub fn unquoted(text: &str) -> &str {
    let is_quote = |letter: char| matches!(letter, '"' | '\'') || TYPOGRAPHIC_QUOTES.contains(&letter);
    let text = text.trim();
    text.strip_prefix(is_quote).and_then(|rest| rest.strip_suffix(is_quote)).map_or(text, str::trim)
}

/// Writes `1234567` as `1,234,567`.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Writes a count with its noun, such as "1 note" or "1,200 notes".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// Lists the first `max` items with commas between them, and counts the rest.
pub fn short_list(items: &[impl AsRef<str>], max: usize) -> String {
    let first = items.iter().take(max).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if items.len() > max { format!("{first} and {} more", items.len() - max) } else { first }
}

/// Returns the one of `known` that a mistyped word is most like.
pub fn nearest_word<'a>(word: &str, known: &[&'a str]) -> &'a str {
    let word: String = word.to_lowercase().chars().take(100).collect();
    known.iter().copied().min_by_key(|other| strsim::damerau_levenshtein(&word, other)).unwrap_or_default()
}

/// Returns the words of a fragment of HTML. A logo stands as its `alt` text.
pub fn of_html(html: &str) -> String {
    let mut parts = html.split('<');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for (tag, after) in parts.filter_map(|part| part.split_once('>')) {
        text.extend(tag.split_once(" alt=\"").and_then(|(_, rest)| rest.split('"').next()));
        text.push_str(after);
    }
    html_escape::decode_html_entities(&text).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn control_characters_are_spelled_out_and_names_are_left_alone() {
        assert_eq!(super::printable("Brücke 橋\u{1b}[2J\n\u{9b}\u{202e}"), r"Brücke 橋\u{1b}[2J\n\u{9b}\u{202e}");
    }

    #[test]
    fn a_fragment_of_html_is_its_words_alone() {
        let html = r#"<span><a href="x"><img alt="Survey" src="y"></a>  &copy; A &amp; B</span>"#;
        assert_eq!(super::of_html(html), "Survey © A & B");
    }
}
