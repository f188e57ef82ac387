//! The passes, none of which uses another, and the routing of primitives to them.
//!
//! The passes of triangles share their stages (see [`super::meshes`]), so that a tile or a strip can have
//! a constant-LOD texture. `surface` and `constant_lod` take their triangles as they come, and so have a
//! shader each but nothing to prepare; constant LOD's arithmetic is in [`super::mapping`].

pub mod lines;
pub mod points;
pub mod strips;
pub mod terrain;

use super::meshes::part::{Form, Part};
use crate::geometry::topology::Triangles;
use crate::gpu::Gpu;
use crate::scene::primitive::Surface;
use crate::scene::{Primitive, Shape, Stage};
use crate::view::options::Pass;

fn form_of(surface: &Surface) -> Form {
    match (&surface.rim, &surface.triangles) {
        (Some(_), _) => Form::Tile,
        (None, Triangles::Strips(_)) => Form::Strips,
        (None, Triangles::List(_)) => Form::Triangles,
    }
}

pub(super) fn route(form: Form, has_constant_lod: bool) -> Pass {
    match form {
        Form::Tile | Form::Skirt => Pass::Terrain,
        Form::Strips | Form::ListedStrips => Pass::Strips,
        Form::Triangles if has_constant_lod => Pass::ConstantLod,
        Form::Triangles => Pass::Surface,
    }
}

/// The pass that draws a primitive. Its edges, if any, go through the line pass.
pub fn pass_of(primitive: &Primitive, has_constant_lod: bool) -> Pass {
    match &*primitive.shape {
        Shape::Points(_) => Pass::Points,
        Shape::Lines(_) => Pass::Lines,
        Shape::Surface(surface) => route(form_of(surface), has_constant_lod),
    }
}

/// The pass's file in `shaders/`.
pub(super) fn shader_root(pass: Pass) -> &'static str {
    match pass {
        Pass::Surface => "surface",
        Pass::Strips => "strips",
        Pass::ConstantLod => "constant_lod",
        Pass::Terrain => "terrain",
        Pass::Lines => "lines",
        Pass::Points => "points",
    }
}

/// What each pass of triangles makes of the chosen meshes.
pub(super) fn surface_parts<'a>(gpu: &Gpu, stage: &'a Stage, chosen: &[usize]) -> Vec<Part<'a>> {
    let most = Part::max_triangles(gpu.limits.max_buffer_size);
    let mut parts = Vec::new();
    for &mesh in chosen {
        for primitive in stage.meshes[mesh].primitives.iter() {
            let Some(surface) = primitive.surface() else { continue };
            let part = Part::new(mesh, stage.meshes[mesh].material_of(primitive), primitive, &surface.triangles);
            parts.extend(match (form_of(surface), &surface.rim) {
                (_, Some(rim)) => terrain::parts(part, rim, stage, most),
                (Form::Strips, _) => strips::parts(part, gpu, most),
                (form, _) => part.into_lists(form, most),
            });
        }
    }
    parts
}
