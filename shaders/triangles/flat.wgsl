// Draws surfaces in one flat colour and with no depth: the faint ghosts of an x-ray, or the mask that a selection is
// outlined from.

import package::constants::{OVERRIDE_HIDDEN, OVERRIDE_SELECTED, OVERRIDE_SOLID};
import package::common::camera::frame;
import package::common::overrides::{override_has, slot_in_grid, with_slot};
import package::common::sections::is_surface_cut_away;
import package::triangles::vertex_stage::{MeshFragment, MeshVertex, place_vertex, placement_of};

// All ghosts have one colour, so the order in which they blend does not matter.
const GHOST_ALPHA = 0.015;

@vertex
fn vertex(in: MeshVertex) -> MeshFragment {
    var out = place_vertex(in, vec3f(0.0));
    out.display |= placement_of(in).display & OVERRIDE_SELECTED;
    // Where a whole placement has one display override, an unselected one need not reach the rasteriser.
    @if(selection_mask && !feature_slots && !texel_slots) if !override_has(out.display, OVERRIDE_SELECTED) {
        out.clip = vec4f(2.0, 2.0, 0.0, 1.0);
    }
    return out;
}

@fragment
fn fragment(in: MeshFragment) -> @location(0) vec4f {
    var display = in.display;
    @if(texel_slots) { display = with_slot(display, slot_in_grid(in.grid, in.grid_uv)); }
    @if(selection_mask) var is_left_out = override_has(display, OVERRIDE_HIDDEN) || !override_has(display, OVERRIDE_SELECTED);
    @if(ghost) var is_left_out = override_has(display, OVERRIDE_HIDDEN | OVERRIDE_SOLID);
    @if(sectioned) { is_left_out = is_left_out || is_surface_cut_away(in.cut_probe); }
    if is_left_out {
        discard;
    }
    @if(selection_mask) return vec4f(1.0);
    @if(ghost) return frame.ghost_color * GHOST_ALPHA;
}
