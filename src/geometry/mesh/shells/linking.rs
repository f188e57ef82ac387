//! Links the faces of a welded mesh into oriented surfaces.
//!
//! Two faces that are alone on an edge are linked, and each *patch* that results takes the winding that most of its area
//! has. Where more faces meet, as where solids touch or are doubled, that winding then says which of them belong together.

use rustc_hash::FxHashSet;

use crate::geometry::UnionFind;
use crate::geometry::mesh::edges::face_normal;
use crate::geometry::mesh::welded::{Edge, Fold, Side, WeldedMesh};

/// Two faces that leave an edge within 1° of one another lie on one another.
const COINCIDENT_COSINE: f32 = 0.9999;
/// Pairing the sides of an edge takes quadratic time, so an edge with more of them is left open.
const MAX_SIDES: usize = 64;

/// A face's place among the patches.
#[derive(Clone, Copy)]
pub struct Link {
    /// A patch is named by its first face.
    pub patch: u32,
    /// Whether the face is wound against most of its patch.
    pub is_flipped: bool,
    pub has_open_side: bool,
    /// Whether another face lies back to back with it along each of its edges that is not flat.
    pub is_doubled: bool,
}

struct Linker<'a> {
    mesh: &'a WeldedMesh<'a>,
    /// Element `2f` is face `f` as it is written, and `2f + 1` is its flipped form. Those in one set are wound alike.
    windings: UnionFind,
    /// A face that repeats an earlier one has `None`.
    links: Vec<Option<Link>>,
}

/// Returns each face's link, or `None` if it repeats an earlier face with the same winding.
pub fn link(mesh: &WeldedMesh) -> Vec<Option<Link>> {
    let mut linker = Linker { mesh, windings: UnionFind::new(2 * mesh.faces.len()), links: without_copies(mesh) };
    let mut sides = Vec::new();
    let mut crowded = Vec::new();
    for edge in &mesh.edges {
        linker.live_sides(edge, &mut sides);
        linker.note_lone_sides(edge, &sides);
        if sides.len() > 2 {
            crowded.push(edge);
        } else {
            linker.link_last_two(&sides);
        }
    }
    linker.orient();
    if !crowded.is_empty() {
        for edge in crowded {
            linker.live_sides(edge, &mut sides);
            if sides.len() <= MAX_SIDES {
                linker.link_within_patches(&mut sides);
                linker.link_past_fin(&mut sides);
                linker.link_round_wedges(edge, &mut sides);
            }
            linker.link_last_two(&sides);
        }
        linker.orient();
    }
    linker.links
}

fn without_copies(mesh: &WeldedMesh) -> Vec<Option<Link>> {
    let mut is_on_crowded_edge = vec![false; mesh.faces.len()];
    for sides in mesh.edges.iter().map(|edge| mesh.sides_of(edge)) {
        if !matches!(sides, [a, b] if a.is_reversed() != b.is_reversed()) {
            sides.iter().for_each(|side| is_on_crowded_edge[side.face()] = true);
        }
    }
    let mut seen = FxHashSet::default();
    let link_of = |face: usize| {
        let [a, b, c] = mesh.faces[face].nodes;
        let is_copy = is_on_crowded_edge[face] && !seen.insert([a, b, c].min([b, c, a]).min([c, a, b]));
        (!is_copy).then_some(Link { patch: face as u32, is_flipped: false, has_open_side: false, is_doubled: true })
    };
    (0..mesh.faces.len()).map(link_of).collect()
}

impl Linker<'_> {
    fn live_sides(&self, edge: &Edge, sides: &mut Vec<Side>) {
        sides.clear();
        sides.extend(self.mesh.sides_of(edge).iter().filter(|side| self.links[side.face()].is_some()));
    }

    fn coincide(&self, a: Side, b: Side) -> bool {
        self.mesh.wing(a).dot(self.mesh.wing(b)) > COINCIDENT_COSINE
    }

    /// Two copies of a face may have other diagonals, so flat edges do not count.
    fn note_lone_sides(&mut self, edge: &Edge, sides: &[Side]) {
        if sides.len() > MAX_SIDES || self.mesh.fold(edge) == Fold::Flat {
            return;
        }
        for &side in sides {
            let has_twin =
                sides.iter().any(|&other| other.is_reversed() != side.is_reversed() && self.coincide(side, other));
            if let Some(link) = &mut self.links[side.face()] {
                link.is_doubled &= has_twin;
            }
        }
    }

    /// Returns whether the two faces could be linked. They cannot if they lie on one another, or would make a Möbius strip.
    fn link_pair(&mut self, a: Side, b: Side) -> bool {
        let [first, second] = [2 * a.face(), 2 * b.face() + usize::from(a.is_reversed() == b.is_reversed())];
        if self.coincide(a, b) || self.windings.find(first) == self.windings.find(second ^ 1) {
            return false;
        }
        self.windings.union(first, second);
        self.windings.union(first ^ 1, second ^ 1);
        true
    }

    /// Links the sides that are left on an edge if there are two, and otherwise leaves them open.
    fn link_last_two(&mut self, sides: &[Side]) {
        if !matches!(*sides, [a, b] if self.link_pair(a, b)) {
            for side in sides {
                self.links[side.face()].iter_mut().for_each(|link| link.has_open_side = true);
            }
        }
    }

    /// A patch that comes round to meet itself goes on into itself, whatever else touches it there.
    fn link_within_patches(&mut self, sides: &mut Vec<Side>) {
        let patch_of = |side: &Side| self.links[side.face()].map(|link| link.patch);
        sides.sort_by_key(patch_of);
        let by_patch: Vec<Vec<Side>> = sides.chunk_by(|a, b| patch_of(a) == patch_of(b)).map(<[_]>::to_vec).collect();
        let is_left = |own: &Vec<Side>| !matches!(own[..], [a, b] if self.link_pair(a, b));
        *sides = by_patch.into_iter().filter(is_left).flatten().collect();
    }

    /// Of three faces, the two that are most nearly in line go on into one another. The third is a fin or a partition.
    fn link_past_fin(&mut self, sides: &mut Vec<Side>) {
        let [a, b, c] = sides[..] else { return };
        let cosine = |&[a, b, _]: &[Side; 3]| self.mesh.wing(a).dot(self.mesh.wing(b));
        let mut choices = [[a, b, c], [b, c, a], [c, a, b]];
        choices.sort_by(|a, b| cosine(a).total_cmp(&cosine(b)));
        let [[a, b, fin], _, closest] = choices;
        if cosine(&closest) <= COINCIDENT_COSINE && self.link_pair(a, b) {
            *sides = vec![fin];
        }
    }

    /// Going round an edge, each face either enters a solid or leaves one, so they pair up as brackets do. Of two faces
    /// that lie back to back, the one that leaves comes first.
    fn link_round_wedges(&mut self, edge: &Edge, sides: &mut Vec<Side>) {
        let Some(&first) = sides.first() else { return };
        let [start, end] = edge.nodes.map(|node| self.mesh.position(node).as_dvec3());
        let (axis, zero) = ((end - start).normalize_or_zero().as_vec3(), self.mesh.wing(first));
        let place_of = |&side: &Side| {
            let wing = self.mesh.wing(sides.iter().copied().find(|&other| self.coincide(side, other)).unwrap_or(side));
            let enters = side.is_reversed() != self.links[side.face()].is_some_and(|link| link.is_flipped);
            (axis.dot(zero.cross(wing)).atan2(zero.dot(wing)), enters, side)
        };
        let mut round: Vec<(f32, bool, Side)> = sides.iter().map(place_of).collect();
        // Of two copies of a face, the earlier lies nearer to its solid, so that it pairs up alike on each of its edges.
        let tie = |&(_, enters, side): &(f32, bool, Side)| (enters, if enters { !side.face() } else { side.face() });
        round.sort_by(|a, b| a.0.total_cmp(&b.0).then(tie(a).cmp(&tie(b))));

        let (mut entered, mut unmatched) = (Vec::new(), Vec::new());
        for (_, enters, side) in round {
            if enters {
                entered.push(side);
            } else if entered.pop_if(|open| self.link_pair(*open, side)).is_none() {
                unmatched.push(side);
            }
        }
        unmatched.retain(|&side| entered.pop_if(|open| self.link_pair(*open, side)).is_none());
        *sides = [entered, unmatched].concat();
    }

    /// Names each face's patch, and winds the patch as most of its area is wound.
    fn orient(&mut self) {
        let mut majorities = vec![0.0; self.links.len()];
        for (face, link) in self.links.iter_mut().enumerate() {
            let Some(link) = link else { continue };
            let root = self.windings.find(2 * face);
            let area = face_normal(self.mesh.vertices_of(face), self.mesh.positions).length();
            link.patch = root as u32 / 2;
            link.is_flipped = root % 2 == 1;
            majorities[root / 2] += if link.is_flipped { -area } else { area };
        }
        for link in self.links.iter_mut().flatten() {
            link.is_flipped ^= majorities[link.patch as usize] < 0.0;
        }
    }
}
