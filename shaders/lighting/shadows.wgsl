// Percentage-closer soft shadows (Fernando, 2005): the further a blocker stands above a surface, the wider the disc of
// the shadow map that is averaged. Every pixel reads the same pattern, with each tap blended from four texels, so there
// is no noise.

import package::constants::MAX_SHADOW_MAPS;
import package::common::camera::{clip_w, frame};

struct ShadowMap {
    // The three rows transform the picture's view space to the light's.
    row_x: vec4f,
    row_y: vec4f,
    row_z: vec4f,
    // The map's middle in the atlas.
    middle_px: vec2f,
    // The next three members mean what they do in `Frame`.
    depth_from_distance: vec2f,
    focal_px: f32,
    perspective: f32,
    // The tangent of the light's angular radius.
    softness: f32,
    half_side_px: f32,
}

struct Shadows {
    // The direction to the key light, which is the brightest part of the environment. Its maps come first.
    to_key: vec3f,
    key_map_count: u32,
    key_irradiance: vec4f,
    maps: array<ShadowMap, MAX_SHADOW_MAPS>,
}

@group(0) @binding(12) var shadow_depths: texture_2d<f32>;
@group(0) @binding(13) var nearest_sampler: sampler;
@group(0) @binding(14) var<uniform> shadows: Shadows;

const SEARCH_TAPS = 12;
const FILTER_TAPS = 24;
const WIDEST_PENUMBRA_PX = 7.0;
// A map fades into the next over this fraction of its half side.
const FADE_FRACTION = 0.1;
// Each tap turns by the golden angle, which spreads any number of taps evenly over a disc (Vogel, 1979).
const NEXT_TAP = mat2x2f(-0.7373688, 0.6754904, -0.6754904, -0.7373688);

// A surface as one map sees it.
struct Receiver {
    // The offset from the map's middle.
    offset_px: vec2f,
    distance_m: f32,
    // How much further the surface's plane is with each texel to the right and downward.
    slope_m: vec2f,
    texel_m: f32,
}

// The surface is offset along its normal toward the light, by more than either view's simplification error.
fn receiver_in(map: ShadowMap, position: vec3f, face_normal: vec3f) -> Receiver {
    let rows = mat3x4f(map.row_x, map.row_y, map.row_z);
    let unbiased = vec4f(position, 1.0) * rows;
    let w = select(1.0, max(-unbiased.z, 1e-18), map.perspective > 0.0);
    let to_light = vec3f(-unbiased.xy * map.perspective / w, 1.0);
    var normal = vec4f(face_normal, 0.0) * rows;
    normal *= select(-1.0, 1.0, dot(normal, to_light) >= 0.0);
    let texel_m = w / map.focal_px;
    let biased = unbiased + normal * (1.2 * texel_m + 0.25 * clip_w(-position.z) / frame.focal_px);
    let slope_m = normal.xy * vec2f(1.0, -1.0) * texel_m / max(dot(normal, to_light), 0.03);
    let offset_px = biased.xy * vec2f(map.focal_px, -map.focal_px) / select(1.0, max(-biased.z, 1e-18), map.perspective > 0.0);
    return Receiver(offset_px, -biased.z, slope_m, texel_m);
}

// Returns how far each of the four texels round a tap stands above the receiver's plane, and their bilinear weights.
fn heights_m(map: ShadowMap, receiver: Receiver, tap_px: vec2f) -> mat2x4f {
    let place = receiver.offset_px + tap_px;
    let corner = round(place);
    let depths = textureGather(0, shadow_depths, nearest_sampler, (map.middle_px + corner) / vec2f(textureDimensions(shadow_depths)));
    let linear = map.depth_from_distance;
    let distances_m = (depths * (1.0 - map.perspective) - linear.x) / min(linear.y - depths * map.perspective, vec4f(-1e-30));
    let across = vec4f(-0.5, 0.5, 0.5, -0.5) + corner.x;
    let down = vec4f(0.5, 0.5, -0.5, -0.5) + corner.y;
    let plane_m = receiver.distance_m + (across - receiver.offset_px.x) * receiver.slope_m.x + (down - receiver.offset_px.y) * receiver.slope_m.y;
    let heights = select(vec4f(0.0), max(plane_m - distances_m, vec4f(0.0)), depths > vec4f(0.0));
    return mat2x4f(heights, (1.0 - abs(across - place.x)) * (1.0 - abs(down - place.y)));
}

fn shadow_in(map: ShadowMap, receiver: Receiver) -> f32 {
    var direction = vec2f(1.0, 0.0);
    var sum_m = 0.0;
    var blockers = 0.0;
    for (var tap = 0; tap < SEARCH_TAPS; tap++) {
        let heights = heights_m(map, receiver, direction * WIDEST_PENUMBRA_PX * sqrt(f32(tap) / f32(SEARCH_TAPS - 1)))[0];
        sum_m += dot(heights, vec4f(1.0));
        blockers += dot(sign(heights), vec4f(1.0));
        direction = NEXT_TAP * direction;
    }
    let radius_px = clamp(sum_m / max(blockers, 1.0) * map.softness / receiver.texel_m, 1.0, WIDEST_PENUMBRA_PX);
    let is_penumbra = blockers > 0.0 && blockers < f32(4 * SEARCH_TAPS);
    var blocked = 0.0;
    for (var tap = 0; tap < select(0, FILTER_TAPS, is_penumbra); tap++) {
        let found = heights_m(map, receiver, direction * radius_px * sqrt((f32(tap) + 0.5) / f32(FILTER_TAPS)));
        blocked += dot(sign(found[0]), found[1]);
        direction = NEXT_TAP * direction;
    }
    return select(sign(blockers), blocked / f32(FILTER_TAPS), is_penumbra);
}

// Returns the fraction of a light that is blocked, by its maps from `range.x` up to `range.y`. The finest come first.
fn shadow_at(range: vec2u, position: vec3f, face_normal: vec3f) -> f32 {
    var blocked = 0.0;
    var undecided = 1.0;
    for (var index = range.x; index < range.y && undecided > 0.0; index++) {
        let map = shadows.maps[index];
        let receiver = receiver_in(map, position, face_normal);
        let inside_px = map.half_side_px - WIDEST_PENUMBRA_PX - 2.0 - max(abs(receiver.offset_px.x), abs(receiver.offset_px.y));
        let is_in_depth = map.depth_from_distance.x + map.depth_from_distance.y * receiver.distance_m > 0.0;
        let weight = saturate(inside_px / (FADE_FRACTION * map.half_side_px)) * f32(is_in_depth);
        if weight > 0.0 {
            blocked += undecided * weight * shadow_in(map, receiver);
            undecided *= 1.0 - weight;
        }
    }
    return blocked;
}
