//! Gathers all that the line pass draws: lines, authored edges, and the edges that a display mode adds.

use std::borrow::Cow;

use glam::Vec3;
use rayon::prelude::*;

use crate::geometry::edges::{self, Silhouettes};
use crate::geometry::polyline::Polylines;
use crate::render::features::Features;
use crate::render::ink::{Detail, InkId, Look, Paint, octahedral};
use crate::render::materials::Numbering;
use crate::scene::primitive::{Edges, Surface};
use crate::scene::stage::StagedMesh;
use crate::scene::{MaterialId, Primitive, Shape, Stage};
use crate::view::Options;
use crate::view::options::Mode;

/// Lines that the options add to the file's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extras {
    pub found_edges: Option<FoundEdges>,
    pub tile_edges: bool,
}

/// The edges that stand in for a surface that has none of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoundEdges {
    /// Creases, borders and silhouettes.
    Outline,
    /// Every triangle's sides.
    All,
}

impl FoundEdges {
    pub fn under(options: &Options) -> Option<Self> {
        options.finds_edges().then_some(if options.mode == Mode::Wireframe { Self::All } else { Self::Outline })
    }

    fn of(self, surface: &Surface, positions: &[Vec3], material: usize) -> Edges {
        let found = edges::find(&surface.triangles.as_list(), positions);
        let (hard, silhouettes) = match self {
            Self::Outline => (edges::chain(&found.hard, positions), found.smooth),
            Self::All => (
                Polylines::from_separate_segments(&[found.hard, found.smooth.edges, found.flat].concat()),
                Silhouettes::default(),
            ),
        };
        Edges { material: Some(material), hard, silhouettes }
    }
}

/// Strings of one primitive in one ink.
pub struct Source<'a> {
    pub mesh: &'a StagedMesh,
    pub look: Look,
    pub ink: InkId,
    pub is_edge: bool,
    pub lines: Cow<'a, Polylines>,
    pub positions: &'a [Vec3],
    paint: Paint<'a>,
    distances: Option<&'a [f32]>,
    /// For silhouettes: a face's normal for each point.
    face_normals: Vec<Vec3>,
}

impl Source<'_> {
    pub fn detail(&self, point: usize) -> Detail {
        let vertex = self.lines.vertices[point];
        let painted = self.paint.detail(vertex);
        Detail {
            normal: self.face_normals.get(point).map_or(painted.normal, |&normal| octahedral(normal)),
            distance: self.distances.map_or(0.0, |distances| distances[vertex as usize]),
            ..painted
        }
    }
}

/// In the file's order.
pub fn collect<'a>(stage: &'a Stage, numbering: &Numbering, chosen: &[usize], extras: Extras) -> Vec<Source<'a>> {
    let of_mesh = |&mesh: &usize| {
        let mesh = &stage.meshes[mesh];
        mesh.primitives.iter().flat_map(move |primitive| Gatherer { stage, numbering, mesh, primitive }.sources(extras))
    };
    chosen.par_iter().flat_map_iter(of_mesh).filter(|source| !source.lines.vertices.is_empty()).collect()
}

struct Gatherer<'a, 'b> {
    stage: &'a Stage,
    numbering: &'b Numbering,
    mesh: &'a StagedMesh,
    primitive: &'a Primitive,
}

impl<'a> Gatherer<'a, '_> {
    fn sources(&self, extras: Extras) -> Vec<Source<'a>> {
        let vertices = &self.primitive.vertices;
        let surface = match &*self.primitive.shape {
            Shape::Points(_) => return Vec::new(),
            Shape::Surface(surface) => surface,
            Shape::Lines(lines) => {
                let material = self.mesh.material_of(self.primitive);
                let mut source =
                    self.source(Cow::Borrowed(lines), material, Paint::new(vertices, self.stage.material(material)));
                source.distances = vertices.distances.as_ref().map(|distances| &distances[..]);
                source.look.features.set(Features::MEASURED, source.distances.is_some());
                return vec![source];
            }
        };
        let mut sources: Vec<_> = surface
            .edges
            .iter()
            .flat_map(|edges| self.edges(edges.material, Cow::Borrowed(&edges.hard), &edges.silhouettes))
            .collect();
        if let Some(kind) = extras.found_edges.filter(|_| surface.edges.is_empty()) {
            let found = kind.of(surface, &vertices.positions, self.stage.models[self.mesh.model].outline_material());
            sources.extend(self.edges(found.material, Cow::Owned(found.hard), &found.silhouettes));
        }
        for (side, edge) in
            surface.rim.iter().filter(|_| extras.tile_edges).flat_map(|rim| rim.edges.iter().enumerate())
        {
            let lines = Cow::Owned(Polylines::from_strings(edge, &vertices.positions, false));
            let source = self.source(lines, self.mesh.material_of(self.primitive), Paint::NONE);
            sources.push(Source { ink: InkId::TileEdge(side), look: Look::default(), ..source });
        }
        sources
    }

    fn source(&self, lines: Cow<'a, Polylines>, material: MaterialId, paint: Paint<'a>) -> Source<'a> {
        let number = self.numbering.of(material);
        Source {
            mesh: self.mesh,
            look: paint.look(self.stage.material(material), number),
            ink: InkId::Lines(number),
            is_edge: false,
            lines,
            positions: &self.primitive.vertices.positions,
            paint,
            distances: None,
            face_normals: Vec::new(),
        }
    }

    /// Edges are never lit, and take the surface's vertex colours only along with its material.
    fn edges(
        &self,
        own_material: Option<usize>,
        hard: Cow<'a, Polylines>,
        silhouettes: &Silhouettes,
    ) -> [Source<'a>; 2] {
        let material = own_material
            .map_or(self.mesh.material_of(self.primitive), |material| MaterialId { model: self.mesh.model, material });
        let inherited = Paint::new(&self.primitive.vertices, self.stage.material(material));
        let paint = Paint { normals: None, colors: inherited.colors.filter(|_| own_material.is_none()), ..inherited };
        let mut conditional =
            self.source(Cow::Owned(Polylines::from_separate_segments(&silhouettes.edges)), material, paint);
        conditional.face_normals = silhouettes.face_normals.as_flattened().to_vec();
        conditional.look.features |= Features::SILHOUETTES;
        [self.source(hard, material, paint), conditional].map(|source| Source { is_edge: true, ..source })
    }
}
