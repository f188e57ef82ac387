//! Reorders text that may run from right to left, by Unicode's bidirectional algorithm.

use unicode_bidi::{Direction, Level, ParagraphBidiInfo};

use super::Text;

/// The pairs of characters that are mirrored in right-to-left text.
const MIRRORED: [[char; 2]; 6] = [['(', ')'], ['[', ']'], ['{', '}'], ['<', '>'], ['«', '»'], ['≤', '≥']];

pub fn is_right_to_left(paragraph: &str) -> bool {
    unicode_bidi::get_base_direction(paragraph) == Direction::Rtl
}

/// Returns a row's characters in visual order.
pub fn left_to_right(Text { content, is_right_to_left, .. }: &Text) -> Vec<char> {
    if content.is_empty() {
        return Vec::new();
    }
    let paragraph = ParagraphBidiInfo::new(content, Some(if *is_right_to_left { Level::rtl() } else { Level::ltr() }));
    let (levels, runs) = paragraph.visual_runs(0..content.len());
    let mut characters = Vec::new();
    for run in runs {
        if levels[run.start].is_rtl() {
            characters.extend(content[run].chars().rev().map(mirrored));
        } else {
            characters.extend(content[run].chars());
        }
    }
    characters
}

fn mirrored(character: char) -> char {
    let pair = MIRRORED.iter().find(|pair| pair.contains(&character));
    pair.map_or(character, |pair| pair[usize::from(pair[0] == character)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::drawing::shapes::Color;

    #[test]
    fn a_row_takes_its_paragraphs_direction_and_its_brackets_face_inward() {
        let text = Text {
            color: Color { levels: [0; 3], alpha: 255 },
            size_px: 10.0,
            start: Default::default(),
            width_px: 50.0,
            content: "M8 אב (גד)!".to_owned(),
            is_right_to_left: true,
        };
        assert_eq!(left_to_right(&text), ['!', '(', 'ד', 'ג', ')', ' ', 'ב', 'א', ' ', 'M', '8']);
    }
}
