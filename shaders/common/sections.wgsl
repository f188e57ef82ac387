// What the section planes take away.

import package::constants::{MAX_SECTIONS, SECTION_SLACK_PX};
import package::common::camera::{clip_w, frame};

// Whether a point in view space lies more than so many pixels past one of the planes, but for the one of this number.
// The slack keeps what lies in a plane.
fn is_cut_away(view: vec3f, slack_px: f32, spared_plane: u32) -> bool {
    let slack_m = slack_px * clip_w(-view.z) / frame.focal_px + 2e-6 * max(max(abs(view.x), abs(view.y)), abs(view.z));
    var is_past = false;
    for (var plane = 0u; plane < frame.section_count; plane++) {
        is_past = is_past || (plane != spared_plane && dot(frame.sections[plane], vec4f(view, 1.0)) > slack_m);
    }
    return is_past;
}

// For a vertex: its position, and 1 if it is taken away.
fn cut_probe(view: vec3f) -> vec4f {
    return vec4f(view, f32(is_cut_away(view, SECTION_SLACK_PX, MAX_SECTIONS)));
}

// A triangle that keeps all its corners is kept whole. At its rim a pixel's centre can lie outside it, and so past a plane.
fn is_surface_cut_away(probe: vec4f) -> bool {
    return probe.w != 0.0 && is_cut_away(probe.xyz, SECTION_SLACK_PX, MAX_SECTIONS);
}

// Simplifying moves a line, so ink has as much slack as it has among surfaces.
fn is_stroke_cut_away(view: vec3f) -> bool {
    return is_cut_away(view, frame.stroke_clearance_px, MAX_SECTIONS);
}
