//! MikkTSpace tangents for meshes that have a normal map and no tangents of their own.

use glam::{Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

pub struct Tangents {
    /// The tangent of each vertex, and then of each of `copies`.
    pub values: Vec<Vec4>,
    /// The vertices that need a second tangent. The caller appends a copy of each.
    pub copies: Vec<u32>,
}

/// Generates tangents, and re-indexes `triangles` to use the copies. Existing vertices keep their indices. Returns
/// `None` if it would take too long: the time grows with the square of a vertex's valence.
pub fn generate(triangles: &mut [[u32; 3]], positions: &[Vec3], normals: &[Vec3], uvs: &[Vec2]) -> Option<Tangents> {
    let mut uses = FxHashMap::<_, u64>::default();
    for vertex in triangles.as_flattened().iter().map(|&vertex| vertex as usize) {
        *uses
            .entry((crate::geometry::position_key(positions[vertex]), uvs[vertex].to_array().map(f32::to_bits)))
            .or_default() += 1;
    }
    if uses.into_values().map(|count| count * count).sum::<u64>() > (1 << 22) + 100 * triangles.len() as u64 {
        return None;
    }
    let corners = vec![Vec4::new(1.0, 0.0, 0.0, 1.0); triangles.len() * 3];
    let mut mesh = Mesh { triangles, positions, normals, uvs, corners };
    // The error type has no variants.
    let _ = bevy_mikktspace::generate_tangents(&mut mesh);
    let corners = mesh.corners;

    let mut tangents = Tangents { values: vec![Vec4::ZERO; positions.len()], copies: Vec::new() };
    let mut copy_of = FxHashMap::default();
    for (vertex, tangent) in triangles.as_flattened_mut().iter_mut().zip(corners) {
        let kept = &mut tangents.values[*vertex as usize];
        if *kept == Vec4::ZERO || *kept == tangent {
            *kept = tangent;
        } else {
            *vertex = *copy_of.entry((*vertex, tangent.to_array().map(f32::to_bits))).or_insert_with(|| {
                tangents.copies.push(*vertex);
                tangents.values.push(tangent);
                tangents.values.len() as u32 - 1
            });
        }
    }
    Some(tangents)
}

struct Mesh<'a> {
    triangles: &'a [[u32; 3]],
    positions: &'a [Vec3],
    normals: &'a [Vec3],
    uvs: &'a [Vec2],
    corners: Vec<Vec4>,
}

impl bevy_mikktspace::Geometry for Mesh<'_> {
    fn num_faces(&self) -> usize {
        self.triangles.len()
    }

    fn num_vertices_of_face(&self, _face: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.positions[self.triangles[face][corner] as usize].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.normals[self.triangles[face][corner] as usize].normalize_or(Vec3::Z).into()
    }

    /// MikkTSpace's v runs up the image and glTF's runs down; unflipped, the handedness comes out wrong.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let uv = self.uvs[self.triangles[face][corner] as usize];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<bevy_mikktspace::TangentSpace>, face: usize, corner: usize) {
        if let Some(tangent) = space.map(|space| Vec4::from(space.tangent_encoded())).filter(|t| t.is_finite()) {
            self.corners[face * 3 + corner] = tangent;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upright_image_has_a_right_handed_frame_and_a_mirror_seam_splits_vertices() {
        let positions = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::NEG_X];
        let uvs = [Vec2::Y, Vec2::ONE, Vec2::ZERO, Vec2::ONE];
        let mut triangles = [[0, 1, 2], [0, 2, 3]];
        let tangents = generate(&mut triangles, &positions, &[Vec3::Z; 4], &uvs).unwrap();
        assert_eq!(tangents.values[1], Vec4::new(1.0, 0.0, 0.0, 1.0));
        assert_eq!(tangents.values[3], Vec4::new(-1.0, 0.0, 0.0, -1.0));
        assert_eq!((tangents.copies, triangles[1]), (vec![0, 2], [4, 5, 3]));
    }

    #[test]
    fn a_vast_fan_is_declined() {
        let uvs: Vec<Vec2> = (0..5000).map(|k| Vec2::from_angle(k as f32) * k.min(1) as f32).collect();
        let positions: Vec<Vec3> = uvs.iter().map(|uv| uv.extend(0.0)).collect();
        let mut triangles: Vec<_> = (2..5000).map(|k| [0, k - 1, k]).collect();
        assert!(generate(&mut triangles, &positions, &vec![Vec3::Z; 5000], &uvs).is_none());
    }
}
