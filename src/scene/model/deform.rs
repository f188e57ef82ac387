//! Morphing and skinning, done once a pose so that surfaces, edges, bounds and picking all agree.

use std::ops::{AddAssign, Mul};
use std::sync::Arc;

use bytemuck::Pod;
use glam::{Affine3A, Mat3A, Vec3, Vec3A};
use rayon::prelude::*;

use super::colors::Colors;
use super::primitive::{Attribute, MorphTarget, Primitive, Shape, Surface, Vertices};
use crate::geometry::Bounds;

/// `joints` are the skinning matrices. If there are none, the primitive is only morphed.
pub fn deformed(primitive: &Primitive, morph_weights: &[f32], joints: &[Affine3A]) -> Primitive {
    let mut posed = Primitive { element_bvh: Arc::default(), ..primitive.clone() };
    for (target, &weight) in primitive.morph_targets.iter().zip(morph_weights).filter(|(_, weight)| **weight != 0.0) {
        morph(&mut posed.vertices, target, weight);
    }
    if morph_weights.iter().any(|&weight| weight != 0.0)
        && has_silhouettes(primitive)
        && let Shape::Surface(Surface { triangles, edges, .. }) = Arc::make_mut(&mut posed.shape)
    {
        let triangles = triangles.as_list();
        for edges in edges.iter_mut().filter(|edges| !edges.silhouettes.edges.is_empty()) {
            edges.silhouettes.update_normals(&triangles, &posed.vertices.positions);
        }
    }
    if !joints.is_empty() && !posed.vertices.influences.is_empty() {
        let skinning = blend_joints(&posed.vertices, joints);
        skin(&mut posed, &skinning);
    }
    posed.bounds = posed.vertices.bounds();
    posed
}

/// Displaces the vertices a little by every morph target and joint, so that two coincide only if they do in every pose.
pub fn probe_pose(vertices: &Vertices, targets: &[MorphTarget]) -> Vertices {
    // No two weights are alike, so that they cannot cancel.
    let nudge = |number: usize| 0.01 * (1.0 + (number as f32 * 0.618_034).fract());
    let mut probed = Vertices { positions: vertices.positions.clone(), ..Vertices::default() };
    for (number, target) in targets.iter().enumerate() {
        morph(&mut probed, target, nudge(number));
    }
    for set in &vertices.influences {
        let reach = Bounds::of_points(vertices.positions.iter().copied()).radius().max(1e-3) as f32 * 0.01;
        for (position, (joints, weights)) in
            probed.positions.make_mut().iter_mut().zip(set.joints.iter().zip(set.weights.iter()))
        {
            *position += reach * weights.dot(joints.map(|joint| nudge(joint as usize)));
        }
    }
    probed
}

fn has_silhouettes(primitive: &Primitive) -> bool {
    primitive.surface().is_some_and(|surface| surface.edges.iter().any(|edges| !edges.silhouettes.edges.is_empty()))
}

fn morph(vertices: &mut Vertices, target: &MorphTarget, weight: f32) {
    fn add<T>(values: Option<&mut Attribute<T>>, offsets: Option<&Attribute<T>>, weight: f32)
    where
        T: Pod + AddAssign + Mul<f32, Output = T>,
    {
        if let (Some(values), Some(offsets)) = (values, offsets) {
            for (value, &offset) in values.make_mut().iter_mut().zip(offsets.iter()) {
                *value += offset * weight;
            }
        }
    }
    add(Some(&mut vertices.positions), target.positions.as_ref(), weight);
    add(vertices.normals.as_mut(), target.normals.as_ref(), weight);
    if let (Some(colors), Some(offsets)) = (&mut vertices.colors, &target.colors) {
        *colors =
            Colors::Floats(colors.iter().zip(offsets.iter()).map(|(color, &offset)| color + offset * weight).collect());
    }
    if let (Some(tangents), Some(offsets)) = (&mut vertices.tangents, &target.tangents) {
        add(Some(tangents), Some(&offsets.iter().map(|offset| offset.extend(0.0)).collect()), weight);
    }
    for (set, offsets) in &target.uv_sets {
        add(vertices.uv_sets.get_mut(set), Some(offsets), weight);
    }
}

fn blend_joints(vertices: &Vertices, joints: &[Affine3A]) -> Vec<Affine3A> {
    let blend = |vertex: usize| {
        let (mut linear, mut translation, mut total) = (Mat3A::ZERO, Vec3A::ZERO, 0.0);
        for set in &vertices.influences {
            for (joint, weight) in set.joints[vertex].to_array().into_iter().zip(set.weights[vertex].to_array()) {
                if let Some(joint) = joints.get(joint as usize) {
                    linear += joint.matrix3 * weight;
                    translation += joint.translation * weight;
                    total += weight;
                }
            }
        }
        if total > 0.0 { Affine3A { matrix3: linear / total, translation: translation / total } } else { joints[0] }
    };
    (0..vertices.positions.len()).into_par_iter().with_min_len(4096).map(blend).collect()
}

fn skin(primitive: &mut Primitive, skinning: &[Affine3A]) {
    fn each<T: Pod>(values: Option<&mut Attribute<T>>, skinning: &[Affine3A], moved: impl Fn(&Affine3A, T) -> T) {
        for (value, matrix) in values.into_iter().flat_map(|values| values.make_mut().iter_mut()).zip(skinning) {
            *value = moved(matrix, *value);
        }
    }
    let turn_normal =
        |matrix: &Affine3A, normal: Vec3| (matrix.matrix3.inverse().transpose() * normal).normalize_or(normal);
    let vertices = &mut primitive.vertices;
    each(Some(&mut vertices.positions), skinning, Affine3A::transform_point3);
    each(vertices.normals.as_mut(), skinning, turn_normal);
    each(vertices.tangents.as_mut(), skinning, |matrix, tangent| {
        (matrix.matrix3 * tangent.truncate()).extend(tangent.w)
    });

    if has_silhouettes(primitive)
        && let Shape::Surface(surface) = Arc::make_mut(&mut primitive.shape)
    {
        for silhouettes in surface.edges.iter_mut().map(|edges| &mut edges.silhouettes) {
            for (edge, normals) in silhouettes.edges.iter().zip(&mut silhouettes.face_normals) {
                *normals = normals.map(|normal| turn_normal(&skinning[edge[0] as usize], normal));
            }
        }
    }
}
