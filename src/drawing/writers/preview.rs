//! Paints a small picture of a drawing, for the window to show before it is written.

use glam::DVec2;
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use tiny_skia::{FillRule, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use crate::drawing::shapes::{Color, Drawing, Layer, Shape, Text};
use crate::drawing::typesetting::Typesetter;

/// Returns a picture that fits within `max_size`, which is in the picture's own pixels.
pub fn paint(drawing: &Drawing, max_size: DVec2) -> egui::ColorImage {
    let scale = (max_size / drawing.size_px).min_element();
    let size = (drawing.size_px * scale).round().max(DVec2::ONE).as_uvec2();
    let mut pixmap = Pixmap::new(size.x, size.y).expect("the picture has a size");
    let transform = Transform::from_scale(scale as f32, scale as f32);
    let mut typesetter = Typesetter::default();
    for shape in drawing.layers.iter().flat_map(Layer::and_sublayers).flat_map(|layer| &layer.shapes) {
        paint_shape(&mut pixmap, shape, transform, &mut typesetter);
    }
    egui::ColorImage::from_rgba_premultiplied([size.x, size.y].map(|side| side as usize), pixmap.data())
}

fn paint_shape(pixmap: &mut Pixmap, shape: &Shape, transform: Transform, typesetter: &mut Typesetter) -> Option<()> {
    let (path, color, rule) = match shape {
        Shape::Stroke { pen, dash, strings } => {
            let lengths = |lengths_px: &[f64]| lengths_px.iter().map(|&length_px| length_px as f32).collect();
            let dash = dash.as_ref().and_then(|dash| StrokeDash::new(lengths(&dash.lengths_px), dash.offset_px as f32));
            let stroke = Stroke { width: pen.width_px() as f32, dash, ..Stroke::default() };
            pixmap.stroke_path(&path_of(strings)?, &paint_of(pen.color), &stroke, transform, None);
            return Some(());
        }
        Shape::Area { color, rings } => (path_of(rings)?, *color, FillRule::EvenOdd),
        Shape::Dot { color, center, radius_px } => {
            (PathBuilder::from_circle(center.x as f32, center.y as f32, *radius_px as f32)?, *color, FillRule::Winding)
        }
        Shape::Text(text) => (outlines_of(text, typesetter)?, text.color, FillRule::Winding),
    };
    pixmap.fill_path(&path, &paint_of(color), rule, transform, None);
    Some(())
}

fn paint_of(Color { levels: [red, green, blue], alpha }: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn path_of(strings: &[Vec<DVec2>]) -> Option<tiny_skia::Path> {
    let mut path = PathBuilder::new();
    for (index, point) in strings.iter().flat_map(|string| string.iter().enumerate()) {
        (if index == 0 { PathBuilder::move_to } else { PathBuilder::line_to })(
            &mut path,
            point.x as f32,
            point.y as f32,
        );
    }
    path.finish()
}

fn outlines_of(text: &Text, typesetter: &mut Typesetter) -> Option<tiny_skia::Path> {
    let mut pen = GlyphPen { path: PathBuilder::new(), origin: glam::Vec2::ZERO };
    for cluster in typesetter.shape(&text.content, text.is_right_to_left).clusters {
        let outlines = typesetter.font(cluster.face).outline_glyphs();
        for (id, position) in cluster.glyphs {
            pen.origin = position * text.size_px as f32;
            outlines.get(id.into())?.draw((Size::new(text.size_px as f32), LocationRef::default()), &mut pen).ok()?;
        }
    }
    let [along, up, start] = [text.direction, -text.direction.perp(), text.start].map(|axis| axis.as_vec2());
    pen.path.finish()?.transform(Transform::from_row(along.x, along.y, up.x, up.y, start.x, start.y))
}

struct GlyphPen {
    path: PathBuilder,
    origin: glam::Vec2,
}

impl OutlinePen for GlyphPen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.origin.x + x, self.origin.y + y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.origin.x + x, self.origin.y + y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let glam::Vec2 { x: left, y: bottom } = self.origin;
        self.path.quad_to(left + x1, bottom + y1, left + x, bottom + y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let glam::Vec2 { x: left, y: bottom } = self.origin;
        self.path.cubic_to(left + x1, bottom + y1, left + x2, bottom + y2, left + x, bottom + y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
