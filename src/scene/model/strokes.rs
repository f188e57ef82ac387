//! All the lines of a primitive: its own, its edges, and those that a display mode adds. The line pass, drawings and
//! picking all gather them here, so they cannot disagree.

use std::borrow::Cow;

use super::primitive::{Edges, Primitive, Shape, Surface};
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::mesh::edges::{self, Silhouettes};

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

/// Lines of one kind and one material, over a primitive's vertices.
pub struct Strokes<'a> {
    pub kind: StrokeKind,
    /// `None` takes the primitive's material, with its vertex colours.
    pub material: Option<usize>,
    pub geometry: StrokeGeometry<'a>,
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

/// `outline_material` styles found edges. Finding them is slow, so the primitive caches them.
pub fn gather(primitive: &Primitive, added: AddedStrokes, outline_material: usize) -> Vec<Strokes<'_>> {
    let positions = &primitive.vertices.positions;
    let surface = match &*primitive.shape {
        Shape::Points(_) => return Vec::new(),
        Shape::Lines(lines) => {
            return vec![Strokes {
                kind: StrokeKind::Line,
                material: None,
                geometry: StrokeGeometry::Strings(Cow::Borrowed(lines)),
            }];
        }
        Shape::Surface(surface) => surface,
    };
    let found = match added.edges {
        Some(kind) if surface.edges.is_empty() => {
            let find = || Box::new(find(kind, surface, primitive, outline_material));
            Some(&**primitive.cache.found_edges[kind as usize].get_or_init(find))
        }
        _ => None,
    };
    let mut all = Vec::new();
    for edges in surface.edges.iter().chain(found) {
        let geometries =
            [StrokeGeometry::Strings(Cow::Borrowed(&edges.hard)), StrokeGeometry::Silhouettes(&edges.silhouettes)];
        all.extend(geometries.map(|geometry| Strokes { kind: StrokeKind::Edge, material: edges.material, geometry }));
    }
    if added.tile_edges
        && let Some(rim) = &surface.rim
    {
        for (side, edge) in rim.edges.iter().enumerate() {
            let geometry = StrokeGeometry::Strings(Cow::Owned(Polylines::from_strings(edge, positions, false)));
            all.push(Strokes { kind: StrokeKind::TileEdge(side), material: None, geometry });
        }
    }
    all.retain(|strokes| strokes.geometry.slots() > 0);
    all
}

impl Strokes<'_> {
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

fn find(kind: AddedEdges, surface: &Surface, primitive: &Primitive, material: usize) -> Edges {
    let (positions, parts) = (&primitive.vertices.positions, primitive.parts());
    let found = edges::find(&surface.triangles.as_list(), positions, parts);
    let (hard, silhouettes) = match kind {
        AddedEdges::Outline => {
            (chains::chain_within_parts(&found.hard, positions, parts, Direction::Canonical), found.smooth)
        }
        AddedEdges::Wireframe => (
            Polylines::from_separate_segments(&[found.hard, found.smooth.edges, found.flat].concat()),
            Silhouettes::default(),
        ),
    };
    Edges { material: Some(material), hard, silhouettes }
}
