// Triangle strips, parted by restart indices.
//
//   0---2---4      5---7
//   | / | /   [R]  | / |      indices: 0 1 2 3 4 R 5 6 7 8
//   1---3          6---8
//
// The hardware restarts the strip, and its winding with it, so the stages are the shared ones.

import package::triangles::vertex_stage::{MeshFragment, MeshVertex, place_vertex};
import package::triangles::fragment_stage::{MeshOutput, Raster, shade_fragment};

@vertex
fn vertex(in: MeshVertex) -> MeshFragment {
    return place_vertex(in, vec3f(0.0));
}

@if(!layered) @fragment
fn fragment(in: MeshFragment, raster: Raster) -> MeshOutput {
    return shade_fragment(in, raster);
}

@if(layered) @fragment
fn fragment(in: MeshFragment, raster: Raster) {
    shade_fragment(in, raster);
}
