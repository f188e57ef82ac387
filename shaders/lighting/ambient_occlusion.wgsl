// Reads a surface's ambient occlusion from the smaller picture that `post/ambient_occlusion.wgsl` has made. As in glTF,
// 1 means unoccluded. Only texels that lie on the surface's own plane count, so nothing spills over a silhouette.

import package::common::camera::{depth_per_px, frame};
import package::common::depth_slope::{DepthSlope, depth_on};

// A texel holds the bits of a depth, the surface's tilt in two bytes, and its occlusion in two more.
@group(0) @binding(11) var occlusion_texels: texture_2d<u32>;

// The tilt is roughly the x and y of the surface's normal.
fn tilt_of(plane: DepthSlope) -> vec2f {
    return plane.slope * inverseSqrt(1.0 + dot(plane.slope, plane.slope));
}

fn packed_occlusion(plane: DepthSlope, fraction: f32) -> vec4u {
    return vec4u(bitcast<u32>(plane.depth), pack4x8snorm(vec4f(tilt_of(plane), 0.0, 0.0)) | pack2x16unorm(vec2f(0.0, fraction)), 0u, 0u);
}

// Returns a texel's occlusion times its weight, and that weight. `offset_px` leads from the plane's pixel to the
// texel's centre.
fn weighted_occlusion(texel: vec2i, plane: DepthSlope, offset_px: vec2f) -> vec2f {
    let stored = textureLoad(occlusion_texels, clamp(texel, vec2i(0), vec2i(textureDimensions(occlusion_texels)) - 1), 0).xy;
    let gap_texels = (bitcast<f32>(stored.x) - depth_on(plane, offset_px)) * frame.occlusion_texels_per_px / depth_per_px(plane.depth, 1.0);
    let turn = unpack4x8snorm(stored.y).xy - tilt_of(plane);
    let misfit = min(gap_texels * gap_texels / (1.0 + 0.2 * min(dot(plane.slope, plane.slope), 400.0)) + 10.0 * dot(turn, turn), 1e6);
    return vec2f(unpack2x16unorm(stored.y).y, 1.0) / (1.0 + misfit * misfit);
}

// A surface that no texel lies on is thin or translucent, and counts as unoccluded.
fn ambient_occlusion_at(pixel: vec2f, plane: DepthSlope) -> f32 {
    let place = (pixel - frame.principal_px) * frame.occlusion_texels_per_px + vec2f(textureDimensions(occlusion_texels)) / 2.0 - 0.5;
    var sum = vec2f(1e-4);
    for (var corner = 0; corner < 4; corner++) {
        let texel = floor(place) + vec2f(vec2i(corner & 1, corner >> 1u));
        let nearness = 1.1 - abs(texel - place);
        sum += nearness.x * nearness.y * weighted_occlusion(vec2i(texel), plane, (texel - place) / frame.occlusion_texels_per_px);
    }
    return sum.x / sum.y;
}
