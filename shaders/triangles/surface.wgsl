// Draws ordinary triangles with the shared stages, and adds nothing.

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
