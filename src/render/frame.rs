//! A frame as a list of named phases, each with the targets that it draws to and reads.

use super::gpu_model::GpuModel;
use super::passes::ink::{InkFeatures, InkOutput, InkShading, Layer};
use super::shared::ink_table::Ink;
use super::shared::material_features::{MaterialFeatures, ShadingFeatures};
use super::shared::projection::Region;
use super::shared::recorder::TargetUse;
use super::shared::targets::Target;
use crate::geometry::Bounds;
use crate::scene::NodeId;
use crate::view::options::{Channel, Pass};
use crate::view::{Camera, Options, View};

/// What a frame is asked for, besides its view.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FrameOptions {
    /// `None` is the whole picture.
    pub region: Option<Region>,
    /// Highlighted, with all below it.
    pub selection: Option<NodeId>,
    pub grid: bool,
    /// Shows a transparent background as a chequerboard.
    pub checkered: bool,
    /// Waits for each pass in turn, to time it.
    pub timed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Lines are measured, simplified and clipped, if the view has changed.
    WalkLines,
    /// Near to far.
    OpaqueSurfaces,
    Grid,
    GlassDepth,
    /// Lines, then points.
    Ink(InkOutput, Layer),
    Backdrop,
    /// Blended and transmitting surfaces, far to near.
    Glass,
    /// Linear light becomes the finished sRGB picture.
    Encode,
}

/// What the models hold under the view's options, as far as that decides a frame's phases.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents {
    pub opaque_surfaces: bool,
    pub glass: bool,
    pub transmission: bool,
    pub ink: bool,
    /// Whether it can show which of two lines or points is the nearer.
    pub ink_hides_ink: bool,
    /// Whether anything mirrors the environment sharply enough to need its textures.
    pub reflections: bool,
}

impl Contents {
    /// `bounds` are the stage's.
    pub fn of(models: &[GpuModel], bounds: &Bounds, View { options, camera, .. }: &View) -> Self {
        let (mut surfaces, mut inks) = (Vec::<MaterialFeatures>::new(), Vec::new());
        for model in models {
            let materials = model.geometry().into_iter().flat_map(|geometry| &geometry.triangles.materials);
            surfaces.extend(materials.filter_map(|&material| model.tables.materials.get(material).features));
            inks.extend(drawn_inks(model, options));
        }
        let ink_has = |feature| inks.iter().any(|(shading, _)| shading.features.contains(feature));
        let is_one_color = !ink_has(InkFeatures::PAINTED)
            && inks
                .windows(2)
                .all(|pair| (pair[0].1.color, pair[0].1.emissive) == (pair[1].1.color, pair[1].1.emissive));
        Self {
            opaque_surfaces: surfaces.iter().any(|features| !features.is_translucent()),
            glass: surfaces.iter().any(MaterialFeatures::is_translucent),
            transmission: surfaces.iter().any(|features| features.shading.contains(ShadingFeatures::TRANSMISSION)),
            ink: !inks.is_empty(),
            ink_hides_ink: !is_one_color && !is_flat_drawing(bounds, camera),
            reflections: surfaces.iter().any(MaterialFeatures::is_glossy)
                || (ink_has(InkFeatures::LIT) && options.channel == Channel::Lit),
        }
    }

    pub fn has_surfaces(&self) -> bool {
        self.opaque_surfaces || self.glass
    }

    pub fn tests_depth(&self) -> bool {
        self.has_surfaces() || self.ink_hides_ink
    }
}

fn drawn_inks<'a>(model: &'a GpuModel, options: &Options) -> Vec<(InkShading, &'a Ink)> {
    let mut batches = Vec::new();
    for geometry in model.geometry() {
        if options.draws(Pass::Lines) {
            batches
                .extend(geometry.lines.walkers.iter().map(|walker| (walker.batch.shading.ink, &walker.batch.ink_rows)));
        }
        if options.draws(Pass::Points) {
            batches.extend(geometry.points.iter().map(|batch| (batch.shading, &batch.ink_rows)));
        }
    }
    batches
        .into_iter()
        .flat_map(|(shading, rows)| rows.iter().map(move |&row| (shading, model.tables.inks.row(row))))
        .collect()
}

/// A flat drawing is laid down in the file's order, as a CAD program lays it, unless it is seen edge on.
fn is_flat_drawing(bounds: &Bounds, camera: &Camera) -> bool {
    let toward_eye = camera.eye - if camera.is_orthographic() { camera.target } else { bounds.center() };
    let size_m = bounds.size();
    (0..3).any(|axis| size_m[axis] <= 1e-9 * size_m.length() && toward_eye[axis].abs() > 0.1 * toward_eye.length())
}

/// The phases of a frame in order. Whatever the contents do not call for is left out, with its targets.
pub fn plan(contents: &Contents, options: &FrameOptions) -> Vec<(Phase, TargetUse)> {
    use Target::{Backdrop, Color, Depth, GlassDepth, Picture, Slopes};
    let sorts_ink = contents.ink && contents.glass;
    let is_used = |target: &Target| match target {
        Color | Picture => true,
        Depth => contents.tests_depth(),
        Slopes => contents.ink && contents.opaque_surfaces,
        GlassDepth => sorts_ink,
        Backdrop => contents.transmission,
    };
    let mut phases = Vec::new();
    let mut add = |is_wanted: bool, phase, draws_to: &[Target], reads: &[Target]| {
        if is_wanted {
            let [draws_to, reads] = [draws_to, reads].map(|targets| targets.iter().copied().filter(is_used).collect());
            phases.push((phase, TargetUse { draws_to, reads }));
        }
    };
    let ink_rounds = [
        (InkOutput::Depth, sorts_ink || contents.ink_hides_ink),
        (InkOutput::Halo, options.selection.is_some()),
        (InkOutput::Color, true),
    ];

    add(contents.ink, Phase::WalkLines, &[], &[]);
    add(contents.opaque_surfaces, Phase::OpaqueSurfaces, &[Color, Slopes, Depth], &[]);
    add(options.grid, Phase::Grid, &[Color, Depth], &[]);
    add(sorts_ink, Phase::GlassDepth, &[GlassDepth], &[]);
    for (output, is_wanted) in ink_rounds {
        add(sorts_ink && is_wanted, Phase::Ink(output, Layer::BehindGlass), &[Color, Depth], &[Slopes, GlassDepth]);
    }
    add(contents.transmission, Phase::Backdrop, &[Backdrop], &[Color]);
    add(contents.glass, Phase::Glass, &[Color, Depth], &[Backdrop]);
    for (output, is_wanted) in ink_rounds {
        let layer = if sorts_ink { Layer::BeforeGlass } else { Layer::All };
        add(contents.ink && is_wanted, Phase::Ink(output, layer), &[Color, Depth], &[Slopes, GlassDepth]);
    }
    add(true, Phase::Encode, &[Picture], &[Color]);
    phases
}
