// Draws a line round the selection's mask, over everything else, so that the selection shows through whatever hides it.

import package::common::camera::frame;
import package::common::color::SELECTION_COLOR;
import package::common::full_screen::full_screen_corner;

// The width is in logical pixels.
const OUTLINE_PX = 2.0;

@group(0) @binding(6) var mask: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

fn mask_at(pixel: vec2f) -> f32 {
    return textureLoad(mask, vec2i(clamp(pixel, vec2f(0.0), frame.size_px - 1.0)), 0).r;
}

// Sums the mask at four points round a pixel, a quarter turn apart.
fn mask_around(pixel: vec2f, offset: vec2f) -> f32 {
    let across = vec2f(-offset.y, offset.x);
    return mask_at(pixel + offset) + mask_at(pixel - offset) + mask_at(pixel + across) + mask_at(pixel - across);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let reach_px = OUTLINE_PX * frame.scale;
    let near = mask_around(pixel.xy, vec2f(reach_px, 0.0)) + mask_around(pixel.xy, vec2f(0.7 * reach_px));
    return vec4f(SELECTION_COLOR, 1.0) * saturate(0.6 * near) * (1.0 - mask_at(pixel.xy));
}
