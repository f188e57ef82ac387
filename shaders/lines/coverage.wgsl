// Works out how much of a pixel one segment covers.
//
//          wedge
//     ______.--.            A segment draws its body, and its part of the wedge outside each joint.
//    | body |\  \           Bodies and wedges together are exactly the points within the radius of the
//    a------b-\--\ ...      line, and they meet without overlap on the outside of a turn. So the
//    |______|  \  \         anti-aliased rim is blended once, however short the segments are.
//

import package::constants::{CAPS_BUTT, CAPS_ROUND, CAPS_SQUARE, SEGMENT_END_JOINED, SEGMENT_START_JOINED};
import package::common::camera::frame;
import package::lines::segment::{fraction_in_space, wrapped};
import package::strokes::band_coverage;

struct SegmentShape {
    start: vec2f,
    end: vec2f,
    direction: vec2f,
    start_cut: vec2f,
    end_cut: vec2f,
    // The place in the pattern at both ends, in bits.
    phases: vec2f,
    @if(metric_dashes) inverse_w: vec2f,
    radius_px: f32,
    // The pattern is in the low half, and the segment's flags are in the high half.
    pattern_and_flags: u32,
}

struct Coverage {
    coverage: f32,
    // The fraction of the way along the segment at which the pixel's nearest point lies.
    fraction: f32,
}

fn direction_between(start: vec2f, end: vec2f) -> vec2f {
    let size = distance(start, end);
    return select(vec2f(1.0, 0.0), (end - start) / max(size, 1e-12), size > 1e-12);
}

fn joined_ends(flags: u32) -> vec2<bool> {
    return (vec2u(flags) & vec2u(SEGMENT_START_JOINED, SEGMENT_END_JOINED)) != vec2u(0u);
}

// Returns the lit length of the pattern from 0 to `bits`.
fn lit_length(pattern: u32, bits: f32) -> f32 {
    let within = wrapped(bits);
    let bit = u32(within);
    let whole_bits = f32(countOneBits(pattern)) * floor(bits / 16.0) + f32(countOneBits(pattern & ((1u << bit) - 1u)));
    return whole_bits + f32((pattern >> bit) & 1u) * fract(within);
}

// Returns the lit fraction of the pattern within `reach` bits of `middle`.
fn lit_fraction(pattern: u32, middle: f32, reach: f32) -> f32 {
    @if(fine_dashes) {
        let within = wrapped(middle);
        return saturate((lit_length(pattern, within + reach) - lit_length(pattern, within - reach)) / (2.0 * reach));
    }
    @if(!fine_dashes) {
        let first = floor(middle - reach);
        let two_bits = (pattern | (pattern << 16u)) >> (u32(i32(first)) & 15u);
        return mix(f32(two_bits & 1u), f32((two_bits >> 1u) & 1u), saturate((middle + reach - first - 1.0) / (2.0 * reach)));
    }
}

// Returns the distance to the nearest lit bit, in bits.
fn gap_bits(pattern: u32, bits: f32) -> f32 {
    let within = wrapped(bits);
    // The pattern is rotated so that the pixel's own bit is bit 0, and again bit 16.
    let around = ((pattern | (pattern << 16u)) >> (u32(within) & 15u)) & 0xFFFFu;
    let ahead = f32(countTrailingZeros(around)) - fract(within);
    let behind = f32(countLeadingZeros(around << 16u)) + fract(within);
    return max(min(ahead, behind), 0.0);
}

fn segment_coverage(shape: SegmentShape, pixel: vec2f) -> Coverage {
    let pattern = shape.pattern_and_flags & 0xFFFFu;
    let joined = joined_ends(shape.pattern_and_flags >> 16u);
    let from_start = pixel - shape.start;
    let from_end = pixel - shape.end;
    // `past` is how far past each end the pixel is. It is negative along the body.
    let past = vec2f(-dot(from_start, shape.direction), dot(from_end, shape.direction));
    let across = dot(from_start, vec2f(-shape.direction.y, shape.direction.x));
    let length_px = max(-past.x - past.y, 1e-6);
    let fraction = saturate(-past.x / length_px);
    let belongs_to_neighbour = (joined.x && past.x > 0.0 && dot(from_start, shape.start_cut) < 0.0)
        || (joined.y && past.y >= 0.0 && dot(from_end, shape.end_cut) >= 0.0);

    // Square dashes stay square at a string's ends.
    @if(!round_dashes) let caps = select(frame.caps, CAPS_BUTT, (frame.caps == CAPS_ROUND) & (pattern != 0xFFFFu));
    @if(round_dashes) let caps = frame.caps;
    let is_round = joined | vec2(caps == CAPS_ROUND);
    let round_past = select(vec2f(0.0), max(past, vec2f(0.0)), is_round);
    let flat_ends = select(saturate(select(0.5, shape.radius_px + 0.5, caps == CAPS_SQUARE) - past), vec2f(1.0), is_round);
    var along = max(round_past.x, round_past.y);

    var bits_per_px = (shape.phases.y - shape.phases.x) / length_px;
    var bits = mix(shape.phases.x, shape.phases.y, fraction);
    @if(metric_dashes) {
        let inverse_w = mix(shape.inverse_w.x, shape.inverse_w.y, fraction);
        bits_per_px *= shape.inverse_w.x / inverse_w * shape.inverse_w.y / inverse_w;
        bits = mix(shape.phases.x, shape.phases.y, fraction_in_space(fraction, shape.inverse_w));
    }
    var dashes = 1.0;
    @if(round_dashes) { along += gap_bits(pattern, bits) / max(bits_per_px, 1e-9); }
    @if(!round_dashes) {
        // The pattern is box-filtered over one pixel. A cap or wedge takes a single place in the pattern: this
        // segment's end.
        let outside = select(vec2f(0.0), vec2f(0.02, -0.02), past > vec2f(0.5));
        let reach = select(max(bits_per_px / 2.0, 0.004), 0.01, any(past > vec2f(0.5)));
        dashes = select(lit_fraction(pattern, bits + outside.x + outside.y, reach), 1.0, pattern == 0xFFFFu);
    }
    let coverage = band_coverage(length(vec2f(along, across)), shape.radius_px) * flat_ends.x * flat_ends.y * dashes;
    return Coverage(select(coverage, 0.0, belongs_to_neighbour), fraction);
}
