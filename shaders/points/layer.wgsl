// Draws the point rasteriser's picture among the other strokes, as if each of its pixels were one point.

import package::common::full_screen::full_screen_corner;
import package::common::oit::{PRIORITY_POINT, draw_order_bits};
import package::strokes::{StrokeFragment, StrokePixel, output_stroke};

@if(!depth_only) @group(0) @binding(6) var colors: texture_2d<f32>;
// Each texel has the bits of two depths: that of the solid cores, and that of the point which shows most.
@if(depth_tested || oit) @group(0) @binding(17) var depths: texture_2d<u32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> StrokeFragment {
    var core_and_shown = vec2f(0.0);
    @if(depth_tested || oit) { core_and_shown = bitcast<vec2f>(textureLoad(depths, vec2i(pixel.xy), 0).xy); }
    @if(depth_only) return StrokeFragment(vec4f(0.0), core_and_shown.x);
    @if(!depth_only) {
        let color = textureLoad(colors, vec2i(pixel.xy), 0);
        let straight = vec4f(color.rgb / max(color.a, 1e-6), color.a);
        let order_bits = draw_order_bits(PRIORITY_POINT, 0u, 0u);
        return output_stroke(StrokePixel(pixel.xy, vec3f(pixel.xy, core_and_shown.y), 1.0, straight, 0.0, order_bits, false, false));
    }
}
