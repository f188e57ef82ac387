//! A frame as a list of named phases, each with the targets that it draws to and reads.

use super::gpu_model::GpuModel;
use crate::render::passes::points::{CloudMethod, eye_dome};
use crate::render::passes::splats::placed_count;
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

/// The settings of a frame that are not part of its view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FrameOptions {
    /// The region to draw, or `None` for the whole picture.
    pub region: Option<Region>,
    pub selection: Vec<Part>,
    pub grid: bool,
    /// Whether a transparent background is shown as a chequerboard.
    pub checkered: bool,
    /// Whether each pass is timed. Without timestamp queries, the frame waits for each in turn.
    pub timed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Lines are measured, simplified and clipped, if the view has changed.
    BuildSegments,
    /// Surfaces that block light are drawn through the auxiliary camera with this index.
    LightBlockers(usize),
    SearchOcclusion,
    SmoothOcclusion,
    Sky,
    /// An x-ray's ghosts are drawn under everything else, so that solid parts show whole.
    Ghosts,
    /// Opaque surfaces are drawn from near to far, and then the section fills.
    OpaqueSurfaces,
    /// Opaque surfaces write depth and slope once more, on a device that cannot read a multisampled texture.
    SurfaceDepthSlope,
    Grid,
    ResolveSamples,
    /// Blended and transmitting surfaces are added to the OIT lists.
    TranslucentSurfaces,
    /// The clouds are drawn into their layer, by the compute shader or by the point rasteriser.
    ComputeClouds,
    RasterizeClouds,
    /// The solid cores of the layer's points are added to the strokes' depth.
    CloudDepth,
    /// The compute shader adds translucent clouds to the OIT lists.
    TranslucentClouds,
    /// Lines are drawn, and then points.
    Strokes(StrokeOutput),
    /// The depths of the lines' soft rims are copied from their buffer into a texture.
    RimDepth,
    /// A layer is blended over the picture: that of the nearest lines and the strokes among them, or that of the splats.
    BlendLayer,
    /// The strokes' depths give the shades that the points' colours are multiplied by.
    EyeDomeLighting,
    /// All the splats are projected, and sorted from far to near.
    SortSplats,
    /// The depths at which splats meet other things are found.
    SplatLimits,
    Splats,
    /// The slabs of splats become linear light, in the OIT lists or in a layer.
    ResolveSplats,
    /// Each pixel's OIT fragments are sorted and blended.
    Composite,
    SelectionMask,
    SelectionOutline,
    BlurBackdrop,
    /// Linear light becomes the finished sRGB picture.
    Encode,
}

/// A summary of what is to be drawn, which decides a frame's phases.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents {
    pub opaque_surfaces: bool,
    pub translucent_surfaces: bool,
    pub transmission: bool,
    pub rough_glass: bool,
    pub thick_glass: bool,
    pub strokes: bool,
    /// The method that draws the clouds' layer, if there is one.
    pub clouds: Option<CloudMethod>,
    pub translucent_clouds: bool,
    pub selected_clouds: bool,
    /// Whether some points are quads.
    pub quads: bool,
    pub dashes_hidden_lines: bool,
    /// Whether lit surfaces have ambient occlusion. Its auxiliary camera comes first.
    pub occlusion: bool,
    pub lit_surfaces: bool,
    /// The number of shadow maps. Their auxiliary cameras come next.
    pub shadow_maps: usize,
    pub eye_dome: bool,
    pub sky: bool,
    pub ghosts: bool,
    pub selected_surfaces: bool,
    pub translucent_strokes: bool,
    /// Whether it can make a difference to the picture which of two strokes is nearer.
    pub strokes_hide_strokes: bool,
    pub lines: bool,
    /// The number of splats, in all their placements.
    pub splats: usize,
    /// Whether anything mirrors the environment sharply enough to need its textures.
    pub reflections: bool,
}

impl Contents {
    pub fn of<'a>(
        models: impl Iterator<Item = &'a GpuModel>,
        stage: &Stage,
        View { options, camera, .. }: &View,
        clouds: Option<CloudMethod>,
    ) -> Self {
        let mut surfaces = Vec::<MaterialFeatures>::new();
        let mut strokes = Vec::new();
        let (mut selected_surfaces, mut splats) = (false, 0);
        let (mut has_lines, mut quads, mut translucent_clouds, mut selected_clouds) = (false, false, false, false);
        for model in models {
            let mut materials =
                model.geometry().into_iter().flat_map(|geometry| &geometry.triangles.materials).peekable();
            selected_surfaces |= model.tables.selection_bounds.is_some() && materials.peek().is_some();
            if !options.x_ray || model.tables.has_overrides() {
                surfaces.extend(materials.filter_map(|&material| model.tables.materials.get(material).features));
            }
            strokes.extend(drawn_strokes(model, options));
            has_lines |= model.geometry().iter().any(|geometry| !geometry.lines.builders.is_empty());
            if options.draws(Pass::Splats) {
                splats += placed_count(model.geometry().into_iter().flat_map(|geometry| &geometry.splats));
            }
            for points in model.geometry().map(|geometry| &geometry.points) {
                quads |= points.has_quads(clouds, &model.tables);
                for source in points.drawn_by(clouds, &model.tables) {
                    translucent_clouds |= source.shading.is_translucent;
                    selected_clouds |= source.may_be_selected(&model.tables);
                }
            }
        }
        let has_lit_surfaces = surfaces.iter().any(|features| features.shading.contains(ShadingFeatures::LIT));
        let is_flat = camera.sees_flat_drawing(&stage.bounds);
        let eye_dome = options.ambient_occlusion
            && options.channel == Channel::Lit
            && options.draws(Pass::Points)
            && stage.counts().points >= eye_dome::MIN_POINTS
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
            lines: has_lines && options.draws(Pass::Lines),
            splats,
            clouds,
            translucent_clouds,
            selected_clouds,
            quads,
            dashes_hidden_lines: options.hidden_lines == HiddenLines::Dashed,
            occlusion: options.ambient_occlusion && options.environment_intensity.0 > 0.0 && has_lit_surfaces,
            lit_surfaces: has_lit_surfaces,
            shadow_maps: 0,
            sky: options.sky != Sky::None,
            ghosts: options.x_ray,
            selected_surfaces,
            strokes_hide_strokes: (!is_one_color && !is_flat) || eye_dome || (splats > 0 && !strokes.is_empty()),
            eye_dome,
            reflections: surfaces.iter().any(MaterialFeatures::is_glossy)
                || (some_stroke_has(StrokeFeatures::LIT) && options.channel == Channel::Lit),
        }
    }

    pub fn has_surfaces(&self) -> bool {
        self.opaque_surfaces || self.translucent_surfaces
    }

    pub fn has_oit(&self) -> bool {
        let sorts_strokes = self.translucent_strokes || self.splats > 0;
        self.translucent_surfaces || (sorts_strokes && self.strokes_hide_strokes)
    }

    /// Returns whether what lies behind some glass must be kept apart, to be blurred or refracted.
    pub fn has_backdrop(&self) -> bool {
        self.rough_glass || self.thick_glass
    }

    pub fn last_round_of_strokes(&self) -> StrokeOutput {
        if self.has_oit() { StrokeOutput::OpaqueColor } else { StrokeOutput::Color }
    }

    /// Returns whether each pixel of the clouds' layer needs a depth, to take its place among other things.
    pub fn needs_depth_of_clouds(&self) -> bool {
        self.has_oit() || (self.strokes_hide_strokes && (self.lines || self.quads))
    }

    pub fn tests_depth(&self) -> bool {
        self.has_surfaces() || self.strokes_hide_strokes || self.splats > 0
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

/// How the edges of surfaces are anti-aliased.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Multisampling {
    Off,
    /// Shaders cannot read the samples, so only opaque surfaces have them.
    ResolvedOnly,
    Readable,
}

/// A frame's phases in order.
#[derive(Clone, PartialEq)]
pub struct Plan {
    pub opaque: Vec<(Phase, TargetUse)>,
    /// With OIT, these phases run once for each band of rows.
    pub per_band: Vec<(Phase, TargetUse)>,
    pub finishing: Vec<(Phase, TargetUse)>,
}

impl Plan {
    /// Plans only the phases and targets that the contents need.
    pub fn new(contents: &Contents, multisampling: Multisampling, options: &FrameOptions) -> Self {
        use Target::*;
        let is_multisampled = multisampling != Multisampling::Off;
        let is_readable = multisampling == Multisampling::Readable;
        let has_oit = contents.has_oit();
        let (has_surfaces, has_splats) = (contents.opaque_surfaces, contents.splats > 0);
        let has_depth_slope = has_surfaces && (contents.strokes || has_oit || has_splats);
        let has_depth_slope_phase = has_depth_slope && multisampling == Multisampling::ResolvedOnly;

        let (color, depth) = if is_multisampled { (ColorSamples, DepthSamples) } else { (Color, Depth) };
        let (depth_slope, oit_depth) =
            if is_readable { (DepthSlopeSamples, DepthSamples) } else { (DepthSlope, Depth) };
        let depth_slope = has_depth_slope.then_some(depth_slope);
        let depth = has_surfaces.then_some(depth);
        let [computes, rasterizes] =
            [CloudMethod::Compute, CloudMethod::Rasterizer].map(|method| contents.clouds == Some(method));
        let has_gpu_points = contents.quads || computes;
        let has_gpu_strokes = contents.strokes && (has_gpu_points || contents.lines);
        let lists_clouds = has_oit && contents.translucent_clouds;
        // The clouds' layer has a depth test of its own.
        let is_layer_alone = !(contents.lines || contents.quads || (computes && contents.eye_dome) || lists_clouds);
        let stroke_depth = (contents.strokes_hide_strokes && !is_layer_alone).then_some(StrokeDepth);
        let [filter, backdrop] = [Filter, Backdrop].map(|target| contents.has_backdrop().then_some(target));
        let refraction_offset = contents.thick_glass.then_some(RefractionOffset);
        let shades = (has_gpu_strokes && has_gpu_points && contents.eye_dome).then_some(EyeDomeShades);
        let rasterized_points = rasterizes.then_some(RasterizedPoints);
        let rasterized_depths = (rasterizes && contents.needs_depth_of_clouds()).then_some(RasterizedDepths);
        let [rim_depth, front_strokes] =
            [RimDepth, FrontStrokes].map(|target| (stroke_depth.is_some() && contents.lines).then_some(target));
        let splat_depth = (has_splats && has_surfaces).then_some(SplatDepth);
        let [behind, splat_layer] = [SplatsBehind, SplatLayer].map(|target| has_splats.then_some(target));
        let [slab_limits, between, in_front] =
            [SlabLimits, SplatsBetween, SplatsInFront].map(|target| (has_splats && has_oit).then_some(target));
        let color_samples = is_readable.then_some(ColorSamples);
        let stroke_round = |output, is_wanted| {
            phase(
                has_gpu_strokes && is_wanted,
                Phase::Strokes(output),
                [Some(Color), stroke_depth],
                [depth_slope, shades],
                has_oit,
            )
        };

        let ambient_occlusion = contents.occlusion.then_some(AmbientOcclusion);
        let occlusion = [
            phase(
                contents.occlusion,
                Phase::LightBlockers(0),
                [Some(OcclusionDepthSlope), Some(OcclusionDepth)],
                [],
                false,
            ),
            phase(contents.occlusion, Phase::SearchOcclusion, [Some(RawOcclusion)], [Some(OcclusionDepthSlope)], false),
            phase(
                contents.occlusion,
                Phase::SmoothOcclusion,
                [ambient_occlusion],
                [Some(OcclusionDepthSlope), Some(RawOcclusion)],
                false,
            ),
        ];
        let shadows = (contents.shadow_maps > 0).then_some(Shadows);
        let shadow_maps = (usize::from(contents.occlusion)..)
            .take(contents.shadow_maps)
            .map(|index| through(index, phase(true, Phase::LightBlockers(index), [shadows], [], false)));
        let aux_cameras = occlusion.into_iter().map(|phase| through(0, phase)).chain(shadow_maps);
        let opaque = [
            phase(has_gpu_strokes, Phase::BuildSegments, [], [], false),
            phase(has_splats, Phase::SortSplats, [], [], false),
            phase(contents.sky, Phase::Sky, [Some(color)], [], false),
            phase(contents.ghosts, Phase::Ghosts, [Some(color)], [], false),
            phase(
                has_surfaces,
                Phase::OpaqueSurfaces,
                [Some(color), if has_depth_slope_phase { None } else { depth_slope }, depth],
                [ambient_occlusion, shadows],
                false,
            ),
            phase(has_depth_slope_phase, Phase::SurfaceDepthSlope, [depth_slope, Some(Depth)], [], false),
            phase(options.grid, Phase::Grid, [Some(color), depth], [], false),
            phase(is_multisampled, Phase::ResolveSamples, [Some(Color), Some(ColorSamples)], [], false),
            phase(
                contents.strokes && has_surfaces && contents.dashes_hidden_lines,
                Phase::Strokes(StrokeOutput::Occluded),
                [Some(Color)],
                [depth_slope],
                false,
            ),
            with_rim_bits(phase(
                stroke_depth.is_some(),
                Phase::Strokes(StrokeOutput::Depth),
                [Some(Color), stroke_depth],
                [depth_slope],
                false,
            )),
            phase(
                computes,
                Phase::ComputeClouds,
                [],
                [depth_slope, stroke_depth.filter(|_| contents.lines || contents.quads)],
                false,
            ),
            phase(rasterizes, Phase::RasterizeClouds, [Some(Color)], [depth_slope, stroke_depth], false),
            phase(
                contents.clouds.is_some() && stroke_depth.is_some(),
                Phase::CloudDepth,
                [Some(Color), stroke_depth],
                [rasterized_depths],
                false,
            ),
            with_rim_bits(phase(rim_depth.is_some(), Phase::RimDepth, [rim_depth], [], false)),
            phase(shades.is_some(), Phase::EyeDomeLighting, [shades], [stroke_depth], false),
        ];
        let per_band = [
            phase(
                contents.translucent_surfaces,
                Phase::TranslucentSurfaces,
                [Some(oit_depth)],
                [depth_slope, ambient_occlusion, shadows],
                true,
            ),
            phase(lists_clouds, Phase::TranslucentClouds, [], [depth_slope, stroke_depth, shades], true),
            stroke_round(StrokeOutput::TranslucentColor, has_oit && contents.translucent_strokes),
            stroke_round(StrokeOutput::Halo, !options.selection.is_empty()),
            phase(
                contents.strokes,
                Phase::Strokes(contents.last_round_of_strokes()),
                [Some(Color), front_strokes, stroke_depth],
                [depth_slope, shades, rim_depth, rasterized_points, rasterized_depths],
                has_oit,
            ),
            phase(front_strokes.is_some(), Phase::BlendLayer, [Some(Color)], [front_strokes], false),
            phase(
                splat_depth.or(slab_limits).is_some(),
                Phase::SplatLimits,
                [slab_limits, splat_depth],
                [depth_slope],
                has_oit,
            ),
            phase(has_splats, Phase::Splats, [behind, between, in_front, splat_depth], [slab_limits], false),
            phase(
                has_splats,
                Phase::ResolveSplats,
                [splat_layer],
                [Some(Color), depth_slope.and(color_samples), depth_slope, slab_limits, behind, between, in_front],
                has_oit,
            ),
            phase(has_splats, Phase::BlendLayer, [Some(Color)], [splat_layer], false),
            phase(
                has_oit,
                Phase::Composite,
                [Some(Front), filter, backdrop, refraction_offset, Some(EmptyListMask)],
                [Some(Color), color_samples],
                true,
            ),
        ];
        let finished = Some(if has_oit { Front } else { Color });
        let is_outlined = contents.selected_surfaces || contents.selected_clouds;
        let finishing = [
            phase(is_outlined, Phase::SelectionMask, [Some(SelectionMask)], [], false),
            phase(is_outlined, Phase::SelectionOutline, [finished], [Some(SelectionMask)], false),
            phase(contents.rough_glass, Phase::BlurBackdrop, [backdrop], [], false),
            phase(true, Phase::Encode, [Some(Picture)], [finished, filter, backdrop, refraction_offset], false),
        ];
        Self {
            opaque: aux_cameras.chain(opaque).flatten().collect(),
            per_band: per_band.into_iter().flatten().collect(),
            finishing: finishing.into_iter().flatten().collect(),
        }
    }

    pub fn targets(&self) -> impl Iterator<Item = Target> {
        let all = self.opaque.iter().chain(&self.per_band).chain(&self.finishing);
        all.flat_map(|(_, used)| used.draws_to.iter().chain(&used.reads)).copied()
    }
}

fn phase<const DRAWN: usize, const READ: usize>(
    is_wanted: bool,
    phase: Phase,
    draws_to: [Option<Target>; DRAWN],
    reads: [Option<Target>; READ],
    uses_oit: bool,
) -> Option<(Phase, TargetUse)> {
    let used = TargetUse {
        draws_to: draws_to.into_iter().flatten().collect(),
        reads: reads.into_iter().flatten().collect(),
        uses_oit,
        ..TargetUse::default()
    };
    is_wanted.then_some((phase, used))
}

fn with_rim_bits(phase: Option<(Phase, TargetUse)>) -> Option<(Phase, TargetUse)> {
    phase.map(|(phase, used)| (phase, TargetUse { uses_rim_bits: true, ..used }))
}

/// Makes a phase draw through an auxiliary camera.
fn through(aux_camera: usize, phase: Option<(Phase, TargetUse)>) -> Option<(Phase, TargetUse)> {
    phase.map(|(phase, used)| (phase, TargetUse { aux_camera: Some(aux_camera), ..used }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scene_with_no_translucency_has_no_oit_and_one_with_no_strokes_no_depth_and_slope() {
        let surfaces = Contents { opaque_surfaces: true, ..Contents::default() };
        let plan = |contents| Plan::new(&contents, Multisampling::Off, &FrameOptions::default());
        let plain = plan(surfaces);
        assert!(
            plain.per_band.is_empty()
                && plain.targets().all(|target| matches!(target, Target::Color | Target::Depth | Target::Picture))
        );
        let with_strokes = plan(Contents { strokes: true, strokes_hide_strokes: true, ..surfaces });
        assert!(
            !with_strokes.per_band.iter().any(|(_, used)| used.uses_oit)
                && !with_strokes.targets().any(|target| target == Target::Front)
        );
    }
}
