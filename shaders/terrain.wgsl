// Terrain tiles and their skirts. `passes/terrain.rs` has the diagram and the vocabulary.
//
// The vertex stage lowers a skirt's hem by the height in the frame's uniform, and chooses the debug tints.

import package::constants::{EDGE_COLORS, TERRAIN_TINT_EDGES, TERRAIN_TINT_SKIRTS, TERRAIN_TINT_TILES};
import package::common::camera::{frame, model, world_vector};
import package::common::color::distinct_color;
import package::triangles::fragment_stage::{MeshOutput, Raster, shade_fragment};
import package::triangles::vertex_stage::{MeshFragment, MeshVertex, place_vertex, placement_of};

struct SkirtVertex {
    // One world metre downward, in mesh space (zero on the rim), and the tile's default height.
    @location(9) drop: vec4f,
    // The edge is 0 for left, 1 for bottom, 2 for right and 3 for top.
    @location(10) edge: u32,
}

@vertex
fn vertex(in: MeshVertex, @if(skirts) skirt: SkirtVertex) -> MeshFragment {
    var drop_m = vec3f(0.0);
    @if(skirts) {
        let height_m = select(frame.skirt_height_m, skirt.drop.w, frame.skirt_height_m < 0.0);
        drop_m = world_vector(placement_of(in), skirt.drop.xyz) * height_m;
    }
    var out = place_vertex(in, drop_m);
    @if(tinted) {
        let of_tile = vec4f(distinct_color(f32(model.first_placement + in.instance)), 0.45);
        out.tint = select(out.tint, of_tile, frame.terrain_tint == TERRAIN_TINT_TILES);
    }
    @if(tinted && skirts) {
        var edge_colors = EDGE_COLORS;
        out.tint = select(out.tint, vec4f(edge_colors[skirt.edge], 0.85), frame.terrain_tint == TERRAIN_TINT_EDGES);
        out.tint = select(out.tint, vec4f(1.0, 0.0, 0.6, 0.75), frame.terrain_tint == TERRAIN_TINT_SKIRTS);
    }
    return out;
}

@if(!oit) @fragment
fn fragment(in: MeshFragment, raster: Raster) -> MeshOutput {
    return shade_fragment(in, raster);
}

@if(oit) @fragment
fn fragment(in: MeshFragment, raster: Raster) {
    shade_fragment(in, raster);
}
