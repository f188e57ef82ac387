//! Packs colours, normals and positions into the forms that the shaders read.

use glam::{DVec3, Vec2, Vec3, Vec4};

pub fn unorm16(color: Vec4) -> [u16; 4] {
    color.to_array().map(|channel| (channel * 65535.0 + 0.5) as u16)
}

/// Packs a normal in the octahedral encoding (Cigolle and others, 2014).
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

/// Splits a position into whole metres and the rest. Differences of the whole metres are exact in 32 bits.
pub fn split_position(position_m: DVec3) -> (Vec3, Vec3) {
    let high = position_m.round().as_vec3();
    (high, (position_m - high.as_dvec3()).as_vec3())
}
