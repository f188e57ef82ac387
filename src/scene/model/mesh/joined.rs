//! Joins the loose lines and the edges that a file has split between the primitives of a mesh, so that their dashes run
//! on, and each is drawn once.

use rustc_hash::FxHashSet;

use super::Primitives;
use super::strokes::{StrokeKind, Strokes};
use super::vertices::MeshVertices;
use crate::geometry::curves::chains::{self, Direction};
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::position_key;
use crate::scene::model::primitive::{Primitive, Vertices};

/// The strings that replace those of the strokes with an index. They are over mesh vertices, and may be empty.
pub type Replacement = (usize, Polylines);

/// Some of the declared strings.
struct Member<'a> {
    index: usize,
    strokes: &'a Strokes<'a>,
    lines: &'a Polylines,
}

/// Only consecutive strokes are joined, so that the order of drawing stays the file's. An edge gives way to a line, and
/// to a later edge, that has the same ends.
pub fn join(mesh: &Primitives, declared: &[Strokes]) -> Vec<Replacement> {
    let member_of = |(index, strokes)| Some(Member { index, strokes, lines: Strokes::strings(strokes)? });
    let members: Vec<Member> = declared.iter().enumerate().filter_map(member_of).collect();
    let (edges, lines): (Vec<_>, Vec<_>) = members.iter().partition(|member| member.strokes.kind == StrokeKind::Edge);
    let [edge_runs, line_runs] = [&edges, &lines].map(|members| members.chunk_by(|a, b| a.continues(b)));
    if (edges.is_empty() && line_runs.clone().count() == lines.len()) || !mesh.iter().all(Primitive::is_rigid) {
        return Vec::new();
    }

    let vertices = MeshVertices::of(mesh);
    let segments_of = |run: &[&Member]| -> Vec<[u32; 2]> {
        let of_member = |member: &&Member| {
            let first = mesh.first_vertex_of(member.strokes.primitive);
            member.lines.segments().map(|segment| segment.map(|vertex| first + vertex)).collect::<Vec<_>>()
        };
        run.iter().flat_map(of_member).collect()
    };
    let key_of = |&segment: &[u32; 2]| {
        let ends = chains::canonical(segment, &vertices.positions);
        (vertices.part(ends[1]), ends.map(|vertex| position_key(vertices.positions[vertex as usize])))
    };
    let mut replacements = Vec::new();
    for run in line_runs.filter(|run| run.len() > 1) {
        replacements.extend(chained(run, &segments_of(run), &vertices));
    }
    if !edges.is_empty() {
        let mut drawn: FxHashSet<_> = segments_of(&lines).iter().map(key_of).collect();
        for run in edge_runs.rev() {
            let mut segments = segments_of(run);
            let count = segments.len();
            segments.retain(|segment| drawn.insert(key_of(segment)));
            if run[0].lines.is_chained && (run.len() > 1 || segments.len() < count) {
                replacements.extend(chained(run, &segments, &vertices));
            }
        }
    }
    replacements
}

/// Gives the first of a run all its chained segments, and the others none. If chaining changes nothing, they stay apart,
/// since each is culled by its own bounds.
fn chained(run: &[&Member], segments: &[[u32; 2]], vertices: &MeshVertices) -> Vec<Replacement> {
    let all =
        chains::chain_within_parts(segments, &vertices.positions, vertices.parts.as_deref(), Direction::AsWritten);
    if all.vertices.len() == run.iter().map(|member| member.lines.vertices.len()).sum::<usize>()
        && all.strings().count() == run.iter().map(|member| member.lines.strings().count()).sum::<usize>()
    {
        return Vec::new();
    }
    let contents = std::iter::once(all).chain(std::iter::repeat_with(Polylines::default));
    run.iter().map(|member| member.index).zip(contents).collect()
}

impl Member<'_> {
    /// Returns whether both are loose segments that look alike in every variant.
    fn continues(&self, other: &Self) -> bool {
        let attributes = |Vertices { colors, normals, uv_sets, .. }: &Vertices| {
            (colors.is_some(), normals.is_some(), uv_sets.keys().copied().collect::<Vec<_>>())
        };
        let [own, others] = [self.strokes.primitive, other.strokes.primitive];
        let has_same_materials = (own.material, &own.variant_materials) == (others.material, &others.variant_materials);
        self.lines.is_chained
            && other.lines.is_chained
            && self.strokes.material == other.strokes.material
            && (self.strokes.material.is_some() || has_same_materials)
            && attributes(&own.vertices) == attributes(&others.vertices)
    }
}
