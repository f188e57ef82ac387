// The depth and slope of the nearest opaque surface at each sample, which together give its plane on screen. The plane
// gives the surface's depth between the samples too, which is where the centres of lines and points lie.

import package::constants::FOUR_SAMPLE_OFFSETS_PX;
import package::common::camera::{depth_per_px, depth_rounding, frame};

struct DepthSlope {
    // The depth at the pixel's centre, or 0 where there is no surface.
    depth: f32,
    // How much nearer the surface comes with each pixel to the right and downward, in pixels.
    slope: vec2f,
}

@if(multisampled) const SAMPLE_OFFSETS = FOUR_SAMPLE_OFFSETS_PX;
@if(multisampled) const SAMPLE_COUNT = 4u;
@if(!multisampled) const SAMPLE_OFFSETS = array(vec2f(0.0));
@if(!multisampled) const SAMPLE_COUNT = 1u;

@if(multisampled) @group(0) @binding(5) var depth_slopes: texture_multisampled_2d<u32>;
@if(!multisampled) @group(0) @binding(5) var depth_slopes: texture_2d<u32>;

// Returns the depth and slope of the triangle that this fragment belongs to.
fn fragment_depth_slope(depth: f32) -> DepthSlope {
    const STEEPEST = vec2f(4096.0);
    return DepthSlope(depth, clamp(vec2f(dpdx(depth), dpdy(depth)) / depth_per_px(depth, 1.0), -STEEPEST, STEEPEST));
}

// Packs into four channels of 16 bits, which every device can multisample.
fn packed_depth_slope(plane: DepthSlope) -> vec4u {
    let words = vec2u(bitcast<u32>(plane.depth), pack2x16float(plane.slope));
    return vec4u(words & vec2u(0xFFFFu), words >> vec2u(16u));
}

fn load_depth_slope(pixel: vec2i, sample: u32) -> DepthSlope {
    let texel = textureLoad(depth_slopes, pixel, i32(sample));
    let words = texel.xy | (texel.zw << vec2u(16u));
    return DepthSlope(bitcast<f32>(words.x), unpack2x16float(words.y));
}

// Returns the plane's depth at `offset_px` from its own pixel's centre.
fn depth_on(plane: DepthSlope, offset_px: vec2f) -> f32 {
    return plane.depth + dot(plane.slope, offset_px) * depth_per_px(plane.depth, 1.0);
}

// Returns how far apart two coplanar triangles can seem, in pixels of depth. The rasteriser snaps each corner to 1/256
// of a pixel.
fn coplanar_tolerance_px(slope: vec2f) -> f32 {
    return 0.004 + 0.005 * (abs(slope.x) + abs(slope.y));
}

// Returns how far a stroke may lie behind a plane and still count as on it, in pixels of depth. Measured along the
// face's normal, that is the frame's clearance. Slopes are capped at 16, so that a face seen edge on lets little
// through.
fn stroke_tolerance_px(slope: vec2f) -> f32 {
    return frame.stroke_clearance_px * sqrt(1.0 + min(dot(slope, slope), 256.0)) + coplanar_tolerance_px(slope);
}

// Returns whether the surface at one sample leaves a nearby point visible. It does if the point lies on the surface's
// plane, or if the surface is behind the point both at the sample and when extended to the point.
fn leaves_visible(pixel: vec2i, sample: u32, sample_offset: vec2f, point: vec3f) -> bool {
    let inside = clamp(pixel, vec2i(0), vec2i(frame.size_px) - 1);
    let plane = load_depth_slope(inside, sample);
    let tolerance = stroke_tolerance_px(plane.slope) * depth_per_px(point.z, 1.0);
    let nearer_at_point = depth_on(plane, point.xy - vec2f(inside) - 0.5) - point.z;
    let nearer_at_sample = depth_on(plane, sample_offset) - point.z;
    return nearer_at_point <= tolerance && (nearer_at_point >= -tolerance || nearer_at_sample <= tolerance);
}

// Tests the same sample of four pixels, which makes a square round the point. Along a silhouette or in a corner, one of
// the four always misses any surface that does not truly hide the point.
fn is_visible_by(sample: u32, sample_offset: vec2f, point: vec3f) -> bool {
    let first = vec2i(floor(point.xy - 0.5 - sample_offset));
    return leaves_visible(first, sample, sample_offset, point)
        || leaves_visible(first + vec2i(1, 1), sample, sample_offset, point)
        || leaves_visible(first + vec2i(1, 0), sample, sample_offset, point)
        || leaves_visible(first + vec2i(0, 1), sample, sample_offset, point);
}

// Returns whether no opaque surface hides a point, which is a pixel position and a depth. One square of samples lets
// through some points that are up to a pixel inside an occluder's outline, so a hidden line there would be dotted. All
// four squares together let through only points that the outline's own line covers.
fn is_visible(point: vec3f) -> bool {
    @if(!multisampled) return is_visible_by(0u, SAMPLE_OFFSETS[0], point);
    @if(multisampled) {
        // Each quarter of a pixel holds one sample.
        var offsets = SAMPLE_OFFSETS;
        let quarter = vec2u(fract(point.xy) * 2.0);
        let nearest = quarter.x + 2u * quarter.y;
        if leaves_visible(vec2i(point.xy), nearest, offsets[nearest], point) {
            return true;
        }
        for (var sample = 0u; sample < SAMPLE_COUNT; sample++) {
            if !is_visible_by(sample, offsets[sample], point) {
                return false;
            }
        }
        return true;
    }
}

// Returns a bit for each sample of a pixel at which a fragment's plane is not behind the opaque surface.
fn visible_samples(pixel: vec2i, plane: DepthSlope) -> u32 {
    let tolerance = coplanar_tolerance_px(plane.slope) * depth_per_px(plane.depth, 1.0) + depth_rounding(plane.depth, 1.0);
    var offsets = SAMPLE_OFFSETS;
    var bits = 0u;
    for (var sample = 0u; sample < SAMPLE_COUNT; sample++) {
        let is_seen = depth_on(plane, offsets[sample]) + tolerance >= depth_on(load_depth_slope(pixel, sample), offsets[sample]);
        bits |= u32(is_seen) << sample;
    }
    return bits;
}
