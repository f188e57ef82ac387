// What the line pass's three stages hand to one another.

import package::common::exact::fenced;

// A point of a string, in its mesh's space.
struct Point {
    position: vec3f,
    // Its cell, above MARK_BITS bits of marks.
    slot_and_marks: u32,
}

// A straight piece of a line, on screen and clipped to the picture.
struct Segment {
    // Pixel, depth, and place in the pattern in bits.
    start: vec4f,
    end: vec4f,
    // At a joint, the two segments share out the wedge between them along one direction: this, packed.
    start_cut: u32,
    end_cut: u32,
    // The ink's index, above SEGMENT_FLAG_BITS bits of flags.
    style_and_flags: u32,
    placement: u32,
    // Across a loop's seam: the segment on the other side.
    link: u32,
    // For attributes: the point that it leaves, and how much of the way to the next its two ends are.
    point: u32,
    fractions: vec2f,
}

// What a stretch of points adds up to. Two stretches combine by `followed_by`.
struct ChunkTotals {
    // In bits, modulo the pattern's 16.
    phase: f32,
    // Non-zero if the pattern began anew, so that what came before does not count.
    restarted: u32,
    segments: u32,
    // The first segment of the last string begun, plus one; 0 if none began.
    string_start: u32,
}

fn wrapped(bits: f32) -> f32 {
    return fenced(fenced(bits) - 16.0 * floor(bits / 16.0));
}

fn followed_by(first: ChunkTotals, second: ChunkTotals) -> ChunkTotals {
    return ChunkTotals(
        select(wrapped(first.phase + second.phase), second.phase, second.restarted != 0u),
        first.restarted | second.restarted,
        first.segments + second.segments,
        select(first.string_start, first.segments + second.string_start, second.string_start != 0u),
    );
}

// One batch of lines.
struct Job {
    batch: u32,
    chunk_count: u32,
    // 0 while tallying, 1 while writing segments.
    writes: u32,
    // 0 where attributes vary along the line.
    simplifies: u32,
}

@group(2) @binding(0) var<uniform> job: Job;
// Each chunk's own tally; after the scan, the tally of all before it.
@group(2) @binding(1) var<storage, read_write> chunk_totals: array<ChunkTotals>;

// The share of the way along a segment in space, given the share on screen and 1/w at its ends.
fn fraction_in_space(screen_fraction: f32, inverse_w: vec2f) -> f32 {
    return screen_fraction * inverse_w.y / mix(inverse_w.x, inverse_w.y, screen_fraction);
}
