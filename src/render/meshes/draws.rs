//! Turns packed pieces and their placements into as few draws as still cull well.

use std::ops::Range;

use super::pages::Piece;
use super::part::Form;
use crate::geometry::Bounds;
use crate::scene::Stage;

/// A draw stops growing here, so that what is out of view can be left out.
const ENOUGH_TRIANGLES: u64 = 1 << 16;

pub struct Draw {
    /// The first, if it has merged several.
    pub piece: usize,
    pub page: usize,
    pub indices: Range<u32>,
    pub instances: Range<u32>,
    pub triangles: u64,
    /// The material's number.
    pub material: usize,
    pub form: Form,
    pub mirrored: bool,
    /// The most that any of its placements enlarges a length by.
    pub scale: f64,
    /// Some placement scales unevenly, so that normals turn differently from positions.
    pub is_stretched: bool,
    /// In the world.
    pub bounds: Bounds,
}

pub fn list(pieces: &[Piece], stage: &Stage) -> Vec<Draw> {
    let mut draws: Vec<Draw> = Vec::new();
    for (number, piece) in pieces.iter().enumerate() {
        for index in piece.placements.clone().filter(|&index| stage.placements[index].visible) {
            let placement = &stage.placements[index];
            let (scale, is_stretched) = stretch(&placement.world_from_mesh.matrix3);
            let next = Draw {
                piece: number,
                scale,
                is_stretched,
                page: piece.page,
                indices: piece.indices.clone(),
                instances: if piece.is_merged { 0..1 } else { index as u32..index as u32 + 1 },
                triangles: piece.triangles,
                material: piece.material,
                form: piece.form,
                mirrored: placement.is_mirrored(),
                bounds: piece.bounds.transformed(&placement.world_from_mesh),
            };
            if piece.is_sorted || !draws.last_mut().is_some_and(|last| last.absorb(&next, piece.is_merged)) {
                draws.push(next);
            }
        }
    }
    draws
}

/// A bound on how much a matrix enlarges lengths, and whether it is more than a turn and a moderate even scale.
fn stretch(linear: &glam::DMat3) -> (f64, bool) {
    let squared = linear.transpose() * *linear;
    // Gershgorin's bound on the largest eigenvalue.
    let most = (squared.abs() * glam::DVec3::ONE).max_element();
    (most.sqrt(), !(1e-12..1e12).contains(&most) || squared.diagonal().min_element() < most * (1.0 - 1e-5))
}

impl Draw {
    /// Takes on the next merged piece, or the next instance of its own piece, if it can.
    fn absorb(&mut self, next: &Self, is_merged: bool) -> bool {
        let is_alike = (self.page, self.material, self.form, self.mirrored)
            == (next.page, next.material, next.form, next.mirrored);
        let follows = if is_merged {
            self.indices.end == next.indices.start
        } else {
            self.indices == next.indices && self.instances.end == next.instances.start
        };
        if !is_alike || !follows || self.triangles >= ENOUGH_TRIANGLES {
            return false;
        }
        (self.indices.end, self.instances.end) = (next.indices.end, next.instances.end);
        self.triangles += next.triangles;
        (self.scale, self.is_stretched) = (self.scale.max(next.scale), self.is_stretched || next.is_stretched);
        self.bounds = self.bounds.union(next.bounds);
        true
    }
}
