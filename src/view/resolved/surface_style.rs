//! How a material's surfaces are drawn under a view's options, and so what they hide. The renderer, picking, sections
//! and drawings all ask [`SurfaceStyle`], so they cannot disagree.

use crate::scene::model::material::Shading;
use crate::scene::model::style::{Style, WireframeFill};
use crate::scene::{AlphaMode, Material};
use crate::view::Options;
use crate::view::options::{Channel, Mode};

/// The depth bias of a planar fill toward the eye, in pixels. A fill that is marked `behind` gets half of it.
pub const PLANAR_FILL_BIAS_PX: f32 = 0.4;
/// A blended fragment with at least this alpha is as good as opaque.
pub const MIN_OPAQUE_ALPHA: f32 = 0.99;

/// A material's surface as a view draws it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SurfaceStyle {
    /// Whether the display mode draws the surface at all. Wireframe draws only the planar fills that ask for it.
    pub is_filled: bool,
    pub color_source: ColorSource,
    /// The alpha mode that takes effect. Only a surface that shows its own colour is blended.
    pub alpha_mode: AlphaMode,
    /// Whether light passes through, by `KHR_materials_transmission`.
    pub transmits: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorSource {
    Lit,
    BaseColor,
    /// One of the debug channels, such as the normal.
    Channel,
    /// The background's colour, as in hidden-line mode.
    Background,
}

/// The effect of one fragment on whatever lies behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Opacity {
    /// The fragment is not seen: it is masked out, or blended with an alpha of 0.
    Clear,
    /// The fragment is seen, and so is what lies behind it.
    Translucent,
    /// The fragment hides what lies behind it.
    Opaque,
}

impl Opacity {
    pub fn of(alpha_mode: AlphaMode, alpha: f32) -> Self {
        match alpha_mode {
            AlphaMode::Mask { cutoff } if alpha < cutoff => Self::Clear,
            AlphaMode::Blend if alpha <= 0.0 => Self::Clear,
            AlphaMode::Blend if alpha < MIN_OPAQUE_ALPHA => Self::Translucent,
            _ => Self::Opaque,
        }
    }
}

impl SurfaceStyle {
    pub fn resolve(material: &Material, style: &Style, options: &Options) -> Self {
        let color_source = match options.channel {
            _ if options.mode == Mode::HiddenLine || style.fill.is_some_and(|fill| fill.background) => {
                ColorSource::Background
            }
            Channel::Lit if material.shading != Shading::Unlit => ColorSource::Lit,
            Channel::Lit | Channel::BaseColor => ColorSource::BaseColor,
            _ => ColorSource::Channel,
        };
        let is_filled = match style.fill.map_or(WireframeFill::Never, |fill| fill.wireframe) {
            _ if options.mode != Mode::Wireframe => true,
            WireframeFill::Always => true,
            WireframeFill::Toggle => options.toggled_fills,
            WireframeFill::Never => false,
        };
        Self {
            is_filled,
            color_source,
            alpha_mode: match (material.surface_alpha_mode(style), color_source) {
                (AlphaMode::Blend, ColorSource::Background | ColorSource::Channel) => AlphaMode::Opaque,
                (alpha_mode, _) => alpha_mode,
            },
            transmits: color_source == ColorSource::Lit && material.transmits(),
        }
    }

    /// Classifies a fragment of the surface. `alpha` is the product of the base colour's factor, its texture and the
    /// vertex colour.
    pub fn opacity_at(&self, alpha: f32) -> Opacity {
        let opacity = Opacity::of(self.alpha_mode, alpha);
        if self.transmits { opacity.min(Opacity::Translucent) } else { opacity }
    }

    /// Returns whether every fragment is opaque, whatever its alpha.
    pub fn is_always_opaque(&self) -> bool {
        self.alpha_mode == AlphaMode::Opaque && !self.transmits
    }
}

/// Returns how far toward the eye a surface with this style is moved for the depth test, in pixels.
pub fn depth_bias_px(style: &Style) -> f32 {
    match style.fill {
        None => 0.0,
        Some(fill) if fill.behind => PLANAR_FILL_BIAS_PX / 2.0,
        Some(_) => PLANAR_FILL_BIAS_PX,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::model::style::PlanarFill;

    #[test]
    fn glass_hides_what_is_behind_it_only_where_it_does_not_show_its_own_colour() {
        let blended = Material { alpha_mode: AlphaMode::Blend, ..Material::default() };
        let transmissive = Material { transmission: 1.0, ..Material::default() };
        let mask = Style { fill: Some(PlanarFill { background: true, ..PlanarFill::default() }), ..Style::default() };
        let hidden_line = Options { mode: Mode::HiddenLine, ..Options::default() };
        let normals = Options { channel: Channel::Normal, ..Options::default() };
        for glass in [blended, transmissive] {
            let opacity = |style, options| SurfaceStyle::resolve(&glass, style, options).opacity_at(0.5);
            let (plain, shaded) = (Style::default(), Options::default());
            assert_eq!(opacity(&plain, &shaded), Opacity::Translucent);
            assert_eq!(
                [opacity(&mask, &shaded), opacity(&plain, &hidden_line), opacity(&plain, &normals)],
                [Opacity::Opaque; 3]
            );
        }
    }
}
