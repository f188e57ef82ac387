// The data that the line pass's stages hand to one another.

import package::common::exact::fenced;

// A point of a string, in its mesh's space.
struct Point {
    position: vec3f,
    // The point's feature slot sits above MARK_BITS bits of marks.
    slot_and_marks: u32,
}

// A straight piece of a line, on screen and clipped to the picture.
struct Segment {
    // Each end has its pixel, its depth, and its place in the pattern in bits.
    start: vec4f,
    end: vec4f,
    // At a joint, the two segments divide the wedge between them along one direction, the cut. These hold it packed.
    start_cut: u32,
    end_cut: u32,
    // The stroke style's index sits above SEGMENT_FLAG_BITS bits of flags.
    style_and_flags: u32,
    placement: u32,
    // At a loop's seam, this is the index of the segment on the other side.
    link: u32,
    // Attributes are interpolated from this point to the next, at these fractions of the way for the segment's two
    // ends.
    point: u32,
    fractions: vec2f,
    // The style's plain colour in two words, its pattern, and the bits of its radius. They are copied here once, since
    // every vertex of every round would otherwise look them up.
    look: vec4u,
}

// The totals of a run of points. Two runs combine by `followed_by`.
struct ChunkTotals {
    // The phase is in bits, modulo the pattern's 16.
    phase: f32,
    // This is non-zero if the pattern began anew, so that what came before does not count.
    restarted: u32,
    segments: u32,
    // The index of the first segment of the last string begun, plus one, or 0 if none began.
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
    // This is 0 while counting, and 1 while writing segments.
    writes: u32,
    // This is 0 where attributes vary along the line, so that no segments are merged.
    simplifies: u32,
    // The number of segments that there is room for.
    @size(16) capacity: u32,
}

// The arguments of a batch's indirect draw. Each instance is a segment.
struct DrawArguments {
    vertex_count: u32,
    instance_count: u32,
    first_vertex: u32,
    first_instance: u32,
}

@group(2) @binding(0) var<uniform> job: Job;
// Each chunk's own totals. The scan replaces them with the totals of all the chunks before it.
@group(2) @binding(1) var<storage, read_write> chunk_totals: array<ChunkTotals>;

// Returns the fraction of the way along a segment in space, given the fraction on screen and 1/w at its ends.
fn fraction_in_space(screen_fraction: f32, inverse_w: vec2f) -> f32 {
    return screen_fraction * inverse_w.y / mix(inverse_w.x, inverse_w.y, screen_fraction);
}

// Returns the indices of the details at the two ends of the segment that leaves a point.
fn detail_indices(point: u32) -> vec2u {
    @if(departures) return 2u * point + vec2u(1u, 2u);
    @if(!departures) return point + vec2u(0u, 1u);
}
