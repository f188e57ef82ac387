// Starts the clouds' depths from those of the other strokes, whose solid cores then hide each point by itself.

import package::constants::POINT_THREADS;
import package::common::camera::frame;

@group(0) @binding(6) var stroke_depths: texture_2d<f32>;
@group(1) @binding(0) var<storage, read_write> depths: array<vec2u>;

@compute @workgroup_size(POINT_THREADS)
fn seed(@builtin(global_invocation_id) pixel: vec3u) {
    let width = u32(frame.size_px.x);
    if pixel.x < width {
        depths[pixel.y * width + pixel.x] = vec2u(bitcast<u32>(textureLoad(stroke_depths, pixel.xy, 0).r), 0u);
    }
}
