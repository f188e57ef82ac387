//! Random boxes, and what an eye sees of them, worked out by casting rays.

use glam::DVec3;
use proptest::prelude::*;

use super::gltf::{Gltf, TRIANGLES};
use super::open_scene;
use crate::geometry::Bounds;
use crate::scene::{SceneState, Stage};

/// Bits 0, 1 and 2 of a corner's index are set where it is at the greater x, y and z.
pub fn triangles_of(solid: &Bounds) -> Vec<[DVec3; 3]> {
    let faces = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    faces
        .into_iter()
        .map(|face| face.map(|corner| solid.corners()[corner]))
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .collect()
}

pub fn stage_of(boxes: &[Bounds]) -> Stage {
    let mut scene = Gltf::default();
    let material = scene.material("Wall", [1.0; 4], serde_json::json!({}));
    for solid in boxes {
        let corners: Vec<_> = triangles_of(solid).as_flattened().iter().map(|corner| corner.as_vec3()).collect();
        let primitive = scene.primitive(TRIANGLES, &corners, &[], material);
        scene.draw("Box", primitive);
    }
    Stage::new(vec![open_scene(&scene)], &SceneState::default())
}

/// Returns whether the ray from a point toward the eye passes through the inside of a box.
pub fn is_hidden(point: DVec3, to_eye: DVec3, boxes: &[Bounds]) -> bool {
    boxes.iter().any(|solid| {
        let (a, b) = ((solid.min - point) / to_eye, (solid.max - point) / to_eye);
        a.max(b).min_element() - a.min(b).max_element().max(0.0) > 1e-9
    })
}

/// Generates walls, slabs and posts, on a lattice that keeps any two faces nearly a pixel apart, or coplanar.
pub fn any_box() -> impl Strategy<Value = Bounds> {
    ([-40..20, -40..20, -40..20], [10..50, 10..50, 10..50], 0..3_usize).prop_map(
        |(place, mut size, thin_axis): ([i32; 3], [i32; 3], _)| {
            size[thin_axis] = 1;
            let [min, size] = [place, size].map(|steps| DVec3::from(steps.map(f64::from)) / 16.0);
            Bounds { min, max: min + size }
        },
    )
}
