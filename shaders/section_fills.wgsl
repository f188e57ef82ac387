// The faces that section planes give the solids that they cut.

import package::constants::{BIAS_STEP_PX, FILL_BIAS_STEPS, HATCH_SPACING_PX, HATCH_WIDTH_PX, SECTION_SLACK_PX};
import package::common::camera::{clip_position, depth_per_px, depth_rounding, frame, view_position_from};
import package::common::depth_slope::{fragment_depth_slope, packed_depth_slope};
import package::common::sections::is_cut_away;

struct FillVertex {
    @location(0) high_m: vec3f,
    @location(1) low_m: vec3f,
    // The colours are not premultiplied.
    @location(2) color: vec4f,
    @location(3) hatch_color: vec4f,
    // The plane's index, and 1 where the hatching falls to the right.
    @location(4) plane_and_slant: vec2u,
}

struct FillFragment {
    @builtin(position) clip: vec4f,
    @location(0) view: vec3f,
    @location(1) @interpolate(flat) color: vec4f,
    @location(2) @interpolate(flat) hatch_color: vec4f,
    @location(3) @interpolate(flat) plane_and_slant: vec2u,
}

struct FillOutput {
    @if(!depth_slope_only) @location(0) color: vec4f,
    @if(depth_slope && !depth_slope_only) @location(1) plane: vec4u,
    @if(depth_slope_only) @location(0) plane: vec4u,
}

@vertex
fn vertex(in: FillVertex) -> FillFragment {
    let view = view_position_from(in.high_m, in.low_m, vec3f(0.0));
    var clip = clip_position(view);
    @if(decal) let steps = f32(FILL_BIAS_STEPS + 1u);
    @if(!decal) let steps = f32(FILL_BIAS_STEPS);
    clip.z += steps * (BIAS_STEP_PX * depth_per_px(clip.z, clip.w) + depth_rounding(clip.z, clip.w));
    return FillFragment(clip, view, in.color, in.hatch_color, in.plane_and_slant);
}

// The hatching is laid out from the picture's middle, so that the regions of a large capture agree.
fn hatch_coverage(pixel: vec2f, falls: bool) -> f32 {
    let across_px = dot(pixel - frame.principal_px, vec2f(1.0, select(1.0, -1.0, falls))) * sqrt(0.5);
    // A whole number of pixels along a row gives every line the same look.
    let spacing_px = max(round(HATCH_SPACING_PX * frame.scale * sqrt(2.0)), 2.0) * sqrt(0.5);
    let offset_px = abs(fract(across_px / spacing_px) - 0.5) * spacing_px;
    return saturate(HATCH_WIDTH_PX * frame.scale / 2.0 + 0.5 - offset_px);
}

@fragment
fn fragment(in: FillFragment) -> FillOutput {
    var out: FillOutput;
    @if(depth_slope) { out.plane = packed_depth_slope(fragment_depth_slope(in.clip.z)); }
    let color = mix(in.color, in.hatch_color, hatch_coverage(in.clip.xy, in.plane_and_slant.y != 0u));
    @if(!depth_slope_only) { out.color = vec4f(color.rgb * color.a, color.a); }
    var is_left_out = is_cut_away(in.view, SECTION_SLACK_PX, in.plane_and_slant.x);
    @if(!decal) { is_left_out = is_left_out || in.color.a < 1.0; }
    if is_left_out {
        discard;
    }
    return out;
}
