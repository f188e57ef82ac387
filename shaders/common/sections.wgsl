// Tests whether the section planes cut something away.

import package::constants::{MAX_SECTIONS, SECTION_SLACK_PX};
import package::common::branching::per_invocation;
import package::common::camera::{clip_w, frame};

// Returns whether a point in view space lies more than `slack_px` past one of the planes, other than `spared_plane`.
// The slack keeps what lies in a plane.
fn is_cut_away(view: vec3f, slack_px: f32, spared_plane: u32) -> bool {
    let slack_m = slack_px * clip_w(-view.z) / frame.focal_px + 2e-6 * max(max(abs(view.x), abs(view.y)), abs(view.z));
    var is_past = false;
    for (var plane = 0u; plane < per_invocation(frame.section_count, view.x); plane++) {
        is_past = is_past || (plane != spared_plane && dot(frame.sections[plane], vec4f(view, 1.0)) > slack_m);
    }
    return is_past;
}

// Returns a vertex's position, and 1 if the vertex is cut away.
fn cut_probe(view: vec3f) -> vec4f {
    return vec4f(view, f32(is_cut_away(view, SECTION_SLACK_PX, MAX_SECTIONS)));
}

// A triangle that keeps all its corners is kept whole, although at its edge a pixel's centre can lie outside it, and so
// past a plane.
fn is_surface_cut_away(probe: vec4f) -> bool {
    return probe.w != 0.0 && is_cut_away(probe.xyz, SECTION_SLACK_PX, MAX_SECTIONS);
}

// Simplifying moves a line, so a stroke has as much slack here as it has among surfaces.
fn is_stroke_cut_away(view: vec3f) -> bool {
    return is_cut_away(view, frame.stroke_clearance_px, MAX_SECTIONS);
}
