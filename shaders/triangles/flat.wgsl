// Surfaces as plain cover, with no depth: the faint ghosts of an x-ray, or the mask that a selection is outlined from.

import package::constants::{PAINT_HIDDEN, PAINT_SELECTED, PAINT_SOLID};
import package::common::camera::frame;
import package::triangles::vertex_stage::{MeshFragment, MeshVertex, place_vertex, placement_of};
import package::common::overrides::{cell_in_grid, paint_has, with_cell};
import package::common::sections::is_surface_cut_away;

// All ghosts have one colour, so the order in which they blend does not matter.
const GHOST_ALPHA = 0.015;

@vertex
fn vertex(in: MeshVertex) -> MeshFragment {
    var out = place_vertex(in, vec3f(0.0));
    out.paint |= placement_of(in).paint & PAINT_SELECTED;
    // Where a whole placement has one paint, what is not selected need not reach the rasteriser.
    @if(selection_mask && !feature_slots && !texel_slots) if !paint_has(out.paint, PAINT_SELECTED) {
        out.clip = vec4f(2.0, 2.0, 0.0, 1.0);
    }
    return out;
}

@fragment
fn fragment(in: MeshFragment) -> @location(0) vec4f {
    var paint = in.paint;
    @if(texel_slots) { paint = with_cell(paint, cell_in_grid(in.grid, in.grid_uv)); }
    @if(selection_mask) var is_left_out = paint_has(paint, PAINT_HIDDEN) || !paint_has(paint, PAINT_SELECTED);
    @if(ghost) var is_left_out = paint_has(paint, PAINT_HIDDEN | PAINT_SOLID);
    @if(sectioned) { is_left_out = is_left_out || is_surface_cut_away(in.cut_probe); }
    if is_left_out {
        discard;
    }
    @if(selection_mask) return vec4f(1.0);
    @if(ghost) return frame.ghost_color * GHOST_ALPHA;
}
