// Samples a constant-LOD texture. `passes/constant_lod.rs` has the diagram and the vocabulary.
//
// The extension divides the world position by a power of two near the depth, and blends two such levels. The position
// comes as an anchor and a small offset from it. Whole periods are dropped from the anchor, so that 32 bits are enough.

import package::common::camera::frame;
import package::common::color::distinct_color;
import package::common::exact::fenced2;
import package::common::mapping::Mapping;

fn lod_depth_m(position: vec3f) -> f32 {
    return max(select(frame.view_width_m, -position.z, frame.perspective > 0.0), 1e-18);
}

// Returns exactly 2 to a whole power, which exp2 does not promise.
fn power_of_two(exponent: f32) -> f32 {
    return bitcast<f32>(u32(i32(exponent) + 127) << 23u);
}

// Returns the anchor at one level, and the factor on the offset.
fn lod_level(mapping: Mapping, level: f32) -> vec3f {
    let factor = power_of_two(-level);
    let parts = mapping.anchor * factor;
    // Each part is reduced by itself, exactly.
    let reduced = select(parts, parts - round(parts / 2.0) * 2.0, mapping.repeats.xyxy != vec4u(0u));
    let free = vec3f(fenced2(reduced.xy) + fenced2(reduced.zw), factor);
    let near = vec3f(mapping.clamped_anchors.xy, 1.0 / mapping.clamps_m.x);
    let far = vec3f(mapping.clamped_anchors.zw, 1.0 / mapping.clamps_m.y);
    return select(select(free, far, factor < far.z), near, factor > near.z);
}

fn sample_constant_lod(image: texture_2d<f32>, image_sampler: sampler, mapping: Mapping, position: vec3f) -> vec4f {
    let offset = vec2f(dot(mapping.u.xyz, position), dot(mapping.v.xyz, position));
    let shift = vec2f(mapping.u.w, mapping.v.w);
    // One sample always takes the even level and the other the odd. Each then changes level only where its weight is
    // zero, so the jump in its coordinates spoils no derivative that shows.
    let log_depth = log2(lod_depth_m(position));
    let even_level = 2.0 * floor(log_depth / 2.0 + 0.5);
    let even = lod_level(mapping, even_level);
    let odd = lod_level(mapping, 2.0 * floor(log_depth / 2.0) + 1.0);
    return mix(
        textureSample(image, image_sampler, even.xy + offset * even.z + shift),
        textureSample(image, image_sampler, odd.xy + offset * odd.z + shift),
        abs(log_depth - even_level),
    );
}

// Returns a hue for each level. Past a clamp's distance the hue is held.
fn lod_level_hue(mapping: Mapping, position: vec3f) -> vec3f {
    return distinct_color(floor(log2(clamp(lod_depth_m(position), mapping.clamps_m.x, mapping.clamps_m.y))));
}

// Mixes hatching into a colour where a clamp holds: dark for the lower clamp, and light for the upper. `fill` is the
// fraction that the hatching's lines cover.
fn with_clamp_hatching(color: vec3f, mapping: Mapping, position: vec3f, pixel: vec2f, fill: f32, weight: f32) -> vec3f {
    let depth_m = lod_depth_m(position);
    let is_hatched = fract((pixel.x + pixel.y) / (12.0 * frame.scale)) < fill;
    let is_held = depth_m < mapping.clamps_m.x || depth_m > mapping.clamps_m.y;
    return mix(color, vec3f(f32(depth_m > mapping.clamps_m.y)), select(0.0, weight, is_hatched && is_held));
}

// Returns the colour of the `lod-level` channel.
fn lod_level_color(mapping: Mapping, position: vec3f, pixel: vec2f) -> vec3f {
    return with_clamp_hatching(lod_level_hue(mapping, position), mapping, position, pixel, 0.4, 1.0);
}

// Tints a base colour by its level. The hue is scaled to the colour's brightness, so the texture keeps its contrast.
fn lod_tinted(color: vec3f, mapping: Mapping, position: vec3f, pixel: vec2f) -> vec3f {
    const LUMA = vec3f(0.2126, 0.7152, 0.0722);
    let hue = lod_level_hue(mapping, position) + 0.15;
    let tinted = saturate(mix(color, hue * (dot(color, LUMA) + 0.02) / max(dot(hue, LUMA), 0.45), 0.5));
    return with_clamp_hatching(tinted, mapping, position, pixel, 0.17, 0.45);
}
