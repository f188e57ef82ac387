// Triangles with a constant-LOD texture.
//
// The extension's vertex stage hands on the world position and the depth. Here only the depth is
// interpolated, and the position is rebuilt from it for each pixel, which stays exact on a triangle
// kilometres wide. The sampling is in common/mapping.wgsl, because strips and tiles need it too.

import package::common::mesh::{MeshFragment, MeshVertex, place_vertex};
import package::common::shading::{MeshOutput, shade_fragment};

@vertex
fn vertex(in: MeshVertex) -> MeshFragment {
    return place_vertex(in, vec3f(0.0));
}

@fragment
fn fragment(in: MeshFragment, @builtin(front_facing) is_front: bool) -> MeshOutput {
    return shade_fragment(in, is_front);
}
