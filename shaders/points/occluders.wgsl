// Copies what may hide a point into a buffer, for the point rasteriser: each sample's depth and slope, and then the
// depth of the other strokes.

import package::common::camera::pixel_index;
import package::common::depth_slope::{SAMPLE_COUNT, load_depth_slope};
import package::common::full_screen::full_screen_corner;

@if(among_strokes) @group(0) @binding(6) var stroke_depths: texture_2d<f32>;
// The buffer holds one band of rows.
@group(1) @binding(0) var<storage, read_write> words: array<u32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    var stride = 0u;
    @if(among_surfaces) { stride += 2u * SAMPLE_COUNT; }
    @if(among_strokes) { stride += 1u; }
    let first = pixel_index(pixel.xy) % (arrayLength(&words) / stride) * stride;
    @if(among_surfaces) for (var sample = 0u; sample < SAMPLE_COUNT; sample++) {
        let plane = load_depth_slope(vec2i(pixel.xy), sample);
        words[first + 2u * sample] = bitcast<u32>(plane.depth);
        words[first + 2u * sample + 1u] = pack2x16float(plane.slope);
    }
    @if(among_strokes) { words[first + stride - 1u] = bitcast<u32>(textureLoad(stroke_depths, vec2i(pixel.xy), 0).r); }
    return vec4f(0.0);
}
