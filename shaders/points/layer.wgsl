// Draws the clouds' picture among the other strokes, as if each of its pixels were one point. That picture is
// `computed` by `compute.wgsl`, or else comes from the point rasteriser.

import package::constants::{MAX_ABSORBANCE, POINT_SUM_ONE};
import package::common::camera::pixel_index;
import package::common::full_screen::full_screen_corner;
import package::common::oit::{PRIORITY_POINT, draw_order_bits};
import package::strokes::{StrokeFragment, StrokePixel, output_stroke};

// Each pixel has the bits of two depths: that of the solid cores, and that of the point which shows most. The second has
// that point's alpha in its two highest bits, which no depth uses.
@if(computed) @group(3) @binding(0) var<storage> depths: array<vec2u>;
@if(!computed) @group(0) @binding(17) var depths: texture_2d<u32>;
// Each pixel has the sum of its points' colours, weighted by their absorbance, and then the sum of the weights.
// Absorbance is -log2(1 - alpha), so the sum gives the alpha that blending the points one by one would.
// The first two words hold the low 16 bits of these four sums, and the last two count their carries.
@if(computed) @group(3) @binding(1) var<storage> sums: array<vec4u>;
@if(!computed) @group(0) @binding(6) var colors: texture_2d<f32>;
@group(0) @binding(15) var eye_dome_shades: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

fn core_and_shown_depth(pixel: vec2f) -> vec2f {
    @if(computed) return bitcast<vec2f>(depths[pixel_index(pixel)] & vec2u(0x3FFFFFFFu));
    @if(!computed) return bitcast<vec2f>(textureLoad(depths, vec2i(pixel), 0).xy);
}

// The colour is not premultiplied.
fn color_at(pixel: vec2f) -> vec4f {
    @if(computed) {
        let words = sums[pixel_index(pixel)];
        let low_halves = vec4f(words & vec4u(0xFFFFu));
        let high_halves = vec4f(words >> vec4u(16u));
        // Each carry of a low half has also spilled into the high half above it.
        let of_low_halves = low_halves.xy + 65536.0 * low_halves.zw;
        let of_high_halves = max(high_halves.xy + 65536.0 * high_halves.zw - low_halves.zw, vec2f(0.0));
        let sum = vec4f(of_low_halves.x, of_high_halves.x, of_low_halves.y, of_high_halves.y);
        var color = sum.rgb / max(sum.a, 1.0);
        @if(eye_dome) { color *= textureLoad(eye_dome_shades, vec2i(pixel), 0).r; }
        let absorbance = sum.a / POINT_SUM_ONE;
        return vec4f(color, select(1.0 - exp2(-absorbance), f32(sum.a > 0.0), (absorbance >= MAX_ABSORBANCE) | (sum.a == 0.0)));
    }
    @if(!computed) {
        let color = textureLoad(colors, vec2i(pixel), 0);
        return vec4f(color.rgb / max(color.a, 1e-6), color.a);
    }
}

@if(selection_mask)
@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    if depths[pixel_index(pixel.xy)].x == 0u {
        discard;
    }
    return vec4f(1.0);
}

@if(!selection_mask)
@fragment
fn fragment(@builtin(position) pixel: vec4f) -> StrokeFragment {
    @if(depth_only) return StrokeFragment(vec4f(0.0), core_and_shown_depth(pixel.xy).x);
    @if(!depth_only) {
        var center = vec3f(pixel.xy, 1.0);
        @if(keeps_shown_depth) { center.z = core_and_shown_depth(pixel.xy).y; }
        let order_bits = draw_order_bits(PRIORITY_POINT, 0u, 0u);
        return output_stroke(StrokePixel(pixel.xy, center, 1.0, color_at(pixel.xy), 0.0, order_bits, false, false));
    }
}
