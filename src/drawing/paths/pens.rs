//! The colour, width and pattern of one kind of a part's lines or points, as a picture has them, but unlit.

use glam::Vec4;

use crate::drawing::hidden_lines::primitives::PlacedPrimitive;
use crate::drawing::shapes::{Color, Pen};
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::feature_slots::SurfacePoint;
use crate::scene::model::material::Origin;
use crate::scene::model::strokes::{StrokeKind, Strokes};
use crate::scene::model::style::{SOLID_PATTERN, Style};
use crate::scene::{AlphaMode, Material, Model, TextureSlot, Vertices};
use crate::view::options::{Caps, DashEnds, Mode};
use crate::view::stroke_style::StrokeStyle;
use crate::view::surface_style::Opacity;
use crate::view::values::Background;
use crate::view::{Options, stroke_style};

/// A colour that changes along a segment is drawn in steps of about this many levels, and no shorter than this.
const LEVELS_A_STEP: f64 = 6.0;
const LEAST_STEP_PX: f64 = 1.5;

/// The style of one placed primitive's lines or points on the sheet.
pub struct SheetStyle<'a> {
    pub layer: usize,
    pub stroke: StrokeStyle,
    material: &'a Material,
    /// The vertices whose colours and texture coordinates modulate the colour, if any do.
    tinting: Option<&'a Vertices>,
    is_textured: bool,
    has_vertex_colors: bool,
    options: &'a Options,
}

impl<'a> SheetStyle<'a> {
    pub fn of_points(part: &'a PlacedPrimitive, options: &'a Options) -> Self {
        let (material, style) = (part.model.staged.material(part.material), &part.model.styles[part.material]);
        let mut stroke = StrokeStyle::of_points(material, style, options);
        if material.origin == Origin::Default && style.line_color.is_none() {
            stroke.color = color_on_sheet(part, part.material, options);
        }
        Self::new(part, part.material, stroke, options)
    }

    /// Returns `None` if the view does not draw the strokes.
    pub fn of_strokes(part: &'a PlacedPrimitive, strokes: &Strokes, options: &'a Options) -> Option<Self> {
        let (staged, index) = (part.model.staged, strokes.material_or(part.material));
        let stroke = StrokeStyle::of_strokes(
            strokes,
            &staged.model,
            staged.material(index),
            &part.model.styles[index],
            options,
        )?;
        let mut own = Self::new(part, index, stroke, options);
        own.has_vertex_colors &= strokes.takes_vertex_colors();
        if own.material.origin == Origin::Outline {
            // One layer of all outlines would be of no use to whoever edits the drawing.
            own.layer = part.model.layers[part.material];
        }
        let is_tile_edge = matches!(strokes.kind, StrokeKind::TileEdge(_));
        if !is_tile_edge {
            own.stroke.color = color_on_sheet(part, index, options);
        }
        if is_tile_edge || (strokes.kind == StrokeKind::Edge && stroke.is_recolored) {
            own.tinting = None;
        }
        Some(own)
    }

    fn new(part: &'a PlacedPrimitive, index: usize, stroke: StrokeStyle, options: &'a Options) -> Self {
        let (material, vertices) = (part.model.staged.material(index), &part.primitive.vertices);
        Self {
            layer: part.model.layers[index],
            stroke,
            material,
            tinting: Some(vertices),
            is_textured: material.textures.contains_key(&TextureSlot::BaseColor),
            has_vertex_colors: vertices.colors.is_some(),
            options,
        }
    }

    pub fn width_px(&self) -> f64 {
        self.stroke.width_px.into()
    }

    /// At a share of the way between two vertices. `None` where nothing is drawn.
    ///
    /// Unlike a picture's, a drawing's edges take the colour that rules give their surface, which is not painted.
    pub fn color_at(&self, [start, end]: [u32; 2], share: f64, paint: DisplayOverride) -> Option<Color> {
        let mut color = self.stroke.color;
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
        if paint.is_hidden() || Opacity::of(self.material.alpha_mode, color.w) == Opacity::Clear {
            return None;
        }
        let mut alpha = if self.material.alpha_mode == AlphaMode::Blend { color.w } else { 1.0 };
        let mut shown = stroke_style::painted(color.truncate(), paint) + self.stroke.emission;
        if self.options.x_ray && !paint.is_solid() {
            (shown, alpha) = (stroke_style::ghost_color(self.options), alpha * stroke_style::GHOST_INK_ALPHA as f32);
        }
        Some(sheet_color(shown.extend(alpha), self.options)).filter(|color| color.alpha > 0)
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

/// Returns the colour of one material's lines on a primitive. Vertex colours need a white base, even on paper.
fn color_on_sheet(part: &PlacedPrimitive, index: usize, options: &Options) -> Vec4 {
    let (material, style) = (part.model.staged.material(index), &part.model.styles[index]);
    if part.primitive.vertices.colors.is_some() && material.origin == Origin::Default {
        material.line_color(style)
    } else {
        line_color(&part.model.staged.model, material, style, options)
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
