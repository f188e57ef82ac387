//! Glyph outlines, which a PDF embeds so that its text shows without the reader's fonts.

use egui::{FontDefinitions, FontFamily};
use glam::Vec2;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::pen::PathStyle;
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, MetadataProvider};

/// A character's outline and advance, in ems from its origin, with y up.
#[derive(Debug, Default)]
pub struct Glyph {
    pub outline: Vec<PathCommand>,
    pub advance: f32,
}

#[derive(Clone, Copy, Debug)]
pub enum PathCommand {
    Move(Vec2),
    Line(Vec2),
    /// A cubic Bézier curve, given by its two control points and its end.
    Curve([Vec2; 3]),
}

impl Glyph {
    /// Takes the glyph from the first font that has the character, as egui does. If none has it, the glyph is a box.
    pub fn find(character: char, fonts: &FontDefinitions) -> Self {
        // The zero-width non-joiner and joiner only say how their neighbours join.
        if matches!(character, '\u{200c}' | '\u{200d}') {
            return Self::default();
        }
        let from_font = |name: &String, character: char| {
            let data = fonts.font_data.get(name)?;
            Self::read(&FontRef::from_index((*data.font).as_ref(), data.index).ok()?, character, data.tweak.scale)
        };
        let from_any = |character| {
            fonts.families.get(&FontFamily::Proportional)?.iter().find_map(|name| from_font(name, character))
        };
        [character, '◻', '?'].into_iter().find_map(from_any).unwrap_or_default()
    }

    /// Reads a character's glyph and enlarges it by `scale`, or returns `None` if the font lacks it. A space and a
    /// bitmap glyph have an empty outline.
    pub fn read(font: &FontRef, character: char, scale: f32) -> Option<Self> {
        let size = Size::unscaled();
        let location = LocationRef::default();
        let id = font.charmap().map(character)?;
        let units_per_em = f32::from(font.metrics(size, location).units_per_em) / scale;
        let advance = font.glyph_metrics(size, location).advance_width(id)? / units_per_em;
        let mut builder = OutlineBuilder { units_per_em, current: Vec2::ZERO, outline: Vec::new() };
        if let Some(glyph) = font.outline_glyphs().get(id) {
            // FreeType's style would round the implied points of TrueType curves to whole font units.
            let settings = DrawSettings::unhinted(size, location).with_path_style(PathStyle::HarfBuzz);
            glyph.draw(settings, &mut builder).ok()?;
        }
        Some(Self { outline: builder.outline, advance })
    }

    /// Returns the min and max corners of a box that holds the outline and the origin.
    pub fn bounds(&self) -> [Vec2; 2] {
        let points = self.outline.iter().flat_map(|command| match command {
            PathCommand::Move(point) | PathCommand::Line(point) => std::slice::from_ref(point),
            PathCommand::Curve(points) => points,
        });
        points.fold([Vec2::ZERO; 2], |[min, max], &point| [min.min(point), max.max(point)])
    }
}

/// Converts an outline from font units to ems, and its quadratic curves to cubic ones.
struct OutlineBuilder {
    units_per_em: f32,
    current: Vec2,
    outline: Vec<PathCommand>,
}

impl OutlinePen for OutlineBuilder {
    fn move_to(&mut self, x: f32, y: f32) {
        self.current = Vec2::new(x, y);
        self.outline.push(PathCommand::Move(self.current / self.units_per_em));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.current = Vec2::new(x, y);
        self.outline.push(PathCommand::Line(self.current / self.units_per_em));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let [first, second] = [self.current, Vec2::new(x, y)].map(|end| end.lerp(Vec2::new(x1, y1), 2.0 / 3.0));
        self.curve_to(first.x, first.y, second.x, second.y, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.current = Vec2::new(x, y);
        let points = [Vec2::new(x1, y1), Vec2::new(x2, y2), self.current];
        self.outline.push(PathCommand::Curve(points.map(|point| point / self.units_per_em)));
    }

    /// Filling closes each contour, so nothing is recorded.
    fn close(&mut self) {}
}
