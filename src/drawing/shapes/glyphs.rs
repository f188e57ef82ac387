//! The outlines of letters, so that a PDF shows its text without the reader's fonts.

use egui::{FontDefinitions, FontFamily};
use glam::Vec2;
use ttf_parser::{Face, OutlineBuilder};

/// In ems from the letter's origin, with y up.
#[derive(Debug, Default)]
pub struct Glyph {
    pub outline: Vec<Step>,
    pub advance: f32,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Move(Vec2),
    Line(Vec2),
    /// A cubic Bézier curve: its two control points, and its end.
    Curve([Vec2; 3]),
}

impl Glyph {
    /// The least and the greatest corner of a box that holds the outline and the origin.
    pub fn bounds(&self) -> [Vec2; 2] {
        let points = self.outline.iter().flat_map(|step| match step {
            Step::Move(point) | Step::Line(point) => std::slice::from_ref(point),
            Step::Curve(points) => points,
        });
        points.fold([Vec2::ZERO; 2], |[min, max], &point| [min.min(point), max.max(point)])
    }
}

/// From the first font that has it, as egui chooses. A letter that none has is a box.
pub fn glyph_of(letter: char, fonts: &FontDefinitions) -> Glyph {
    // These two only say how their neighbours join.
    if matches!(letter, '\u{200c}' | '\u{200d}') {
        return Glyph::default();
    }
    let from_font = |name: &String, letter: char| {
        let data = fonts.font_data.get(name)?;
        let face = Face::parse((*data.font).as_ref(), data.index).ok()?;
        let (id, em) = (face.glyph_index(letter)?, f32::from(face.units_per_em()) / data.tweak.scale);
        let mut builder = Builder { em, at: Vec2::ZERO, outline: Vec::new() };
        face.outline_glyph(id, &mut builder);
        Some(Glyph { outline: builder.outline, advance: f32::from(face.glyph_hor_advance(id)?) / em })
    };
    let from_any =
        |letter| fonts.families.get(&FontFamily::Proportional)?.iter().find_map(|name| from_font(name, letter));
    [letter, '◻', '?'].into_iter().find_map(from_any).unwrap_or_default()
}

struct Builder {
    /// In the font's own units.
    em: f32,
    at: Vec2,
    outline: Vec<Step>,
}

impl OutlineBuilder for Builder {
    fn move_to(&mut self, x: f32, y: f32) {
        self.at = Vec2::new(x, y);
        self.outline.push(Step::Move(self.at / self.em));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.at = Vec2::new(x, y);
        self.outline.push(Step::Line(self.at / self.em));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let [first, second] = [self.at, Vec2::new(x, y)].map(|end| end.lerp(Vec2::new(x1, y1), 2.0 / 3.0));
        self.curve_to(first.x, first.y, second.x, second.y, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.at = Vec2::new(x, y);
        self.outline.push(Step::Curve([Vec2::new(x1, y1), Vec2::new(x2, y2), self.at].map(|point| point / self.em)));
    }

    /// Filling closes each contour.
    fn close(&mut self) {}
}
