//! A frame as a list of named phases, each with the targets that it draws to and reads.

use super::gpu_model::GpuModel;
use crate::render::passes::points::eye_dome;
use crate::render::passes::strokes::StrokeOutput;
use crate::render::resources::camera::projection::Region;
use crate::render::resources::model::material_features::MaterialFeatures;
use crate::render::resources::model::stroke_table::GpuStrokeStyle;
use crate::render::resources::pipeline::surface_features::ShadingFeatures;
use crate::render::resources::primitives::stroke_attributes::{StrokeFeatures, StrokeShading};
use crate::render::resources::recording::frame_group::TargetUse;
use crate::render::resources::recording::targets::Target;
use crate::scene::{Part, Stage};
use crate::view::options::{Channel, HiddenLines, Pass, Sky};
use crate::view::{Options, View};

/// What a frame is asked for, besides its view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FrameOptions {
    /// `None` is the whole picture.
    pub region: Option<Region>,
    pub selection: Vec<Part>,
    pub grid: bool,
    /// Shows a transparent background as a chequerboard.
    pub checkered: bool,
    /// Waits for each pass in turn, to time it.
    pub timed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Lines are measured, simplified and clipped, if the view has changed.
    BuildSegments,
    /// The solid surfaces, through the side view of this number.
    LightBlockers(usize),
    SearchOcclusion,
    SmoothOcclusion,
    Sky,
    /// Under all else, so that what is solid shows whole.
    Ghosts,
    /// Near to far, and then the fills of cuts.
    OpaqueSurfaces,
    /// Their planes alone, where the device cannot read those that were multisampled.
    SurfacePlanes,
    Grid,
    ResolveSamples,
    /// Blended and transmitting surfaces become layers.
    TranslucentSurfaces,
    /// On a software adapter, in place of all the rounds of ink: a picture of points alone is drawn on the CPU.
    SplatPoints,
    LaySplats,
    /// Lines, then points.
    Strokes(StrokeOutput),
    /// From the depths of the ink, for the colours of points.
    DepthShading,
    /// Each pixel's layers are sorted and blended.
    Composite,
    SelectionMask,
    SelectionOutline,
    BlurBackdrop,
    /// Linear light becomes the finished sRGB picture.
    Encode,
}

/// What the models hold under the view's options, as far as that decides a frame's phases.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents {
    pub opaque_surfaces: bool,
    pub translucent_surfaces: bool,
    pub transmission: bool,
    pub rough_glass: bool,
    pub thick_glass: bool,
    pub strokes: bool,
    /// Whether all its ink is points that are drawn on the CPU.
    pub splats: bool,
    pub dashes_hidden_lines: bool,
    /// Whether lit surfaces have ambient occlusion. Its side view comes first.
    pub occlusion: bool,
    pub lit_surfaces: bool,
    /// How many there are. Their side views come next.
    pub shadow_maps: usize,
    pub shades_points_by_depth: bool,
    pub sky: bool,
    pub ghosts: bool,
    pub selected_surfaces: bool,
    pub translucent_strokes: bool,
    /// Whether it can show which of two lines or points is the nearer.
    pub strokes_hide_strokes: bool,
    /// Whether anything mirrors the environment sharply enough to need its textures.
    pub reflections: bool,
}

impl Contents {
    pub fn of<'a>(
        models: impl Iterator<Item = &'a GpuModel>,
        stage: &Stage,
        View { options, camera, .. }: &View,
    ) -> Self {
        let mut surfaces = Vec::<MaterialFeatures>::new();
        let mut strokes = Vec::new();
        let mut selected_surfaces = false;
        for model in models {
            let mut materials =
                model.geometry().into_iter().flat_map(|geometry| &geometry.triangles.materials).peekable();
            selected_surfaces |= model.tables.selection_bounds.is_some() && materials.peek().is_some();
            if !options.x_ray || model.tables.has_overrides() {
                surfaces.extend(materials.filter_map(|&material| model.tables.materials.get(material).features));
            }
            strokes.extend(drawn_strokes(model, options));
        }
        let has_lit_surfaces = surfaces.iter().any(|features| features.shading.contains(ShadingFeatures::LIT));
        let is_flat = camera.sees_flat_drawing(&stage.bounds);
        let shades_points_by_depth = options.ambient_occlusion
            && options.channel == Channel::Lit
            && options.draws(Pass::Points)
            && stage.counts().points >= eye_dome::LEAST_POINTS
            && !is_flat;
        let some_stroke_has = |feature| strokes.iter().any(|(shading, _)| shading.features.contains(feature));
        let is_one_color = !some_stroke_has(StrokeFeatures::DETAILED)
            && strokes
                .windows(2)
                .all(|pair| (pair[0].1.color, pair[0].1.emissive) == (pair[1].1.color, pair[1].1.emissive));
        Self {
            opaque_surfaces: surfaces.iter().any(|features| !features.is_translucent()),
            translucent_surfaces: surfaces.iter().any(MaterialFeatures::is_translucent),
            rough_glass: surfaces.iter().any(|features| features.blurs),
            thick_glass: surfaces.iter().any(|features| features.refracts),
            translucent_strokes: some_stroke_has(StrokeFeatures::BLENDED),
            transmission: surfaces.iter().any(|features| features.shading.contains(ShadingFeatures::TRANSMISSION)),
            strokes: !strokes.is_empty(),
            splats: false,
            dashes_hidden_lines: options.hidden_lines == HiddenLines::Dashed,
            occlusion: options.ambient_occlusion && options.environment_intensity.0 > 0.0 && has_lit_surfaces,
            lit_surfaces: has_lit_surfaces,
            shadow_maps: 0,
            sky: options.sky != Sky::None,
            ghosts: options.x_ray,
            selected_surfaces,
            strokes_hide_strokes: (!is_one_color && !is_flat) || shades_points_by_depth,
            shades_points_by_depth,
            reflections: surfaces.iter().any(MaterialFeatures::is_glossy)
                || (some_stroke_has(StrokeFeatures::LIT) && options.channel == Channel::Lit),
        }
    }

    pub fn has_surfaces(&self) -> bool {
        self.opaque_surfaces || self.translucent_surfaces
    }

    pub fn has_layers(&self) -> bool {
        self.translucent_surfaces || (self.translucent_strokes && self.strokes_hide_strokes)
    }

    /// Whether what lies behind some glass must be kept apart, to be blurred or shifted.
    pub fn has_backdrop(&self) -> bool {
        self.rough_glass || self.thick_glass
    }

    pub fn tests_depth(&self) -> bool {
        self.has_surfaces() || self.strokes_hide_strokes
    }
}

fn drawn_strokes<'a>(model: &'a GpuModel, options: &Options) -> Vec<(StrokeShading, &'a GpuStrokeStyle)> {
    let mut rows = Vec::new();
    for geometry in model.geometry() {
        if options.draws(Pass::Lines) {
            for batch in geometry.lines.builders.iter().map(|builder| &builder.batch) {
                rows.extend(batch.style_rows.iter().map(|&row| (batch.shading.stroke, row)));
            }
        }
        if options.draws(Pass::Points) {
            rows.extend(&geometry.points.strokes);
        }
    }
    rows.into_iter().map(|(shading, row)| (shading, model.tables.strokes.row(row))).collect()
}

/// How the rims of surfaces are smoothed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Multisampling {
    Off,
    /// Shaders cannot read the samples, so only opaque surfaces have them.
    ResolvedOnly,
    Readable,
}

/// A frame's phases in order.
pub struct Plan {
    pub opaque: Vec<(Phase, TargetUse)>,
    /// Where there are layers, these run once for each band of rows.
    pub layered: Vec<(Phase, TargetUse)>,
    pub finishing: Vec<(Phase, TargetUse)>,
}

impl Plan {
    /// Whatever the contents do not call for is left out, with its targets.
    pub fn new(contents: &Contents, multisampling: Multisampling, options: &FrameOptions) -> Self {
        use Target::*;
        let is_multisampled = multisampling != Multisampling::Off;
        let is_readable = multisampling == Multisampling::Readable;
        let has_layers = contents.has_layers();
        let has_surfaces = contents.opaque_surfaces;
        let has_planes = has_surfaces && (contents.strokes || has_layers);
        let has_plane_phase = has_planes && multisampling == Multisampling::ResolvedOnly;

        let (color, depth) = if is_multisampled { (ColorSamples, DepthSamples) } else { (Color, Depth) };
        let (planes, layer_depth) = if is_readable { (PlaneSamples, DepthSamples) } else { (Planes, Depth) };
        let planes = has_planes.then_some(planes);
        let depth = has_surfaces.then_some(depth);
        let has_gpu_strokes = contents.strokes && !contents.splats;
        let stroke_depth = (has_gpu_strokes && contents.strokes_hide_strokes).then_some(StrokeDepth);
        let [filter, backdrop] = [Filter, Backdrop].map(|target| contents.has_backdrop().then_some(target));
        let bend = contents.thick_glass.then_some(Bend);
        let shades = (has_gpu_strokes && contents.shades_points_by_depth).then_some(DepthShades);
        let stroke_round = |output, is_wanted| {
            phase(
                has_gpu_strokes && is_wanted,
                Phase::Strokes(output),
                [Some(Color), stroke_depth],
                [planes, shades],
                has_layers,
            )
        };

        let openness = contents.occlusion.then_some(Openness);
        let occlusion = [
            phase(
                contents.occlusion,
                Phase::LightBlockers(0),
                [Some(OcclusionPlanes), Some(OcclusionDepth)],
                [],
                false,
            ),
            phase(contents.occlusion, Phase::SearchOcclusion, [Some(RoughOpenness)], [Some(OcclusionPlanes)], false),
            phase(
                contents.occlusion,
                Phase::SmoothOcclusion,
                [openness],
                [Some(OcclusionPlanes), Some(RoughOpenness)],
                false,
            ),
        ];
        let shadows = (contents.shadow_maps > 0).then_some(Shadows);
        let shadow_maps = (usize::from(contents.occlusion)..)
            .take(contents.shadow_maps)
            .map(|number| through(number, phase(true, Phase::LightBlockers(number), [shadows], [], false)));
        let aux_cameras = occlusion.into_iter().map(|phase| through(0, phase)).chain(shadow_maps);
        let opaque = [
            phase(contents.splats, Phase::SplatPoints, [Some(Splats)], [], false),
            phase(has_gpu_strokes, Phase::BuildSegments, [], [], false),
            phase(contents.sky, Phase::Sky, [Some(color)], [], false),
            phase(contents.ghosts, Phase::Ghosts, [Some(color)], [], false),
            phase(
                has_surfaces,
                Phase::OpaqueSurfaces,
                [Some(color), if has_plane_phase { None } else { planes }, depth],
                [openness, shadows],
                false,
            ),
            phase(has_plane_phase, Phase::SurfacePlanes, [planes, Some(Depth)], [], false),
            phase(options.grid, Phase::Grid, [Some(color), depth], [], false),
            phase(is_multisampled, Phase::ResolveSamples, [Some(Color), Some(ColorSamples)], [], false),
            phase(
                contents.strokes && has_surfaces && contents.dashes_hidden_lines,
                Phase::Strokes(StrokeOutput::Occluded),
                [Some(Color)],
                [planes],
                false,
            ),
            phase(
                stroke_depth.is_some(),
                Phase::Strokes(StrokeOutput::Depth),
                [Some(Color), stroke_depth],
                [planes],
                false,
            ),
            phase(shades.is_some(), Phase::DepthShading, [shades], [stroke_depth], false),
            phase(contents.splats, Phase::LaySplats, [Some(Color)], [Some(Splats)], false),
        ];
        let layered = [
            phase(
                contents.translucent_surfaces,
                Phase::TranslucentSurfaces,
                [Some(layer_depth)],
                [planes, openness, shadows],
                true,
            ),
            stroke_round(StrokeOutput::TranslucentColor, has_layers && contents.translucent_strokes),
            stroke_round(StrokeOutput::Halo, !options.selection.is_empty()),
            stroke_round(if has_layers { StrokeOutput::OpaqueColor } else { StrokeOutput::Color }, true),
            phase(
                has_layers,
                Phase::Composite,
                [Some(Front), filter, backdrop, bend, Some(BareMask)],
                [Some(Color), is_readable.then_some(ColorSamples)],
                true,
            ),
        ];
        let finished = Some(if has_layers { Front } else { Color });
        let finishing = [
            phase(contents.selected_surfaces, Phase::SelectionMask, [Some(SelectionMask)], [], false),
            phase(contents.selected_surfaces, Phase::SelectionOutline, [finished], [Some(SelectionMask)], false),
            phase(contents.rough_glass, Phase::BlurBackdrop, [backdrop], [], false),
            phase(true, Phase::Encode, [Some(Picture)], [finished, filter, backdrop, bend], false),
        ];
        Self {
            opaque: aux_cameras.chain(opaque).flatten().collect(),
            layered: layered.into_iter().flatten().collect(),
            finishing: finishing.into_iter().flatten().collect(),
        }
    }

    pub fn targets(&self) -> impl Iterator<Item = Target> {
        let all = self.opaque.iter().chain(&self.layered).chain(&self.finishing);
        all.flat_map(|(_, used)| used.draws_to.iter().chain(&used.reads)).copied()
    }
}

fn phase<const DRAWN: usize, const READ: usize>(
    is_wanted: bool,
    phase: Phase,
    draws_to: [Option<Target>; DRAWN],
    reads: [Option<Target>; READ],
    uses_layers: bool,
) -> Option<(Phase, TargetUse)> {
    let used = TargetUse {
        draws_to: draws_to.into_iter().flatten().collect(),
        reads: reads.into_iter().flatten().collect(),
        uses_layers,
        aux_camera: None,
    };
    is_wanted.then_some((phase, used))
}

/// The same phase through a side view.
fn through(aux_camera: usize, phase: Option<(Phase, TargetUse)>) -> Option<(Phase, TargetUse)> {
    phase.map(|(phase, used)| (phase, TargetUse { aux_camera: Some(aux_camera), ..used }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scene_with_no_translucency_has_no_layers_and_one_with_no_ink_no_planes() {
        let surfaces = Contents { opaque_surfaces: true, ..Contents::default() };
        let plan = |contents| Plan::new(&contents, Multisampling::Off, &FrameOptions::default());
        let plain = plan(surfaces);
        assert!(
            plain.layered.is_empty()
                && plain.targets().all(|target| matches!(target, Target::Color | Target::Depth | Target::Picture))
        );
        let with_strokes = plan(Contents { strokes: true, strokes_hide_strokes: true, ..surfaces });
        assert!(
            !with_strokes.layered.iter().any(|(_, used)| used.uses_layers)
                && !with_strokes.targets().any(|target| target == Target::Front)
        );
    }
}
