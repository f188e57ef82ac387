// Blends a premultiplied layer over the frame.

import package::common::full_screen::full_screen_corner;

@group(0) @binding(6) var layer: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return textureLoad(layer, vec2i(pixel.xy), 0);
}
