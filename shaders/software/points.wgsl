// Lays the points that were splatted on the CPU over the picture.

@group(0) @binding(6) var splats: texture_2d<f32>;

// One triangle that covers the target.
@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(corner << 1u, corner) & vec2u(2u)) * 2.0 - 1.0, 0.0, 1.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return textureLoad(splats, vec2i(pixel.xy), 0);
}
