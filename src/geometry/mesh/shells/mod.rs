//! The shells of a mesh: its connected surfaces, repaired so that each is stored once and wound one way, and so that a
//! cavity is wound against the solid round it.
//!
//! ```text
//!  welded part ──link──▶ patches ──drop linings, merge open ones──▶ shells ──nest──▶ solids and cavities
//! ```

pub mod integrals;
mod linking;
mod nesting;

use std::collections::BTreeMap;

use glam::DVec3;

use super::welded::WeldedMesh;
use crate::geometry::{Bounds, UnionFind};
use integrals::Integrals;

/// A shell's winding says nothing of its inside if more than this fraction of its area is wound against the rest.
const MAX_MISWOUND_FRACTION: f64 = 0.1;

#[derive(Debug, Default)]
pub struct Shells {
    roles: Vec<Option<Role>>,
    shells: Vec<Shell>,
}

/// A triangle's place in a shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Role {
    pub shell: u32,
    /// Whether the shell has the triangle wound the other way.
    pub is_flipped: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Shell {
    pub part: u32,
    pub integrals: Integrals,
    pub bounds: Bounds,
    /// Whether each side of each face meets another face.
    pub is_watertight: bool,
    /// The widest crack that was stitched.
    pub tolerance: f64,
}

impl Shell {
    pub fn is_closed(&self) -> bool {
        self.is_watertight || self.integrals.are_of_closed_surface()
    }
}

/// A shell that is still being repaired.
struct Draft {
    shell: Shell,
    faces: Vec<WoundFace>,
    /// The area of the faces that the file winds against most of their patch.
    miswound_area: f64,
    /// Whether other faces lie back to back with all of its own.
    is_doubled: bool,
}

#[derive(Clone, Copy)]
struct WoundFace {
    index: u32,
    is_flipped: bool,
}

impl Shells {
    pub fn new(triangle_count: usize) -> Self {
        Self { roles: vec![None; triangle_count], shells: Vec::new() }
    }

    /// Adds the shells of one part. `numbers` has the mesh's number for each triangle that was welded, and `material_of`
    /// takes such a number.
    pub fn add_part(&mut self, part: u32, mesh: &WeldedMesh, numbers: &[u32], material_of: impl Fn(u32) -> usize) {
        let number_of = |face: usize| numbers[mesh.faces[face].triangle as usize];
        let mut patches = patches_of(part, mesh);
        patches.retain(|patch| !patch.is_lining());
        let mut drafts = merge_open(mesh, patches);
        for draft in drafts.iter_mut().filter(|draft| !draft.is_wound_consistently()) {
            if draft.shell.integrals.volume() < 0.0 {
                draft.flip();
            }
        }
        nesting::wind_cavities(mesh, &mut drafts, |face| material_of(number_of(face)));
        for Draft { shell, faces, .. } in drafts {
            for face in faces {
                let role = Role { shell: self.shells.len() as u32, is_flipped: face.is_flipped };
                self.roles[number_of(face.index()) as usize] = Some(role);
            }
            self.shells.push(shell);
        }
    }

    /// Returns `None` for a triangle that has no area, or that only repeats others.
    pub fn role_of(&self, triangle: usize) -> Option<Role> {
        self.roles[triangle]
    }

    pub fn get(&self, shell: u32) -> &Shell {
        &self.shells[shell as usize]
    }

    /// Returns whether each shell is the outside of a solid, or a cavity in one. A room is neither, though it is closed.
    pub fn bound_solids(&self) -> Vec<bool> {
        let is_outside = |shell: &Shell| shell.is_closed() && shell.integrals.volume() > 0.0;
        let is_cavity = |shell: &Shell| {
            shell.is_closed()
                && self.shells.iter().any(|other| is_outside(other) && other.bounds.contains_box(&shell.bounds))
        };
        self.shells.iter().map(|shell| is_outside(shell) || is_cavity(shell)).collect()
    }

    /// Returns the volume that the shells enclose, less their cavities, or `None` unless all of them are closed.
    pub fn volume(&self) -> Option<f64> {
        /// A section fills a solid that has a small hole, but a volume is given only if gaps change it by under 0.1%.
        const STRICTNESS: f64 = 200.0;
        let is_tight = |shell: &Shell| {
            let encloses_any = shell.integrals.volume().abs() > 1e-9 * shell.integrals.area.powf(1.5);
            encloses_any && (shell.is_watertight || shell.integrals.are_closed_within(STRICTNESS))
        };
        if self.shells.is_empty() || !self.shells.iter().all(is_tight) {
            return None;
        }
        let largest =
            self.shells.iter().max_by(|a, b| a.integrals.volume().abs().total_cmp(&b.integrals.volume().abs()))?;
        let sign = largest.integrals.volume().signum();
        let (solids, others): (Vec<&Shell>, Vec<&Shell>) =
            self.shells.iter().partition(|shell| shell.integrals.volume() * sign > 0.0);
        // A shell that is wound against the rest is a cavity, unless it stands alone and is merely inside out.
        let is_cavity = |shell: &Shell| solids.iter().any(|solid| solid.bounds.contains_box(&shell.bounds));
        let signed = |shell: &&Shell| shell.integrals.volume().abs() * if is_cavity(shell) { -1.0 } else { 1.0 };
        Some(solids.iter().map(|shell| shell.integrals.volume().abs()).chain(others.iter().map(signed)).sum())
    }
}

fn patches_of(part: u32, mesh: &WeldedMesh) -> Vec<Draft> {
    let tolerance = mesh.tolerances.crack;
    let shell = Shell { part, integrals: Integrals::ZERO, bounds: Bounds::EMPTY, is_watertight: true, tolerance };
    let mut patches = BTreeMap::new();
    for (index, link) in (0..).zip(linking::link(mesh)) {
        let Some(link) = link else { continue };
        let empty = || Draft { shell, faces: Vec::new(), miswound_area: 0.0, is_doubled: true };
        let patch = patches.entry(link.patch).or_insert_with(empty);
        let face = WoundFace { index, is_flipped: link.is_flipped };
        let corners = face.corners(mesh);
        // Integrals about a nearby point keep their precision.
        let integrals = Integrals::of_triangle(corners.map(|corner| corner - mesh.position(0).as_dvec3()));
        patch.shell.integrals.add(&integrals);
        patch.shell.bounds = corners.into_iter().fold(patch.shell.bounds, Bounds::with_point);
        patch.shell.is_watertight &= !link.has_open_side;
        patch.is_doubled &= link.is_doubled;
        patch.miswound_area += if link.is_flipped { integrals.area } else { 0.0 };
        patch.faces.push(face);
    }
    patches.into_values().collect()
}

/// Merges the open patches that share a node, since faces that were tessellated apart may meet only at their corners. A
/// watertight patch stays alone, whatever touches it.
fn merge_open(mesh: &WeldedMesh, patches: Vec<Draft>) -> Vec<Draft> {
    let mut groups = UnionFind::new(patches.len());
    let mut patch_at_node = vec![None; mesh.nodes.len()];
    for (index, patch) in patches.iter().enumerate().filter(|(_, patch)| !patch.shell.is_watertight) {
        for node in patch.faces.iter().flat_map(|face| mesh.faces[face.index()].nodes) {
            groups.union(index, *patch_at_node[node as usize].get_or_insert(index as u32) as usize);
        }
    }
    let mut merged = BTreeMap::<usize, Draft>::new();
    for (index, patch) in patches.into_iter().enumerate() {
        match merged.get_mut(&groups.find(index)) {
            Some(first) => first.absorb(patch),
            None => drop(merged.insert(index, patch)),
        }
    }
    merged.into_values().collect()
}

impl Draft {
    /// A lining is the inward copy of a surface that has a face for each of its two sides.
    fn is_lining(&self) -> bool {
        let integrals = &self.shell.integrals;
        // A flat sheet's volume is rounding noise, and both its copies stay.
        self.is_doubled && integrals.volume() < -1e-9 * integrals.area.powf(1.5)
    }

    fn is_wound_consistently(&self) -> bool {
        self.miswound_area <= MAX_MISWOUND_FRACTION * self.shell.integrals.area
    }

    fn flip(&mut self) {
        self.shell.integrals = self.shell.integrals.flipped();
        self.faces.iter_mut().for_each(|face| face.is_flipped = !face.is_flipped);
    }

    fn absorb(&mut self, other: Self) {
        self.shell.integrals.add(&other.shell.integrals);
        self.shell.bounds = self.shell.bounds.union(other.shell.bounds);
        self.faces.extend(other.faces);
        self.miswound_area += other.miswound_area;
        self.is_doubled &= other.is_doubled;
    }
}

impl WoundFace {
    fn index(self) -> usize {
        self.index as usize
    }

    fn corners(self, mesh: &WeldedMesh) -> [DVec3; 3] {
        let [a, b, c] = mesh.faces[self.index()].nodes.map(|node| mesh.position(node).as_dvec3());
        if self.is_flipped { [a, c, b] } else { [a, b, c] }
    }
}
