// What the view's rules make of a placement or a cell. A paint is a byte of flags, then red, green and blue in sRGB.

import package::constants::{GRID_HEADER_LENGTH, PAINT_COLORED, PAINT_TINTED, TINT_SHARE, WRAP_MIRROR, WRAP_REPEAT};
import package::common::color::linear_from_srgb;

@group(1) @binding(3) var<storage> cell_paints: array<u32>;

fn paint_has(paint: u32, flags: u32) -> bool {
    return (paint & flags) != 0u;
}

// A cell's colour wins over its placement's, and the other flags of both hold.
fn with_cell(placement_paint: u32, cell: u32) -> u32 {
    let paint = cell_paints[cell];
    return paint | (placement_paint & select(~0u, 0xFFu & ~PAINT_TINTED, paint_has(paint, PAINT_COLORED)));
}

// Before a grid's cells stand its width and its height, each above two bits that say how it wraps.
fn cell_in_grid(first_cell: u32, uv: vec2f) -> u32 {
    let header = vec2u(cell_paints[first_cell - GRID_HEADER_LENGTH], cell_paints[first_cell - GRID_HEADER_LENGTH + 1u]);
    let size = header >> vec2u(2u);
    let wrap = header & vec2u(3u);
    var wrapped = select(saturate(uv), fract(uv), wrap == vec2u(WRAP_REPEAT));
    wrapped = select(wrapped, 1.0 - abs(2.0 * fract(uv / 2.0) - 1.0), wrap == vec2u(WRAP_MIRROR));
    let texel = min(vec2u(wrapped * vec2f(size)), size - 1u);
    return first_cell + texel.y * size.x + texel.x;
}

fn painted(base_color: vec3f, paint: u32) -> vec3f {
    let share = select(select(0.0, TINT_SHARE, paint_has(paint, PAINT_TINTED)), 1.0, paint_has(paint, PAINT_COLORED));
    return mix(base_color, linear_from_srgb(unpack4x8unorm(paint).yzw), share);
}
