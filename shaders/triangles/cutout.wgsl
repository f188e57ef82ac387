// Chooses which of a pixel's samples a MASK material covers.
//
// Averaged alpha falls below the cutoff, or rises above it, so a plain alpha test makes a far fence vanish or turn
// solid. A cut-out's smaller mip levels therefore hold the fraction of its texels that pass, and that fraction of the
// samples is kept.

import package::constants::SLOT_BASE_COLOR;
import package::common::mapping::{SurfacePoint, plain_uv};
import package::common::material::{base_color_image, base_color_sampler, mappings, material};
import package::common::oit::ALL_SAMPLES;

// Returns interleaved gradient noise, which is spread evenly from 0 to 1 over any few pixels (Jimenez, 2014).
fn dither(pixel: vec2f) -> f32 {
    return fract(52.9829189 * fract(dot(floor(pixel), vec2f(0.06711056, 0.00583715)))) * 0.98 + 0.01;
}

fn cutout_samples(alpha: f32, untextured_alpha: f32, point: SurfacePoint, pixel: vec2f) -> u32 {
    var coverage = step(material.alpha_cutoff, alpha);
    var rounding = dither(pixel);
    @if(coverage_levels) {
        let uv = plain_uv(mappings[SLOT_BASE_COLOR], point.uvs);
        let texel = uv * vec2f(textureDimensions(base_color_image));
        let level = log2(max(max(length(dpdx(texel)), length(dpdy(texel))), 1.0));
        let passing = textureSampleLevel(base_color_image, base_color_sampler, uv, max(level, 1.0)).a;
        coverage = mix(coverage, passing * step(material.alpha_cutoff, untextured_alpha), saturate(level));
        // While the pattern itself still shows, four samples are enough for it, and noise would only fray its rims.
        @if(sample_mask) { rounding = mix(0.5, rounding, saturate((level - 2.0) / 2.0)); }
    }
    @if(sample_mask) return (1u << u32(coverage * 4.0 + rounding)) - 1u;
    @if(!sample_mask) return select(0u, ALL_SAMPLES, coverage > rounding);
}
