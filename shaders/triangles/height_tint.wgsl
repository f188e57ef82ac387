// The hypsometric tint of terrain. `view/styles/height_tint.rs` chooses its scale.

import package::constants::{GLOBE_RADII_M, HEIGHT_COLORS};
import package::common::camera::frame;

const CONTOUR_DARKNESS = 0.35;

// Returns a point's height. On the globe, the ellipsoid's equation is expanded about the frame's origin, since 32 bits
// cannot hold an Earth-centred position to the metre.
fn height_m_at(view: vec3f) -> f32 {
    let offset_m = view * frame.view_from_world;
    let step = offset_m / GLOBE_RADII_M[0];
    let excess = frame.height_origin.w + dot(2.0 * frame.height_origin.xyz + step, step);
    let radius = sqrt(max(1.0 + excess, 0.0));
    let gradient = (frame.height_origin.xyz + step) / GLOBE_RADII_M[0];
    let on_globe_m = excess / (radius + 1.0) * radius / length(gradient * 1e6) * 1e6;
    return select(frame.height_origin.w + dot(frame.height_origin.xyz, offset_m), on_globe_m, frame.is_on_globe != 0u);
}

fn height_color(view: vec3f) -> vec3f {
    var colors = HEIGHT_COLORS;
    let steps = (height_m_at(view) - frame.height_scale_m.x) / frame.height_scale_m.y;
    let position = clamp(steps, 0.0, 5.0);
    let below = min(u32(position), 4u);
    // Level ground and steep cliffs have no contour lines, since those would cover them.
    let steps_per_px = length(vec2f(dpdx(steps), dpdy(steps)));
    let contour = saturate(1.0 - abs(steps - clamp(round(steps), 1.0, 4.0)) / max(steps_per_px, 1e-9))
        * smoothstep(1e-5, 1e-4, steps_per_px) * (1.0 - smoothstep(0.1, 0.4, steps_per_px));
    return mix(colors[below], colors[below + 1u], position - f32(below)) * (1.0 - CONTOUR_DARKNESS * contour);
}
