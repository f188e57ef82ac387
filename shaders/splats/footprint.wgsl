// A splat's footprint: its Gaussian as one frame sees it. `project.wgsl` writes the footprints, and `draw.wgsl` reads them.
//
// They are kept in a texture, two texels each, because a device may bind no more than 128 MiB of a buffer.

import package::constants::{CUTOFF, FOOTPRINTS_PER_ROW};

struct Footprint {
    // The centre's pixel position and depth.
    center: vec3f,
    // The offsets in pixels of one standard deviation along two conjugate axes. The second axis is vertical.
    first_axis_px: vec2f,
    second_axis_px: f32,
    // How much nearer the splat's mean plane comes along each of those axes, in pixels of depth.
    rise_px: vec2f,
    // The standard deviation about that plane, in pixels of depth.
    thickness_px: f32,
    // The colour is in the space of the blend, and is not premultiplied.
    color: vec4f,
}

// An alpha below this cannot change a picture of 8 bits.
const MIN_ALPHA = 1.0 / 255.0;

// Returns how many standard deviations from its centre a splat shows.
fn visible_reach(opacity: f32) -> f32 {
    return min(CUTOFF, sqrt(2.0 * max(log(opacity / MIN_ALPHA), 0.0)));
}

fn first_texel_of(footprint: u32) -> vec2u {
    return vec2u(2u * (footprint % FOOTPRINTS_PER_ROW), footprint / FOOTPRINTS_PER_ROW);
}

fn halves(first: f32, second: f32) -> u32 {
    const LARGEST = vec2f(65000.0);
    return pack2x16float(clamp(vec2f(first, second), -LARGEST, LARGEST));
}

fn packed_footprint(own: Footprint) -> array<vec4u, 2> {
    return array(
        vec4u(bitcast<vec3u>(own.center), halves(own.first_axis_px.x, own.first_axis_px.y)),
        vec4u(halves(own.second_axis_px, own.thickness_px), halves(own.rise_px.x, own.rise_px.y), halves(own.color.r, own.color.g), halves(own.color.b, own.color.a)),
    );
}

fn unpacked_footprint(first: vec4u, second: vec4u) -> Footprint {
    let sizes_px = unpack2x16float(second.x);
    let color = vec4f(unpack2x16float(second.z), unpack2x16float(second.w));
    return Footprint(bitcast<vec3f>(first.xyz), unpack2x16float(first.w), sizes_px.x, unpack2x16float(second.y), sizes_px.y, color);
}
