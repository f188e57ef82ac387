//! Boxes, prisms and turned shapes, with the edges that a CAD program would mark on them.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use serde_json::{Value, json};

use crate::gltf::{EDGE_VISIBILITY, Gltf, TRIANGLES};
use crate::heading;

/// Triangles with vertices of their own. Two that agree on the normals along a side meet smoothly there.
#[derive(Default)]
pub struct Solid {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
}

impl Solid {
    /// A convex face, counter-clockwise from outside, with a normal for each corner.
    fn face(&mut self, corners: &[(Vec3, Vec3)]) {
        for triangle in corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]]) {
            if (triangle[1].0 - triangle[0].0).cross(triangle[2].0 - triangle[0].0) != Vec3::ZERO {
                self.positions.extend(triangle.map(|corner| corner.0));
                self.normals.extend(triangle.map(|corner| corner.1));
            }
        }
    }

    fn flat_face(&mut self, corners: &[Vec3]) {
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
        self.face(&corners.iter().map(|&corner| (corner, normal)).collect::<Vec<_>>());
    }

    /// A convex outline swept along `sweep`, from whose far end it is seen counter-clockwise.
    pub fn prism(mut self, outline: &[Vec3], sweep: Vec3) -> Self {
        self.flat_face(&outline.iter().rev().copied().collect::<Vec<_>>());
        self.flat_face(&outline.iter().map(|&corner| corner + sweep).collect::<Vec<_>>());
        for (&a, &b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            self.flat_face(&[a, b, b + sweep, a + sweep]);
        }
        self
    }

    pub fn block(self, corner: Vec3, size: Vec3) -> Self {
        self.prism(
            &[Vec3::ZERO, Vec3::X, Vec3::X + Vec3::Y, Vec3::Y].map(|step| corner + step * size),
            Vec3::Z * size.z,
        )
    }

    /// A profile of radii and heights, rising on the outside, turned about an upright axis.
    pub fn turned(mut self, base: Vec3, profile: &[[f32; 2]], steps: u32) -> Self {
        let around = |step: u32, [radius, height]: [f32; 2]| {
            let outward = heading((step % steps) as f32 / steps as f32) * radius;
            Vec3::new(outward.x, height, -outward.y)
        };
        for (pair, step) in profile.windows(2).flat_map(|pair| (0..steps).map(move |step| (pair, step))) {
            let normal = -(Vec2::from(pair[1]) - Vec2::from(pair[0])).normalize().perp();
            let corners = [(step, pair[0]), (step + 1, pair[0]), (step + 1, pair[1]), (step, pair[1])];
            self.face(&corners.map(|(step, point)| (base + around(step, point), around(step, normal.into()))));
        }
        self
    }

    pub fn vertex_count(&self) -> usize {
        self.positions.len()
    }

    pub fn primitive(&self, gltf: &mut Gltf, material: usize) -> Value {
        let mut primitive = gltf.primitive(TRIANGLES, &self.positions, &[], material);
        primitive["attributes"]["NORMAL"] = gltf.floats(&self.normals).into();
        primitive
    }

    pub fn primitive_with_edges(&self, gltf: &mut Gltf, material: usize, edge_material: usize) -> Value {
        let after = |corner: usize| corner / 3 * 3 + (corner + 1) % 3;
        let key = |from: usize, to: usize| {
            [from, to].map(|corner| (self.positions[corner] + 0.0).to_array().map(f32::to_bits))
        };
        let side_from: BTreeMap<_, usize> =
            (0..self.positions.len()).map(|corner| (key(corner, after(corner)), corner)).collect();
        let face_normal = |corner: usize| {
            let [a, b, c] = [corner, after(corner), after(after(corner))].map(|corner| self.positions[corner]);
            (b - a).cross(c - a).normalize()
        };
        let mut silhouette_normals = Vec::new();
        let mut visibility = |side: usize| match side_from.get(&key(after(side), side)) {
            None => 2,
            Some(&twin) if self.normals[side].dot(self.normals[after(twin)]) < 0.99 => 2 + u32::from(twin < side),
            Some(&twin) if twin < side || face_normal(side).dot(face_normal(twin)) > 0.9999 => 0,
            Some(&twin) => {
                silhouette_normals.extend([side, twin].map(face_normal));
                1
            }
        };
        let sides: Vec<u32> = (0..self.positions.len()).map(&mut visibility).collect();
        let mut edges = json!({"visibility": gltf.edge_visibility(&sides), "material": edge_material});
        if !silhouette_normals.is_empty() {
            edges["silhouetteNormals"] = gltf.floats(&silhouette_normals).into();
        }
        let mut primitive = self.primitive(gltf, material);
        primitive["extensions"][EDGE_VISIBILITY] = edges;
        primitive
    }
}
