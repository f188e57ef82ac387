//! Embeds a drawing's glyphs as Type 3 fonts, which hold plain outlines and still give text that can be searched and
//! copied.

use std::collections::BTreeMap;

use glam::Vec2;
use pdf_writer::types::{SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};

use crate::drawing::shapes::glyphs::{Glyph, PathCommand};

/// A character code in a Type 3 font is one byte.
const GLYPHS_PER_FONT: usize = 256;
/// The scale of glyph space. Viewers assume this value when they measure text.
const UNITS_PER_EM: f32 = 1000.0;

pub struct Fonts<'a> {
    entries: Vec<(&'a char, &'a Glyph)>,
}

impl<'a> Fonts<'a> {
    pub fn new(glyphs: &'a BTreeMap<char, Glyph>) -> Self {
        Self { entries: glyphs.iter().collect() }
    }

    /// Returns the index of a character's font, its code in that font, and its advance in ems.
    pub fn find(&self, character: char) -> (usize, u8, f32) {
        let index = self.entries.partition_point(|&(&other, _)| other < character);
        (index / GLYPHS_PER_FONT, (index % GLYPHS_PER_FONT) as u8, self.entries[index].1.advance)
    }

    /// Writes the fonts, and returns their references in order.
    pub fn write(&self, pdf: &mut Pdf, next_id: &mut Ref) -> Vec<Ref> {
        self.entries.chunks(GLYPHS_PER_FONT).map(|entries| write_font(entries, pdf, next_id)).collect()
    }
}

fn write_font(entries: &[(&char, &Glyph)], pdf: &mut Pdf, next_id: &mut Ref) -> Ref {
    let names: Vec<String> = (0..entries.len()).map(|code| format!("g{code}")).collect();
    let names = || names.iter().map(|name| Name(name.as_bytes()));
    let mut to_unicode = UnicodeCmap::<u8>::new(
        Name(b"Letters"),
        SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"UCS"), supplement: 0 },
    );
    let mut procedures = Vec::new();
    for (&(&character, glyph), code) in entries.iter().zip(0..=u8::MAX) {
        to_unicode.pair(code, character);
        procedures.push(next_id.bump());
        pdf.stream(procedures[usize::from(code)], &procedure_of(glyph));
    }
    let font_id = next_id.bump();
    let to_unicode_id = next_id.bump();
    pdf.cmap(to_unicode_id, &to_unicode.finish());

    // Viewers size a selection by this box.
    let corners = entries.iter().flat_map(|(_, glyph)| glyph.bounds()).map(in_units);
    let [min, max] = [Vec2::min, Vec2::max].map(|extreme| corners.clone().fold(Vec2::ZERO, extreme));
    let mut font = pdf.type3_font(font_id);
    font.bbox(Rect::new(min.x, min.y, max.x, max.y))
        .matrix([1.0, 0.0, 0.0, 1.0, 0.0, 0.0].map(|entry| entry / UNITS_PER_EM));
    font.first_char(0).last_char((entries.len() - 1) as u8).to_unicode(to_unicode_id);
    font.widths(entries.iter().map(|(_, glyph)| glyph.advance * UNITS_PER_EM));
    font.char_procs().pairs(names().zip(procedures));
    font.encoding_custom().differences().consecutive(0, names());
    font.finish();
    font_id
}

fn in_units(point_em: Vec2) -> Vec2 {
    (point_em * UNITS_PER_EM).round()
}

fn procedure_of(glyph: &Glyph) -> Vec<u8> {
    let mut content = Content::new();
    let [min, max] = glyph.bounds().map(in_units);
    content.start_shape_glyph(glyph.advance * UNITS_PER_EM, min.x, min.y, max.x, max.y);
    for command in &glyph.outline {
        match *command {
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
