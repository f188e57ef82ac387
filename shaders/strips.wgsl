// Triangle strips with primitive restart. `passes/strips.rs` has the diagram.
//
// The hardware restarts the strip, and its winding with it, so both stages are the shared ones.

import package::triangles::fragment_stage::{MeshOutput, Raster, shade_fragment};
import package::triangles::vertex_stage::{MeshFragment, MeshVertex, place_vertex};

@vertex
fn vertex(in: MeshVertex) -> MeshFragment {
    return place_vertex(in, vec3f(0.0));
}

@if(!oit) @fragment
fn fragment(in: MeshFragment, raster: Raster) -> MeshOutput {
    return shade_fragment(in, raster);
}

@if(oit) @fragment
fn fragment(in: MeshFragment, raster: Raster) {
    shade_fragment(in, raster);
}
