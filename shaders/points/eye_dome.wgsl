// Eye-dome lighting (Boucheny, 2009) darkens a point by how far the points round it stand out toward the eye.

import package::constants::{EYE_DOME_STRENGTH, EYE_DOME_TAPS_PX};
import package::common::camera::{depth_per_px, frame};
import package::common::full_screen::full_screen_corner;

@group(0) @binding(6) var stroke_depths: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

fn stroke_depth_at(pixel: vec2f) -> f32 {
    return textureLoad(stroke_depths, vec2i(clamp(pixel, vec2f(0.0), frame.size_px - 1.0)), 0).r;
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let depth = stroke_depth_at(pixel.xy);
    var taps = EYE_DOME_TAPS_PX;
    var sum = 0.0;
    for (var tap = 0; tap < select(0, 8, depth > 0.0); tap++) {
        let offset_px = floor(taps[tap] * frame.scale + 0.5);
        let rise_px = clamp((stroke_depth_at(pixel.xy + offset_px) - depth) / depth_per_px(depth, 1.0), 0.0, 1e9);
        sum += rise_px * inverseSqrt(rise_px * rise_px + max(dot(offset_px, offset_px), 1.0));
    }
    return vec4f(exp(-EYE_DOME_STRENGTH * sum / 8.0));
}
