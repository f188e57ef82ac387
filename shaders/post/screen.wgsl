// The last steps of a frame: halving the backdrop, and turning linear light into the finished picture.

import package::constants::REFRACTION_REACH_PX;
import package::common::color::srgb_from_linear;

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var source_sampler: sampler;

// How much of each colour of the backdrop the source transmits, and how much it blurs the backdrop.
@group(1) @binding(0) var filters: texture_2d<f32>;
@group(1) @binding(1) var backdrop: texture_2d<f32>;
// The backdrop of the whole picture at a smaller size, where only a region of the picture is being drawn.
@group(1) @binding(2) var overview: texture_2d<f32>;
@group(1) @binding(3) var<uniform> blur: Blur;
// The offset in pixels at which the backdrop's green is read, and how much further off its blue is.
@group(1) @binding(4) var refraction_offsets: texture_2d<f32>;

struct Blur {
    region_origin_px: vec2f,
    picture_size_px: vec2f,
    // The backdrop's level that is as coarse as the overview's first.
    @size(16) overview_level: f32,
}

// A wide blur or a large refraction offset reaches out of any region, so it reads the overview, which all regions
// share.
fn backdrop_at(pixel: vec2f, refraction_px: vec2f, blur_amount: f32) -> vec4f {
    let level = log2(blur.picture_size_px.y) * blur_amount;
    let place = pixel + refraction_px;
    let near = textureSampleLevel(backdrop, source_sampler, place / vec2f(textureDimensions(backdrop)), level);
    @if(!overviewed) return near;
    @if(overviewed) {
        let far = textureSampleLevel(overview, source_sampler, (place + blur.region_origin_px) / blur.picture_size_px, level - blur.overview_level);
        return mix(near, far, saturate(max(level - blur.overview_level, 2.0 * length(refraction_px) / REFRACTION_REACH_PX - 1.0)));
    }
}

fn seen_through_glass(pixel: vec2f, blur_amount: f32) -> vec4f {
    @if(!refracts) return backdrop_at(pixel, vec2f(0.0), blur_amount);
    @if(refracts) {
        let refraction_px = textureLoad(refraction_offsets, vec2i(pixel), 0);
        var color = backdrop_at(pixel, refraction_px.xy, blur_amount);
        color.r = backdrop_at(pixel, refraction_px.xy - refraction_px.zw, blur_amount).r;
        color.b = backdrop_at(pixel, refraction_px.xy + refraction_px.zw, blur_amount).b;
        return color;
    }
}

struct ScreenFragment {
    @builtin(position) pixel: vec4f,
    @if(!encode) @location(0) uv: vec2f,
}

// This is the full-screen triangle, with texture coordinates.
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
        @if(blurs) {
            let filter_and_blur = textureLoad(filters, vec2i(in.pixel.xy), 0);
            color += seen_through_glass(in.pixel.xy, filter_and_blur.a) * vec4f(filter_and_blur.rgb, dot(filter_and_blur.rgb, vec3f(1.0 / 3.0)));
        }
        @if(checkered) {
            let cell = vec2u(in.pixel.xy) / 12u;
            color += vec4f(vec3f(select(0.2, 0.28, ((cell.x ^ cell.y) & 1u) != 0u)), 1.0) * (1.0 - color.a);
        }
        // PNG's alpha is not premultiplied.
        return vec4f(srgb_from_linear(saturate(color.rgb / max(color.a, 1e-6))), color.a);
    }
}
