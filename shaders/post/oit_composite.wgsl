// Sorts each pixel's OIT fragments and blends them over the opaque picture.
//
//   eye ──▶ fragment ──▶ fragment ──▶ rough glass ──▶ fragment ──▶ tail ──▶ opaque
//           └────────────── front ──────────────┘     └───────── behind ─────────┘
//
// The nearest fragments are blended exactly. All further ones make the tail: one fragment of their mean colour. What is
// behind rough or thick glass goes to the backdrop, which `screen.wgsl` blurs, refracts and adds to the front.
// Nothing depends on the order in which the fragments were listed, so a frame is the same every time.

import package::constants::{MAX_GATHERED_FRAGMENTS, MAX_SORTED_FRAGMENTS, PLANAR_FILL_BIAS_PX};
import package::common::camera::{depth_per_px, depth_rounding};
import package::common::depth_slope::{coplanar_tolerance_px, stroke_tolerance_px};
import package::common::full_screen::full_screen_corner;
import package::common::oit::{ALL_SAMPLES, OIT_IS_FILL, OIT_IS_STROKE, list_head, oit_fragments};

@group(0) @binding(6) var opaque: texture_2d<f32>;
@group(0) @binding(7) var opaque_samples: texture_multisampled_2d<f32>;

struct Composite {
    @location(0) front: vec4f,
    // How much of each colour of the backdrop the front transmits, and how much it blurs the backdrop.
    @if(blurs) @location(1) filter_and_blur: vec4f,
    @if(blurs) @location(2) behind: vec4f,
    // The offset in pixels at which the backdrop's green is read, and how much further off its blue is.
    @if(blurs && refracts) @location(3) refraction_px: vec4f,
}

// The tail's sums are in fixed point, since a sum of floats depends on its order.
struct Tail {
    color: vec4u,
    // The sum of -log2(1 - alpha).
    absorbance: u32,
}

const FIXED_ONE = 4096.0;

// Indices into `oit_fragments`, nearest first.
var<private> sorted: array<u32, MAX_SORTED_FRAGMENTS>;
var<private> count: u32;
var<private> tail: Tail;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    var depth = 0.0;
    @if(empty_lists) { depth = 1.0; }
    return full_screen_corner(corner, depth);
}

fn color_of(entry: u32) -> vec4f {
    return vec4f(unpack2x16float(oit_fragments[entry].red_green), unpack2x16float(oit_fragments[entry].blue_alpha));
}

// Compares by the file's order, and failing that by an arbitrary order that is always the same.
fn is_drawn_later(a: u32, b: u32) -> bool {
    if oit_fragments[a].bits != oit_fragments[b].bits {
        return oit_fragments[a].bits > oit_fragments[b].bits;
    }
    if oit_fragments[a].red_green != oit_fragments[b].red_green {
        return oit_fragments[a].red_green > oit_fragments[b].red_green;
    }
    return oit_fragments[a].blue_alpha > oit_fragments[b].blue_alpha;
}

fn is_nearer(a: u32, b: u32) -> bool {
    let gap = oit_fragments[a].depth - oit_fragments[b].depth;
    if gap == 0.0 {
        return is_drawn_later(a, b);
    }
    return gap > 0.0;
}

// As among opaque surfaces, a stroke is judged by its centre. The surface's plane is known only at this pixel, so the
// further that is from the centre, the more is allowed for the surface's curvature.
fn stroke_lies_over(stroke: u32, surface: u32, gap_px: f32) -> bool {
    let slope = unpack2x16float(oit_fragments[surface].shape);
    let to_center = unpack2x16float(oit_fragments[stroke].shape);
    let rise_px = dot(slope, to_center);
    let curving_px = 0.5 * abs(rise_px) * saturate(length(to_center) / 2.0);
    let fill_bias_px = select(0.0, PLANAR_FILL_BIAS_PX, (oit_fragments[surface].bits & OIT_IS_FILL) != 0u);
    return gap_px - rise_px + stroke_tolerance_px(slope) + curving_px + fill_bias_px >= 0.0;
}

// Returns whether `a` covers `b`, allowing for fragments that are coplanar.
fn lies_over(a: u32, b: u32) -> bool {
    let step = depth_per_px(oit_fragments[a].depth, 1.0);
    let gap_px = (oit_fragments[a].depth - oit_fragments[b].depth) / step;
    let is_stroke = (vec2u(oit_fragments[a].bits, oit_fragments[b].bits) & vec2u(OIT_IS_STROKE)) != vec2u(0u);
    if is_stroke.x != is_stroke.y {
        return stroke_lies_over(select(b, a, is_stroke.x), select(a, b, is_stroke.x), select(-gap_px, gap_px, is_stroke.x)) == is_stroke.x;
    }
    var tolerance_px = coplanar_tolerance_px(unpack2x16float(oit_fragments[a].shape)) + depth_rounding(oit_fragments[a].depth, 1.0) / step;
    if is_stroke.x {
        // Lines that cross in one plane differ in depth by their steepness, over the width of the crossing.
        let radius_and_steepness = unpack2x16float(oit_fragments[a].extra) + unpack2x16float(oit_fragments[b].extra);
        tolerance_px = 0.3 + 1.5 * radius_and_steepness.y * (radius_and_steepness.x + 1.0);
    }
    if abs(gap_px) <= tolerance_px {
        return is_drawn_later(a, b);
    }
    return gap_px > 0.0;
}

fn add_to_tail(entry: u32) {
    let color = color_of(entry) * f32(countOneBits(oit_fragments[entry].bits & ALL_SAMPLES)) / 4.0;
    tail.color += vec4u(color * FIXED_ONE + 0.5);
    tail.absorbance += u32(-log2(max(1.0 - color.a, 1e-3)) * FIXED_ONE + 0.5);
}

// Sorts the nearest fragments by insertion, and adds the rest to the tail. Returns whether every fragment covers the
// whole pixel.
fn gather(first: u32) -> bool {
    var common_samples = ALL_SAMPLES;
    var link = first;
    for (var gathered = 0u; link != 0u && gathered < MAX_GATHERED_FRAGMENTS; gathered++) {
        let entry = link - 1u;
        link = oit_fragments[entry].next;
        common_samples &= oit_fragments[entry].bits;
        var place = count;
        while place > 0u && is_nearer(entry, sorted[place - 1u]) {
            if place < MAX_SORTED_FRAGMENTS {
                sorted[place] = sorted[place - 1u];
            } else {
                add_to_tail(sorted[place - 1u]);
            }
            place--;
        }
        if place < MAX_SORTED_FRAGMENTS {
            sorted[place] = entry;
        } else {
            add_to_tail(entry);
        }
        count = min(count + 1u, MAX_SORTED_FRAGMENTS);
    }
    return common_samples == ALL_SAMPLES;
}

// `lies_over` is not a strict order, so it only corrects the order by depth.
fn resolve_near_ties() {
    for (var next = 1u; next < count; next++) {
        let entry = sorted[next];
        var place = next;
        while place > 0u && lies_over(entry, sorted[place - 1u]) {
            sorted[place] = sorted[place - 1u];
            place--;
        }
        sorted[place] = entry;
    }
}

fn tail_over(base: vec4f) -> vec4f {
    let alpha = 1.0 - exp2(-f32(tail.absorbance) / FIXED_ONE);
    return vec4f(tail.color) / max(f32(tail.color.a), 1.0) * alpha + base * (1.0 - alpha);
}

// Blends, from near to far, the fragments that cover any of these samples.
fn blend(samples: u32, base: vec4f) -> Composite {
    var out: Composite;
    var color = vec4f(0.0);
    var passed = vec4f(1.0);
    var has_backdrop = false;
    for (var place = 0u; place < count; place++) {
        let entry = sorted[place];
        let bits = oit_fragments[entry].bits;
        if (bits & samples) == 0u {
            continue;
        }
        let own = color_of(entry);
        color += own * passed;
        @if(!transmission) { passed *= 1.0 - own.a; }
        @if(transmission) {
            let glass = select(unpack4x8unorm(oit_fragments[entry].extra), vec4f(vec3f(1.0 - own.a), 0.0), (bits & OIT_IS_STROKE) != 0u);
            passed *= vec4f(glass.rgb, 1.0 - own.a);
            @if(blurs) {
                var distorts = glass.a > 0.0;
                @if(refracts) {
                    let refraction_px = unpack2x16float(oit_fragments[entry].refraction_offset);
                    out.refraction_px += vec4f(refraction_px, refraction_px * oit_fragments[entry].dispersion);
                    distorts = distorts || any(refraction_px != vec2f(0.0));
                }
                if distorts && !has_backdrop {
                    has_backdrop = true;
                    out.front = color;
                    out.filter_and_blur = vec4f(passed.rgb, 0.0);
                    color = vec4f(0.0);
                    passed = vec4f(1.0);
                }
                out.filter_and_blur.a = max(out.filter_and_blur.a, glass.a);
            }
        }
    }
    color += tail_over(base) * passed;
    @if(!blurs) { out.front = color; }
    @if(blurs) {
        out.behind = color;
        out.front = select(color, out.front, has_backdrop);
    }
    return out;
}

// This variant is drawn first and nearest, so that the depth test spares pixels with empty lists the sorting.
@if(empty_lists)
@fragment
fn fragment(@builtin(position) pixel: vec4f) -> Composite {
    if list_head(pixel.xy) != 0u {
        discard;
    }
    var out: Composite;
    out.front = textureLoad(opaque, vec2i(pixel.xy), 0);
    @if(blurs) { out.behind = out.front; }
    return out;
}

@if(!empty_lists)
@fragment
fn fragment(@builtin(position) pixel: vec4f) -> Composite {
    let is_whole = gather(list_head(pixel.xy));
    resolve_near_ties();
    let mean_base = textureLoad(opaque, vec2i(pixel.xy), 0);
    @if(!multisampled) return blend(ALL_SAMPLES, mean_base);
    @if(multisampled) {
        // A pixel's samples differ only where the edge of a fragment crosses it.
        let rounds = select(4u, 1u, is_whole);
        let fraction = 1.0 / f32(rounds);
        var mean: Composite;
        for (var sample = 0u; sample < rounds; sample++) {
            let own = blend(1u << sample, select(textureLoad(opaque_samples, vec2i(pixel.xy), i32(sample)), mean_base, is_whole));
            mean.front += own.front * fraction;
            @if(blurs) {
                mean.filter_and_blur = vec4f(mean.filter_and_blur.rgb + own.filter_and_blur.rgb * fraction, max(mean.filter_and_blur.a, own.filter_and_blur.a));
                mean.behind += own.behind * fraction;
                @if(refracts) { mean.refraction_px = select(mean.refraction_px, own.refraction_px, any(own.refraction_px != vec4f(0.0))); }
            }
        }
        return mean;
    }
}
