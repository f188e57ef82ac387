// Triangles with a constant-LOD texture. `passes/constant_lod.rs` has the diagram and the vocabulary.
//
// The extension's vertex stage hands on the world position and the depth. Here only the depth is interpolated, and the
// position is rebuilt from it for each pixel, which stays exact on a triangle that is kilometres wide. The sampling is
// in `sampling.wgsl`, because strips and terrain need it too.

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
