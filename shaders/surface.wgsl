// Ordinary triangles: the shared stages, with nothing added.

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
