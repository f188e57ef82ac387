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

/// Writes `1234567` as `1,234,567`.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

#[cfg(test)]
mod tests {
    #[test]
    fn control_characters_are_spelled_out_and_names_are_left_alone() {
        assert_eq!(super::printable("Brücke 橋\u{1b}[2J\n\u{9b}\u{202e}"), r"Brücke 橋\u{1b}[2J\n\u{9b}\u{202e}");
    }
}
