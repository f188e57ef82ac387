//! The colour, width and pattern of one kind of a part's lines or points, as a picture has them, but unlit.

use glam::{Vec3, Vec4};

use super::hidden_lines::primitives::PlacedPrimitive;
use super::shapes::{Color, Pen};
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::model::material::Origin;
use crate::scene::model::strokes::{StrokeKind, Strokes};
use crate::scene::model::style::{MAX_STROKE_PX, SOLID_PATTERN, Style, TILE_EDGE_WIDTH_PX};
use crate::scene::{AlphaMode, Material, Model, TextureSlot, Vertices};
use crate::view::options::{Caps, DashEnds, Mode};
use crate::view::values::Background;
use crate::view::{Options, stroke_style};

/// A colour that changes along a segment is drawn in steps of about this many levels, and no shorter than this.
const LEVELS_A_STEP: f64 = 6.0;
const LEAST_STEP_PX: f64 = 1.5;

pub struct Ink<'a> {
    pub layer: usize,
    pub width_px: f64,
    pub pattern: u16,
    color: Vec4,
    glow: Vec3,
    material: &'a Material,
    /// Those whose colours and texture coordinates it takes, if it takes any.
    tinting: Option<&'a Vertices>,
    is_textured: bool,
    has_vertex_colors: bool,
    options: &'a Options,
}

impl<'a> Ink<'a> {
    pub fn of_points(part: &'a PlacedPrimitive, options: &'a Options) -> Self {
        let (ink, style) = (Self::new(part, part.material, options), &part.model.styles[part.material]);
        Self {
            width_px: style.point_diameter_px.min(MAX_STROKE_PX).into(),
            color: if ink.material.origin == Origin::Default && style.line_color.is_none() {
                ink.color
            } else {
                ink.material.surface_color(style)
            },
            ..ink
        }
    }

    pub fn of_strokes(part: &'a PlacedPrimitive, strokes: &Strokes, options: &'a Options) -> Self {
        let index = strokes.material.unwrap_or(part.material);
        let (mut ink, style) = (Self::new(part, index, options), &part.model.styles[index]);
        if ink.material.origin == Origin::Outline {
            // One layer of all outlines would be of no use to whoever edits the drawing.
            ink.layer = part.model.layers[part.material];
        }
        if style.line_color.is_some() {
            ink.glow = Vec3::ZERO;
        }
        match strokes.kind {
            StrokeKind::Line => ink,
            StrokeKind::Edge => Self {
                tinting: ink.tinting.filter(|_| style.line_color.is_none()),
                has_vertex_colors: ink.has_vertex_colors && strokes.material.is_none(),
                ..ink
            },
            StrokeKind::TileEdge(side) => Self {
                width_px: TILE_EDGE_WIDTH_PX.into(),
                pattern: SOLID_PATTERN,
                color: stroke_style::TILE_EDGE_COLORS[side].extend(1.0),
                glow: Vec3::ZERO,
                tinting: None,
                ..ink
            },
        }
    }

    fn new(part: &'a PlacedPrimitive, index: usize, options: &'a Options) -> Self {
        let (model, vertices) = (&*part.model.staged.model, &part.primitive.vertices);
        let (material, style) = (part.model.staged.material(index), &part.model.styles[index]);
        Self {
            layer: part.model.layers[index],
            width_px: style.line_width_px.min(MAX_STROKE_PX).into(),
            pattern: style.line_pattern,
            color: if vertices.colors.is_some() && material.origin == Origin::Default {
                material.line_color(style)
            } else {
                line_color(model, material, style, options)
            },
            glow: stroke_style::glow(material, options),
            material,
            tinting: Some(vertices),
            is_textured: material.textures.contains_key(&TextureSlot::BaseColor),
            has_vertex_colors: vertices.colors.is_some(),
            options,
        }
    }

    /// At a share of the way between two vertices. `None` where nothing is drawn.
    ///
    /// Unlike a picture's, a drawing's edges take the colour that rules give their surface, which is not painted.
    pub fn color_at(&self, [start, end]: [u32; 2], share: f64, paint: DisplayOverride) -> Option<Color> {
        let mut color = self.color;
        if let Some(vertices) = self.tinting {
            let share = share as f32;
            if let Some(colors) = vertices.colors.as_ref().filter(|_| self.has_vertex_colors) {
                color *= colors.at(start).lerp(colors.at(end), share);
            }
            color *= self.material.base_texel_at(SurfacePoint::Between(
                vertices,
                [start, end, end],
                [1.0 - share, share, 0.0],
            ));
        }
        let mut alpha = match self.material.alpha_mode {
            AlphaMode::Blend => color.w,
            mode => f32::from(color.w >= mode.cutoff()),
        };
        let mut shown = stroke_style::painted(color.truncate(), paint) + self.glow;
        if self.options.x_ray && !paint.is_solid() {
            (shown, alpha) = (stroke_style::ghost_color(self.options), alpha * stroke_style::GHOST_INK_ALPHA as f32);
        }
        Some(sheet_color(shown.extend(alpha), self.options)).filter(|color| color.alpha > 0 && !paint.is_hidden())
    }

    fn color_varies(&self) -> bool {
        self.tinting.is_some() && (self.is_textured || self.has_vertex_colors)
    }

    /// Into how many pieces of one colour each a segment of this length on the sheet must be cut.
    pub fn color_steps(&self, vertices: [u32; 2], length_px: f64, paint: DisplayOverride) -> f64 {
        let most = (length_px / LEAST_STEP_PX).ceil().max(1.0);
        if !self.color_varies() {
            return 1.0;
        }
        match [0.0, 1.0].map(|share| self.color_at(vertices, share, paint)) {
            [Some(start), Some(end)] if !self.is_textured => {
                let change = (0..3)
                    .map(|channel| start.levels[channel].abs_diff(end.levels[channel]))
                    .fold(start.alpha.abs_diff(end.alpha), u8::max);
                (f64::from(change) / LEVELS_A_STEP).ceil().clamp(1.0, most)
            }
            _ => most,
        }
    }

    pub fn pen(&self, color: Color) -> Pen {
        // A dash array gives each dash the string's caps.
        let caps = match (self.pattern, self.options.dash_ends) {
            // Each step of colour is a path, and caps would blend twice where two meet.
            (SOLID_PATTERN, _) if !color.is_opaque() && self.color_varies() => Caps::Butt,
            (SOLID_PATTERN, _) => self.options.caps,
            (_, DashEnds::Square) => Caps::Butt,
            (_, DashEnds::Round) => Caps::Round,
        };
        Pen::new(color, self.width_px, caps)
    }
}

/// No surface is painted, so in any mode outlines lie on the background, as they do in hidden line. On paper, lines
/// that no file gave a colour are as dark as those.
pub fn line_color(model: &Model, material: &Material, style: &Style, options: &Options) -> Vec4 {
    let is_on_paper =
        options.background == Background::Transparent || options.background.rgba().truncate().min_element() > 0.6;
    match material.origin {
        Origin::Outline => {
            stroke_style::line_color(model, material, style, &Options { mode: Mode::HiddenLine, ..options.clone() })
        }
        Origin::Default if is_on_paper && style.color.is_none() && style.line_color.is_none() => Vec4::W,
        Origin::Default | Origin::File => stroke_style::line_color(model, material, style, options),
    }
}

/// `color` is linear, and not premultiplied.
pub fn sheet_color(color: Vec4, options: &Options) -> Color {
    match options.background {
        Background::Color(background) => Color::from_linear(color).for_blending_over(background),
        Background::Transparent => Color::from_linear(color),
    }
}
