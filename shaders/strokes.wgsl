// What lines and points share: their styles, their colour, and how they sit among surfaces.

import package::constants::{GHOST_INK_ALPHA, INK_BLENDS, INK_RECOLORED};
import package::lighting::brdf::Surface;
import package::common::camera::{Placement, depth_per_px, frame, toward_viewer, unit, view_normal, view_position_of};
import package::common::color::tone_map;
import package::common::oit::{ALL_SAMPLES, LAYER_IS_INK, add_layer, first_layer, layer_of};
import package::lighting::lights::shade;
import package::common::overrides::painted;
import package::common::depth_slope::{is_in_sight, surface_plane};
import package::common::sections::is_ink_cut_away;

// One material's lines, or its points.
struct Ink {
    color: vec4f,
    emissive: vec3f,
    // Half the width, in physical pixels.
    radius_px: f32,
    uv_from_mesh_u: vec3f,
    metallic: f32,
    uv_from_mesh_v: vec3f,
    roughness: f32,
    pattern: u32,
    flags: u32,
    alpha_cutoff: f32,
    // One pixel, as a share of a dash unit that is on screen.
    dash_unit_share: f32,
}

// What a vertex may carry besides its position.
struct Detail {
    color: vec2u,
    uv: vec2f,
    // Octahedral: the vertex's normal, or the normal of one of a silhouette edge's faces.
    normal: u32,
    // The authored distance along a line.
    distance: f32,
}

@group(1) @binding(1) var<storage> inks: array<Ink>;
@group(2) @binding(0) var ink_image: texture_2d<f32>;
@group(2) @binding(1) var ink_sampler: sampler;

// How far a selection's halo reaches past its line or point, in logical pixels.
const HALO_PX = 2.5;
// How strongly a halo shows through a surface.
const HIDDEN_HALO_ALPHA = 0.45;
const GHOST_SHARE_OVER_SOLIDS = 0.08;

struct InkFragment {
    @location(0) color: vec4f,
    @if(depth_tested) @builtin(frag_depth) depth: f32,
}

fn detail_color(detail: Detail) -> vec4f {
    return vec4f(unpack2x16unorm(detail.color.x), unpack2x16unorm(detail.color.y));
}

fn detail_normal(placement: Placement, detail: Detail) -> vec3f {
    let folded = unpack2x16snorm(detail.normal);
    let z = 1.0 - abs(folded.x) - abs(folded.y);
    return view_normal(placement, vec3f(folded - sign(folded) * max(-z, 0.0), z));
}

// The share of a pixel that a band covers, when the pixel's centre is `offset_px` from the band's middle.
fn band_coverage(offset_px: f32, radius_px: f32) -> f32 {
    return saturate(min(offset_px + 0.5, radius_px) - max(offset_px - 0.5, -radius_px));
}

// The values at one spot of a line or point that has vertex attributes.
struct InkAttributes {
    color: vec4f,
    uv: vec2f,
    normal: vec3f,
    position: vec3f,
    paint: u32,
}

// An edge that has been given a colour of its own no longer takes its surface's.
fn detailed_color(ink: Ink, attributes: InkAttributes, is_edge: bool, pixel: vec2f) -> vec4f {
    var tint = attributes.color;
    @if(base_color_map) {
        let uv = vec2f(dot(ink.uv_from_mesh_u, vec3f(attributes.uv, 1.0)), dot(ink.uv_from_mesh_v, vec3f(attributes.uv, 1.0)));
        tint *= textureSample(ink_image, ink_sampler, uv);
    }
    var color = ink.color * select(tint, vec4f(1.0), is_edge && (ink.flags & INK_RECOLORED) != 0u);
    @if(paints) { color = vec4f(painted(color.rgb, attributes.paint), color.a); }
    color.a = select(step(ink.alpha_cutoff, color.a), color.a, (ink.flags & INK_BLENDS) != 0u);
    @if(!lit) return vec4f(saturate(color.rgb + ink.emissive), color.a);
    @if(lit) {
        var surface: Surface;
        surface.position = attributes.position;
        surface.normal = unit(attributes.normal);
        surface.to_viewer = toward_viewer(pixel);
        surface.base_color = color.rgb;
        surface.metallic = ink.metallic;
        surface.roughness = ink.roughness;
        surface.dielectric_f0 = vec3f(0.04);
        surface.dielectric_f90 = 1.0;
        surface.occlusion = 1.0;
        surface.emissive = ink.emissive;
        return vec4f(tone_map(shade(surface).radiance), color.a);
    }
}

fn plain_color(ink: Ink) -> vec4f {
    let alpha = select(step(ink.alpha_cutoff, ink.color.a), ink.color.a, (ink.flags & INK_BLENDS) != 0u);
    return vec4f(saturate(ink.color.rgb + ink.emissive), alpha);
}

// One pixel of a line or a point.
struct InkSpot {
    pixel: vec2f,
    // The nearest point of the line's centre line, or the point's centre: a pixel position and a depth.
    center: vec3f,
    radius_px: f32,
    // Not premultiplied, and with the pixel's coverage in its alpha.
    color: vec4f,
    // For layers: how fast the line's depth changes along it, in pixels a pixel, and its place in the draw order.
    steepness: f32,
    order_bits: u32,
    is_ghost: bool,
    is_edge: bool,
}

// Ink is seen where its centre is, and then at its full width.
fn lay_ink(spot: InkSpot) -> InkFragment {
    let step = depth_per_px(spot.center.z, 1.0);
    var out: InkFragment;
    var color = spot.color;
    @if(x_ray) { color = select(color, vec4f(frame.ghost_color.rgb, color.a * GHOST_INK_ALPHA), spot.is_ghost); }
    // A building has so many edges that they would wash out what is solid behind them.
    @if(x_ray && among_surfaces) if spot.is_ghost && surface_plane(vec2i(spot.pixel), 0u).depth > 0.0 {
        color.a *= GHOST_SHARE_OVER_SOLIDS;
    }
    out.color = vec4f(color.rgb * color.a, color.a);
    var is_laid = color.a > 0.0;

    // Solid ink hides the ink that is well behind it. Its depth is set back, so that ink in one plane is laid in order.
    @if(depth_only) {
        is_laid = color.a >= clamp(spot.radius_px, 0.5, 0.99);
        out.depth = saturate(spot.center.z - step * 3.0 * (spot.radius_px + 1.0));
    }
    @if(depth_tested && !depth_only) { out.depth = saturate(spot.center.z + step * (0.7 + 0.25 * distance(spot.pixel, spot.center.xy))); }
    @if(sectioned) { is_laid = is_laid && !is_ink_cut_away(view_position_of(spot.center)); }
    // A selected line or point shows through what hides it. A selected surface has its outline for that.
    @if(among_surfaces && halo) if is_laid && !is_in_sight(spot.center) {
        out.color *= HIDDEN_HALO_ALPHA;
        is_laid = !spot.is_edge;
    }
    @if(among_surfaces && !occluded && !halo) { is_laid = is_laid && is_in_sight(spot.center); }
    @if(among_surfaces && occluded) { is_laid = is_laid && !is_in_sight(spot.center); }

    // Translucent ink is always a layer. Opaque ink comes last, and is one only where the pixel has others.
    @if(layered) {
        @if(blended) let is_layer = is_laid;
        @if(!blended) let is_layer = is_laid && first_layer(spot.pixel) != 0u;
        if is_layer {
            let extra = pack2x16float(vec2f(spot.radius_px, spot.steepness));
            add_layer(spot.pixel, layer_of(spot.center.z, spot.order_bits | LAYER_IS_INK | ALL_SAMPLES, spot.center.xy - spot.pixel, out.color, extra));
            is_laid = false;
        }
    }
    if !is_laid {
        discard;
    }
    return out;
}
