// The line pass's count and write stages. Each thread steps along one chunk of points, on screen.
//
// It measures every segment, merges those that are straight to within the tolerance, and clips what is left. The shader
// runs twice, and takes the same steps both times: once to total the lengths and count the segments, and, after the
// scan, once to write each segment in its place with its true phase.

import package::constants::{
    BUILD_THREADS, CHUNK_IS_EDGE, DASH_UNITS_MODEL, DASH_UNITS_WORLD, MARK_BITS, MARK_JOINT, MARK_REACHED,
    MARK_STARTS_PATTERN, OVERRIDE_HIDDEN, SEGMENT_CLOSES_LOOP, SEGMENT_END_JOINED, SEGMENT_FLAG_BITS, SEGMENT_IS_EDGE,
    SEGMENT_OPENS_LOOP, SEGMENT_START_JOINED,
};
import package::common::branching::per_invocation;
import package::common::camera::{
    Placement, depth_per_px, frame, has_flag, homogeneous_pixel, placements, screen_position, view_position,
    world_vector,
};
import package::lines::segment::{
    ChunkTotals, Point, Segment, chunk_totals, detail_indices, fraction_in_space, job, wrapped,
};
import package::strokes::{Detail, HALO_PX, detail_normal, plain_color, stroke_styles};

// Longer merges would lose the tolerance in rounding.
const MAX_MERGED_PX = 256.0;

// A run of segments of one placement of one mesh.
struct Chunk {
    first_point: u32,
    segment_count: u32,
    placement: u32,
    style_and_flags: u32,
}

@group(2) @binding(2) var<storage> chunks: array<Chunk>;
@group(2) @binding(3) var<storage> points: array<Point>;
@group(2) @binding(4) var<storage> details: array<Detail>;
@group(2) @binding(5) var<storage, read_write> segments: array<Segment>;

struct PlacedPoint {
    @if(metric_dashes) mesh: vec3f,
    view: vec3f,
    // The screen position means nothing behind the near plane.
    screen: vec3f,
    slot_and_marks: u32,
}

// One or more segments, as one straight piece from `start` to `end`.
struct Span {
    start: vec3f,
    end: vec3f,
    // The pattern's phase at both ends, and its length between them.
    phases: vec2f,
    bits: f32,
    // The fractions of the way from the first point to the next at which the ends lie. They are 0 and 1 unless the span
    // is clipped.
    fractions: vec2f,
}

fn place(placement: Placement, index: u32) -> PlacedPoint {
    let point = points[index];
    var placed: PlacedPoint;
    @if(metric_dashes) { placed.mesh = point.position; }
    placed.view = view_position(placement, point.position);
    placed.screen = screen_position(placed.view);
    placed.slot_and_marks = point.slot_and_marks;
    return placed;
}

fn marked(point: PlacedPoint, mark: u32) -> bool {
    return (point.slot_and_marks & mark) != 0u;
}

// Returns a negative distance behind the near plane. An orthographic view has no singularity there, so it is left to
// `clipped`.
fn clearance_m(point: PlacedPoint) -> f32 {
    return select(1.0, -point.view.z - frame.near_m * 1.0001, frame.perspective > 0.0);
}

@if(metric_dashes)
fn metric_bits(placement: Placement, a: PlacedPoint, b: PlacedPoint) -> f32 {
    let step = b.mesh - a.mesh;
    return length(select(world_vector(placement, step), step, frame.dash_units == DASH_UNITS_MODEL)) * frame.bits_per_dash_unit;
}

// Returns the direction on screen from one point toward the next, even if that is behind the eye.
fn cut_between(here: PlacedPoint, next: PlacedPoint) -> u32 {
    let a = homogeneous_pixel(here.view);
    let step = homogeneous_pixel(next.view) - a;
    let direction = step.xy - a.xy / a.z * step.z;
    let size = max(abs(direction.x), abs(direction.y));
    return pack2x16snorm(normalize(select(vec2f(1.0, 0.0), direction / max(size, 1e-37), size > 1e-37)));
}

@if(silhouettes)
fn is_silhouette(placement: Placement, index: u32, start: PlacedPoint) -> bool {
    let to_viewer = select(vec3f(0.0, 0.0, 1.0), -start.view, frame.perspective > 0.0);
    let first = dot(detail_normal(placement, details[index]), to_viewer);
    let second = dot(detail_normal(placement, details[index + 1u]), to_viewer);
    return (first > 0.0) != (second > 0.0);
}

fn starting_phase(placement: Placement, index: u32, dash_units_per_px: f32) -> f32 {
    @if(!measured) return 0.0;
    @if(measured) {
        let world_scale = length(vec3f(length(placement.row_x.xyz), length(placement.row_y.xyz), length(placement.row_z.xyz))) / sqrt(3.0);
        return wrapped(details[detail_indices(index).x].distance * select(world_scale, 1.0, frame.dash_units == DASH_UNITS_MODEL) * frame.bits_per_authored_unit * dash_units_per_px);
    }
}

// Returns the part of a segment that is in front of the near plane, and advances the phase over the whole segment.
fn first_span(placement: Placement, a: PlacedPoint, b: PlacedPoint, bits_per_px: f32, totals: ptr<function, ChunkTotals>) -> Span {
    let clearances = vec2f(clearance_m(a), clearance_m(b));
    let is_cut = clearances < vec2f(0.0);
    let crossing = clearances.x / select(1.0, clearances.x - clearances.y, is_cut.x != is_cut.y);
    let on_plane = screen_position(vec3f(mix(a.view.xy, b.view.xy, crossing), -frame.near_m * 1.0001));
    var span = Span(select(a.screen, on_plane, is_cut.x), select(b.screen, on_plane, is_cut.y), vec2f(0.0), 0.0, vec2f(0.0));
    span.fractions = select(select(vec2f(0.0, 1.0), vec2f(crossing), is_cut), vec2f(0.0), all(is_cut));
    @if(metric_dashes) {
        let bits = metric_bits(placement, a, b);
        span.bits = bits * (span.fractions.y - span.fractions.x);
        span.phases = (*totals).phase + bits * span.fractions;
        (*totals).phase = wrapped((*totals).phase + wrapped(bits));
    }
    @if(!metric_dashes) {
        span.bits = select(distance(span.start.xy, span.end.xy) * bits_per_px, 0.0, all(is_cut));
        // What the near plane cuts off has no length on screen, so the first point in view anchors the pattern.
        span.phases = select(vec2f((*totals).phase, wrapped((*totals).phase + wrapped(span.bits))), vec2f(wrapped(-span.bits), 0.0), is_cut.x);
        (*totals).phase = span.phases.y;
        (*totals).restarted |= u32(is_cut.x);
    }
    return span;
}

// Clips a span to the picture and a margin, and to the depth range. `bits` is negative if nothing is left.
// It measures from the end that is nearer to the picture: the other may be millions of pixels away.
fn clipped(span: Span, margin_px: f32) -> Span {
    let middle = frame.size_px / 2.0;
    let backward = distance(span.start.xy, middle) > distance(span.end.xy, middle);
    let near = select(span.start, span.end, backward);
    let far = select(span.end, span.start, backward);
    let step = far - near;
    let safe_step = select(step, vec3f(1e-20), abs(step) < vec3f(1e-20));
    let to_low = (vec3f(-margin_px, -margin_px, -1e-9) - near) / safe_step;
    let to_high = (vec3f(frame.size_px + margin_px, 1.000001) - near) / safe_step;
    let enters = min(to_low, to_high);
    let leaves = max(to_low, to_high);
    let inside = vec2f(max(max(enters.x, enters.y), max(enters.z, 0.0)), min(min(leaves.x, leaves.y), min(leaves.z, 1.0)));

    let inverse_w = select(vec2f(1.0), vec2f(near.z, far.z) - frame.depth_from_distance.y, frame.perspective > 0.0);
    let in_perspective = vec2f(fraction_in_space(inside.x, inverse_w), fraction_in_space(inside.y, inverse_w));
    let in_space = select(inside, in_perspective, frame.perspective > 0.0);
    // Choosing this at compile time, by `metric_dashes`, crashes the software driver of Mesa 22.3.
    let along = select(inside, in_space, (frame.dash_units == DASH_UNITS_WORLD) | (frame.dash_units == DASH_UNITS_MODEL)) * span.bits;
    let phases = select(span.phases.x + along, span.phases.y - along.yx, backward);
    let fractions = mix(span.fractions.xx, span.fractions.yy, select(in_space, 1.0 - in_space.yx, backward));
    let first = near + step * inside.x;
    let last = select(near + step * inside.y, far, inside.y >= 1.0);
    let bits = select(-1.0, max(along.y - along.x, 0.0), inside.x <= inside.y);
    return Span(select(first, last, backward), select(last, first, backward), wrapped(phases.x) + vec2f(0.0, bits), bits, fractions);
}

fn write_segment(index: u32, chunk: Chunk, look: vec4u, span: Span, point: u32, cuts: vec2u, flags: u32, string_start: u32) {
    // A loop's last segment writes the link of its first, so that member is left alone here.
    segments[index].start = vec4f(span.start, span.phases.x);
    segments[index].end = vec4f(span.end, span.phases.y);
    segments[index].start_cut = cuts.x;
    segments[index].end_cut = cuts.y;
    segments[index].style_and_flags = ((chunk.style_and_flags >> SEGMENT_FLAG_BITS) << SEGMENT_FLAG_BITS) | flags;
    segments[index].placement = chunk.placement;
    segments[index].look = look;
    @if(detailed || feature_slots) { segments[index].point = point; }
    @if(detailed) { segments[index].fractions = span.fractions; }
    @if(blended) if (flags & SEGMENT_CLOSES_LOOP) != 0u && string_start != 0u {
        segments[index].link = string_start - 1u;
        segments[string_start - 1u].link = index;
    }
}

fn joint_flags(start: PlacedPoint, end: PlacedPoint, after: PlacedPoint) -> u32 {
    let start_joined = marked(start, MARK_JOINT) && clearance_m(start) >= 0.0;
    let end_joined = marked(end, MARK_JOINT) && clearance_m(end) >= 0.0;
    return select(0u, SEGMENT_START_JOINED, start_joined) | select(0u, SEGMENT_END_JOINED, end_joined)
        | select(0u, SEGMENT_OPENS_LOOP, start_joined && !marked(start, MARK_REACHED))
        | select(0u, SEGMENT_CLOSES_LOOP, end_joined && !marked(after, MARK_REACHED));
}

@compute @workgroup_size(BUILD_THREADS)
fn build(@builtin(global_invocation_id) thread: vec3u) {
    if thread.x >= job.chunk_count {
        return;
    }
    let chunk = chunks[thread.x];
    let placement = placements[chunk.placement];
    let style = stroke_styles[chunk.style_and_flags >> SEGMENT_FLAG_BITS];
    let is_edge = (chunk.style_and_flags & CHUNK_IS_EDGE) != 0u;
    var is_drawn = !has_flag(placement, OVERRIDE_HIDDEN) && style.pattern != 0u && (!is_edge || frame.draws_edges != 0u);
    // Dashed silhouettes are chained on the CPU, and come as other lines do.
    @if(silhouettes) { is_drawn = is_drawn && style.pattern == 0xFFFFu; }
    let color = plain_color(style);
    let look = vec4u(pack2x16unorm(color.rg), pack2x16unorm(color.ba), style.pattern, bitcast<u32>(style.radius_px));
    let bits_per_px = frame.bits_per_dash_unit * style.dash_units_per_px;
    let marks_that_end_a_run = select(MARK_STARTS_PATTERN, 0u, style.pattern == 0xFFFFu);
    // A path of length p between ends c apart strays at most sqrt(p² - c²) / 2 from the straight line.
    let allowance = select(-1e30, 4.0 * frame.tolerance_px * frame.tolerance_px, (job.simplifies != 0u) & (frame.tolerance_px > 0.0));

    let writes = per_invocation(job.writes, placement.row_x.x) != 0u;
    var totals = ChunkTotals();
    if writes {
        totals = chunk_totals[thread.x];
    }
    var index = chunk.first_point;
    let last = index + select(0u, chunk.segment_count, is_drawn);
    var start = place(placement, index);
    var end = place(placement, index + 1u);
    while index < last {
        let first = index;
        if marked(start, MARK_STARTS_PATTERN) {
            totals.phase = starting_phase(placement, index, style.dash_units_per_px);
            totals.restarted = 1u;
            totals.string_start = select(totals.segments + 1u, totals.string_start, marked(start, MARK_REACHED));
        }
        var is_shown = marked(end, MARK_REACHED) && max(clearance_m(start), clearance_m(end)) >= 0.0;
        @if(silhouettes) { is_shown = is_shown && is_silhouette(placement, index, start); }
        let start_cut = cut_between(start, end);
        var span = first_span(placement, start, end, bits_per_px, &totals);

        let is_whole = is_shown && span.fractions.x == 0.0 && span.fractions.y == 1.0;
        let weights = vec3f(1.0, 1.0, frame.line_depth_weight / depth_per_px(span.start.z, 1.0));
        var path_px = length((span.end - span.start) * weights);
        var merged_bits = 0.0;
        var after: PlacedPoint;
        loop {
            index++;
            after = place(placement, index + 1u);
            let path = path_px + length((after.screen - end.screen) * weights);
            let chord = length((after.screen - span.start) * weights);
            var continues = is_whole && index < last && marked(after, MARK_REACHED) && !marked(end, marks_that_end_a_run) && clearance_m(after) >= 0.0;
            @if(feature_slots) { continues = continues && (after.slot_and_marks >> MARK_BITS) == (end.slot_and_marks >> MARK_BITS); }
            if !(continues && path < MAX_MERGED_PX && (path - chord) * (path + chord) < allowance) {
                break;
            }
            @if(metric_dashes) { merged_bits += metric_bits(placement, end, after); }
            @if(!metric_dashes) { merged_bits += distance(end.screen.xy, after.screen.xy) * bits_per_px; }
            path_px = path;
            end = after;
        }
        span.end = select(span.end, end.screen, is_whole);
        span.bits += merged_bits;
        span.phases.y += merged_bits;
        totals.phase = wrapped(totals.phase + merged_bits);

        let visible = clipped(span, 1.5 * (style.radius_px + HALO_PX * frame.scale + 2.0));
        if is_shown && visible.bits >= 0.0 {
            if writes & (totals.segments < job.capacity) {
                let flags = joint_flags(start, end, after) | select(0u, SEGMENT_IS_EDGE, is_edge);
                write_segment(totals.segments, chunk, look, visible, first, vec2u(start_cut, cut_between(end, after)), flags, totals.string_start);
            }
            totals.segments++;
        }
        start = end;
        end = after;
    }
    if !writes {
        chunk_totals[thread.x] = totals;
    }
}
