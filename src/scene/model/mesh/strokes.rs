//! All the lines of a mesh: its own, its edges, and those that a display mode adds. The line pass, drawings and picking
//! all gather them here, so they cannot disagree.

use std::borrow::Cow;

use glam::{DVec3, Vec3};

use super::{Primitives, found_edges, joined};
use crate::geometry::Bounds;
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::mesh::edges::Silhouettes;
use crate::scene::model::primitive::{Edges, Primitive, Shape};

/// Strokes that the options add to the file's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct AddedStrokes {
    pub edges: Option<AddedEdges>,
    pub tile_edges: bool,
}

/// The edges that are found for a surface that has none of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AddedEdges {
    /// Creases, borders and silhouettes.
    Outline,
    /// Every triangle's sides.
    Wireframe,
}

/// Lines of one kind and one material.
pub struct Strokes<'a> {
    pub kind: StrokeKind,
    /// `None` takes the primitive's material, with its vertex colours.
    pub material: Option<usize>,
    pub geometry: StrokeGeometry<'a>,
    /// The primitive that the strokes come from. If they come from several, it is one that stands for them all.
    pub primitive: &'a Primitive,
    /// If this is set, the geometry is over the mesh's vertices, and not over the primitive's.
    mesh: Option<&'a Primitives>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrokeKind {
    Line,
    Edge,
    /// A terrain tile's left, bottom, right or top edge.
    TileEdge(usize),
}

pub enum StrokeGeometry<'a> {
    Strings(Cow<'a, Polylines>),
    Silhouettes(&'a Silhouettes),
}

/// `outline_material` styles found edges. Finding them is slow, so the mesh keeps them. They come first, so that the
/// file's own lines are drawn over them.
pub fn gather(mesh: &Primitives, added: AddedStrokes, outline_material: usize) -> Vec<Strokes<'_>> {
    let mut all: Vec<Strokes> = mesh.iter().flat_map(declared_by).collect();
    all.retain(|strokes| strokes.geometry.slots() > 0);
    if all.len() > 1 {
        for (index, lines) in mesh.derived().joined.get_or_init(|| joined::join(mesh, &all)) {
            all[*index].geometry = StrokeGeometry::Strings(Cow::Borrowed(lines));
            all[*index].mesh = Some(mesh);
        }
    }
    if let Some(kind) = added.edges
        && let Some(primitive) = mesh.iter().find(|primitive| found_edges::lacks_edges(primitive))
    {
        let found = mesh.derived().found_edges[kind as usize].get_or_init(|| found_edges::find(mesh, kind, &all));
        let over_mesh = |strokes| Strokes { material: Some(outline_material), mesh: Some(mesh), ..strokes };
        all.splice(..0, of_edges(primitive, found).map(over_mesh));
    }
    if added.tile_edges {
        all.extend(mesh.iter().flat_map(tile_edges_of));
    }
    all.retain(|strokes| strokes.geometry.slots() > 0);
    all
}

fn declared_by(primitive: &Primitive) -> Vec<Strokes<'_>> {
    match &*primitive.shape {
        Shape::Points(_) => Vec::new(),
        Shape::Lines(lines) => vec![Strokes::of_strings(primitive, StrokeKind::Line, Cow::Borrowed(lines))],
        Shape::Surface(surface) => surface.edges.iter().flat_map(|edges| of_edges(primitive, edges)).collect(),
    }
}

fn of_edges<'a>(primitive: &'a Primitive, edges: &'a Edges) -> [Strokes<'a>; 2] {
    [StrokeGeometry::Strings(Cow::Borrowed(&edges.hard)), StrokeGeometry::Silhouettes(&edges.silhouettes)]
        .map(|geometry| Strokes { kind: StrokeKind::Edge, material: edges.material, geometry, primitive, mesh: None })
}

fn tile_edges_of(primitive: &Primitive) -> impl Iterator<Item = Strokes<'_>> {
    let rim = primitive.surface().and_then(|surface| surface.rim.as_deref());
    rim.into_iter().flat_map(|rim| rim.edges.iter().enumerate()).map(|(side, edge)| {
        let lines = Polylines::from_strings(edge, &primitive.vertices.positions, false);
        Strokes::of_strings(primitive, StrokeKind::TileEdge(side), Cow::Owned(lines))
    })
}

impl<'a> Strokes<'a> {
    fn of_strings(primitive: &'a Primitive, kind: StrokeKind, lines: Cow<'a, Polylines>) -> Self {
        Self { kind, material: None, geometry: StrokeGeometry::Strings(lines), primitive, mesh: None }
    }

    /// Returns strokes that are like these, and over the same vertices.
    pub fn with_geometry(&self, geometry: StrokeGeometry<'a>) -> Self {
        Self { geometry, ..*self }
    }

    /// Returns `None` for silhouettes.
    pub fn strings(&self) -> Option<&Polylines> {
        if let StrokeGeometry::Strings(lines) = &self.geometry { Some(lines) } else { None }
    }

    /// Returns a copy of the strings that is over the vertices of their mesh.
    pub(super) fn strings_over(&self, mesh: &Primitives) -> Option<Polylines> {
        Some(self.strings()?.offset_by(if self.mesh.is_some() { 0 } else { mesh.first_vertex_of(self.primitive) }))
    }

    /// Returns the primitive that has one of the geometry's vertices, and that vertex's index in it.
    #[inline]
    pub fn locate(&self, vertex: u32) -> (&'a Primitive, u32) {
        self.mesh.map_or((self.primitive, vertex), |mesh| mesh.locate(vertex))
    }

    #[inline]
    pub fn position(&self, vertex: u32) -> Vec3 {
        let (primitive, vertex) = self.locate(vertex);
        primitive.vertices.positions[vertex as usize]
    }

    /// Returns the primitive that a segment belongs to, which is that of its end, and the two vertices there that give
    /// its attributes.
    pub fn source_of(&self, segment: [u32; 2]) -> (&'a Primitive, [u32; 2]) {
        let [(of_start, start), (primitive, end)] = segment.map(|vertex| self.locate(vertex));
        (primitive, [if std::ptr::eq(of_start, primitive) { start } else { end }, end])
    }

    /// Returns bounds in the mesh's space that hold the strokes.
    pub fn bounds(&self) -> Bounds {
        let vertices = match &self.geometry {
            _ if self.mesh.is_none() => return self.primitive.bounds,
            StrokeGeometry::Strings(lines) => &lines.vertices,
            StrokeGeometry::Silhouettes(silhouettes) => silhouettes.edges.as_flattened(),
        };
        Bounds::of_points(vertices.iter().map(|&vertex| self.position(vertex)))
    }

    /// Returns the strings that one eye sees. For silhouettes, it finds and chains those that show. `toward_eye` takes a
    /// point of the mesh, and gives a direction in the mesh's space.
    pub fn strings_seen(&self, toward_eye: impl Fn(DVec3) -> DVec3) -> Cow<'_, Polylines> {
        let silhouettes = match &self.geometry {
            StrokeGeometry::Strings(lines) => return Cow::Borrowed(lines),
            StrokeGeometry::Silhouettes(silhouettes) => silhouettes,
        };
        let shown = silhouettes.edges.iter().enumerate();
        let shown = shown.filter(|&(index, edge)| silhouettes.shows(index, toward_eye(self.position(edge[0]).into())));
        let ends: Vec<u32> = shown.flat_map(|(_, &edge)| edge).collect();
        let positions: Vec<Vec3> = ends.iter().map(|&vertex| self.position(vertex)).collect();
        let segments: Vec<[u32; 2]> = (0..ends.len() as u32).step_by(2).map(|start| [start, start + 1]).collect();
        let mut lines = chains::chain(&segments, &positions, Direction::WithoutCorners);
        for vertex in lines.vertices.iter_mut().chain(&mut lines.departures) {
            *vertex = ends[*vertex as usize];
        }
        Cow::Owned(lines)
    }

    /// Returns the material that styles the strokes, given that of their primitive.
    pub fn material_or(&self, primitive_material: usize) -> usize {
        self.material.unwrap_or(primitive_material)
    }

    /// Edges take their surface's vertex colours only along with its material.
    pub fn takes_vertex_colors(&self) -> bool {
        self.material.is_none() && !matches!(self.kind, StrokeKind::TileEdge(_))
    }
}

impl StrokeGeometry<'_> {
    /// Returns how many slots there are for segments. The slot between two strings is empty.
    pub fn slots(&self) -> usize {
        match self {
            Self::Strings(lines) => lines.vertices.len().saturating_sub(1),
            Self::Silhouettes(silhouettes) => silhouettes.edges.len(),
        }
    }

    /// Returns the two vertices of the segment in a slot.
    pub fn segment(&self, slot: usize) -> Option<[u32; 2]> {
        match self {
            Self::Strings(lines) => lines.segment_reaching(slot + 1),
            Self::Silhouettes(silhouettes) => Some(silhouettes.edges[slot]),
        }
    }
}
