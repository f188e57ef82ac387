// Draws the environment itself, behind everything else.

import package::common::camera::frame;
import package::common::color::tone_map;
import package::common::full_screen::full_screen_corner;

// An orthographic view sees one direction only, so it is given the sky of a lens 40° high.
const ORTHOGRAPHIC_FOCAL_RATIO = 1.374;

@group(0) @binding(4) var smooth_sampler: sampler;
@group(1) @binding(0) var sky: texture_cube<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let focal_px = select(ORTHOGRAPHIC_FOCAL_RATIO * frame.picture_height_px, frame.focal_px, frame.perspective > 0.0);
    let direction = vec3f((pixel.xy - frame.principal_px) * vec2f(1.0, -1.0), -focal_px);
    let radiance = textureSampleLevel(sky, smooth_sampler, frame.studio_from_view * direction, 0.0).rgb;
    return vec4f(tone_map(min(radiance * frame.environment_intensity * frame.exposure, vec3f(1e9))), 1.0);
}
