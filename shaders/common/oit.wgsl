// Order-independent transparency (OIT): each pixel has a linked list of translucent fragments, in no order (Yang and
// others, 2010). `post/oit_composite.wgsl` sorts and blends them.

import package::common::camera::{model, pixel_index};

// One fragment of a surface, a line or a point.
struct OitFragment {
    // The index of the pixel's next fragment plus one, or 0 at the end of the list.
    next: u32,
    // A surface's depth at the pixel's centre, or a stroke's at its own centre.
    depth: f32,
    // The highest bits hold the draw order. Below them come the two OIT_IS flags, and then the samples that are
    // covered.
    bits: u32,
    // Two half floats: a surface's slope, or the offset from the pixel's centre to a stroke's centre.
    shape: u32,
    // The colour is premultiplied, and in half floats.
    red_green: u32,
    blue_alpha: u32,
    // A stroke has its radius and steepness here, as half floats. A surface has four bytes: its transmittance, and its
    // blur.
    extra: u32,
    // The refraction offset in pixels, as half floats, and the fraction by which blue and red differ from it.
    @if(refracts) refraction_offset: u32,
    @if(refracts) dispersion: f32,
}

const ALL_SAMPLES = 15u;
const OIT_IS_STROKE = 16u;
const OIT_IS_FILL = 32u;

// Fragments at one depth are blended in this order, and then in the file's.
const PRIORITY_HALO = 0u;
const PRIORITY_PLAIN = 1u;
const PRIORITY_TRANSLUCENT_LINE = 2u;
const PRIORITY_POINT = 3u;

struct Heads {
    // The number of fragments that have been asked for, which may be more than there is room for.
    count: atomic<u32>,
    // The index of each pixel's first fragment plus one, or 0 for an empty list.
    firsts: array<atomic<u32>>,
}

@group(0) @binding(8) var<storage, read_write> heads: Heads;
@group(0) @binding(9) var<storage, read_write> oit_fragments: array<OitFragment>;

// `material` tells one placement's materials apart.
fn draw_order_bits(priority: u32, placement: u32, material: u32) -> u32 {
    return (priority << 30u) | (((model.first_placement + placement) & 0xFFFFu) << 14u) | ((material & 0xFFu) << 6u);
}

fn list_head(pixel: vec2f) -> u32 {
    return atomicLoad(&heads.firsts[pixel_index(pixel)]);
}

fn new_oit_fragment(depth: f32, bits: u32, shape: vec2f, color: vec4f, extra: u32) -> OitFragment {
    var entry: OitFragment;
    entry.depth = depth;
    entry.bits = bits;
    entry.shape = pack2x16float(shape);
    entry.red_green = pack2x16float(color.rg);
    entry.blue_alpha = pack2x16float(color.ba);
    entry.extra = extra;
    return entry;
}

fn add_oit_fragment(pixel: vec2f, entry: OitFragment) {
    let link = atomicAdd(&heads.count, 1u) + 1u;
    if link <= arrayLength(&oit_fragments) {
        var linked = entry;
        linked.next = atomicExchange(&heads.firsts[pixel_index(pixel)], link);
        oit_fragments[link - 1u] = linked;
    }
}
