//! `EXT_mesh_primitive_edge_visibility`: which of a surface's edges are drawn, and in what material.

use glam::Vec3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::{ComponentType, Type};
use crate::formats::gltf::data::indices::{check_in_range, read_indices};
use crate::formats::gltf::extensions::restart;
use crate::formats::json::field::Field;
use crate::geometry::curves::chains;
use crate::geometry::curves::polyline::Polylines;
use crate::geometry::mesh::edges::Silhouettes;
use crate::geometry::topology::{self, RESTART, Triangles, sides, undirected};
use crate::geometry::weld::Welder;
use crate::scene::model::primitive::Edges;
use crate::scene::{Code, Vertices};

pub const NAME: &str = "EXT_mesh_primitive_edge_visibility";

const HIDDEN: u32 = 0;
const SILHOUETTE: u32 = 1;
const HARD: u32 = 2;
const REPEATED_HARD: u32 = 3;

/// The triangles' sides that are not hidden, each with its two-bit visibility value.
type Marked = Vec<([u32; 2], u32)>;

pub fn read(
    primitive: &Field,
    triangles: &Triangles,
    vertices: &Vertices,
    vertex_slots: Option<&[u32]>,
    context: &Context,
) -> Vec<Edges> {
    let Some(extension) = primitive.extension(NAME) else { return Vec::new() };
    if !extension.has("visibility") && !extension.has("lineStrings") {
        extension.report(Code::EdgesInvalid, "it must have visibility or lineStrings");
    }
    let triangles = triangles.as_list();
    let positions = &vertices.positions[..];
    let material = extension.get("material").and_then(|material| context.material(&material));
    let marked = extension.get("visibility").and_then(|reference| read_visibility(&reference, &triangles, context));

    let mut strings = LineStrings::new(&extension, &triangles, marked.as_deref().unwrap_or_default(), positions);
    let mut all: Vec<Edges> = extension
        .nonempty_items("lineStrings")
        .iter()
        .filter_map(|string| strings.read(string, material, context))
        .collect();
    if let Some(marked) = marked {
        let with = |value: u32| marked.iter().filter(move |(_, marked)| *marked == value).map(|&(edge, _)| edge);
        check_marked_once(&extension, &marked, &triangles, &strings, positions);
        // The specification wants a repeated edge drawn even if the file never marks it as hard.
        let unlisted = with(REPEATED_HARD).filter(|edge| !strings.holds(*edge));
        let hard = chains::chain_edges(&with(HARD).chain(unlisted).collect::<Vec<_>>(), positions, vertex_slots);
        let silhouettes = read_silhouettes(&extension, with(SILHOUETTE).collect(), context).unwrap_or_default();
        all.insert(0, Edges { material, hard, silhouettes });
    } else if let Some(normals) = extension.get("silhouetteNormals")
        && !extension.has("visibility")
    {
        normals.report(Code::EdgesInvalid, "it must be absent when there are no silhouette edges");
    }
    all
}

fn read_visibility(reference: &Field, triangles: &[[u32; 3]], context: &Context) -> Option<Marked> {
    let accessor = context.accessors.get(reference, &[Type::Scalar])?;
    if accessor.format.component != ComponentType::U8 {
        return reference.fail(Code::EdgesInvalid, "its accessor must hold unsigned bytes");
    }
    let bytes = accessor.integers()?;
    let side_count = triangles.len() * 3;
    let values = || bytes.iter().flat_map(|byte| [0, 2, 4, 6].map(|shift| (byte >> shift) & 3));
    if bytes.len() != side_count.div_ceil(4) {
        reference.report(
            Code::EdgesInvalid,
            format!("{} triangles need {} bytes, but it has {}", triangles.len(), side_count.div_ceil(4), bytes.len()),
        );
    } else if values().skip(side_count).any(|value| value != HIDDEN) {
        reference.report(Code::EdgesInvalid, "the unused bits of its last byte must be zero");
    } else if values().all(|value| value == HIDDEN) {
        reference.report(Code::EdgesInvalid, "it must mark at least one edge");
    }
    Some(triangles.iter().copied().flat_map(sides).zip(values()).filter(|&(_, value)| value != HIDDEN).collect())
}

fn check_marked_once(
    extension: &Field,
    marked: &Marked,
    triangles: &[[u32; 3]],
    strings: &LineStrings,
    positions: &[Vec3],
) {
    let Some(reference) = extension.get("visibility") else { return };
    let mut times = FxHashMap::<_, usize>::default();
    for &(edge, value) in marked {
        *times.entry((undirected(edge), value)).or_default() += 1;
    }
    for (value, kind) in [(HARD, "hard"), (SILHOUETTE, "silhouette")] {
        let repeats = times.iter().filter(|&(&(_, marked), &times)| marked == value && times > 1).count();
        if repeats > 0 {
            reference.report(
                Code::EdgesInvalid,
                format!("a {kind} edge must be marked {value} only once, but {repeats} are marked so again"),
            );
        }
    }
    let mut side_counts = FxHashMap::<_, usize>::default();
    side_counts.extend(times.keys().filter(|(_, value)| *value == HARD).map(|&(edge, _)| (edge, 0)));
    for side in triangles.iter().copied().flat_map(sides) {
        side_counts.entry(undirected(side)).and_modify(|count| *count += 1);
    }
    let as_hard = |edge| [HARD, REPEATED_HARD].iter().filter_map(|&value| times.get(&(edge, value))).sum::<usize>();
    let mixed = side_counts.into_iter().filter(|&(edge, sides)| edge[0] != edge[1] && sides > as_hard(edge)).count();
    if mixed > 0 {
        reference.report(
            Code::EdgesInvalid,
            format!("a hard edge must be marked 3 on its other triangles, but {mixed} are not"),
        );
    }
    let mut welder = Welder::new(positions);
    let hard: FxHashSet<_> =
        marked.iter().filter(|(_, value)| *value == HARD).map(|&(edge, _)| welder.edge(edge)).collect();
    let repeated = marked.iter().filter(|&&(edge, value)| value == REPEATED_HARD && !strings.holds(edge));
    let orphans = repeated.filter(|&&(edge, _)| !hard.contains(&welder.edge(edge))).count();
    if orphans > 0 {
        reference
            .report(Code::EdgesInvalid, format!("{orphans} edges are marked 3, as repeats, but are nowhere marked 2"));
    }
}

fn read_silhouettes(extension: &Field, edges: Vec<[u32; 2]>, context: &Context) -> Option<Silhouettes> {
    let reference = match (extension.get("silhouetteNormals"), edges.is_empty()) {
        (Some(reference), false) => reference,
        (Some(reference), true) => {
            return reference.fail(Code::EdgesInvalid, "it must be absent when there are no silhouette edges");
        }
        (None, false) => {
            return extension.fail(Code::EdgesInvalid, "silhouette edges need silhouetteNormals, and are not drawn");
        }
        (None, true) => return None,
    };
    let accessor = context.accessors.get(&reference, &[Type::Vec3])?;
    if accessor.format.is_unsigned() {
        return reference.fail(Code::EdgesInvalid, "its accessor must hold floats, signed bytes or signed shorts");
    }
    if accessor.count != 2 * edges.len() {
        return reference.fail(
            Code::EdgesInvalid,
            format!("{} silhouette edges need two normals each, but it has {}", edges.len(), accessor.count),
        );
    }
    let normals = accessor.floats::<Vec3>()?;
    // Integers that lack `normalized` are checked as though they had it.
    let full_scale = if accessor.format.is_float() || accessor.format.normalized {
        1.0
    } else {
        accessor.format.largest_integer() as f32
    };
    // Truncating to bytes can shorten a normal by 1.4%.
    let tolerance = if accessor.format.is_float() { 0.01 } else { 0.02 };
    if normals.iter().any(|normal| (normal.length() / full_scale - 1.0).abs() > tolerance) {
        reference.report(Code::EdgesInvalid, "its normals must be unit vectors");
    }

    Some(Silhouettes {
        edges,
        face_normals: normals.as_chunks::<2>().0.iter().map(|pair| pair.map(Vec3::normalize_or_zero)).collect(),
    })
}

/// Reads `lineStrings`, remembering their edges for the rules that span entries.
struct LineStrings<'a> {
    positions: &'a [Vec3],
    welder: Welder<'a>,
    sides: FxHashSet<[u32; 2]>,
    /// The edges that the file has given so far, by its own vertex indices, to which the rules refer.
    given: FxHashSet<[u32; 2]>,
    /// The edges of the line strings, by welded vertex indices like `sides`.
    listed: FxHashSet<[u32; 2]>,
}

impl<'a> LineStrings<'a> {
    fn new(extension: &Field, triangles: &[[u32; 3]], marked: &[([u32; 2], u32)], positions: &'a [Vec3]) -> Self {
        let mut welder = Welder::new(positions);
        let (triangles, marked) = if extension.has("lineStrings") { (triangles, marked) } else { (&[][..], &[][..]) };
        let sides = triangles.iter().copied().flat_map(sides).map(|side| welder.edge(side)).collect();
        let given = marked.iter().map(|&(edge, _)| undirected(edge)).collect();
        Self { positions, welder, sides, given, listed: FxHashSet::default() }
    }

    fn holds(&self, [a, b]: [u32; 2]) -> bool {
        self.welder.known(a).zip(self.welder.known(b)).is_some_and(|(a, b)| self.listed.contains(&undirected([a, b])))
    }

    fn read(&mut self, string: &Field, inherited: Option<usize>, context: &Context) -> Option<Edges> {
        let material = string.get("material").and_then(|material| context.material(&material)).or(inherited);
        let reference = string.require("indices")?;
        let accessor = context.accessors.get(&reference, &[Type::Scalar])?;
        let mut indices = read_indices(&reference, accessor)?;
        restart::widen(&mut indices, accessor.format);
        check_in_range(&reference, indices.iter().filter(|&&index| index != RESTART), self.positions.len())?;

        if indices.split(|&index| index == RESTART).any(|run| run.len() < 2) {
            reference.report(
                Code::EdgesInvalid,
                "each string must have two or more indices, with single restarts only between strings",
            );
        }
        let mut broken = [false; 3];
        for pair in topology::runs(&indices).flat_map(|run| run.windows(2)) {
            let edge = self.welder.edge([pair[0], pair[1]]);
            if pair[0] == pair[1] {
                broken[0] = true;
            } else {
                broken[1] |= !self.sides.contains(&edge);
                broken[2] |= !self.given.insert(undirected([pair[0], pair[1]]));
                self.listed.insert(edge);
            }
        }
        let rules = [
            "neighbouring indices must differ",
            "each segment must be an edge of a triangle",
            "an edge must be given only once, in lineStrings or in visibility",
        ];
        for (rule, _) in rules.into_iter().zip(broken).filter(|&(_, broken)| broken) {
            reference.report(Code::EdgesInvalid, rule);
        }

        let mut hard = Polylines::default();
        for run in topology::runs(&indices) {
            hard.push_chain(
                &run.windows(2).map(|pair| [pair[0], pair[1]]).collect::<Vec<_>>(),
                self.positions,
                |_, _| false,
            );
        }
        Some(Edges { material, hard, silhouettes: Silhouettes::default() })
    }
}
