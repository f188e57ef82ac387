// Whole-picture steps: halving the backdrop, and turning linear light into the finished picture.

import package::common::color::srgb_from_linear;

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var source_sampler: sampler;

struct ScreenFragment {
    @builtin(position) pixel: vec4f,
    @if(!encode) @location(0) uv: vec2f,
}

// One triangle that covers the target.
@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> ScreenFragment {
    let uv = vec2f(vec2u(corner << 1u, corner) & vec2u(2u));
    var out: ScreenFragment;
    out.pixel = vec4f((uv * 2.0 - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0);
    @if(!encode) { out.uv = uv; }
    return out;
}

@fragment
fn fragment(in: ScreenFragment) -> @location(0) vec4f {
    @if(!encode) {
        // Four taps a texel apart make a tent filter, which blurs without showing blocks.
        let texel = 0.75 / vec2f(textureDimensions(source));
        return 0.25 * (textureSample(source, source_sampler, in.uv + texel) + textureSample(source, source_sampler, in.uv - texel)
            + textureSample(source, source_sampler, in.uv + texel * vec2f(1.0, -1.0))
            + textureSample(source, source_sampler, in.uv - texel * vec2f(1.0, -1.0)));
    }
    @if(encode) {
        var color = textureLoad(source, vec2i(in.pixel.xy), 0);
        @if(checkered) {
            let cell = vec2u(in.pixel.xy) / 12u;
            color += vec4f(vec3f(select(0.2, 0.28, ((cell.x ^ cell.y) & 1u) != 0u)), 1.0) * (1.0 - color.a);
        }
        // PNG's alpha is not premultiplied.
        return vec4f(srgb_from_linear(saturate(color.rgb / max(color.a, 1e-6))), color.a);
    }
}
