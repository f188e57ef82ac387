//! Collects a model's lines and edges, each with all that the line pass needs to know of it.

use std::borrow::Cow;

use glam::Vec3;
use rayon::prelude::*;

use super::layout::{LineFeatures, LinePoint, LineShading, MARK_BITS};
use crate::geometry::Bounds;
use crate::geometry::curves::polyline::Polylines;
use crate::render::gpu::packing::octahedral;
use crate::render::resources::model::stroke_table::StrokeStyleId;
use crate::render::resources::pipeline::shader::When;
use crate::render::resources::primitives::stroke_attributes::{Detail, StrokeAttributes, StrokeShading};
use crate::scene::model::strokes::{self, AddedStrokes, StrokeGeometry, StrokeKind, Strokes};
use crate::scene::pose::PosedMesh;
use crate::scene::{Model, Primitive};

/// The strings of one primitive that have one stroke style.
pub struct LineSource<'a> {
    pub mesh: &'a PosedMesh,
    pub shading: LineShading,
    pub style: StrokeStyleId,
    pub is_edge: bool,
    pub lines: Cow<'a, Polylines>,
    primitive: &'a Primitive,
    attributes: StrokeAttributes<'a>,
    distances: Option<&'a [f32]>,
    /// A silhouette has a face normal for each point. Other lines have none.
    face_normals: &'a [Vec3],
}

/// Returns the meshes' lines and edges in the file's order.
pub fn collect<'a>(model: &'a Model, meshes: &'a [PosedMesh], added: AddedStrokes) -> Vec<LineSource<'a>> {
    let of_mesh = |mesh: &'a PosedMesh| {
        mesh.primitives.iter().flat_map(move |primitive| {
            let all = strokes::gather(primitive, added, model.outline_material());
            all.into_iter().map(move |strokes| LineSource::new(model, mesh, primitive, strokes))
        })
    };
    meshes.par_iter().flat_map_iter(of_mesh).collect()
}

impl<'a> LineSource<'a> {
    fn new(model: &'a Model, mesh: &'a PosedMesh, primitive: &'a Primitive, strokes: Strokes<'a>) -> Self {
        let vertices = &primitive.vertices;
        let index = strokes.material_or(mesh.material_of(primitive).material);
        let material = &model.materials[index];
        let mut attributes = StrokeAttributes::new(primitive, material);
        // Edges are never lit.
        if strokes.kind == StrokeKind::Edge {
            attributes.normals = None;
        }
        if !strokes.takes_vertex_colors() {
            attributes.colors = None;
        }
        let (style, stroke_shading) = match strokes.kind {
            StrokeKind::TileEdge(side) => (StrokeStyleId::TileEdge(side), StrokeShading::default()),
            StrokeKind::Line | StrokeKind::Edge => (StrokeStyleId::Lines(index), attributes.shading(material, index)),
        };
        let distances = if strokes.kind == StrokeKind::Line { vertices.distances.as_deref() } else { None };
        let (lines, face_normals) = match strokes.geometry {
            StrokeGeometry::Strings(lines) => (lines, &[][..]),
            StrokeGeometry::Silhouettes(silhouettes) => (
                Cow::Owned(Polylines::from_separate_segments(&silhouettes.edges)),
                silhouettes.face_normals.as_flattened(),
            ),
        };
        let is_shaded_alike = |(&arrival, &departure): (&u32, &u32)| {
            bytemuck::bytes_of(&attributes.detail(arrival)) == bytemuck::bytes_of(&attributes.detail(departure))
        };
        let features = LineFeatures::SILHOUETTES.when(!face_normals.is_empty())
            | LineFeatures::MEASURED.when(distances.is_some())
            | LineFeatures::DEPARTURES.when(!lines.vertices.iter().zip(&lines.departures).all(is_shaded_alike));
        Self {
            mesh,
            shading: LineShading { stroke: stroke_shading, features },
            style,
            is_edge: strokes.kind == StrokeKind::Edge,
            lines,
            primitive,
            attributes,
            distances,
            face_normals,
        }
    }

    /// Returns the bounds in the mesh's space.
    pub fn bounds(&self) -> Bounds {
        self.primitive.bounds
    }

    /// Returns a point. An index past the end gives the last point again, with no marks.
    pub fn point(&self, point: usize) -> LinePoint {
        let vertex = self.lines.vertices[point.min(self.lines.vertices.len() - 1)];
        let marks = self.lines.marks.get(point).map_or(0, |marks| u32::from(marks.bits()));
        let slot = self.primitive.feature_slot_of_vertex(vertex).unwrap_or(0) as u32;
        LinePoint {
            position: self.primitive.vertices.positions[vertex as usize],
            slot_and_marks: slot << MARK_BITS | marks,
        }
    }

    /// Returns the details with which one segment arrives at a point, and the next departs from it.
    pub fn details(&self, point: usize) -> impl Iterator<Item = Detail> {
        let point = point.min(self.lines.vertices.len() - 1);
        [self.lines.vertices[point], self.lines.departure(point)]
            .into_iter()
            .map(move |vertex| self.detail(point, vertex))
    }

    fn detail(&self, point: usize, vertex: u32) -> Detail {
        let own = self.attributes.detail(vertex);
        Detail {
            normal: self.face_normals.get(point).map_or(own.normal, |&normal| octahedral(normal)),
            distance: self.distances.map_or(0.0, |distances| distances[vertex as usize]),
            ..own
        }
    }
}
