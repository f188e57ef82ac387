//! The order of letters in text that may run from right to left, by Unicode's bidirectional algorithm.

use unicode_bidi::{Direction, Level, ParagraphBidiInfo};

use super::Text;

/// The signs that face the other way in such text, in pairs.
const MIRRORED: [[char; 2]; 6] = [['(', ')'], ['[', ']'], ['{', '}'], ['<', '>'], ['«', '»'], ['≤', '≥']];

pub fn is_right_to_left(paragraph: &str) -> bool {
    unicode_bidi::get_base_direction(paragraph) == Direction::Rtl
}

/// The letters as they stand on the page.
pub fn left_to_right(Text { words, is_right_to_left, .. }: &Text) -> Vec<char> {
    if words.is_empty() {
        return Vec::new();
    }
    let paragraph = ParagraphBidiInfo::new(words, Some(if *is_right_to_left { Level::rtl() } else { Level::ltr() }));
    let (levels, runs) = paragraph.visual_runs(0..words.len());
    let mut letters = Vec::new();
    for run in runs {
        if levels[run.start].is_rtl() {
            letters.extend(words[run].chars().rev().map(mirrored));
        } else {
            letters.extend(words[run].chars());
        }
    }
    letters
}

fn mirrored(letter: char) -> char {
    let pair = MIRRORED.iter().find(|pair| pair.contains(&letter));
    pair.map_or(letter, |pair| pair[usize::from(pair[0] == letter)])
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
            words: "M8 אב (גד)!".to_owned(),
            is_right_to_left: true,
        };
        assert_eq!(left_to_right(&text), ['!', '(', 'ד', 'ג', ')', ' ', 'ב', 'א', ' ', 'M', '8']);
    }
}
