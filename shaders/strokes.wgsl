// What lines and points share: their styles, their colour, and how surfaces hide them. Both are called strokes.

import package::constants::{GHOST_STROKE_ALPHA, STROKE_BLENDS, STROKE_RECOLORED, STROKE_SHOWS_VERTEX_COLORS};
import package::common::camera::{
    Placement, depth_per_px, frame, pixel_index, toward_viewer, unit, view_normal, view_position_of,
};
import package::common::color::{tone_map, vertex_tint};
import package::common::depth_slope::{is_visible, load_depth_slope};
import package::common::oit::{ALL_SAMPLES, OIT_IS_STROKE, add_oit_fragment, list_head, new_oit_fragment};
import package::common::overrides::overridden_color;
import package::common::sections::is_stroke_cut_away;
import package::lighting::brdf::Surface;
import package::lighting::lights::shade;

// The style of one material's lines, or of its points.
struct StrokeStyle {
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
    // The number of dash units in a pixel, where dashes are measured on screen.
    dash_units_per_px: f32,
}

// The attributes that a vertex may carry besides its position.
struct Detail {
    color: vec2u,
    uv: vec2f,
    // The vertex's normal, or the normal of one of a silhouette edge's faces, in the octahedral encoding.
    normal: u32,
    // The authored distance along a line.
    distance: f32,
}

@if(layered) @group(0) @binding(16) var rim_depths: texture_2d<f32>;
@group(0) @binding(18) var<storage, read_write> rim_depth_bits: array<atomic<u32>>;
@group(1) @binding(1) var<storage> stroke_styles: array<StrokeStyle>;
@group(2) @binding(0) var stroke_image: texture_2d<f32>;
@group(2) @binding(1) var stroke_sampler: sampler;

// How far a selection's halo reaches past its line or point, in logical pixels.
const HALO_PX = 4.0;
// The outer part of a halo is a casing that contrasts with the background, so that it shows among lines of its own colour.
const HALO_CASING_PX = 1.5;
// How strongly a halo shows through a surface.
const HIDDEN_HALO_ALPHA = 0.45;
const GHOST_ALPHA_OVER_SOLIDS = 0.08;

struct StrokeFragment {
    @location(0) color: vec4f,
    @if(layered) @location(1) front_color: vec4f,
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

// The texture's transform is applied to each vertex. Mesa's software driver reads no buffer for the helper invocations at
// a triangle's edge, so a style that was read for each pixel would spoil the derivatives that choose the mip level.
fn transformed_uv(style: StrokeStyle, uv: vec2f) -> vec2f {
    return vec2f(dot(style.uv_from_mesh_u, vec3f(uv, 1.0)), dot(style.uv_from_mesh_v, vec3f(uv, 1.0)));
}

// Returns the fraction of a pixel that a band covers, when the pixel's centre is `offset_px` from the band's middle.
fn band_coverage(offset_px: f32, radius_px: f32) -> f32 {
    return saturate(min(offset_px + 0.5, radius_px) - max(offset_px - 0.5, -radius_px));
}

// The interpolated attributes at one pixel of a line or point.
struct StrokeValues {
    color: vec4f,
    uv: vec2f,
    normal: vec3f,
    position: vec3f,
    display: u32,
}

// An edge that has been given a colour of its own no longer takes its surface's colour.
fn detailed_color(style: StrokeStyle, attributes: StrokeValues, is_edge: bool, pixel: vec2f) -> vec4f {
    var tint = vertex_tint(attributes.color, (style.flags & STROKE_SHOWS_VERTEX_COLORS) != 0u);
    @if(base_color_map) {
        @if(!computed) { tint *= textureSample(stroke_image, stroke_sampler, attributes.uv); }
        @if(computed) { tint *= textureSampleLevel(stroke_image, stroke_sampler, attributes.uv, 0.0); }
    }
    var color = style.color * select(tint, vec4f(1.0), is_edge && (style.flags & STROKE_RECOLORED) != 0u);
    @if(overrides) { color = vec4f(overridden_color(color.rgb, attributes.display), color.a); }
    color.a = select(step(style.alpha_cutoff, color.a), color.a, (style.flags & STROKE_BLENDS) != 0u);
    @if(!lit) return vec4f(saturate(color.rgb + style.emissive), color.a);
    @if(lit) {
        var surface: Surface;
        surface.position = attributes.position;
        surface.normal = unit(attributes.normal);
        surface.to_viewer = toward_viewer(pixel);
        surface.base_color = color.rgb;
        surface.metallic = style.metallic;
        surface.roughness = style.roughness;
        surface.dielectric_f0 = vec3f(0.04);
        surface.dielectric_f90 = 1.0;
        surface.occlusion = 1.0;
        surface.emissive = style.emissive;
        return vec4f(tone_map(shade(surface).radiance), color.a);
    }
}

fn plain_color(style: StrokeStyle) -> vec4f {
    let alpha = select(step(style.alpha_cutoff, style.color.a), style.color.a, (style.flags & STROKE_BLENDS) != 0u);
    return vec4f(saturate(style.color.rgb + style.emissive), alpha);
}

// One pixel of a line or a point.
struct StrokePixel {
    pixel: vec2f,
    // The nearest point of the line's centre line, or the point's centre: a pixel position and a depth.
    center: vec3f,
    radius_px: f32,
    // The colour is not premultiplied, and its alpha includes the pixel's coverage.
    color: vec4f,
    // OIT needs how fast the line's depth changes along it, in pixels per pixel, and its place in the draw order.
    steepness: f32,
    order_bits: u32,
    is_ghost: bool,
    is_edge: bool,
}

// Returns a stroke's colour in an x-ray.
fn ghosted(color: vec4f, is_ghost: bool, pixel: vec2f) -> vec4f {
    var alpha = color.a * GHOST_STROKE_ALPHA;
    // A building has so many edges that they would wash out what is solid behind them.
    @if(among_surfaces) { alpha *= select(1.0, GHOST_ALPHA_OVER_SOLIDS, load_depth_slope(vec2i(pixel), 0u).depth > 0.0); }
    return select(color, vec4f(frame.ghost_color.rgb, alpha), is_ghost);
}

// A stroke's solid core is where its alpha is at least this. The core hides the strokes that are well behind it.
fn min_core_alpha(radius_px: f32) -> f32 {
    return clamp(radius_px, 0.5, 0.99);
}

// A core's depth is set back, so that coplanar strokes are drawn in order.
fn core_depth(center_depth: f32, radius_px: f32) -> f32 {
    return saturate(center_depth - depth_per_px(center_depth, 1.0) * 3.0 * (radius_px + 1.0));
}

// Returns the depth by which one pixel of a stroke is tested against the cores.
fn tested_depth(center: vec3f, pixel: vec2f) -> f32 {
    return saturate(center.z + depth_per_px(center.z, 1.0) * (0.7 + 0.25 * distance(pixel, center.xy)));
}

fn add_stroke_to_list(stroke: StrokePixel, premultiplied: vec4f) {
    let extra = pack2x16float(vec2f(stroke.radius_px, stroke.steepness));
    let bits = stroke.order_bits | OIT_IS_STROKE | ALL_SAMPLES;
    add_oit_fragment(stroke.pixel, new_oit_fragment(stroke.center.z, bits, stroke.center.xy - stroke.pixel, premultiplied, extra));
}

// A stroke is seen where its centre is seen, and then at its full width.
fn output_stroke(stroke: StrokePixel) -> StrokeFragment {
    var out: StrokeFragment;
    var color = stroke.color;
    @if(x_ray) { color = ghosted(color, stroke.is_ghost, stroke.pixel); }
    @if(halo) {
        let casing = saturate(distance(stroke.pixel, stroke.center.xy) - stroke.radius_px + HALO_CASING_PX * frame.scale + 0.5);
        color = vec4f(mix(color.rgb, frame.ghost_color.rgb, casing), color.a);
    }
    out.color = vec4f(color.rgb * color.a, color.a);
    var is_drawn = color.a > 0.0;

    @if(depth_only) {
        @if(!with_rim) { is_drawn = color.a >= min_core_alpha(stroke.radius_px); }
        out.depth = core_depth(stroke.center.z, stroke.radius_px);
    }
    @if(depth_tested && !depth_only) { out.depth = tested_depth(stroke.center, stroke.pixel); }
    // The clouds' layer already leaves out the points that are cut away or hidden.
    @if(sectioned && !cloud_layer) { is_drawn = is_drawn && !is_stroke_cut_away(view_position_of(stroke.center)); }
    // A selected line or point shows through what hides it. A selected surface has its outline for that.
    @if(among_surfaces && halo) if is_drawn && !is_visible(stroke.center) {
        out.color *= HIDDEN_HALO_ALPHA;
        is_drawn = !stroke.is_edge;
    }
    @if(among_surfaces && !occluded && !halo && !cloud_layer) { is_drawn = is_drawn && is_visible(stroke.center); }
    @if(among_surfaces && occluded) { is_drawn = is_drawn && !is_visible(stroke.center); }

    // A pass has only one depth buffer, so the depth of a line's soft rim is gathered with atomics in the same round.
    @if(depth_only && with_rim) if is_drawn {
        atomicMax(&rim_depth_bits[pixel_index(stroke.pixel)], bitcast<u32>(out.depth));
        is_drawn = color.a >= min_core_alpha(stroke.radius_px);
    }

    // A translucent stroke always joins the OIT list. An opaque one comes last, and joins only a list that is not
    // empty, unless splats are yet to join.
    @if(oit) {
        @if(blended || among_splats) let joins_list = is_drawn;
        @if(!blended && !among_splats) let joins_list = is_drawn && list_head(stroke.pixel) != 0u;
        if joins_list {
            add_stroke_to_list(stroke, out.color);
            is_drawn = false;
        }
    }
    if !is_drawn {
        discard;
    }
    // A soft rim hides nothing, so a stroke that is behind it and drawn later would cover it. Such a stroke stays in the
    // picture, and the rim and all that lies level with it or nearer go to a layer that is blended over that.
    @if(layered && depth_tested) {
        let rim_depth = textureLoad(rim_depths, vec2i(stroke.pixel), 0).r;
        if rim_depth > 0.0 && out.depth >= rim_depth {
            out.front_color = out.color;
            out.color = vec4f(0.0);
        }
    }
    return out;
}
