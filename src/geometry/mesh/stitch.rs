//! Stitches the edges of a welded mesh that lie along one another but do not share both their nodes: the two banks of a
//! crack, and the long side and the short ones of a T-junction.

use glam::DVec3;

use super::welded::{Edge, Fold, Side, WeldedMesh, min_height};
use crate::geometry::topology::undirected;
use crate::geometry::{Bounds, Bvh, UnionFind};

/// A mesh with more borders than this is a soup of triangles, and is left as it is. Creases are stitched only while they
/// fit in too.
const MAX_EDGES: usize = 400_000;
/// A crack must be this much narrower than the faces beside it, or stitching would swallow narrow faces.
const MAX_FRACTION_OF_FACE: f64 = 0.25;

/// An edge that may lie along another.
struct Loose {
    edge: Edge,
    /// The edge's ends, as indices into the list of all loose ends.
    ends: [usize; 2],
    tolerance: f64,
}

/// The stretch of a loose edge between two consecutive nodes on it.
struct Piece<'a> {
    nodes: [u32; 2],
    whole: &'a Edge,
    /// The vertices at the piece's two ends, in the direction of the whole edge.
    vertices: [u32; 2],
}

pub fn stitch(mesh: &mut WeldedMesh) {
    let (loose, end_nodes) = take_loose(mesh);
    let points: Vec<DVec3> = end_nodes.iter().map(|&node| mesh.position(node).into()).collect();
    let mut tolerances = vec![f64::INFINITY; points.len()];
    for Loose { ends, tolerance, .. } in &loose {
        ends.iter().for_each(|&end| tolerances[end] = tolerances[end].min(*tolerance));
    }

    let bvh = Bvh::new(points.iter().map(|&point| Bounds::EMPTY.with_point(point)));
    let mut merged = UnionFind::new(points.len());
    let mut stops_of = |&Loose { ends, tolerance, .. }: &Loose| {
        let [start, end] = ends.map(|end| points[end]);
        let mut stops = Vec::new();
        for other in bvh.near_segment([start, end], tolerance).filter(|other| !ends.contains(other)) {
            let (point, tolerance) = (points[other], tolerance.min(tolerances[other]));
            let fraction = (point - start).dot(end - start) / start.distance_squared(end);
            if let Some(&own) = ends.iter().find(|&&own| points[own].distance(point) <= tolerance) {
                merged.union(own, other);
            } else if (0.0..1.0).contains(&fraction) && start.lerp(end, fraction).distance(point) <= tolerance {
                stops.push((fraction, other));
            }
        }
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops
    };
    let stops: Vec<Vec<(f64, usize)>> = loose.iter().map(&mut stops_of).collect();

    let mut pieces = Vec::with_capacity(loose.len());
    for (Loose { edge, ends, .. }, stops) in loose.iter().zip(stops) {
        let between = stops.into_iter().map(|(_, stop)| (stop, mesh.nodes[end_nodes[stop] as usize]));
        let mut last = (end_nodes[merged.find(ends[0])], edge.vertices[0]);
        for (stop, vertex) in between.chain([(ends[1], edge.vertices[1])]) {
            let node = end_nodes[merged.find(stop)];
            if node != last.0 {
                pieces.push(Piece { nodes: [last.0, node], whole: edge, vertices: [last.1, vertex] });
                last = (node, vertex);
            }
        }
    }
    add_edges(mesh, pieces);
}

/// Takes the borders and the creases out of the mesh. Returns them, and the node of each of their ends.
fn take_loose(mesh: &mut WeldedMesh) -> (Vec<Loose>, Vec<u32>) {
    let (borders, creases) = mesh.edges.iter().fold((0, 0), |(borders, creases), edge| match mesh.fold(edge) {
        Fold::Border => (borders + 1, creases),
        Fold::Crease => (borders, creases + 1),
        Fold::Flat | Fold::Smooth(_) => (borders, creases),
    });
    let tolerance_of = |mesh: &WeldedMesh, edge: &Edge| match mesh.fold(edge) {
        Fold::Border if borders <= MAX_EDGES => {
            let height = min_height(mesh.vertices_of(mesh.sides_of(edge)[0].face()), mesh.positions);
            Some((MAX_FRACTION_OF_FACE * height).clamp(mesh.tolerances.rounding, mesh.tolerances.crack))
        }
        // The creases of two solids that touch may overlap, and would be drawn twice.
        Fold::Crease if borders + creases <= MAX_EDGES => Some(mesh.tolerances.rounding),
        _ => None,
    };
    let (mut loose, mut end_nodes) = (Vec::new(), Vec::new());
    let mut end_of_node = vec![None; mesh.nodes.len()];
    let mut edges = std::mem::take(&mut mesh.edges);
    edges.retain(|edge| {
        let Some(tolerance) = tolerance_of(mesh, edge) else { return true };
        let end_at = |node: u32| {
            *end_of_node[node as usize].get_or_insert_with(|| {
                end_nodes.push(node);
                end_nodes.len() as u32 - 1
            }) as usize
        };
        loose.push(Loose { edge: edge.clone(), ends: edge.nodes.map(end_at), tolerance });
        false
    });
    mesh.edges = edges;
    (loose, end_nodes)
}

/// Makes one edge of all the pieces between two nodes.
fn add_edges(mesh: &mut WeldedMesh, mut pieces: Vec<Piece>) {
    pieces.sort_by_key(|piece| undirected(piece.nodes));
    for shared in pieces.chunk_by(|a, b| undirected(a.nodes) == undirected(b.nodes)) {
        let first = mesh.sides.len() as u32;
        let nodes = undirected(shared[0].nodes);
        for piece in shared {
            for index in piece.whole.sides.clone() {
                let side = mesh.sides[index as usize];
                mesh.sides.push(Side::new(side.face(), side.is_reversed() != (piece.nodes != nodes)));
            }
        }
        let [from, to] = shared[0].vertices;
        let vertices = if shared[0].nodes == nodes { [from, to] } else { [to, from] };
        mesh.edges.push(Edge { nodes, vertices, sides: first..mesh.sides.len() as u32 });
    }
}
