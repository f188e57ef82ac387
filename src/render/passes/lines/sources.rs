//! Collects a model's lines and edges, each with all that the line pass needs to know of it.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::layout::{LineFeatures, LinePoint, LineShading, MARK_BITS};
use crate::geometry::Bounds;
use crate::geometry::curves::polyline::Marks;
use crate::render::gpu::packing::octahedral;
use crate::render::resources::model::stroke_table::StrokeStyleId;
use crate::render::resources::pipeline::shader::When;
use crate::render::resources::primitives::stroke_attributes::{
    BlendedByEdits, Detail, StrokeAttributes, StrokeFeatures, StrokeShading,
};
use crate::scene::model::mesh::strokes::{self, AddedStrokes, StrokeGeometry, StrokeKind, Strokes};
use crate::scene::pose::PosedMesh;
use crate::scene::{Material, Model, Primitive, StagedModel};
use crate::view::View;
use crate::view::resolved::stroke_style;

/// Strings of one mesh that have one stroke style.
pub struct LineSource<'a> {
    pub mesh: &'a PosedMesh,
    /// The placements that have these strings.
    pub placements: Range<usize>,
    pub shading: LineShading,
    pub style: StrokeStyleId,
    /// The bounds are in the mesh's space.
    pub bounds: Bounds,
    strokes: Strokes<'a>,
    material: &'a Material,
}

/// Returns the meshes' lines and edges in the file's order.
pub fn collect<'a>(
    model: &'a Model,
    meshes: &'a [PosedMesh],
    added: AddedStrokes,
    blended: &BlendedByEdits,
) -> Vec<LineSource<'a>> {
    let of_mesh = |mesh: &'a PosedMesh| {
        let all = strokes::gather(&mesh.primitives, added, model.outline_material());
        all.into_iter().map(move |strokes| LineSource::new(model, mesh, strokes, blended))
    };
    meshes.par_iter().flat_map_iter(of_mesh).collect()
}

/// Returns the dashed silhouettes that a view shows, chained for each placement so that their dashes run on.
pub fn collect_dashed_silhouettes<'a>(
    staged: &'a StagedModel,
    view: &View,
    blended: &BlendedByEdits,
) -> Vec<LineSource<'a>> {
    let (model, styles) = (&*staged.model, view.edits.styles_of(staged));
    let mut sources = Vec::new();
    for mesh in &staged.pose.meshes {
        for strokes in strokes::gather(&mesh.primitives, view.options.added_strokes(), model.outline_material()) {
            let style = &styles[strokes.material_or(mesh.material_of(strokes.primitive).material)];
            if strokes.strings().is_some() || !stroke_style::is_dashed(style) {
                continue;
            }
            let of_placement = |index: usize| {
                let toward_eye = view.camera.toward_eye_in(&staged.pose.placements[index].world_from_mesh);
                let seen = StrokeGeometry::Strings(Cow::Owned(strokes.strings_seen(toward_eye).into_owned()));
                LineSource {
                    placements: index..index + 1,
                    ..LineSource::new(model, mesh, strokes.with_geometry(seen), blended)
                }
            };
            let shown = mesh.placements.clone().into_par_iter().filter(|&index| staged.visibility.placements[index]);
            sources.par_extend(shown.map(of_placement).filter(|source| source.point_count() > 0));
        }
    }
    sources
}

impl<'a> LineSource<'a> {
    fn new(model: &'a Model, mesh: &'a PosedMesh, strokes: Strokes<'a>, blended: &BlendedByEdits) -> Self {
        let index = strokes.material_or(mesh.material_of(strokes.primitive).material);
        let material = &model.materials[index];
        let (style, stroke) = match strokes.kind {
            StrokeKind::TileEdge(side) => (StrokeStyleId::TileEdge(side), StrokeShading::default()),
            StrokeKind::Line | StrokeKind::Edge => (
                StrokeStyleId::Lines(index),
                attributes_of(&strokes, strokes.primitive, material).shading(material, index, blended),
            ),
        };
        let shading = LineShading { stroke, features: LineFeatures::empty() };
        let mut source = Self {
            mesh,
            placements: mesh.placements.clone(),
            shading,
            style,
            bounds: strokes.bounds(),
            strokes,
            material,
        };
        source.shading.features = source.features();
        source
    }

    fn features(&self) -> LineFeatures {
        let Some(lines) = self.strokes.strings() else { return LineFeatures::SILHOUETTES };
        let is_measured = self.strokes.kind == StrokeKind::Line && self.strokes.primitive.vertices.distances.is_some();
        let is_shaded_alike = |(&arrival, &departure): (&u32, &u32)| {
            bytemuck::bytes_of(&self.detail(arrival)) == bytemuck::bytes_of(&self.detail(departure))
        };
        let has_departures = self.shading.stroke.features.contains(StrokeFeatures::DETAILED)
            && !lines.vertices.iter().zip(&lines.departures).all(is_shaded_alike);
        LineFeatures::MEASURED.when(is_measured) | LineFeatures::DEPARTURES.when(has_departures)
    }

    pub fn is_edge(&self) -> bool {
        self.strokes.kind == StrokeKind::Edge
    }

    pub fn point_count(&self) -> usize {
        self.vertices().len()
    }

    /// Each silhouette edge is a string of its own.
    fn vertices(&self) -> &[u32] {
        match &self.strokes.geometry {
            StrokeGeometry::Strings(lines) => &lines.vertices,
            StrokeGeometry::Silhouettes(silhouettes) => silhouettes.edges.as_flattened(),
        }
    }

    /// Returns a point. An index past the end gives the last point again, with no marks.
    pub fn point(&self, point: usize) -> LinePoint {
        let (primitive, vertex) = self.strokes.locate(self.vertices()[point.min(self.point_count() - 1)]);
        let marks = match &self.strokes.geometry {
            _ if point >= self.point_count() => Marks::empty(),
            StrokeGeometry::Strings(lines) => lines.marks[point],
            StrokeGeometry::Silhouettes(_) => Marks::OF_LONE_SEGMENT[point % 2],
        };
        let slot = primitive.feature_slot_of_vertex(vertex).unwrap_or(0) as u32;
        LinePoint {
            position: primitive.vertices.positions[vertex as usize],
            slot_and_marks: slot << MARK_BITS | u32::from(marks.bits()),
        }
    }

    /// Returns the details with which one segment arrives at a point, and the next departs from it. A silhouette edge has
    /// the normal of one of its faces at each end.
    pub fn details(&self, point: usize) -> impl Iterator<Item = Detail> {
        let point = point.min(self.point_count() - 1);
        [false, true].into_iter().map(move |departs| match &self.strokes.geometry {
            StrokeGeometry::Strings(lines) if departs => self.detail(lines.departure(point)),
            StrokeGeometry::Strings(lines) => self.detail(lines.vertices[point]),
            StrokeGeometry::Silhouettes(silhouettes) => Detail {
                normal: octahedral(silhouettes.face_normals.as_flattened()[point]),
                ..self.detail(self.vertices()[point])
            },
        })
    }

    fn detail(&self, vertex: u32) -> Detail {
        let (primitive, vertex) = self.strokes.locate(vertex);
        Detail {
            distance: primitive.vertices.distances.as_ref().map_or(0.0, |distances| distances[vertex as usize]),
            ..attributes_of(&self.strokes, primitive, self.material).detail(vertex)
        }
    }
}

/// Returns the attributes that some strokes take from one of their primitives.
fn attributes_of<'a>(strokes: &Strokes, primitive: &'a Primitive, material: &Material) -> StrokeAttributes<'a> {
    let mut attributes = StrokeAttributes::new(primitive, material);
    // Edges are never lit.
    if strokes.kind == StrokeKind::Edge {
        attributes.normals = None;
    }
    if !strokes.takes_vertex_colors() {
        attributes.colors = None;
    }
    attributes
}
