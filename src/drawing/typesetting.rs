//! Shapes a row of text in any script: it is split into runs of one direction, one script and one font, and HarfRust
//! shapes each run.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use egui::{FontData, FontDefinitions, FontFamily};
use glam::Vec2;
use harfrust::{Direction, ShapeOptions, ShaperData, UnicodeBuffer};
use skrifa::{FontRef, MetadataProvider};
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;

use super::markup::fonts;

/// Holds the window's fonts, and those of the system that some text has needed.
pub struct Typesetter {
    faces: Vec<Arc<FontData>>,
    looked_for: BTreeSet<char>,
}

/// A row in visual order. Lengths are in ems from the start of the baseline, with y up.
#[derive(Default)]
pub struct ShapedRow {
    pub clusters: Vec<Cluster>,
    pub width: f32,
}

/// The smallest piece of text that has glyphs of its own.
pub struct Cluster {
    pub face: usize,
    pub text: String,
    /// Each glyph's id and position.
    pub glyphs: Vec<(u16, Vec2)>,
}

pub fn is_right_to_left(paragraph: &str) -> bool {
    unicode_bidi::get_base_direction(paragraph) == unicode_bidi::Direction::Rtl
}

/// Joiners, marks of direction and variation selectors steer the shaping, and need no glyph.
fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}')
}

impl Default for Typesetter {
    fn default() -> Self {
        let FontDefinitions { font_data, families } = FontDefinitions::default();
        let faces = families[&FontFamily::Proportional].iter().map(|name| font_data[name].clone()).collect();
        Self { faces, looked_for: BTreeSet::new() }
    }
}

impl Typesetter {
    pub fn face(&self, index: usize) -> &FontData {
        &self.faces[index]
    }

    pub fn font(&self, index: usize) -> FontRef<'_> {
        let face = self.face(index);
        FontRef::from_index((*face.font).as_ref(), face.index).expect("a font is parsed before it is taken")
    }

    fn has(&self, face: usize, text: &str) -> bool {
        let charmap = self.font(face).charmap();
        text.chars().all(|character| is_invisible(character) || charmap.map(character).is_some())
    }

    fn first_with(&self, text: &str) -> Option<usize> {
        (0..self.faces.len()).find(|&face| self.has(face, text))
    }

    pub fn shape(&mut self, text: &str, is_right_to_left: bool) -> ShapedRow {
        let mut missing: Vec<char> = text.chars().filter(|&character| self.looked_for.insert(character)).collect();
        missing.retain(|character| self.first_with(&character.to_string()).is_none());
        self.faces.extend(fonts::find_system_fonts(missing).into_iter().map(|font| Arc::new(font.data)));

        let mut row = ShapedRow::default();
        if text.is_empty() {
            return row;
        }
        let paragraph = ParagraphBidiInfo::new(text, Some(if is_right_to_left { Level::rtl() } else { Level::ltr() }));
        let (levels, bidi_runs) = paragraph.visual_runs(0..text.len());
        for bidi_run in bidi_runs {
            let (is_reversed, text) = (levels[bidi_run.start].is_rtl(), &text[bidi_run]);
            let mut runs = self.runs_of(text);
            if is_reversed {
                runs.reverse();
            }
            for (range, face, _) in runs {
                self.shape_run(&text[range], face, is_reversed, &mut row);
            }
        }
        row
    }

    /// Splits a text where its script or its font changes. Spaces, digits and punctuation continue the run before them.
    fn runs_of(&self, text: &str) -> Vec<(Range<usize>, usize, Option<Script>)> {
        let mut runs = Vec::<(Range<usize>, usize, Option<Script>)>::new();
        for (start, grapheme) in text.grapheme_indices(true) {
            let end = start + grapheme.len();
            let is_own = |script: &Script| !matches!(script, Script::Common | Script::Inherited | Script::Unknown);
            let script = grapheme.chars().map(|character| character.script()).find(is_own);
            match runs.last_mut() {
                Some((range, face, own))
                    if script.zip(*own).is_none_or(|(a, b)| a == b) && self.has(*face, grapheme) =>
                {
                    range.end = end;
                    *own = own.or(script);
                }
                _ => runs.push((start..end, self.first_with(grapheme).unwrap_or(0), script)),
            }
        }
        runs
    }

    fn shape_run(&self, text: &str, face: usize, is_reversed: bool, row: &mut ShapedRow) {
        let font = self.font(face);
        let data = ShaperData::new(&font);
        let shaper = data.shaper(&font).build();
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(if is_reversed { Direction::RightToLeft } else { Direction::LeftToRight });
        buffer.guess_segment_properties();
        let shaped = shaper.shape(buffer, ShapeOptions::new());

        let units_per_em = shaper.units_per_em().max(1) as f32;
        let glyphs: Vec<_> = shaped.glyph_infos().iter().zip(shaped.glyph_positions()).collect();
        let starts: BTreeSet<usize> = glyphs.iter().map(|(info, _)| info.cluster as usize).collect();
        for of_cluster in glyphs.chunk_by(|(a, _), (b, _)| a.cluster == b.cluster) {
            let start = of_cluster[0].0.cluster as usize;
            let end = starts.range(start + 1..).next().copied().unwrap_or(text.len());
            let mut cluster = Cluster { face, text: text[start..end].to_owned(), glyphs: Vec::new() };
            for (info, position) in of_cluster {
                let offset = Vec2::new(position.x_offset as f32, position.y_offset as f32) / units_per_em;
                cluster.glyphs.push((info.glyph_id as u16, Vec2::X * row.width + offset));
                row.width += position.x_advance as f32 / units_per_em;
            }
            row.clusters.push(cluster);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn glyphs_of(text: &str) -> Vec<(String, u16)> {
        let row = Typesetter::default().shape(text, is_right_to_left(text));
        row.clusters.into_iter().map(|cluster| (cluster.text, cluster.glyphs[0].0)).collect()
    }

    #[test]
    fn a_row_takes_its_paragraphs_direction_and_its_brackets_face_inward() {
        let glyphs = glyphs_of("אב (גד) M8");
        assert_eq!(glyphs.iter().map(|(text, _)| &**text).collect::<String>(), "M8 )דג( בא");
        // A font has the opening bracket before the closing one, as Unicode does.
        assert!(glyphs[3].1 < glyphs[6].1);
    }

    /// The tests' script installs a font that has Arabic.
    #[cfg(target_os = "linux")]
    #[test]
    fn an_arabic_letter_has_a_form_for_each_place_in_a_word() {
        let forms: BTreeSet<u16> = [glyphs_of("ههه"), glyphs_of("ه")].concat().into_iter().map(|(_, id)| id).collect();
        assert!(forms.len() == 4 && !forms.contains(&0), "{forms:?}");
        assert_eq!(glyphs_of("لا").len(), 1);
    }
}
