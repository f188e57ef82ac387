//! Triangle strips with restart indices. However many strips a primitive has, it takes one draw.

use crate::gpu::Gpu;
use crate::render::meshes::part::{Form, Part};

/// The hardware restarts strips, except on wgpu's GL back end, which never enables it. There, and where
/// they are too many for one buffer, they are rewritten as lists.
pub(super) fn parts<'a>(part: Part<'a>, gpu: &Gpu, max_triangles: usize) -> Vec<Part<'a>> {
    if gpu.is_gl() || part.triangles.indices().len() > 3 * max_triangles {
        part.into_lists(Form::ListedStrips, max_triangles)
    } else {
        vec![Part { form: Form::Strips, ..part }]
    }
}
