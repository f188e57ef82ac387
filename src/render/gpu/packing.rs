//! Colours and normals in fewer bits.

use glam::{Vec2, Vec3, Vec4};

pub fn unorm16(color: Vec4) -> [u16; 4] {
    color.to_array().map(|channel| (channel * 65535.0 + 0.5) as u16)
}

/// Cigolle and others, 2014.
pub fn octahedral(normal: Vec3) -> [i16; 2] {
    let on_octahedron = normal / normal.abs().element_sum();
    let upper = on_octahedron.truncate();
    let folded = if on_octahedron.z < 0.0 {
        (1.0 - Vec2::new(upper.y, upper.x).abs()).max(Vec2::splat(1e-4)) * upper.signum()
    } else {
        upper
    };
    folded.to_array().map(|coordinate| (coordinate * 32767.0).round() as i16)
}
