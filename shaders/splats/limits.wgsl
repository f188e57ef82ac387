// Finds what the splats meet at each pixel: the depth of the opaque surface, which hides them, and those of the nearest
// and the furthest OIT fragment, which part them into slabs.

import package::constants::MAX_GATHERED_FRAGMENTS;
import package::common::depth_slope::load_depth_slope;
import package::common::full_screen::full_screen_corner;
import package::common::oit::{list_head, oit_fragments};

struct Limits {
    // Both depths are 0 where the list is empty.
    @if(oit) @location(0) nearest_and_furthest: vec2u,
    @if(among_surfaces) @builtin(frag_depth) surface: f32,
}

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> Limits {
    var out: Limits;
    @if(among_surfaces) { out.surface = saturate(load_depth_slope(vec2i(pixel.xy), 0u).depth); }
    @if(oit) {
        var nearest = 0.0;
        var furthest = 1.0;
        var link = list_head(pixel.xy);
        for (var gathered = 0u; link != 0u && gathered < MAX_GATHERED_FRAGMENTS; gathered++) {
            nearest = max(nearest, oit_fragments[link - 1u].depth);
            furthest = min(furthest, oit_fragments[link - 1u].depth);
            link = oit_fragments[link - 1u].next;
        }
        out.nearest_and_furthest = bitcast<vec2u>(vec2f(nearest, min(furthest, nearest)));
    }
    return out;
}
