//! Font fallback: a system font is loaded only when some text has a character that the built-in fonts lack.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::epaint::ClippedShape;
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{FontData, FontFamily, Shape};
use skrifa::outline::OutlineGlyphFormat;
use skrifa::{FontRef, MetadataProvider};

use crate::base::jobs::Runner;

/// One search loads at most this many fonts, which bounds the memory that a file full of rare characters can take.
const MAX_FONTS_AT_ONCE: usize = 6;

/// Remembers which characters have been looked for, so that each costs one search at most.
#[derive(Default)]
pub struct Fonts {
    looked_for: BTreeSet<char>,
}

impl Fonts {
    /// Starts a job that adds fonts for the text in a frame's `shapes`, if any are missing. The window calls this on
    /// every frame, since tiles bring new names and properties at any time.
    pub fn cover(&mut self, context: &egui::Context, shapes: &[ClippedShape]) {
        let missing = self.newly_missing(context, shapes);
        if missing.is_empty() {
            return;
        }
        let [to_repaint, to_extend] = [context.clone(), context.clone()];
        Runner::threaded(Arc::new(move || to_repaint.request_repaint())).spawn_then(
            "fonts",
            move || find_system_fonts(missing),
            move |outcome| match outcome {
                Ok(fonts) => fonts.into_iter().for_each(|font| to_extend.add_font(font)),
                Err(panic) => log::error!("the system's fonts could not be searched: {panic}"),
            },
        );
    }

    fn newly_missing(&mut self, context: &egui::Context, shapes: &[ClippedShape]) -> Vec<char> {
        let texts = shapes
            .iter()
            .filter_map(|clipped| if let Shape::Text(text) = &clipped.shape { Some(text.galley.text()) } else { None });
        let characters = texts.filter(|text| !text.is_ascii()).flat_map(str::chars);
        let font = egui::FontId::proportional(13.0);
        characters
            .filter(|&character| !character.is_ascii() && self.looked_for.insert(character))
            .filter(|&character| !context.fonts_mut(|fonts| fonts.has_glyph(&font, character)))
            .collect()
    }
}

/// Adds the missing fonts on this thread. Returns whether there were any, so that the shapes must be laid out again.
pub fn cover_now(context: &egui::Context, shapes: &[ClippedShape]) -> bool {
    let missing = Fonts::default().newly_missing(context, shapes);
    let found = find_system_fonts(missing);
    let has_found_any = !found.is_empty();
    found.into_iter().for_each(|font| context.add_font(font));
    has_found_any
}

/// Returns fonts that have outlines for the characters. Upright, regular, proportional sans-serif faces are preferred.
pub fn find_system_fonts(mut missing: Vec<char>) -> Vec<FontInsert> {
    if missing.is_empty() {
        return Vec::new();
    }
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
    let load_if_useful = |face: &fontdb::FaceInfo| {
        if missing.is_empty() {
            return None;
        }
        let data = system.with_face_data(face.id, |bytes, index| {
            let font = FontRef::from_index(bytes, index).ok()?;
            let count_before = missing.len();
            // egui cannot draw a font of bitmaps, and a PDF cannot embed CFF2 outlines.
            if matches!(font.outline_glyphs().format()?, OutlineGlyphFormat::Glyf | OutlineGlyphFormat::Cff) {
                missing.retain(|&character| font.charmap().map(character).is_none());
            }
            (missing.len() < count_before).then(|| FontData { index, ..FontData::from_owned(bytes.to_vec()) })
        })??;
        let families = [FontFamily::Proportional, FontFamily::Monospace]
            .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
        Some(FontInsert::new(&face.post_script_name, data, families.into()))
    };
    faces.into_iter().filter_map(load_if_useful).take(MAX_FONTS_AT_ONCE).collect()
}
