//! A drawing's letters as Type 3 fonts. Those hold plain outlines, and still give text that can be searched and copied.

use std::collections::BTreeMap;

use glam::Vec2;
use pdf_writer::types::{SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};

use crate::drawing::shapes::glyphs::{Glyph, PathCommand};

/// A code is one byte.
const LETTERS_A_FONT: usize = 256;
/// Of the glyphs' own space. Readers take this for granted when they measure text.
const UNITS_PER_EM: f32 = 1000.0;

pub struct Fonts<'a> {
    letters: Vec<(&'a char, &'a Glyph)>,
}

impl<'a> Fonts<'a> {
    pub fn new(glyphs: &'a BTreeMap<char, Glyph>) -> Self {
        Self { letters: glyphs.iter().collect() }
    }

    /// The number of a letter's font, its code in that, and its advance in ems.
    pub fn find(&self, letter: char) -> (usize, u8, f32) {
        let place = self.letters.partition_point(|&(&other, _)| other < letter);
        (place / LETTERS_A_FONT, (place % LETTERS_A_FONT) as u8, self.letters[place].1.advance)
    }

    /// Returns the fonts by their numbers.
    pub fn write(&self, pdf: &mut Pdf, next_id: &mut Ref) -> Vec<Ref> {
        self.letters.chunks(LETTERS_A_FONT).map(|letters| write_font(letters, pdf, next_id)).collect()
    }
}

fn write_font(letters: &[(&char, &Glyph)], pdf: &mut Pdf, next_id: &mut Ref) -> Ref {
    let names: Vec<String> = (0..letters.len()).map(|code| format!("g{code}")).collect();
    let names = || names.iter().map(|name| Name(name.as_bytes()));
    let mut to_unicode = UnicodeCmap::<u8>::new(
        Name(b"Letters"),
        SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"UCS"), supplement: 0 },
    );
    let mut procedures = Vec::new();
    for (&(&letter, glyph), code) in letters.iter().zip(0..=u8::MAX) {
        to_unicode.pair(code, letter);
        procedures.push(next_id.bump());
        pdf.stream(procedures[usize::from(code)], &procedure_of(glyph));
    }
    let (font_id, to_unicode_id) = (next_id.bump(), next_id.bump());
    pdf.cmap(to_unicode_id, &to_unicode.finish());

    // Readers size a selection by this box.
    let corners = letters.iter().flat_map(|(_, glyph)| glyph.bounds()).map(in_units);
    let [min, max] = [Vec2::min, Vec2::max].map(|extreme| corners.clone().fold(Vec2::ZERO, extreme));
    let mut font = pdf.type3_font(font_id);
    font.bbox(Rect::new(min.x, min.y, max.x, max.y))
        .matrix([1.0, 0.0, 0.0, 1.0, 0.0, 0.0].map(|entry| entry / UNITS_PER_EM));
    font.first_char(0).last_char((letters.len() - 1) as u8).to_unicode(to_unicode_id);
    font.widths(letters.iter().map(|(_, glyph)| glyph.advance * UNITS_PER_EM));
    font.char_procs().pairs(names().zip(procedures));
    font.encoding_custom().differences().consecutive(0, names());
    font.finish();
    font_id
}

fn in_units(point_em: Vec2) -> Vec2 {
    (point_em * UNITS_PER_EM).round()
}

fn procedure_of(glyph: &Glyph) -> Vec<u8> {
    let (mut content, [min, max]) = (Content::new(), glyph.bounds().map(in_units));
    content.start_shape_glyph(glyph.advance * UNITS_PER_EM, min.x, min.y, max.x, max.y);
    for step in &glyph.outline {
        match *step {
            PathCommand::Move(point) => content.move_to(in_units(point).x, in_units(point).y),
            PathCommand::Line(point) => content.line_to(in_units(point).x, in_units(point).y),
            PathCommand::Curve(points) => {
                let [first, second, end] = points.map(in_units);
                content.cubic_to(first.x, first.y, second.x, second.y, end.x, end.y)
            }
        };
    }
    if !glyph.outline.is_empty() {
        content.fill_nonzero();
    }
    content.finish().into_vec()
}
