// Turns the slabs of splats, which were blended in their own colour space, into layers of linear light. Each layer has the
// colour that gives the same result over the picture as the blend in that space would.
//
// Where a pixel has OIT fragments, its slabs join their list. Elsewhere the one slab is returned, to be blended.

import package::common::camera::{depth_per_px, frame};
import package::common::color::{linear_from_srgb, srgb_from_linear};
import package::common::depth_slope::{SAMPLE_COUNT, load_depth_slope};
import package::common::full_screen::full_screen_corner;
import package::common::oit::{ALL_SAMPLES, add_oit_fragment, new_oit_fragment};

@group(0) @binding(6) var opaque: texture_2d<f32>;
@group(0) @binding(7) var opaque_samples: texture_multisampled_2d<f32>;
@group(0) @binding(19) var slab_limits: texture_2d<u32>;
@group(0) @binding(20) var behind: texture_2d<f32>;
@group(0) @binding(21) var between: texture_2d<f32>;
@group(0) @binding(22) var in_front: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

// Returns a linear colour with a slab blended over it. All the colours are premultiplied.
fn under_slab(base: vec4f, slab: vec4f) -> vec4f {
    @if(linear_blend) return slab + base * (1.0 - slab.a);
    @if(!linear_blend) {
        let blended = slab + vec4f(srgb_from_linear(saturate(base.rgb / max(base.a, 1e-6))), 1.0) * base.a * (1.0 - slab.a);
        return select(vec4f(linear_from_srgb(blended.rgb / max(blended.a, 1e-6)), 1.0) * blended.a, base, slab.a == 0.0);
    }
}

// Returns the layer of some alpha that turns one colour into another.
fn layer_between(before: vec4f, after: vec4f, alpha: f32) -> vec4f {
    return vec4f(after.rgb - before.rgb * (1.0 - alpha), alpha);
}

// Splats are tested against one sample of each pixel. Any other sample takes the splats of the neighbouring pixel whose
// tested depth is most like its own, which anti-aliases a surface's outline (nearest-depth upsampling).
fn pixel_of_like_depth(pixel: vec2i, sample: u32) -> vec2i {
    const SAME_SURFACE_PX = 2.0;
    let depth = load_depth_slope(pixel, sample).depth;
    var best = pixel;
    var least_gap = abs(load_depth_slope(pixel, 0u).depth - depth);
    if least_gap <= SAME_SURFACE_PX * depth_per_px(depth, 1.0) {
        return pixel;
    }
    for (var index = 0; index < 9; index++) {
        let neighbour = clamp(pixel + vec2i(index % 3, index / 3) - 1, vec2i(0), vec2i(frame.size_px) - 1);
        var gap = abs(load_depth_slope(neighbour, 0u).depth - depth);
        @if(oit) { gap = select(gap, 1.0, textureLoad(slab_limits, neighbour, 0).x != 0u); }
        if gap < least_gap {
            least_gap = gap;
            best = neighbour;
        }
    }
    return best;
}

// Returns the layer for the splats that lie behind all of a pixel's OIT fragments.
fn furthest_layer(pixel: vec2i, base: vec4f) -> vec4f {
    @if(multisampled) {
        var sources: array<vec2i, SAMPLE_COUNT>;
        var is_outline = false;
        for (var sample = 0u; sample < SAMPLE_COUNT; sample++) {
            sources[sample] = pixel_of_like_depth(pixel, sample);
            is_outline = is_outline || any(sources[sample] != pixel);
        }
        if is_outline {
            var sum = vec4f(0.0);
            var alpha = 0.0;
            for (var sample = 0u; sample < SAMPLE_COUNT; sample++) {
                let own = textureLoad(opaque_samples, pixel, i32(sample));
                let slab = textureLoad(behind, sources[sample], 0);
                sum += under_slab(own, slab) - own;
                alpha += slab.a;
            }
            let after = base + sum / f32(SAMPLE_COUNT);
            // Over a transparent background, the layer's alpha must give the samples' own.
            return layer_between(base, after, select(alpha / f32(SAMPLE_COUNT), (after.a - base.a) / (1.0 - base.a), base.a < 0.99));
        }
    }
    let slab = textureLoad(behind, pixel, 0);
    return layer_between(base, under_slab(base, slab), slab.a);
}

fn add_to_list(pixel: vec2f, depth: f32, layer: vec4f) {
    if layer.a > 0.0 {
        // A slab transmits what it does not cover, and does not blur it.
        let transmittance = pack4x8unorm(vec4f(vec3f(1.0 - layer.a), 0.0));
        add_oit_fragment(pixel, new_oit_fragment(depth, ALL_SAMPLES, vec2f(0.0), layer, transmittance));
    }
}

@fragment
fn fragment(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = vec2i(position.xy);
    let base = textureLoad(opaque, pixel, 0);
    let furthest = furthest_layer(pixel, base);
    @if(oit) {
        let limits = bitcast<vec2f>(textureLoad(slab_limits, pixel, 0).xy);
        if limits.x > 0.0 {
            let slabs = array(textureLoad(between, pixel, 0), textureLoad(in_front, pixel, 0));
            let under_between = furthest + base * (1.0 - furthest.a);
            let under_front = under_slab(under_between, slabs[0]);
            add_to_list(position.xy, limits.y / 2.0, furthest);
            add_to_list(position.xy, (limits.x + limits.y) / 2.0, layer_between(under_between, under_front, slabs[0].a));
            add_to_list(position.xy, limits.x + 1.0, layer_between(under_front, under_slab(under_front, slabs[1]), slabs[1].a));
            return vec4f(0.0);
        }
    }
    return furthest;
}
