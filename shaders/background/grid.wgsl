// The ground grid: each pixel's ray meets the plane, and lines are drawn where it lands.

import package::common::camera::{frame, screen_position, view_position_at};
import package::common::full_screen::full_screen_corner;

struct Grid {
    // A crossing of major lines near the view's focus, in view space.
    center: vec3f,
    // The opacity of the finest lines, which fade as they crowd.
    fine_opacity: f32,
    // Each axis is a direction in view space, divided by the finest spacing.
    first_axis: vec3f,
    // The distance from the focus at which the grid has faded out, in finest spacings.
    fade_radius: f32,
    second_axis: vec3f,
    brightness: f32,
    focus: vec2f,
}

@group(1) @binding(0) var<uniform> grid: Grid;

struct GridOutput {
    @location(0) color: vec4f,
    @if(depth_tested) @builtin(frag_depth) depth: f32,
}

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return full_screen_corner(corner, 0.0);
}

// Returns the coverage of lines one logical pixel wide at whole numbers. They fade where they come within a few pixels
// of each other.
fn rulings(cell: vec2f) -> f32 {
    let cells_per_px = max(fwidth(cell), vec2f(1e-9)) * frame.scale;
    let coverage = saturate(1.0 - abs(cell - round(cell)) / cells_per_px) * saturate(1.5 - 6.0 * cells_per_px);
    return max(coverage.x, coverage.y);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> GridOutput {
    let start = view_position_at(pixel.xy, 0.0);
    let ray = view_position_at(pixel.xy, 1.0) - start;
    let normal = cross(normalize(grid.first_axis), normalize(grid.second_axis));
    let rise = dot(ray, normal);
    let is_level = abs(rise) < 1e-7;
    let distance_m = dot(grid.center - start, normal) / select(rise, 1.0, is_level);
    let hit = start + ray * distance_m;
    let cell = vec2f(dot(hit - grid.center, grid.first_axis), dot(hit - grid.center, grid.second_axis));
    let strength = max(rulings(cell) * grid.fine_opacity, max(rulings(cell / 10.0) * mix(0.6, 1.0, grid.fine_opacity), rulings(cell / 100.0)));
    let opacity = 0.22 * strength * saturate(2.0 - 2.0 * distance(cell, grid.focus) / grid.fade_radius);
    if is_level || opacity <= 0.0 || ((frame.perspective > 0.0) & (distance_m <= 0.0)) {
        discard;
    }
    var out: GridOutput;
    out.color = vec4f(vec3f(grid.brightness), 1.0) * opacity;
    @if(depth_tested) { out.depth = saturate(screen_position(hit).z); }
    return out;
}
