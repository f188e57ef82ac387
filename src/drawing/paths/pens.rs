//! Converts a resolved [`StrokeStyle`] to a drawing's pens. Colours are those of a picture, but unlit.

use glam::Vec4;

use crate::drawing::hidden_lines::primitives::SheetPrimitive;
use crate::drawing::shapes::{Color, Pen};
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::model::material::Origin;
use crate::scene::model::mesh::strokes::{StrokeKind, Strokes};
use crate::scene::model::style::SOLID_PATTERN;
use crate::scene::{AlphaMode, Material, TextureSlot};
use crate::view::Options;
use crate::view::options::{Caps, DashEnds};
use crate::view::resolved::stroke_style;
use crate::view::resolved::stroke_style::StrokeStyle;
use crate::view::resolved::surface_style::Opacity;
use crate::view::values::Background;

/// A colour that changes along a segment is drawn in steps of about this many 8-bit levels.
const LEVELS_PER_STEP: f64 = 6.0;
/// A step of colour is no shorter than this.
const MIN_STEP_PX: f64 = 1.5;

/// The style of some lines or points of one placement on the sheet.
pub struct SheetStyle<'a> {
    layer: usize,
    pub stroke: StrokeStyle,
    material: &'a Material,
    is_textured: bool,
    has_vertex_colors: bool,
    options: &'a Options,
}

impl<'a> SheetStyle<'a> {
    pub fn of_points(placed: &'a SheetPrimitive, options: &'a Options) -> Self {
        let material = placed.material();
        let style = &placed.model.styles[placed.material_index()];
        let mut stroke = StrokeStyle::of_points(material, style, options);
        if material.origin == Origin::Default && style.line_color.is_none() {
            stroke = stroke.for_drawing(
                &placed.staged.model,
                material,
                style,
                placed.primitive.vertices.colors.is_some(),
                options,
            );
        }
        Self::new(placed, placed.material_index(), stroke, options)
    }

    /// Returns `None` if the view does not draw the strokes.
    pub fn of_strokes(placed: &'a SheetPrimitive, strokes: &Strokes, options: &'a Options) -> Option<Self> {
        let staged = placed.staged;
        let index = strokes.material_or(placed.material_index());
        let (material, style) = (staged.material(index), &placed.model.styles[index]);
        let stroke = StrokeStyle::of_strokes(strokes, &staged.model, material, style, options)?;
        let mut own = Self::new(placed, index, stroke, options);
        own.has_vertex_colors &= strokes.takes_vertex_colors();
        let is_tile_edge = matches!(strokes.kind, StrokeKind::TileEdge(_));
        if !is_tile_edge {
            own.stroke =
                stroke.for_drawing(&staged.model, material, style, placed.primitive.vertices.colors.is_some(), options);
        }
        if is_tile_edge || (strokes.kind == StrokeKind::Edge && stroke.is_recolored) {
            own.is_textured = false;
            own.has_vertex_colors = false;
        }
        Some(own)
    }

    /// Returns the style of the lines where a surface meets another solid, which is that of its edges, without dashes.
    pub fn of_intersections(placed: &'a SheetPrimitive, options: &'a Options) -> Option<Self> {
        let model = &placed.staged.model;
        let declared = placed.primitive.surface()?.edges.first();
        let index =
            declared.map_or(model.outline_material(), |edges| edges.material.unwrap_or(placed.material_index()));
        let (material, style) = (placed.staged.material(index), &placed.model.styles[index]);
        let stroke =
            StrokeStyle::of_lines(model, material, style, options).for_drawing(model, material, style, false, options);
        let own = Self::new(placed, index, StrokeStyle { pattern: SOLID_PATTERN, ..stroke }, options);
        (stroke.pattern != 0).then_some(Self { is_textured: false, has_vertex_colors: false, ..own })
    }

    fn new(placed: &'a SheetPrimitive, index: usize, stroke: StrokeStyle, options: &'a Options) -> Self {
        let material = placed.staged.material(index);
        Self {
            layer: placed.model.layers[index],
            stroke,
            material,
            is_textured: material.textures.contains_key(&TextureSlot::BaseColor),
            has_vertex_colors: placed.primitive.vertices.colors.is_some(),
            options,
        }
    }

    /// Outlines go to the layer of their surface, since one layer of all outlines would be of no use to whoever edits the
    /// drawing.
    pub fn layer_of(&self, source: &SheetPrimitive) -> usize {
        if self.material.origin == Origin::Outline { source.model.layers[source.material_index()] } else { self.layer }
    }

    pub fn width_px(&self) -> f64 {
        self.stroke.width_px.into()
    }

    /// Returns the colour at a fraction of the way between two vertices of `source`, or `None` where nothing is drawn.
    ///
    /// A drawing's edges take the colour that rules give their surface, since that is not painted. A picture's edges do
    /// not.
    pub fn color_at(&self, source: &SheetPrimitive, [start, end]: [u32; 2], fraction: f64) -> Option<Color> {
        let (vertices, fraction) = (&source.primitive.vertices, fraction as f32);
        let mut color = self.stroke.color;
        if self.has_vertex_colors
            && let Some(colors) = &vertices.colors
        {
            let between = colors.at(start).lerp(colors.at(end), fraction);
            color *= stroke_style::vertex_tint(between, self.stroke.shows_vertex_colors);
        }
        if self.is_textured {
            let weights = [1.0 - fraction, fraction, 0.0];
            color *= self.material.base_texel_at(SurfacePoint::Between(vertices, [start, end, end], weights));
        }
        let display = source.override_at_vertex(end);
        if display.is_hidden() || Opacity::of(self.stroke.alpha_mode, color.w) == Opacity::Clear {
            return None;
        }
        let mut alpha = if self.stroke.alpha_mode == AlphaMode::Blend { color.w } else { 1.0 };
        let mut shown = stroke_style::overridden_color(color.truncate(), display) + self.stroke.emission;
        if self.options.is_ghost(display) {
            shown = stroke_style::ghost_color(self.options);
            alpha *= stroke_style::GHOST_STROKE_ALPHA as f32;
        }
        Some(sheet_color(shown.extend(alpha), self.options)).filter(|color| color.alpha > 0)
    }

    fn color_varies(&self) -> bool {
        self.is_textured || self.has_vertex_colors
    }

    /// Returns how many pieces of one colour a segment of this length on the sheet needs.
    pub fn color_steps(&self, source: &SheetPrimitive, vertices: [u32; 2], length_px: f64) -> f64 {
        let max_steps = (length_px / MIN_STEP_PX).ceil().max(1.0);
        if !self.color_varies() {
            return 1.0;
        }
        match [0.0, 1.0].map(|fraction| self.color_at(source, vertices, fraction)) {
            [Some(start), Some(end)] if !self.is_textured => {
                let change = (0..3)
                    .map(|channel| start.levels[channel].abs_diff(end.levels[channel]))
                    .fold(start.alpha.abs_diff(end.alpha), u8::max);
                (f64::from(change) / LEVELS_PER_STEP).ceil().clamp(1.0, max_steps)
            }
            _ => max_steps,
        }
    }

    pub fn pen(&self, color: Color) -> Pen {
        // A dash array gives each dash the string's caps.
        let caps = match (self.stroke.pattern, self.options.dash_ends) {
            // Each step of colour is a path, and caps would blend twice where two meet.
            (SOLID_PATTERN, _) if !color.is_opaque() && self.color_varies() => Caps::Butt,
            (SOLID_PATTERN, _) => self.options.caps,
            (_, DashEnds::Square) => Caps::Butt,
            (_, DashEnds::Round) => Caps::Round,
        };
        Pen::new(color, self.width_px(), caps)
    }
}

/// Converts a linear colour that is not premultiplied, so that it blends over the background as it does in a picture.
pub fn sheet_color(color: Vec4, options: &Options) -> Color {
    match options.background {
        Background::Color(background) => Color::from_linear(color).for_blending_over(background),
        Background::Transparent => Color::from_linear(color),
    }
}
