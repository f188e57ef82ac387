//! The resolved style of strokes (lines, edges and points), and the colours of ghosts and section caps. The renderer,
//! drawings and picking all take them from here, so they cannot disagree. Sizes are in logical pixels, and colours in
//! linear light.

use glam::{Vec3, Vec4};

use crate::scene::features::overrides::{DisplayOverride, OverrideFlags};
use crate::scene::model::material::{Origin, Shading};
use crate::scene::model::mesh::strokes::{AddedEdges, StrokeKind, Strokes};
use crate::scene::model::style::{MAX_STROKE_PX, SOLID_PATTERN, Srgb, Style, TILE_EDGE_WIDTH_PX};
use crate::scene::{AlphaMode, Material, Model, Primitive, StagedModel, TextureSlot};
use crate::view::Options;
use crate::view::options::{Channel, Mode, Pass};
use crate::view::sections::SectionFill;
use crate::view::values::Background;

/// The colours of a terrain tile's left, bottom, right and top edges.
pub const TILE_EDGE_COLORS: [Vec3; 4] =
    [Vec3::new(1.0, 0.02, 0.02), Vec3::new(0.02, 0.8, 0.05), Vec3::new(0.02, 0.15, 1.0), Vec3::new(1.0, 0.8, 0.0)];

/// How far a stroke may lie behind a face and still be seen. It is under a third of a pixel, and enough for a line and
/// its surface that are both simplified by the default tolerance.
pub const CLEARANCE_PX: f64 = 0.27;

/// A hidden line is thinner than one that is seen, and dashed.
pub const HIDDEN_WIDTH_FRACTION: f64 = 0.7;
pub const HIDDEN_DASH_PX: f64 = 5.0;
pub const HIDDEN_PERIOD_PX: f64 = 9.0;

pub const CUT_OUTLINE_WIDTH_PX: f32 = 1.75;
pub const HATCH_SPACING_PX: f64 = 7.0;
pub const HATCH_WIDTH_PX: f64 = 1.0;

/// The alpha of a ghost's strokes in an x-ray.
pub const GHOST_STROKE_ALPHA: f64 = 0.12;
/// The weight of a tint in its mix with the base colour.
pub const TINT_FRACTION: f64 = 0.6;

/// Lines or points of one material, as a view draws them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StrokeStyle {
    /// The width of a line, or the diameter of a point.
    pub width_px: f32,
    pub pattern: u16,
    /// The colour is not premultiplied. Vertex colours and the texture multiply it.
    pub color: Vec4,
    pub alpha_mode: AlphaMode,
    pub emission: Vec3,
    /// Whether the vertices give their colour too, and not only their alpha.
    pub shows_vertex_colors: bool,
    /// Whether the user has chosen the colour of lines, so that an edge takes nothing from its surface.
    pub is_recolored: bool,
}

impl StrokeStyle {
    /// Resolves the style of some of a mesh's strokes, or returns `None` if the view does not draw them.
    /// `material` and `style` are those of [`Strokes::material_or`].
    pub fn of_strokes(
        strokes: &Strokes,
        model: &Model,
        material: &Material,
        style: &Style,
        options: &Options,
    ) -> Option<Self> {
        let resolved = match strokes.kind {
            StrokeKind::Edge if !options.draws_edges() => return None,
            StrokeKind::Line | StrokeKind::Edge => Self::of_lines(model, material, style, options),
            StrokeKind::TileEdge(side) => Self::of_tile_edge(side),
        };
        (options.draws(Pass::Lines) && resolved.pattern != 0).then_some(resolved)
    }

    pub fn of_lines(model: &Model, material: &Material, style: &Style, options: &Options) -> Self {
        let is_recolored = style.recolors_lines();
        Self {
            width_px: style.line_width_px.min(MAX_STROKE_PX),
            pattern: style.line_pattern,
            color: legible_line_color(model, material, style, options.background, options.mode)
                .extend(material.line_color(style).w),
            alpha_mode: material.line_alpha_mode(style),
            emission: if is_recolored { Vec3::ZERO } else { emission(material, options) },
            shows_vertex_colors: style.shows_vertex_colors_on_lines(),
            is_recolored,
        }
    }

    pub fn of_points(material: &Material, style: &Style, options: &Options) -> Self {
        Self {
            width_px: style.point_diameter_px.min(MAX_STROKE_PX),
            pattern: SOLID_PATTERN,
            color: material.surface_color(style),
            alpha_mode: material.surface_alpha_mode(style),
            emission: emission(material, options),
            shows_vertex_colors: style.shows_vertex_colors(),
            is_recolored: false,
        }
    }

    pub fn of_tile_edge(side: usize) -> Self {
        Self {
            width_px: TILE_EDGE_WIDTH_PX,
            pattern: SOLID_PATTERN,
            color: TILE_EDGE_COLORS[side].extend(1.0),
            alpha_mode: AlphaMode::Opaque,
            emission: Vec3::ZERO,
            shows_vertex_colors: false,
            is_recolored: false,
        }
    }

    /// Adapts the style to a drawing, which paints no surfaces. Only a colour that no file chose changes: outlines lie on
    /// the background in every mode, and lines with no material are black on light paper.
    pub fn for_drawing(
        self,
        model: &Model,
        material: &Material,
        style: &Style,
        has_vertex_colors: bool,
        options: &Options,
    ) -> Self {
        let Options { background, mode, .. } = *options;
        let is_on_paper = background == Background::Transparent || background.rgba().truncate().min_element() > 0.6;
        let color = match material.origin {
            Origin::File => return self,
            Origin::Outline => legible_line_color(model, material, style, background, Mode::HiddenLine),
            // Vertex colours need a white base, even on paper.
            Origin::Default if has_vertex_colors => material.line_color(style).truncate(),
            Origin::Default if is_on_paper && style.color.is_none() && style.line_color.is_none() => Vec3::ZERO,
            Origin::Default => legible_line_color(model, material, style, background, mode),
        };
        Self { color: color.extend(self.color.w), ..self }
    }
}

pub fn is_dashed(style: &Style) -> bool {
    !matches!(style.line_pattern, 0 | SOLID_PATTERN)
}

/// Returns whether a view may dash some of a model's silhouettes, which are then chained anew for each camera. `styles` has
/// a style for each material.
pub fn may_dash_silhouettes(staged: &StagedModel, styles: &[Style], options: &Options) -> bool {
    let finds_edges = options.added_strokes().edges == Some(AddedEdges::Outline);
    let has_any = |primitive: &Primitive| match primitive.surface().map(|surface| &surface.edges[..]) {
        None => false,
        Some([]) => finds_edges && is_dashed(&styles[staged.model.outline_material()]),
        Some(declared) => declared.iter().filter(|edges| !edges.silhouettes.edges.is_empty()).any(|edges| {
            is_dashed(&styles[edges.material.unwrap_or(primitive.material_in(staged.pose.layout.variant))])
        }),
    };
    options.draws_edges()
        && styles.iter().any(is_dashed)
        && staged.pose.meshes.iter().any(|mesh| mesh.primitives.iter().any(has_any))
}

/// Returns whether any of a material's strokes can be translucent. The line and point passes ask this once, when they
/// upload the geometry, so the answer must cover every animation. They upload it again if an edit adds translucency.
pub fn may_be_translucent(material: &Material, has_vertex_colors_or_texture: bool) -> bool {
    material.alpha_mode == AlphaMode::Blend
        && (material.base_color.w < 1.0 || material.is_animated || has_vertex_colors_or_texture)
}

/// Returns a line's colour. A line whose file chose no colour gets one that shows: outlines turn light on a dark
/// background, and lines with no material turn dark on surfaces with none, which are white.
fn legible_line_color(model: &Model, material: &Material, style: &Style, background: Background, mode: Mode) -> Vec3 {
    /// This blue shows on white and on black.
    const BLUE: Vec3 = Vec3::new(0.02, 0.12, 0.8);
    let shades_surfaces = !matches!(mode, Mode::HiddenLine | Mode::Wireframe);
    let is_bare = model.has_bare_lines_on_bare_surfaces && shades_surfaces && style.color.is_none();
    match material.origin {
        _ if style.line_color.is_some() => material.line_color(style).truncate(),
        Origin::Outline if background.is_dark() && !shades_surfaces => Vec3::ONE,
        Origin::Default if is_bare && background.is_dark() => BLUE,
        Origin::Default if is_bare => Vec3::ZERO,
        _ => material.line_color(style).truncate(),
    }
}

/// Returns the emission that a material adds to its strokes. With an emissive texture there is none, since the texture
/// is mapped for a surface.
fn emission(material: &Material, options: &Options) -> Vec3 {
    let glows = material.shading != Shading::Unlit
        && options.channel == Channel::Lit
        && !material.textures.contains_key(&TextureSlot::Emissive);
    if glows { material.emissive() } else { Vec3::ZERO }
}

/// Returns the factor that a vertex's colour puts on a base colour. A colour that the user has chosen leaves only its alpha.
#[inline]
pub fn vertex_tint(color: Vec4, shows_vertex_colors: bool) -> Vec4 {
    if shows_vertex_colors { color } else { Vec3::ONE.extend(color.w) }
}

/// Applies a display override to a base colour.
#[inline]
pub fn overridden_color(color: Vec3, display: DisplayOverride) -> Vec3 {
    match display.own_color() {
        Some(own) => own.to_linear(),
        None if display.flags.contains(OverrideFlags::TINTED) => {
            color.lerp(Srgb(display.color).to_linear(), TINT_FRACTION as f32)
        }
        None => color,
    }
}

/// Returns the colour of an x-ray's ghosts: pale on a dark background, and deep blue on a light one.
pub fn ghost_color(options: &Options) -> Vec3 {
    let background = options.background.rgba();
    let is_light = background.truncate().element_sum() / 3.0 + 1.0 - background.w > 0.35;
    if is_light { Vec3::new(0.01, 0.03, 0.09) } else { Vec3::new(0.8, 0.88, 1.0) }
}

/// Returns the colours of a cap and of its hatching, for a solid of this colour.
pub fn fill_colors(color: Vec4, options: &Options) -> [Vec4; 2] {
    let ground = match (options.section_fill, options.mode) {
        (SectionFill::Flat(_), _) => return [color; 2],
        (_, Mode::HiddenLine) => {
            options.background.rgba().truncate().lerp(Vec3::ONE, 1.0 - options.background.rgba().w)
        }
        _ => color.truncate(),
    };
    let hatch = if ground.max_element() < 0.08 { ground.lerp(Vec3::ONE, 0.3) } else { ground * 0.2 };
    [ground.extend(color.w), hatch.extend(color.w)]
}
