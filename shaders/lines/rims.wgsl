// Copies the depths of the lines' soft rims, which the depth round has gathered with atomics, into a depth buffer.

import package::common::camera::pixel_index;
import package::common::full_screen::full_screen_corner;
import package::strokes::rim_depth_bits;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @builtin(frag_depth) f32 {
    return bitcast<f32>(atomicLoad(&rim_depth_bits[pixel_index(pixel.xy)]));
}
