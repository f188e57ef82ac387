// Draws each sorted splat as one triangle round its footprint, from far to near.
//
// Among lines, points and translucent surfaces, a pixel's splats are parted into three slabs by the nearest and the
// furthest of those things there. `resolve.wgsl` gives each slab its place among them.

import package::constants::CUTOFF;
import package::common::camera::{clip_from_pixel, depth_per_px, frame};
import package::splats::footprint::{MIN_ALPHA, first_texel_of, unpacked_footprint, visible_reach};

@group(0) @binding(19) var slab_limits: texture_2d<u32>;
// An indirect draw's first vertex does not reach the shader on every backend, so each draw is told its first pair.
@group(1) @binding(0) var<uniform> first_pair: vec4u;
@group(1) @binding(1) var<storage> pairs: array<vec2u>;
@group(1) @binding(2) var footprints: texture_2d<u32>;

struct SplatFragment {
    @builtin(position) pixel: vec4f,
    // The offset from the centre in standard deviations.
    @location(0) offset: vec2f,
    @location(1) @interpolate(flat) color: vec4f,
    // The depth of the splat's far side. A line that lies in a scanned surface is thus drawn over that surface.
    @if(among_fragments) @location(2) far_side_depth: f32,
}

struct Slabs {
    @location(0) behind: vec4f,
    @if(among_fragments) @location(1) between: vec4f,
    @if(among_fragments) @location(2) in_front: vec4f,
}

@vertex
fn vertex(@builtin(vertex_index) vertex: u32) -> SplatFragment {
    let texel = first_texel_of(pairs[first_pair.x + vertex / 3u].y);
    let own = unpacked_footprint(textureLoad(footprints, texel, 0), textureLoad(footprints, texel + vec2u(1u, 0u), 0));
    let corner = vertex % 3u;

    var out: SplatFragment;
    // The corners make an equilateral triangle round the unit circle.
    out.offset = visible_reach(own.color.a) * vec2f((f32(corner) - 1.0) * sqrt(3.0), select(1.0, -2.0, corner == 1u));
    out.pixel = clip_from_pixel(own.center.xy + out.offset.x * own.first_axis_px + vec2f(0.0, out.offset.y * own.second_axis_px), own.center.z, 1.0);
    out.color = own.color;
    @if(among_fragments) {
        let nearer_px = dot(own.rise_px, out.offset) - own.thickness_px - frame.stroke_clearance_px;
        out.far_side_depth = own.center.z + nearer_px * depth_per_px(own.center.z, 1.0);
    }
    return out;
}

@fragment
fn fragment(in: SplatFragment) -> Slabs {
    @if(among_fragments) let depth_per_step = vec2f(dpdx(in.far_side_depth), dpdy(in.far_side_depth));
    let squared_offset = dot(in.offset, in.offset);
    let alpha = in.color.a * exp(-0.5 * squared_offset);
    if (squared_offset >= CUTOFF * CUTOFF) | (alpha < MIN_ALPHA) {
        discard;
    }
    let color = vec4f(in.color.rgb, 1.0) * alpha;
    @if(!among_fragments) return Slabs(color);
    @if(among_fragments) {
        // A stroke is judged by its centre, as it is among surfaces.
        let limits = textureLoad(slab_limits, vec2i(in.pixel.xy), 0);
        let far_sides = in.far_side_depth + depth_per_step * mat2x2f(unpack2x16float(limits.z), unpack2x16float(limits.w));
        let is_past_limits = far_sides > bitcast<vec2f>(limits.xy);
        let is_nearer = vec2f(f32(all(is_past_limits)), f32(is_past_limits.y)) * f32(limits.x != 0u);
        return Slabs(color * (1.0 - is_nearer.y), color * (is_nearer.y - is_nearer.x), color * is_nearer.x);
    }
}
