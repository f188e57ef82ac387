//! Adds the system's fonts for letters that the built-in ones lack, only when a name needs them.

use std::collections::BTreeSet;

use egui::epaint::ClippedShape;
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{FontData, FontFamily, Shape};

/// Bounds the memory that a file full of rare letters can take.
const MAX_FONTS_AT_ONCE: usize = 6;

#[derive(Default)]
pub struct Fonts {
    looked_for: BTreeSet<char>,
}

impl Fonts {
    /// `shapes` are what a frame has drawn. Tiles bring new names and properties at any time.
    pub fn cover(&mut self, context: &egui::Context, shapes: &[ClippedShape]) {
        let missing = self.newly_missing(context, shapes);
        if !missing.is_empty() {
            let context = context.clone();
            std::thread::spawn(move || {
                for font in find(missing) {
                    context.add_font(font);
                }
                context.request_repaint();
            });
        }
    }

    fn newly_missing(&mut self, context: &egui::Context, shapes: &[ClippedShape]) -> Vec<char> {
        let texts = shapes
            .iter()
            .filter_map(|clipped| if let Shape::Text(text) = &clipped.shape { Some(text.galley.text()) } else { None });
        let letters = texts.filter(|text| !text.is_ascii()).flat_map(str::chars).filter(|letter| !letter.is_ascii());
        let new: Vec<char> = letters.filter(|&letter| self.looked_for.insert(letter)).collect();
        let font = egui::FontId::proportional(13.0);

        new.into_iter().filter(|&letter| !context.fonts_mut(|fonts| fonts.has_glyph(&font, letter))).collect()
    }
}

/// As [`Fonts::cover`], but waits. Returns whether the shapes must be laid out again.
pub fn cover_now(context: &egui::Context, shapes: &[ClippedShape]) -> bool {
    let missing = Fonts::default().newly_missing(context, shapes);
    let found = if missing.is_empty() { Vec::new() } else { find(missing) };
    found.into_iter().map(|font| context.add_font(font)).count() > 0
}

fn find(mut missing: Vec<char>) -> Vec<FontInsert> {
    let mut system = fontdb::Database::new();
    system.load_system_fonts();
    let mut faces: Vec<_> = system.faces().collect();
    faces.sort_by_key(|face| {
        (
            face.style != fontdb::Style::Normal,
            face.weight.0.abs_diff(400),
            face.monospaced,
            !face.post_script_name.contains("Sans"),
        )
    });
    let covering = |face: &fontdb::FaceInfo| {
        let data = system.with_face_data(face.id, |bytes, index| {
            let (parsed, before) =
                (ttf_parser::Face::parse(bytes, index).ok().filter(|_| !missing.is_empty())?, missing.len());
            // Bitmap-only fonts have nothing that egui can draw.
            missing.retain(|&letter| {
                parsed.glyph_index(letter).and_then(|glyph| parsed.glyph_bounding_box(glyph)).is_none()
            });
            (missing.len() < before).then(|| FontData { index, ..FontData::from_owned(bytes.to_vec()) })
        })??;
        let families = [FontFamily::Proportional, FontFamily::Monospace]
            .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
        Some(FontInsert::new(&face.post_script_name, data, families.into()))
    };
    faces.into_iter().filter_map(covering).take(MAX_FONTS_AT_ONCE).collect()
}
