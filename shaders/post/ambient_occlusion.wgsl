// Horizon-based ambient occlusion (Bavoil, Sainz and Dimitrov, 2008), searched along each surface's own plane.
//
//          ╱▓▓▓   A surface whose horizon stands θ high at some azimuth loses sin²θ of the light from that azimuth.
//    ____╱θ▓▓▓▓   Distant occluders count less and less, so that an object leaves no dark halo on what is behind it.
//
// Each pixel of a block of three by three searches other azimuths and distances. A second pass averages every such
// block on one surface, which leaves no noise.

import package::constants::RADIUS_FRACTION;
import package::common::camera::{clip_w, depth_per_px, frame, view_position_of};
import package::common::depth_slope::{DepthSlope, depth_on, load_depth_slope};
import package::common::full_screen::full_screen_corner;
import package::lighting::ambient_occlusion::{packed_occlusion, weighted_occlusion};

const AZIMUTHS = 8;
const STEPS = 4;
// The search is short and finds less occlusion than there is, so the result is raised to this power.
const CONTRAST = 1.5;
const TAU = 6.2831853;

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

// Returns two directions in the plane, and its normal.
fn axes_of(plane: DepthSlope, pixel: vec2f) -> mat3x3f {
    // The slope is measured in steps that allow for rounding, and so are longer than a pixel.
    let slope = plane.slope * depth_per_px(plane.depth, 1.0) * frame.focal_px / (plane.depth * frame.perspective - frame.depth_from_distance.y);
    let nearer = vec3f((frame.principal_px - pixel) * vec2f(1.0, -1.0) * frame.perspective / frame.focal_px, 1.0);
    let rightward = normalize(vec3f(1.0, 0.0, 0.0) + nearer * slope.x);
    let normal = normalize(cross(vec3f(0.0, -1.0, 0.0) + nearer * slope.y, rightward));
    return mat3x3f(rightward, cross(normal, rightward), normal);
}

// The point that a search starts from.
struct Center {
    // The point's pixel and depth, and the same place in view space.
    screen: vec3f,
    position: vec3f,
    normal: vec3f,
    radius_m: f32,
    pixel_m: f32,
}

// Returns the sine of the elevation, above the centre's plane, of what is seen at `probe_px`. It fades with distance.
fn elevation(center: Center, probe_px: vec2f) -> f32 {
    let texel = clamp(floor(probe_px), vec2f(0.0), frame.size_px - 1.0);
    let seen = load_depth_slope(vec2i(texel), 0u);
    let offset = (view_position_of(vec3f(texel + 0.5, max(seen.depth, 1e-12))) - center.position) / center.radius_m;
    let height = dot(offset, center.normal);
    let squared = clamp(dot(offset, offset), 1e-12, 100.0);
    let sine = saturate((height - 0.2 * center.pixel_m / center.radius_m) * inverseSqrt(squared));
    // A wall that faces the centre counts however high up it is seen. The centre sees only the back of anything else.
    let faces_center = depth_on(seen, center.screen.xy - texel - 0.5) < center.screen.z;
    let weight = saturate(1.0 - select(squared, squared - 0.96 * height * height, faces_center));
    return select(0.0, sine * weight, seen.depth > 0.0 && squared < 100.0);
}

fn searched_occlusion(plane: DepthSlope, pixel: vec2f) -> f32 {
    let position = view_position_of(vec3f(pixel, plane.depth));
    let axes = axes_of(plane, pixel);
    let pixel_m = clip_w(-position.z) / frame.focal_px;
    let radius_px = RADIUS_FRACTION * frame.picture_height_px;
    let center = Center(vec3f(pixel, plane.depth), position, axes[2], radius_px * pixel_m, pixel_m);
    let in_block = vec2u(pixel) % 3u;
    let block_index = in_block.x + 3u * in_block.y;
    var hidden = 0.0;
    // A loop of no iterations is the only branch that a software rasteriser really skips.
    for (var azimuth = 0; azimuth < select(0, AZIMUTHS, plane.depth > 0.0); azimuth++) {
        let angle = (f32(azimuth) + f32(block_index) / 9.0) * TAU / f32(AZIMUTHS);
        let direction = axes * vec3f(cos(angle), sin(angle), 0.0);
        let on_screen = direction.xy * vec2f(1.0, -1.0) + direction.z * (pixel - frame.principal_px) * frame.perspective / frame.focal_px;
        let foreshortening = max(length(on_screen), 1e-3);
        let first_step = fract(f32(block_index * 4u % 9u) / 9.0 + f32(azimuth) * 0.375);
        var horizon = 0.0;
        for (var step = 0; step < STEPS; step++) {
            let along = (f32(step) + 0.3 + 0.7 * first_step) / f32(STEPS);
            // Near steps keep to the plane's own scale. Far ones go on across the screen, to climb a wall that is seen
            // face on.
            let distance_px = mix(1.0, radius_px * mix(min(foreshortening, 1.0), 1.0, along), along * along);
            horizon = max(horizon, elevation(center, pixel + on_screen / foreshortening * distance_px));
        }
        hidden += horizon * horizon;
    }
    return pow(1.0 - hidden / f32(AZIMUTHS), CONTRAST);
}

// The weights are 1, 2, 3, 2, 1 each way: two blocks of three, one after the other.
fn smoothed_occlusion(plane: DepthSlope, pixel: vec2f) -> f32 {
    var sum = vec2f(1e-6);
    for (var neighbour = 0; neighbour < select(0, 25, plane.depth > 0.0); neighbour++) {
        let offset = vec2i(neighbour % 5, neighbour / 5) - 2;
        let tent = 3 - abs(offset);
        sum += f32(tent.x * tent.y) * weighted_occlusion(vec2i(pixel) + offset, plane, vec2f(offset));
    }
    return sum.x / sum.y;
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4u {
    let plane = load_depth_slope(vec2i(pixel.xy), 0u);
    @if(smooths) let fraction = smoothed_occlusion(plane, pixel.xy);
    @if(!smooths) let fraction = searched_occlusion(plane, pixel.xy);
    return packed_occlusion(plane, select(1.0, fraction, plane.depth > 0.0));
}
